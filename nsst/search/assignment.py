"""Copyless assignments, their written form, and the plain interpreter."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, groupby
from typing import Any, NamedTuple

from nsst.base.files.escaping import QUOTED, quote, unquote

# For each new register its parts: words, and old registers by their number from 1.
Assignment = tuple[tuple[str | int, ...], ...]
# A number, or a name such as a tag.
State = int | str

MAX_REGISTERS = 1000

_PART = re.compile(rf" *(?:({QUOTED})|x([1-9][0-9]{{0,8}})(?![^ ,])|(,)|(\S+))")


class Transition(NamedTuple):
    before: State
    word: str
    assignment: Assignment
    after: State


def format_assignment(assignment: Assignment) -> str:
    registers = (
        " ".join(f"x{part}" if isinstance(part, int) else quote(part) for part in register) or "ε"
        for register in assignment
    )
    return f"({', '.join(registers)})"


def parse_assignment(text: str) -> Assignment:
    """Raises ValueError with the reason if `text` is malformed or copies a register."""
    if not (text.startswith("(") and text.endswith(")")):
        raise ValueError('an assignment stands in brackets, as in (x1 "word", x2)')
    registers: list[list[str | int]] = [[]]
    used: set[int] = set()
    for quoted, digits, comma, other in _PART.findall(text[1:-1]):
        if quoted:
            registers[-1].append(unquote(quoted))
        elif digits:
            if (number := int(digits)) in used:
                raise ValueError(f"x{number} is used twice, but an assignment may not copy a register")
            used.add(number)
            registers[-1].append(number)
        elif comma:
            registers.append([])
        elif other.removesuffix(",") != "ε":
            raise ValueError(f"{other[:40]} is neither a register (x1, x2, …) nor one word in double quotes")
        elif other.endswith(","):
            registers.append([])
    if max(len(registers), *used, 0) > MAX_REGISTERS:
        raise ValueError(f"more registers than the limit of {MAX_REGISTERS}")
    return tuple(map(tuple, registers)) if text[1:-1].strip() else ()


def assignments_of(steps: int, words: Sequence[str], owners: Sequence[int]) -> Iterator[Assignment]:
    """The run that appends these words to x1, each in the step that is its owner."""
    written: list[tuple[int, str]] = [(-1, ""), *zip(owners, words, strict=True)]
    for step in range(steps):
        old = count(1)
        registers = list[tuple[str | int, ...]]()
        for is_there, stretch in groupby(written, lambda entry: entry[0] <= step):  # noqa: B023
            parts = groupby(stretch if is_there else (), lambda entry: entry[0] == step)  # noqa: B023
            register = [
                part for is_new, own in parts for part in ([word for _, word in own] if is_new else [next(old)])
            ]
            registers += [tuple(register)] if register else []
        yield tuple(registers)


def composed(first: Assignment, second: Assignment) -> Assignment:
    """The assignment that does what these two do, one after the other."""
    return tuple(
        tuple(earlier for part in register for earlier in (first[part - 1] if isinstance(part, int) else (part,)))
        for register in second
    )


def registers_read(assignment: Assignment) -> list[int]:
    return [part for register in assignment for part in register if isinstance(part, int)]


def _apply(assignment: Assignment, registers: Sequence[Any]) -> list[Any]:
    """Contents are nested lists, so a step costs the same however long they are. A missing register is empty."""
    return [
        [registers[part - 1 : part] if isinstance(part, int) else part for part in register] for register in assignment
    ]


def _flattened(nested: Any) -> list[str]:
    words = []
    stack = [nested]
    while stack:
        top = stack.pop()
        if isinstance(top, str):
            words.append(top)
        else:
            stack.extend(reversed(top))
    return words


def replay(assignments: Iterable[Assignment]) -> list[str]:
    """The output of a run: x1 after the last step."""
    registers: list[Any] = []
    for assignment in assignments:
        registers = _apply(assignment, registers)
    return _flattened(registers[:1])


def writers(run: Sequence[Transition]) -> list[int]:
    """For each word of the output, the step that wrote it."""
    signed = (
        tuple(tuple(part if isinstance(part, int) else str(k) for part in register) for register in step.assignment)
        for k, step in enumerate(run)
    )
    return list(map(int, replay(signed)))


def contents(assignments: Iterable[Assignment]) -> Iterator[list[list[str]]]:
    """The words in each register after each step."""
    registers: list[Any] = []
    for assignment in assignments:
        registers = [_flattened(register) for register in _apply(assignment, registers)]
        yield registers


def trace_lines(run: Sequence[Transition]) -> Iterator[str]:
    """State, word, assignment, next state and registers of each step, separated by tabs."""
    for step, registers in zip(run, contents(step.assignment for step in run), strict=True):
        held = format_assignment(tuple(map(tuple, registers)))
        yield f"{step.before}\t{quote(step.word)}\t{format_assignment(step.assignment)}\t{step.after}\t{held}"
