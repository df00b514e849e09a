"""An index of all word pairs that occur together in a sentence pair.

An aligner's table has one row for each such word pair. A *cell* is one target position and one source position in a
sentence pair. The row of each cell is looked up once, so that an EM round only gathers and scatters numbers.

Each shard numbers its own word pairs, which keeps its table in the cache and lets any worker take it. The index waits
on disk between rounds.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from nsst.base.compute.kernel import Array, kernel, leaf, wide
from nsst.base.compute.ragged import Ragged, offsets_of, shard_bounds, sorted_distinct, split_keys
from nsst.base.compute.workers import Workers
from nsst.base.files.spill import Spill
from nsst.text.corpora.pairs import Pairs

_SHARD_CELLS = 2_000_000
# The powers of two up to 2³¹ differ modulo 37, so this finds a bit's number.
_LOWEST_BIT = np.zeros(37, np.int64)
_LOWEST_BIT[2 ** np.arange(32) % 37] = np.arange(32)
_Shared = TypeVar("_Shared")
_Result = TypeVar("_Result")


class PairShard(NamedTuple):
    """The sentence pairs that one worker handles at a time."""

    source: Ragged
    target: Ragged
    cells: Array  # for each pair a (target, source) grid of indices into `table`
    table: Array  # (word pairs of the shard, 2): its own copy of its rows of the aligner's table


class _Occurrences(NamedTuple):
    """Where a shard's source words occur."""

    by_word: Array  # the running words, sorted by their ids
    pair: Array  # by running word: its sentence pair
    first_cell: Array  # by running word: its cell with the first target word


class Cooccurrence:
    """The index of a corpus. Row k of a table belongs to `source_words[k]` and `target_words[k]`."""

    def __init__(self, pairs: Pairs, spill: Spill, workers: Workers) -> None:
        self._spill = spill
        self._workers = workers
        source = pairs.source.sentences
        target = pairs.target.sentences
        bounds = shard_bounds(source.lengths * target.lengths, _SHARD_CELLS)
        self._texts = [(source.between(*span), target.between(*span)) for span in bounds]
        self._cells = []
        parked_keys = []
        keys = np.empty(0, np.int64)
        pending = []
        for cells, shard_keys in workers.map(_index, None, self._texts):
            self._cells.append(spill.park(cells))
            parked_keys.append(spill.park(shard_keys))
            pending.append(shard_keys.copy())
            if sum(map(len, pending)) > len(keys) // 2 + 10 * _SHARD_CELLS:
                keys = sorted_distinct(np.concatenate([keys, *pending]))
                pending = []
        keys = sorted_distinct(np.concatenate([keys, *pending]))
        self._rows = [spill.park(_rows_of(spill.fetch(parked), keys)) for parked in parked_keys]
        self.source_words, self.target_words = split_keys(keys)

    def map(
        self, function: Callable[[_Shared, PairShard], _Result], shared: _Shared, table: Array
    ) -> Iterator[_Result]:
        """Run `function` on each shard, with the shard's part of the (word pairs, 2) `table`."""
        shards = (
            PairShard(*texts, self._spill.fetch(cells), np.take(table, self._spill.fetch(rows), axis=0))
            for texts, cells, rows in zip(self._texts, self._cells, self._rows, strict=True)
        )
        return self._workers.map(function, shared, shards)

    def add(self, total: Array, shard: int, counts: Array) -> None:
        """Add the `counts` of one shard's word pairs to the `total`, which has a row for each of the corpus's."""
        _scatter(total, self._spill.fetch(self._rows[shard]), counts)


def _index(_: None, texts: tuple[Ragged, Ragged]) -> tuple[Array, Array]:
    """The shard's cells, and its word pairs in ascending order."""
    source, target = texts
    starts = offsets_of(source.lengths * target.lengths)
    pair = source.row_of_each_value()
    first_cell = starts[pair] + np.arange(len(pair)) - source.offsets[pair]
    places = _Occurrences(np.argsort(source.values), pair, first_cell)
    cells = np.empty(starts[-1], np.int32)
    keys = np.empty(starts[-1], np.int64)
    words = int(target.values.max(initial=0)) + 1
    met = np.zeros(words // 32 + 1, np.int64)
    found = _number_cells(source, target, places, met, np.empty(words, np.int32), cells, keys)
    return cells, keys[:found]


@leaf
def _number_cells(
    source: Ragged, target: Ragged, places: _Occurrences, met: Array, numbers: Array, cells: Array, keys: Array
) -> int:
    """Fill `keys` with the distinct word pairs and `cells` with indices into them. Returns the number of keys.

    It takes one source word at a time, and collects the target words that it meets in the bit set `met`. So nothing
    is hashed or sorted. `numbers` (target vocabulary,) is room for the indices of that word's pairs.
    """
    found = first = 0
    while first < len(places.by_word):
        word = source.values[places.by_word[first]]
        last = first
        # Mark the target words of every sentence with this word.
        while last < len(places.by_word) and source.values[places.by_word[last]] == word:
            pair = places.pair[places.by_word[last]]
            for other in target.values[target.offsets[pair] : target.offsets[pair + 1]]:
                met[other >> 5] |= 1 << (other & 31)
            last += 1
        # Number the marked words in ascending order, and clear their bits.
        for block in range(len(met)):
            while met[block]:
                other = 32 * block + _LOWEST_BIT[(met[block] & -met[block]) % 37]
                numbers[other] = found
                keys[found] = wide(word) << 32 | other
                met[block] &= met[block] - 1
                found += 1
        # Write the numbers into this word's column of each grid.
        for position in places.by_word[first:last]:
            pair = places.pair[position]
            cell = places.first_cell[position]
            width = source.offsets[pair + 1] - source.offsets[pair]
            for other in target.values[target.offsets[pair] : target.offsets[pair + 1]]:
                cells[cell] = numbers[other]
                cell += width
        first = last
    return found


@kernel
def _rows_of(shard_keys: Array, all_keys: Array) -> Array:
    """The position of each of `shard_keys` in `all_keys`. Both ascend, so the search only moves forward."""
    rows = np.empty(len(shard_keys), np.int32)
    row = 0
    for index in range(len(shard_keys)):
        while row + 16 < len(all_keys) and all_keys[row + 16] <= shard_keys[index]:
            row += 16
        while all_keys[row] < shard_keys[index]:
            row += 1
        rows[index] = row
    return rows


@leaf
def _scatter(total: Array, rows: Array, counts: Array) -> None:
    for index in range(len(rows)):
        total[rows[index]] += counts[index]
