"""Assignments as rows of numbers, so that kernels can read them."""

from array import array
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.base.files.escaping import quote
from nsst.search.assignment import Assignment
from nsst.text.corpora.encoded import index_of

# The symbols of a row: a word is its index, END closes a new register, and the old register xk is END − k.
# With "seen" as word 7, (x1 "seen", x2) is −2 7 −1 −3 −1.
END = -1
# What an assignment reads if it leaves a gap, as (x1 x3) does. No number of registers matches it.
SELECTION = -1

_ROWS_PER_BLOCK = 100_000


class Assignments(NamedTuple):
    """A list of assignments."""

    words: list[str]
    symbols: Ragged

    def at(self, index: int) -> Assignment:
        """One assignment, as the plain interpreter takes it."""
        registers = []
        parts: list[str | int] = []
        for symbol in self.symbols.row(index).tolist():
            if symbol == END:
                registers.append(tuple(parts))
                parts = []
            else:
                parts.append(self.words[symbol] if symbol > END else END - symbol)
        return tuple(registers)

    def reads(self) -> Array:
        """For each assignment: k if it reads exactly x1 … xk, and else SELECTION."""
        is_register = self.symbols.values < END
        rows = self.symbols.row_of_each_value()[is_register]
        counts = np.bincount(rows, minlength=self.symbols.rows)
        numbers = END - self.symbols.values[is_register]
        counts[rows[numbers > counts[rows]]] = SELECTION
        return counts

    def writes(self) -> Array:
        """For each assignment, the number of registers that it leaves."""
        return np.bincount(self.symbols.row_of_each_value()[self.symbols.values == END], minlength=self.symbols.rows)

    def texts(self) -> list[str]:
        """Each assignment as in a rule file. This is `format_assignment` for a million at once."""
        most_registers = END - int(self.symbols.values.min(initial=END))
        # Negative symbols index from the end of this list.
        names = [*map(quote, self.words), *(f"x{number}" for number in range(most_registers, 0, -1)), ","]
        texts = []
        for first in range(0, self.symbols.rows, _ROWS_PER_BLOCK):
            for row in self.symbols.between(first, first + _ROWS_PER_BLOCK).to_lists():
                registers = "".join([names[symbol] + " " for symbol in row])
                texts.append(_bracketed(registers))
        return texts

    def extended(self, more: Iterable[Assignment]) -> "Assignments":
        """These assignments, and further ones after them."""
        encoder = AssignmentEncoder(self.words)
        for assignment in more:
            encoder.add(assignment)
        added = encoder.finish()
        return Assignments(added.words, Ragged.join([self.symbols, added.symbols]))


def _bracketed(registers: str) -> str:
    """From `x1 "a" , , ` to `(x1 "a", ε)`. A comma that is a word has quotes around it, and so is left alone."""
    contents = (" " + registers).split(" ,")[:-1]
    return "(" + ", ".join([content.strip() or "ε" for content in contents]) + ")"


class AssignmentEncoder:
    """Collects assignments, and numbers their words after those that it is given."""

    def __init__(self, words: Sequence[str] = ()) -> None:
        self._indices = index_of(words)
        self._symbols = array("i")
        self._offsets = array("q", [0])

    def add(self, assignment: Assignment) -> int:
        """Append an assignment, and get its index."""
        indices = self._indices
        for register in assignment:
            for part in register:
                self._symbols.append(END - part if isinstance(part, int) else indices.setdefault(part, len(indices)))
            self._symbols.append(END)
        self._offsets.append(len(self._symbols))
        return len(self._offsets) - 2

    def finish(self) -> Assignments:
        """All that were added."""
        symbols = Ragged(np.array(self._symbols, np.int32), np.array(self._offsets, np.int64))
        return Assignments(list(self._indices), symbols)
