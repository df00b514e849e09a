"""The run of each training pair: for every source word, an output and a placement."""

from typing import NamedTuple

import numpy as np

from nsst.compute.kernel import Array, inner, kernel, wide
from nsst.compute.ragged import Ragged
from nsst.transducer.factored.machine import (
    CONTEXT_SLOTS,
    REGISTERS,
    WIDTH,
    WRITTEN_LAST,
    output_context,
    placement_context,
    start_memory,
    step_memory,
)
from nsst.transducer.factored.placement import (
    LEFT,
    MAX_REGISTERS,
    NO_OUTPUT,
    RIGHT,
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


class Histories(NamedTuple):
    """What the models see of the run before each source word."""

    move: Array
    is_monotone: Array
    placement_context: Array  # (words, slots) int16
    output_context: Array


def find_runs(source_offsets: Array, owners: Ragged, limit: int) -> Runs:
    """`owners` gives each source word one contiguous piece of the target."""
    words = int(source_offsets[-1])
    runs = Runs(
        np.zeros(words, np.int64), np.zeros(words, np.int32), np.zeros(words, np.int32), np.zeros(owners.rows, np.int32)
    )
    _find_runs(source_offsets, Ragged(owners.values.copy(), owners.offsets), limit, runs)
    return runs


@kernel
def _find_runs(source_offsets: Array, every: Ragged, limit: int, runs: Runs) -> None:
    for pair in range(len(source_offsets) - 1):
        owners = every.values[every.offsets[pair] : every.offsets[pair + 1]]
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
            runs.output_start[word], runs.output_length[word] = every.offsets[pair] + start, end - start
            runs.placement[word] = placement_of(registers, _registers_before(owners, start, i) - 1, touch)
            registers = registers_after(registers, wide(runs.placement[word]))


@inner
def _registers_before(owners: Array, end: int, words_read: int) -> int:
    registers = 1
    for j in range(1, end):
        registers += owners[j] < words_read <= owners[j - 1]
    return registers


def histories_of(runs: Runs, source_classes: Ragged, target_classes: Array) -> Histories:
    words = len(runs.placement)
    contexts = (np.zeros((words, CONTEXT_SLOTS), np.int16) for _ in range(2))
    histories = Histories(np.zeros(words, np.int16), np.zeros(words, np.bool_), *contexts)
    _step_through(runs, source_classes, target_classes, histories)
    return histories


@kernel
def _step_through(runs: Runs, source: Ragged, target: Array, histories: Histories) -> None:
    memory, after = np.empty((MAX_REGISTERS + 1, WIDTH), np.int32), np.empty((MAX_REGISTERS + 1, WIDTH), np.int32)
    for pair in range(len(source.offsets) - 1):
        start_memory(memory)
        for word in range(source.offsets[pair], source.offsets[pair + 1]):
            placement, start = wide(runs.placement[word]), runs.output_start[word]
            registers, written_last = wide(memory[0, REGISTERS]), wide(memory[0, WRITTEN_LAST])
            histories.move[word] = move_of(registers, written_last, placement)
            histories.is_monotone[word] = is_monotone(registers, written_last, placement)
            placement_context(memory, histories.placement_context[word])
            if placement != NO_OUTPUT:
                output_context(memory, placement, histories.output_context[word])
            step_memory(
                memory, after, placement, target[start : start + runs.output_length[word]], wide(source.values[word])
            )
            memory, after = after, memory
