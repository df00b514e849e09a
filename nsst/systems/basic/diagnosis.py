"""Why a sentence has no run."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from nsst.base.files.escaping import quote
from nsst.systems.basic.rules import ASSIGNMENT, BEFORE, TOKEN, Rules


class DeadEnd(NamedTuple):
    position: int
    held: dict[int, int]  # the states reached before that word, each with its number of registers


def why_no_run(rules: Rules, words: Sequence[str], dead_end: DeadEnd, token: int) -> list[str]:
    word = words[dead_end.position]
    own = rules.table[rules.table[:, TOKEN] == token]
    reached = ", ".join(f"{state} (holding {registers})" for state, registers in dead_end.held.items())
    lines = [
        f"No run gets past word {dead_end.position + 1} of {len(words)}, {quote(word)}.",
        f"States reached before it, with their numbers of registers: {reached}.",
    ]
    if not token:
        lines.append("The word has no rules of its own, so it is read as *, the token of rare words.")
    if not len(own):
        return [*lines, "Missing: any rule that reads *."]
    sharing = sorted(dead_end.held.keys() & set(own[:, BEFORE].tolist()))
    if not sharing:
        return [
            *lines,
            f"Missing: a rule from one of those states. Its rules start in {_listed(own[:, BEFORE].tolist())}.",
        ]
    for state in sharing:
        reads = rules.reads[own[own[:, BEFORE] == state, ASSIGNMENT]]
        held, others = dead_end.held[state], _listed(reads[reads >= 0].tolist()) or "a selection"
        lines.append(f"Missing: a rule from state {state} that reads {held} registers. Those from there read {others}.")
    return lines


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, sorted(set(numbers))))
