"""The run of each training pair: for every source word, an output and a placement."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, wide
from nsst.base.compute.ragged import Ragged
from nsst.systems.factored.placement import (
    LEFT,
    NO_OUTPUT,
    RIGHT,
    gap_and_touch,
    is_monotone,
    move_of,
    placement_of,
    registers_after,
)


class Runs(NamedTuple):
    """One entry for each source word of the corpus."""

    output_start: Array  # in the flat target text
    output_length: Array
    placement: Array
    registers_needed: Array  # for each pair, were there no limit


def find_runs(source_offsets: Array, owners: Ragged, limit: int) -> Runs:
    """`owners` gives each source word one contiguous piece of the target."""
    words = int(source_offsets[-1])
    runs = Runs(
        np.zeros(words, np.int64), np.zeros(words, np.int32), np.zeros(words, np.int32), np.zeros(owners.rows, np.int32)
    )
    _find_runs(source_offsets, Ragged(owners.values.copy(), owners.offsets), limit, runs)
    return runs


@kernel
def _find_runs(source_offsets: Array, all_owners: Ragged, limit: int, runs: Runs) -> None:
    for pair in range(len(source_offsets) - 1):
        owners = all_owners.values[all_owners.offsets[pair] : all_owners.offsets[pair + 1]]
        length = source_offsets[pair + 1] - source_offsets[pair]
        for i in range(length):
            runs.registers_needed[pair] = max(
                runs.registers_needed[pair], _registers_before(owners, len(owners), i + 1)
            )
        registers = 1
        for i in range(length):
            start = 0
            while start < len(owners) and owners[start] != i:
                start += 1
            end = start
            while end < len(owners) and owners[end] == i:
                end += 1
            if start == end:
                continue
            touch = LEFT if start == 0 or owners[start - 1] < i else 0
            touch |= RIGHT if end < len(owners) and owners[end] < i else 0
            if touch == 0 and registers == limit:
                # No register is free, so the piece waits and is written together with its left neighbour.
                for j in range(start, end):
                    owners[j] = owners[start - 1]
                continue
            word = source_offsets[pair] + i
            runs.output_start[word] = all_owners.offsets[pair] + start
            runs.output_length[word] = end - start
            runs.placement[word] = placement_of(registers, _registers_before(owners, start, i) - 1, touch)
            registers = registers_after(registers, wide(runs.placement[word]))


@inner
def _registers_before(owners: Array, end: int, words_read: int) -> int:
    registers = 1
    for j in range(1, end):
        registers += owners[j] < words_read <= owners[j - 1]
    return registers


@kernel
def moves_of(offsets: Array, placements: Array) -> tuple[Array, Array]:
    """Each step's placement as the sequence models see it, and whether it is monotone."""
    moves = np.zeros(len(placements), np.int16)
    monotone = np.zeros(len(placements), np.bool_)
    for pair in range(len(offsets) - 1):
        registers = wide(1)
        written_last = wide(0)
        for word in range(offsets[pair], offsets[pair + 1]):
            placement = wide(placements[word])
            moves[word] = move_of(registers, written_last, placement)
            monotone[word] = is_monotone(registers, written_last, placement)
            if placement != NO_OUTPUT:
                gap, touch = gap_and_touch(registers, placement)
                registers = registers_after(registers, placement)
                written_last = gap if touch & LEFT else gap + 1
    return moves, monotone
