"""Where a step puts its output.

The sentence start is the first register, and gap g follows register g. A placement is one number: 0
for a step without output, else the gap, counted from the right, and which neighbours the output touches.
"""

from collections.abc import Sequence

from nsst.base.compute.kernel import inner, leaf
from nsst.base.compute.ragged import Ragged
from nsst.search.assignment import Assignment

NO_OUTPUT = 0
LEFT = 1
RIGHT = 2
MAX_REGISTERS = 8
PLACEMENTS = 1 + 4 * MAX_REGISTERS
# Placements as the sequence models see them: relative to the register written last.
MOVES = 1 + 8 * (2 * MAX_REGISTERS - 1)


@leaf
def placement_of(registers: int, gap: int, touch: int) -> int:
    """The number for writing into this gap, touching the neighbours in `touch`."""
    return 1 + 4 * (registers - 1 - gap) + touch


@leaf
def gap_and_touch(registers: int, placement: int) -> tuple[int, int]:
    """The inverse of `placement_of`."""
    return registers - 1 - (placement - 1) // 4, (placement - 1) % 4


@leaf
def registers_after(registers: int, placement: int) -> int:
    """An output that touches nothing opens a register, and one that touches both sides joins two."""
    if placement == NO_OUTPUT:
        return registers
    touch = gap_and_touch(registers, placement)[1]
    return registers + 1 - (touch & LEFT) - (touch >> 1)


@inner
def is_monotone(registers: int, written_last: int, placement: int) -> bool:
    """Whether the step writes nothing, or appends to the register that was written last."""
    gap, touch = gap_and_touch(registers, placement)
    return placement == NO_OUTPUT or (gap == written_last and touch == LEFT)


@inner
def move_of(registers: int, written_last: int, placement: int) -> int:
    """The placement as one of the MOVES."""
    if placement == NO_OUTPUT:
        return 0
    gap, touch = gap_and_touch(registers, placement)
    return 1 + 8 * (gap - written_last + MAX_REGISTERS - 1) + 2 * touch + (gap == registers - 1)


def legal_placements(registers: int, limit: int) -> list[int]:
    """Nothing lies to the right of the last gap, and an output that touches nothing needs a free register."""
    touches = [(gap, touch) for gap in range(registers) for touch in range(2 if gap == registers - 1 else 4)]
    return [NO_OUTPUT, *(placement_of(registers, gap, touch) for gap, touch in touches if touch or registers < limit)]


def placements_by_situation(limit: int) -> Ragged:
    """The legal placements for each number of registers and register written last."""
    situations = [(registers, last) for registers in range(1, MAX_REGISTERS + 1) for last in range(MAX_REGISTERS)]
    return Ragged.from_rows([legal_placements(n, limit) if last < n <= limit else [] for n, last in situations])


def assignment_of(registers: int, placement: int, output: Sequence[str]) -> Assignment:
    """The step as the plain interpreter takes it."""
    kept: list[tuple[str | int, ...]] = [(number,) for number in range(1, registers + 1)]
    if placement == NO_OUTPUT:
        return tuple(kept)
    gap, touch = gap_and_touch(registers, placement)
    left = kept[: gap + 1]
    right = kept[gap + 1 :]
    written = (*(left.pop() if touch & LEFT else ()), *output, *(right.pop(0) if touch & RIGHT else ()))
    return (*left, written, *right)
