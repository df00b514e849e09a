"""Rows of different lengths in two flat arrays: sentences, outputs, assignments, phrases."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, wide

# The positions of values take six times their memory, so very many rows are taken in blocks.
_ROWS_AT_ONCE = 1 << 18


class Ragged(NamedTuple):
    values: Array  # int32
    offsets: Array  # int64, (rows + 1,)

    @classmethod
    def from_lengths(cls, values: Array, lengths: Array | Sequence[int]) -> "Ragged":
        return cls(values, offsets_of(lengths))

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[int]]) -> "Ragged":
        return cls.from_lengths(np.fromiter(chain.from_iterable(rows), np.int32), [len(row) for row in rows])

    @classmethod
    def join(cls, parts: Iterable["Ragged"]) -> "Ragged":
        listed = list(parts) or [cls.from_rows([])]
        lengths = np.concatenate([part.lengths for part in listed])
        return cls.from_lengths(np.concatenate([part.values for part in listed]), lengths)

    @property
    def rows(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Array:
        return self.offsets[1:] - self.offsets[:-1]

    def row(self, index: int) -> Array:
        return self.values[self.offsets[index] : self.offsets[index + 1]]

    def to_lists(self) -> list[list[int]]:
        values, offsets = self.values.tolist(), self.offsets.tolist()
        return [values[start:end] for start, end in zip(offsets, offsets[1:], strict=False)]

    def between(self, first: int, last: int) -> "Ragged":
        offsets = self.offsets[first : last + 1]
        return Ragged(self.values[offsets[0] : offsets[-1]], offsets - offsets[0])

    def positions_of(self, rows: Array) -> Array:
        """Where the values of these rows are, in the order of `rows`."""
        starts = self.offsets[rows]
        return spans(starts, self.offsets[rows + 1] - starts)

    def take(self, rows: Array) -> "Ragged":
        if len(rows) > _ROWS_AT_ONCE:
            return Ragged.join(map(self.take, np.split(rows, range(_ROWS_AT_ONCE, len(rows), _ROWS_AT_ONCE))))
        starts = self.offsets[rows]
        lengths = self.offsets[rows + 1] - starts
        return Ragged.from_lengths(self.values[spans(starts, lengths)], lengths)

    def mapped(self, table: Array) -> "Ragged":
        return Ragged(table[self.values], self.offsets)

    def row_of_each_value(self) -> Array:
        return np.arange(self.rows, dtype=np.int32).repeat(self.lengths)


def offsets_of(lengths: Array | Sequence[int]) -> Array:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    offsets[1:] = lengths
    return np.add.accumulate(offsets, out=offsets)


def spans(starts: Array, lengths: Array) -> Array:
    """The ranges start, …, start + length − 1, one after the other."""
    offsets = offsets_of(lengths)
    return np.arange(offsets[-1]) + (starts - offsets[:-1]).repeat(lengths)


def shard_bounds(costs: Array, cost_per_shard: int) -> list[tuple[int, int]]:
    """Runs of rows of about equal cost. They depend on the data alone, never on the number of workers."""
    shard_of_row = offsets_of(costs)[:-1] // cost_per_shard
    bounds = [*np.flatnonzero(np.diff(shard_of_row, prepend=-1)).tolist(), len(costs)]
    return list(zip(bounds, bounds[1:], strict=False))


def distinct_rows(rows: Ragged) -> tuple[Ragged, Array]:
    """The distinct rows in order of appearance, and each row's index among them."""
    slots = np.full(table_size(rows.rows), -1, np.int32)
    ids, firsts = _number_rows(rows, slots)
    return rows.take(firsts), ids


def table_size(entries: int) -> int:
    """A power of two that leaves an open-addressing table at most two thirds full."""
    return 1 << int(entries * 1.5 + 1).bit_length()


@inner
def mix(state: int, value: int) -> int:
    """Fold `value` into a 63-bit hash."""
    mixed = (np.uint64(state) + np.uint64(value) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return wide((mixed ^ (mixed >> np.uint64(29))) >> np.uint64(1))


@inner
def hash_span(values: Array, start: int, end: int) -> int:
    state = mix(0, end - start)
    for position in range(start, end):
        state = mix(state, values[position])
    return state


@inner
def _rows_are_equal(rows: Ragged, first: int, second: int) -> bool:
    a, b = rows.offsets[first], rows.offsets[second]
    length = rows.offsets[first + 1] - a
    if length != rows.offsets[second + 1] - b:
        return False
    same = 0
    while same < length and rows.values[a + same] == rows.values[b + same]:
        same += 1
    return same == length


@kernel
def _number_rows(rows: Ragged, slots: Array) -> tuple[Array, Array]:
    ids = np.empty(len(rows.offsets) - 1, np.int32)
    firsts = np.empty(len(ids), np.int32)
    mask, found = len(slots) - 1, 0
    for row in range(len(ids)):
        slot = hash_span(rows.values, rows.offsets[row], rows.offsets[row + 1]) & mask
        while slots[slot] >= 0 and not _rows_are_equal(rows, wide(firsts[slots[slot]]), row):
            slot = (slot + 1) & mask
        if slots[slot] < 0:
            slots[slot] = found
            firsts[found] = row
            found += 1
        ids[row] = slots[slot]
    return ids, firsts[:found]


def sorted_distinct(values: Array) -> Array:
    """Sorts `values` in place. Faster than `np.unique`, which hashes."""
    values.sort()
    is_first = np.ones(len(values), bool)
    is_first[1:] = values[1:] != values[:-1]
    return values[is_first]


def pair_keys(high: Array, low: Array) -> Array:
    """One int64 for each pair of non-negative int32, sorting by `high` first."""
    return high.astype(np.int64) << 32 | low


def split_keys(keys: Array) -> tuple[Array, Array]:
    return (keys >> 32).astype(np.int32), keys.astype(np.int32)
