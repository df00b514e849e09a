"""Every pair of words that meet in a sentence pair, looked up once.

After that an EM round is a gather and a scatter. Each shard numbers its own word pairs, which keeps its
table in the cache and lets any worker take it. The index waits on disk between rounds.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from nsst.compute.kernel import Array, kernel, leaf, wide
from nsst.compute.ragged import Ragged, mix, shard_bounds, sorted_distinct, split_keys, table_size
from nsst.compute.workers import Workers
from nsst.corpus.pairs import Pairs
from nsst.files.spill import Spill

_SHARD_CELLS = 2_000_000
_Shared = TypeVar("_Shared")
_Result = TypeVar("_Result")


class Shard(NamedTuple):
    source: Ragged
    target: Ragged
    cells: Array  # for each pair a (target, source) grid of indices into `table`
    table: Array  # (word pairs of the shard, directions): translation probabilities


class Cooccurrence:
    def __init__(self, pairs: Pairs, spill: Spill, workers: Workers) -> None:
        self._spill, self._workers = spill, workers
        source, target = pairs.source.sentences, pairs.target.sentences
        bounds = shard_bounds(source.lengths * target.lengths, _SHARD_CELLS)
        self._texts = [(source.between(*span), target.between(*span)) for span in bounds]
        self._cells, parked_keys = [], []
        keys, pending = np.empty(0, np.int64), []
        for cells, shard_keys in workers.map(_index, None, self._texts):
            self._cells.append(spill.park(cells))
            parked_keys.append(spill.park(shard_keys))
            pending.append(shard_keys)
            if sum(map(len, pending)) > len(keys) // 2 + 10 * _SHARD_CELLS:
                keys, pending = sorted_distinct(np.concatenate([keys, *pending])), []
        keys = sorted_distinct(np.concatenate([keys, *pending]))
        self._rows = [spill.park(_rows_of(spill.fetch(parked), keys)) for parked in parked_keys]
        self.source_words, self.target_words = split_keys(keys)

    def map(self, function: Callable[[_Shared, Shard], _Result], shared: _Shared, table: Array) -> Iterator[_Result]:
        """Run `function` on each shard, with the shard's part of the (word pairs, directions) `table`."""
        shards = (
            Shard(*texts, self._spill.fetch(cells), np.take(table, self._spill.fetch(rows), axis=0))
            for texts, cells, rows in zip(self._texts, self._cells, self._rows, strict=True)
        )
        return self._workers.map(function, shared, shards)

    def add(self, total: Array, shard: int, counts: Array) -> None:
        _scatter(total, self._spill.fetch(self._rows[shard]), counts)


def _index(_: None, texts: tuple[Ragged, Ragged]) -> tuple[Array, Array]:
    size = int(texts[0].lengths @ texts[1].lengths)
    cells, keys = np.empty(size, np.int32), np.empty(size, np.int64)
    keys = keys[: _number_cells(*texts, np.full(table_size(size // 3 * 2 + 2), -1, np.int32), cells, keys)]
    order = np.argsort(keys)
    rank = np.empty(len(keys), np.int32)
    rank[order] = np.arange(len(keys), dtype=np.int32)
    return np.take(rank, cells), keys[order]


@leaf
def _number_cells(source: Ragged, target: Ragged, slots: Array, cells: Array, keys: Array) -> int:
    mask, cell, found = len(slots) - 1, 0, 0
    for pair in range(len(source.offsets) - 1):
        for j in range(target.offsets[pair], target.offsets[pair + 1]):
            for i in range(source.offsets[pair], source.offsets[pair + 1]):
                key = wide(source.values[i]) << 32 | target.values[j]
                slot = mix(0, key) & mask
                while slots[slot] >= 0 and keys[slots[slot]] != key:
                    slot = (slot + 1) & mask
                if slots[slot] < 0:
                    slots[slot], keys[found] = found, key
                    found += 1
                cells[cell] = slots[slot]
                cell += 1
    return found


@kernel
def _rows_of(some: Array, every: Array) -> Array:
    """Positions of `some` in `every`; both ascend, so the search gallops forward."""
    rows, row = np.empty(len(some), np.int32), 0
    for index in range(len(some)):
        while row + 16 < len(every) and every[row + 16] <= some[index]:
            row += 16
        while every[row] < some[index]:
            row += 1
        rows[index] = row
    return rows


@leaf
def _scatter(total: Array, rows: Array, counts: Array) -> None:
    for index in range(len(rows)):
        total[rows[index]] += counts[index]
