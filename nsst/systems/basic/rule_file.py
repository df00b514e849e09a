"""Reading and writing rule files.

# state  word   assignment   next state  count or weight
-1       "ich"  ("I")        0           3
0        *      (x1, "it")   NOUN        1
final: NOUN
output: (x1 x2)
"""

import math
import re
from array import array
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.escaping import QUOTED, quote, unquote
from nsst.base.files.records import check_version
from nsst.base.files.text import display_name, read_lines
from nsst.errors import LineError, ModelError, NsstError
from nsst.search.assignment import Assignment, State, format_assignment, parse_assignment
from nsst.systems.basic.assignments import AssignmentEncoder
from nsst.systems.basic.rules import FIRST_REGISTER, MAX_STATES, OTHER_WORD, Rules, ordered_states
from nsst.text.corpora.tokenizer import Tokenizer, ending_group, group_of, tag_group

# Version 1 has numbered states, words, `*` and whole counts. A file that needs no more is still written in it.
_VERSION = 2
_MOST_COUNT = 999_999_999
_RULES_PER_BLOCK = 100_000

_NAME = r"[^\W\d]\w*"
_STATE = rf"-1|[0-9]{{1,9}}|{_NAME}|{QUOTED}"
_AMOUNT = r"[1-9][0-9]{0,8}|(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+"
_HEADER = re.compile(r"# nsst rules, version (\d{1,9})(?:, (\d{1,12}) rules)?")
_RULE = re.compile(rf" *({_STATE}) +((?:\*:?)?{QUOTED}|\*) +(\(.*\)) +(?!-)({_STATE})(?: +({_AMOUNT}))? *")
_FINAL = re.compile(rf"final:((?: +(?:{_STATE}))*)(?: +(\(.*\)))?")
_OUTPUT = re.compile(r"output: +(\(.*\))")
_NUMBERS = re.compile(r"numbers: +(counts|weights)")
_TAG = re.compile(rf"tag: +({QUOTED})((?: +{QUOTED})+)")
_EXAMPLES = {
    "final": "final: 3 4, or final: 3 (x2 x1)",
    "output": "output: (x2 x1)",
    "numbers": "numbers: counts, or numbers: weights",
    "tag": 'tag: "NOUN" "Hund" "Katze"',
}


def read_rules(path: Path, encoding: str | None = None, language: str | None = None) -> Rules:
    """The rules of a file."""
    return parse_rules(read_lines(path, encoding=encoding, language=language), display_name(path))


def parse_rules(lines: Iterable[str], name: str) -> Rules:
    """The rules of these lines, whose fields are separated by spaces. Messages call them `name`."""
    parser = _RuleParser(name)
    for number, line in enumerate(lines, 1):
        try:
            parser.read(line)
        except ValueError as error:
            raise LineError(name, number, str(error)) from error
    return parser.finish()


class _RuleParser:
    """Numbers the states, words and assignments by their spelling, so that each spelling is parsed only once."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._promised = 0
        self._states: dict[str, int] = {}
        self._tokens = {OTHER_WORD: 0}
        self._assignments: dict[str, int] = {}
        self._encoder = AssignmentEncoder()
        self._table = array("i")
        self._amounts = array("d")
        self._has_fractions = False
        self._numbers: str | None = None
        self._finals: dict[State, Assignment | None] | None = None
        self._output: Assignment | None = None
        self._tags: dict[str, str] = {}

    def read(self, line: str) -> None:
        """Take in one line. Raises ValueError with the reason if it is malformed."""
        if rule := _RULE.fullmatch(line):
            self._add_rule(*rule.groups())
            return
        line = line.strip()
        keyword = line.partition(":")[0]
        if header := _HEADER.fullmatch(line):
            check_version(Path(self._name), int(header[1]), _VERSION)
            self._promised = int(header[2] or 0)
        elif keyword in _EXAMPLES:
            self._declare(keyword, line)
        elif line and not line.startswith("#"):
            remedy = "; rerun the stage extract" if self._promised else ', as in 0 "ja" (x1 "yes") 0 1'
            raise ValueError(f"expected state, word, assignment, next state and a count or a weight{remedy}")

    def _add_rule(self, before: str, word: str, assignment: str, after: str, amount: str | None) -> None:
        if assignment not in self._assignments:
            self._assignments[assignment] = self._encoder.add(parse_assignment(assignment))
        if amount and not amount.isdigit():
            self._has_fractions = True
            if math.isinf(float(amount)):
                raise ValueError(f"the weight {amount[:40]} is too large")
        token = self._tokens.setdefault(word, len(self._tokens))
        self._table.extend((self._state(before), token, self._assignments[assignment], self._state(after)))
        self._amounts.append(float(amount or 1))

    def _state(self, spelling: str) -> int:
        if spelling not in self._states:
            if spelling.isdigit() and int(spelling) >= MAX_STATES:
                raise ValueError(f"states must be numbered below the limit of {MAX_STATES}")
            self._states[spelling] = len(self._states)
        return self._states[spelling]

    def _declare(self, keyword: str, line: str) -> None:
        if final := _FINAL.fullmatch(line):
            expression = _parse_expression(final[2]) if final[2] else None
            self._finals = self._finals or {}
            for state in map(parse_state, final[1].split()):
                if self._finals.setdefault(state, expression) != expression:
                    raise ValueError(f"state {format_state(state)} has another output expression already")
        elif output := _OUTPUT.fullmatch(line):
            if self._output:
                raise ValueError("a file has one output line; a state gets its own as in final: 3 (x2 x1)")
            self._output = _parse_expression(output[1])
        elif numbers := _NUMBERS.fullmatch(line):
            self._numbers = numbers[1]
        elif tag := _TAG.fullmatch(line):
            self._tags |= dict.fromkeys(map(unquote, tag[2].split()), unquote(tag[1]))
        else:
            raise ValueError(f"expected a line such as {_EXAMPLES[keyword]}")

    def finish(self) -> Rules:
        """The rules of all lines."""
        size = len(self._amounts)
        if size < self._promised:
            problem = f"cut short: {size} of {self._promised} rules (if you removed some, remove the first line too)"
            raise ModelError(self._name, problem, "extract")
        if not size:
            raise NsstError(f"{self._name} holds no rules; write some, or rerun the stage extract")
        mentioned = list(map(parse_state, self._states))
        states = ordered_states(mentioned)
        places = {state: place for place, state in enumerate(states)}
        place_of = np.array([places[state] for state in mentioned], np.int32)
        before, token, assignment, after = np.array(self._table, np.int32).reshape(-1, 4).T
        return Rules(
            states,
            Tokenizer([_parse_word(word) for word in list(self._tokens)[1:]], self._tags),
            self._encoder.finish(),
            place_of[before],
            token.copy(),
            assignment.copy(),
            place_of[after],
            np.array(self._amounts),
            are_counts=self._numbers == "counts" if self._numbers else not self._has_fractions,
            declared_outputs=self._outputs(states),
        )

    def _outputs(self, states: list[State]) -> dict[State, Assignment] | None:
        if self._finals is None:
            return dict.fromkeys(states[1:], self._output) if self._output else None
        for state in self._finals.keys() - set(states):
            raise NsstError(f"{self._name}: the final state {format_state(state)} is in no rule; check its name")
        return {state: own or self._output or FIRST_REGISTER for state, own in self._finals.items()}


def parse_state(spelling: str) -> State:
    """A state from its spelling in a rule file. `3` is a number, and `"3"` a name."""
    with suppress(ValueError):
        return int(spelling)
    return unquote(spelling) if spelling.startswith('"') else spelling


def format_state(state: State) -> str:
    """A state as a rule file spells it."""
    return str(state) if isinstance(state, int) or re.fullmatch(_NAME, state) else quote(state)


def _parse_word(spelling: str) -> str:
    if spelling.startswith("*:"):
        return tag_group(unquote(spelling[2:]))
    return ending_group(unquote(spelling[1:])) if spelling.startswith("*") else unquote(spelling)


def format_token(rules: Rules, token: int) -> str:
    """What a rule reads, as a rule file spells it: `"Hund"`, `*`, the ending `*"ung"`, or the tag `*:"NOUN"`."""
    if not token:
        return OTHER_WORD
    word = rules.word(token)
    kind, value = group_of(word) or ("word", word)
    return {"word": "", "ending": "*", "tag": "*:"}[kind] + quote(value)


def _parse_expression(text: str) -> Assignment:
    expression = parse_assignment(text)
    if len(expression) > 1:
        raise ValueError("an output expression makes one string, so it has no comma")
    return expression or ((),)


def rule_file_lines(rules: Rules) -> Iterator[str]:
    """The lines of a file that `read_rules` reads as the same transducer."""
    declarations = list(_declarations(rules))
    has_names = any(isinstance(state, str) for state in rules.states)
    version = _VERSION if declarations or has_names or rules.tokenizer._has_groups else 1
    yield f"# nsst rules, version {version}, {len(rules)} rules"
    yield from declarations
    yield from rule_table(rules, np.arange(len(rules)))


def _declarations(rules: Rules) -> Iterator[str]:
    if not _has_whole_counts(rules):
        yield f"numbers: {'counts' if rules.are_counts else 'weights'}"
    if rules.declared_outputs == {}:
        yield "final:"
    for state, expression in (rules.declared_outputs or {}).items():
        own = "" if expression == FIRST_REGISTER else f" {format_assignment(expression)}"
        yield f"final: {format_state(state)}{own}"
    for word, tag in rules.tokenizer._tags.items():
        yield f"tag: {quote(tag)} {quote(word)}"


def _has_whole_counts(rules: Rules) -> bool:
    amounts = rules.amounts
    return rules.are_counts and bool(((amounts % 1 == 0) & (amounts >= 1) & (amounts <= _MOST_COUNT)).all())


def rule_table(rules: Rules, chosen: Array) -> Iterator[str]:
    """A comment that names the columns, and a line for each of the chosen rules."""
    yield f"# state\tword\tassignment\tnext state\t{'count' if rules.are_counts else 'weight'}"
    states = list(map(format_state, rules.states))
    words = [format_token(rules, token) for token in range(len(rules.tokenizer))]
    used, assignment_of = np.unique(rules.assignment[chosen], return_inverse=True)
    assignments = rules.assignments._replace(symbols=rules.assignments.symbols.take(used)).texts()
    amounts = rules.amounts.astype(np.int64) if _has_whole_counts(rules) else rules.amounts
    columns = (rules.before[chosen], rules.token[chosen], assignment_of, rules.after[chosen], amounts[chosen])
    for first in range(0, len(chosen), _RULES_PER_BLOCK):
        block = (column[first : first + _RULES_PER_BLOCK].tolist() for column in columns)
        for before, token, assignment, after, amount in zip(*block, strict=True):
            yield f"{states[before]}\t{words[token]}\t{assignments[assignment]}\t{states[after]}\t{amount}"
