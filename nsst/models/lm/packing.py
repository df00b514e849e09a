"""An n-gram table in a third of its size, with rounded scores. `table.py` describes the layout, and queries it."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, leaf, wide
from nsst.models.lm.table import (
    BACKOFF,
    CONTEXT,
    FREE,
    LEVELS,
    NEXT,
    NO_CONTEXT,
    SCORE,
    SHORTER,
    WORD,
    NgramTable,
    packed_key,
    slot_of,
)

_LOAD = 0.8
_LOWEST_SCORE = -25.0


class Grams(NamedTuple):
    """All n-grams by context, and so the shorter before the longer."""

    context: Array
    word: Array
    after: Array
    score: Array

    @classmethod
    def of(cls, table: NgramTable) -> "Grams":
        slots = np.flatnonzero(table.arcs[:, CONTEXT] != FREE)
        slots = slots[np.argsort(table.arcs[slots, CONTEXT], kind="stable")]
        context, word, after = (table.arcs[slots, column] for column in (CONTEXT, WORD, NEXT))
        return cls(context, word, after, table.arc_scores[slots, SCORE])

    def makers(self, states: int) -> Array:
        """For each state, the n-gram that is that context: the first to lead to it."""
        makers = np.full(states, len(self.after) - 1)
        np.minimum.at(makers, self.after, np.arange(len(self.after)))
        return makers


def packed(table: NgramTable) -> NgramTable:
    grams = Grams.of(table)
    scores, levels = _rounded(grams.score, LEVELS)
    backoffs, backoff_levels = _rounded(table.state_scores[:, BACKOFF], LEVELS - 1)
    makers, links = grams.makers(len(table.states))[1:], grams.after.copy()
    levels[makers] |= (backoff_levels[1:] + 1) << 8
    links[makers] = table.states[1:, SHORTER]
    arcs = np.zeros((table.vocabulary + int((len(links) - table.vocabulary) / _LOAD) + 1, 2), np.int32)
    values = np.column_stack([scores, np.append(0, backoffs)]).astype(np.float32)
    result = NgramTable.of(arcs, values.view(np.int32), table.vocabulary, table.order)
    _fill(result, arcs.view(np.int64)[:, 0], grams, levels, links, np.zeros(len(table.states), np.int64))
    return result


def _rounded(values: Array, count: int) -> tuple[Array, Array]:
    """Evenly spaced levels, and the one nearest to each value."""
    values = np.maximum(values, _LOWEST_SCORE)
    lowest = values[values > _LOWEST_SCORE].min(initial=-1)
    levels, step = np.linspace(lowest, values.max(initial=0), count, retstep=True)
    return levels, np.rint(np.maximum(values - lowest, 0) / step).astype(np.int64)


@leaf
def _fill(table: NgramTable, entries: Array, grams: Grams, levels: Array, links: Array, numbers: Array) -> None:
    """`numbers` gets the new number of each state."""
    for k in range(len(links)):
        context, word = numbers[grams.context[k]], wide(grams.word[k])
        is_taken, slot = (False, k) if context == NO_CONTEXT else slot_of(table, context, word)
        # Of two that cannot be told apart, the first serves for both.
        if not is_taken:
            entries[slot] = (packed_key(table, context, word) << table.link_bits | numbers[links[k]]) << 16 | levels[k]
        if levels[k] >= LEVELS:
            numbers[grams.after[k]] = slot + 1
