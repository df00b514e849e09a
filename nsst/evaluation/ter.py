"""The edits that TER counts (Snover and others 2006): moves of a block, then Levenshtein's.

The best moves are sought greedily, so the count depends on limits and tie-breaks. These are sacrebleu's.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, leaf, wide
from nsst.text.corpora.encoded import index_of

_LONGEST_BLOCK = 10
_FARTHEST_MOVE = 50
_MOST_TRIALS = 1000
_BAND = 25
_UNREACHABLE = 1 << 29


class _Grid(NamedTuple):
    words: Array  # the hypothesis, in some order
    distances: Array  # (words + 1, reference + 1), between prefixes


class _EditWorkspace(NamedTuple):
    reference: Array
    band: Array  # (words + 1, 2): the columns that each row of a grid fills
    current: _Grid
    trial: _Grid
    anchors: Array  # for each prefix of the reference, the length of the hypothesis's prefix aligned with it
    wrong: Array  # (2, longest side): whether a word of the hypothesis, or of the reference, is unmatched


def count_edits(hypothesis: Sequence[str], reference: Sequence[str]) -> int:
    n, m = len(hypothesis), len(reference)
    if not n or not m:
        return n + m
    ids = index_of(reference)
    words, wanted = (np.array([ids.get(word, -1) for word in side], np.int32) for side in (hypothesis, reference))
    width = _BAND + (math.ceil(m / n / 2) if m / n / 2 > _BAND else 0)
    band = np.clip((np.arange(n + 1) * (m / n)).astype(np.int64)[:, None] + (-width, width), 0, m + 1)
    band[-1, 1] = m + 1
    distances = np.full((n + 1, m + 1), _UNREACHABLE, np.int32)
    distances[0] = np.arange(m + 1)
    grids = _Grid(words, distances), _Grid(words.copy(), distances.copy())
    return _edits(_EditWorkspace(wanted, band, *grids, np.zeros(m + 1, np.int64), np.zeros((2, max(n, m)), np.bool_)))


@leaf
def _edits(task: _EditWorkspace) -> int:
    moves, trials = 0, wide(0)
    while True:
        distance = _fill(task, task.current, wide(0))
        _trace_back(task)
        (gain, length, start, place), trials = _best_move(task, distance, trials)
        if gain <= 0 or trials >= _MOST_TRIALS:
            return moves + distance
        _try_move(task, -start, length, -place)
        for i in range(len(task.trial.words)):
            task.current.words[i] = task.trial.words[i]
        moves += 1


@inner
def _fill(task: _EditWorkspace, grid: _Grid, unchanged: int) -> int:
    """The grid's edit distance. Its first `unchanged` words are those of the current order."""
    above = task.current.distances[unchanged]
    for i in range(unchanged + 1, len(grid.distances)):
        row = grid.distances[i]
        for j in range(task.band[i, 0], task.band[i, 1]):
            row[j] = above[j] + 1
            if j:
                row[j] = min(row[j], row[j - 1] + 1, above[j - 1] + (grid.words[i - 1] != task.reference[j - 1]))
        above = row
    return wide(above[-1])


@inner
def _trace_back(task: _EditWorkspace) -> None:
    words, distances = task.current
    i, j = len(words), len(task.reference)
    while i or j:
        differs = i == 0 or j == 0 or words[i - 1] != task.reference[j - 1]
        if i and j and distances[i, j] == distances[i - 1, j - 1] + differs:
            task.anchors[j] = i
            i, j = i - 1, j - 1
            task.wrong[0, i] = task.wrong[1, j] = differs
        elif i and distances[i, j] == distances[i - 1, j] + 1:
            i -= 1
            task.wrong[0, i] = True
        else:
            task.anchors[j] = i
            j -= 1
            task.wrong[1, j] = True


@inner
def _best_move(task: _EditWorkspace, distance: int, trials: int) -> tuple[tuple[int, int, int, int], int]:
    """The highest (gain, length, −start, −place) among blocks that are wrong here and missing elsewhere."""
    words, reference, best = task.current.words, task.reference, (wide(0), wide(0), wide(0), wide(0))
    for i in range(len(words)):
        for j in range(max(i - _FARTHEST_MOVE, 0), min(i + _FARTHEST_MOVE + 1, len(reference))):
            is_wrong = is_missing = False
            for length in range(1, min(_LONGEST_BLOCK, len(words) - i, len(reference) - j) + 1):
                if words[i + length - 1] != reference[j + length - 1] or trials >= _MOST_TRIALS:
                    break
                is_wrong |= task.wrong[0, i + length - 1]
                is_missing |= task.wrong[1, j + length - 1]
                if not (is_wrong and is_missing) or i < task.anchors[j + 1] <= i + length:
                    continue
                for k in range(j, j + length + 1):
                    if k == j or task.anchors[k] != task.anchors[k - 1]:
                        move = distance - _try_move(task, i, length, task.anchors[k]), length, -i, -task.anchors[k]
                        best, trials = move if move > best else best, trials + 1
    return best, trials


@inner
def _try_move(task: _EditWorkspace, start: int, length: int, place: int) -> int:
    """The edit distance with the block moved, which rotates the words from `first` up to `last`."""
    words = task.current.words
    if place < start:
        first, last, turn = place, start + length, start - place
    else:
        first, last, turn = start, place if place > start + length else min(place + length, len(words)), length
    for i in range(len(words)):
        task.trial.words[i] = words[first + (i - first + turn) % (last - first) if first <= i < last else i]
    return _fill(task, task.trial, first)
