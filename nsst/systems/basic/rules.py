"""Counted rules and their readable file."""

import re
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.escaping import QUOTED, quote, unquote
from nsst.base.files.records import FORMAT_VERSION, check_version
from nsst.base.files.text import read_lines
from nsst.errors import LineError, ModelError, NsstError
from nsst.search.assignment import parse_assignment, registers_read

OTHER_WORD = "*"
START = -1
MAX_STATES = 10_000

_HEADER = re.compile(r"# nsst rules, version (\d{1,9})(?:, (\d{1,12}) rules)?")
_RULE = re.compile(rf" *(-1|[0-9]{{1,9}}) +({QUOTED}|\*) +(\(.*\)) +([0-9]{{1,9}})(?: +([1-9][0-9]{{0,8}}))? *")
_RULES_PER_BLOCK = 100_000


class Rules(NamedTuple):
    words: list[str]  # by token; token 0 stands for every other word
    assignments: list[str]  # in written form
    reads: Array  # by assignment: k if it reads exactly x1 … xk, else −1
    writes: Array  # by assignment: how many registers it leaves
    table: Array  # (rules, 5) int32, in the columns below

    @property
    def size(self) -> int:
        return len(self.table)


BEFORE, TOKEN, ASSIGNMENT, AFTER, COUNT = range(5)


def format_rules(rules: Rules, table: Array) -> Iterator[str]:
    words = [OTHER_WORD, *map(quote, rules.words[1:])]
    for first in range(0, len(table), _RULES_PER_BLOCK):
        for before, token, assignment, after, count in table[first : first + _RULES_PER_BLOCK].tolist():
            yield f"{before}\t{words[token]}\t{rules.assignments[assignment]}\t{after}\t{count}"


def rule_file_lines(rules: Rules) -> Iterator[str]:
    yield f"# nsst rules, version {FORMAT_VERSION}, {rules.size} rules"
    yield "# state\tword\tassignment\tnext state\tcount"
    yield from format_rules(rules, rules.table)


def read_rules(path: Path, encoding: str | None = None, language: str | None = None) -> Rules:
    tokens, assignments = {OTHER_WORD: 0}, dict[str, int]()
    reads, writes, table, promised = array("i"), array("i"), array("i"), None
    for number, line in enumerate(read_lines(path, encoding=encoding, language=language), 1):
        if not (rule := _RULE.fullmatch(line)):
            if header := _HEADER.fullmatch(line.strip()):
                check_version(path, int(header[1]))
                promised = header[2]
            elif line.strip() and not line.lstrip().startswith("#"):
                remedy = "; rerun the stage extract" if promised else ', as in 0 "ja" (x1 "yes") 0 1'
                raise LineError(path, number, f"expected state, word, assignment, next state and count{remedy}")
            continue
        before, word, assignment, after, count = rule.groups()
        if assignment not in assignments:
            try:
                parsed = parse_assignment(assignment)
            except ValueError as error:
                raise LineError(path, number, str(error)) from error
            read = registers_read(parsed)
            assignments[assignment] = len(assignments)
            reads.append(len(read) if max(read, default=0) == len(read) else -1)
            writes.append(len(parsed))
        token = tokens.setdefault(word, len(tokens))
        table.extend((int(before), token, assignments[assignment], int(after), int(count or 1)))
    words = [OTHER_WORD, *map(unquote, list(tokens)[1:])]
    rules = Rules(words, list(assignments), np.array(reads), np.array(writes), np.array(table).reshape(-1, 5))
    if promised and rules.size < int(promised):
        problem = f"cut short: {rules.size} of {promised} rules (if you removed some, remove the first line too)"
        raise ModelError(path, problem, "extract")
    if not rules.size:
        raise NsstError(f"{path} holds no rules; write some, or rerun the stage extract")
    if rules.table[:, [BEFORE, AFTER]].max() >= MAX_STATES:
        raise NsstError(f"{path}: states must be numbered below the limit of {MAX_STATES}")
    return rules
