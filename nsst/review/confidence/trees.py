"""Boosted oblivious trees: every level of a tree asks one question, so a leaf's number is the row of its answers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, wide

DEPTH = 6
_TREES = 250
_LEARNING_RATE = 0.1
_BINS = 16
_SMOOTHING = 10.0  # added to a leaf's weight
# Each tree sees so much of the rows, and of the inputs.
_ROW_SHARE = 0.35
_INPUT_SHARE = 0.15


class BoostedTrees(NamedTuple):
    """Its log-odds for a row of inputs are the sum of one leaf of each tree."""

    inputs: Array  # (trees, DEPTH) int32: which input each level asks about
    thresholds: Array  # (trees, DEPTH) float32: whether it is above this
    leaves: Array  # (trees, 2 ** DEPTH) float32


class Binned(NamedTuple):
    """Inputs by their quantiles."""

    edges: Array  # (inputs, bins − 1) float32
    bins: Array  # (inputs, rows) uint8

    @classmethod
    def of(cls, sample: Array, blocks: Iterable[Array]) -> "Binned":
        """All are (inputs, rows). The edges come from the `sample`, so that one block at a time is in memory."""
        edges = np.sort(sample)[:, np.arange(1, _BINS) * sample.shape[1] // _BINS]
        bins = [np.array(list(map(np.searchsorted, edges, block)), np.uint8) for block in blocks]
        return cls(edges, np.hstack(bins))


def logistic(logits: Array) -> Array:
    """Probabilities from log-odds."""
    return (1 + np.tanh(logits / 2)) / 2


def mean_of(forests: Sequence[BoostedTrees]) -> BoostedTrees:
    """One forest whose log-odds are the mean of theirs."""
    inputs, thresholds, leaves = (np.vstack(parts) for parts in zip(*forests, strict=True))
    return BoostedTrees(inputs, thresholds, leaves / len(forests))


def boosted(inputs: Binned, trials: Array, successes: Array, random: np.random.Generator) -> tuple[BoostedTrees, Array]:
    """A forest, and its log-odds for each row. Each tree is a Newton step on those rows that have trials."""
    edges, bins = inputs
    shape = _TREES, DEPTH
    forest = BoostedTrees(
        np.empty(shape, np.int32), np.empty(shape, np.float32), np.empty((_TREES, 1 << DEPTH), np.float32)
    )
    prior = np.log((successes.sum() + 1) / (trials.sum() - successes.sum() + 1))
    logits = np.full(len(trials), prior)
    for tree in range(_TREES):
        probabilities = logistic(logits)
        slopes = np.column_stack([successes - trials * probabilities, trials * probabilities * (1 - probabilities)])
        rows = np.flatnonzero((random.random(len(trials)) < _ROW_SHARE) & (trials > 0))
        candidates = random.permutation(len(edges))[: max(int(_INPUT_SHARE * len(edges)), min(len(edges), DEPTH))]
        seen_bins = np.ascontiguousarray(bins[candidates].take(rows, axis=1).T)
        seen_slopes = slopes[rows].astype(np.float32)
        leaf = np.zeros(len(trials), np.uint8)
        for level in range(DEPTH):
            candidate, edge = best_question(seen_bins, leaf[rows], seen_slopes, 1 << level)
            column = candidates[candidate]
            forest.inputs[tree, level] = column
            forest.thresholds[tree, level] = edges[column, edge]
            leaf = 2 * leaf + (bins[column] > edge)
        gradients, weights = (np.bincount(leaf, part, 1 << DEPTH) for part in slopes.T)
        forest.leaves[tree] = _LEARNING_RATE * gradients / (weights + _SMOOTHING)
        logits += forest.leaves[tree, leaf]
    forest.leaves[0] += prior
    return forest, logits


@kernel
def best_question(bins: Array, leaf: Array, slopes: Array, leaves: int) -> tuple[int, int]:
    """The input, and the last bin below its threshold, that split all leaves with the most gain.

    `bins` is (rows, inputs), and `slopes` has each row's gradient and weight.
    """
    inputs = bins.shape[1]
    sums = np.zeros((leaves, inputs, _BINS, 2), np.float32)
    for row in range(len(bins)):
        node = leaf[row]
        gradient = slopes[row, 0]
        weight = slopes[row, 1]
        for column in range(inputs):
            place = bins[row, column]
            sums[node, column, place, 0] += gradient
            sums[node, column, place, 1] += weight
    gains = np.zeros((inputs, _BINS - 1))
    for node in range(leaves):
        for column in range(inputs):
            _add_gains(sums[node, column], gains[column])
    return divmod(wide(gains.argmax()), _BINS - 1)


@inner
def _add_gains(sums: Array, gains: Array) -> None:
    """Of each threshold, for one leaf and one input."""
    for edge in range(1, _BINS):
        sums[edge, 0] += sums[edge - 1, 0]
        sums[edge, 1] += sums[edge - 1, 1]
    for edge in range(_BINS - 1):
        gains[edge] += sums[edge, 0] ** 2 / (sums[edge, 1] + _SMOOTHING)
        gains[edge] += (sums[-1, 0] - sums[edge, 0]) ** 2 / (sums[-1, 1] - sums[edge, 1] + _SMOOTHING)


@kernel
def log_odds(forest: BoostedTrees, inputs: Array) -> Array:
    """For each row of inputs."""
    result = np.zeros(len(inputs))
    for tree in range(len(forest.leaves)):
        for row in range(len(inputs)):
            leaf = 0
            for level in range(DEPTH):
                leaf = 2 * leaf + (inputs[row, forest.inputs[tree, level]] > forest.thresholds[tree, level])
            result[row] += forest.leaves[tree, leaf]
    return result
