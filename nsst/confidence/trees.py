"""Boosted oblivious trees: every level of a tree asks one question, so a leaf's number is the row of its answers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.compute.kernel import Array, kernel

DEPTH = 6
_TREES = 300
_LEARNING_RATE = 0.09
_BINS = 16
_SMOOTHING = 10.0  # added to a leaf's weight
# Each tree sees so much of the rows, and of the inputs.
_ROW_SHARE = 0.5
_INPUT_SHARE = 0.15


class Forest(NamedTuple):
    """Its log-odds for a row of inputs are the sum of one leaf of each tree."""

    inputs: Array  # (trees, DEPTH) int32: which input each level asks about
    thresholds: Array  # (trees, DEPTH) float32: whether it is above this
    leaves: Array  # (trees, 2 ** DEPTH) float32


def logistic(logits: Array) -> Array:
    """Probabilities from log-odds."""
    return (1 + np.tanh(logits / 2)) / 2


def mean_of(forests: Sequence[Forest]) -> Forest:
    """One forest whose log-odds are the mean of theirs."""
    inputs, thresholds, leaves = (np.vstack(parts) for parts in zip(*forests, strict=True))
    return Forest(inputs, thresholds, leaves / len(forests))


def boosted(inputs: Array, trials: Array, successes: Array, random: np.random.Generator) -> Forest:
    """For rows of inputs, each with its number of trials and of successes. Each tree is a step of Newton's method."""
    edges = np.quantile(inputs, np.arange(1, _BINS) / _BINS, axis=0).T.astype(np.float32)
    bins = np.array([np.searchsorted(*column) for column in zip(edges, inputs.T, strict=True)], np.uint8)
    shape = _TREES, DEPTH
    forest = Forest(np.empty(shape, np.int32), np.empty(shape, np.float32), np.empty((_TREES, 1 << DEPTH), np.float32))
    prior = np.log((successes.sum() + 1) / (trials.sum() - successes.sum() + 1))
    logits = np.full(len(inputs), prior)
    for tree in range(_TREES):
        probabilities = logistic(logits)
        slopes = np.column_stack([successes - trials * probabilities, trials * probabilities * (1 - probabilities)])
        rows = np.flatnonzero(random.random(len(inputs)) < _ROW_SHARE)
        candidates = random.permutation(len(bins))[: max(int(_INPUT_SHARE * len(bins)), min(len(bins), DEPTH))]
        leaf = np.zeros(len(inputs), np.int64)
        for level in range(DEPTH):
            column, edge = best_question(bins, candidates, rows, leaf, slopes, 1 << level)
            forest.inputs[tree, level] = column
            forest.thresholds[tree, level] = edges[column, edge]
            leaf = 2 * leaf + (bins[column] > edge)
        gradients, weights = (np.bincount(leaf, part, 1 << DEPTH) for part in slopes.T)
        forest.leaves[tree] = _LEARNING_RATE * gradients / (weights + _SMOOTHING)
        logits += forest.leaves[tree, leaf]
    forest.leaves[0] += prior
    return forest


@kernel
def best_question(
    bins: Array, candidates: Array, rows: Array, leaf: Array, slopes: Array, leaves: int
) -> tuple[int, int]:
    """The input, and the last bin below its threshold, that split all leaves with the most gain.

    `bins` is (inputs, rows), and `slopes` has each row's gradient and weight.
    """
    best = (candidates[0], 0)
    best_gain = -1.0
    sums = np.empty((leaves, _BINS, 2))
    for column in candidates:
        sums[:] = 0
        for row in rows:
            sums[leaf[row], bins[column, row], 0] += slopes[row, 0]
            sums[leaf[row], bins[column, row], 1] += slopes[row, 1]
        for node in range(leaves):
            for edge in range(1, _BINS):
                sums[node, edge, 0] += sums[node, edge - 1, 0]
                sums[node, edge, 1] += sums[node, edge - 1, 1]
        for edge in range(_BINS - 1):
            gain = 0.0
            for node in range(leaves):
                below = sums[node, edge]
                total = sums[node, -1]
                gain += below[0] ** 2 / (below[1] + _SMOOTHING)
                gain += (total[0] - below[0]) ** 2 / (total[1] - below[1] + _SMOOTHING)
            if gain > best_gain:
                best = (column, edge)
                best_gain = gain
    return best


@kernel
def log_odds(forest: Forest, inputs: Array) -> Array:
    """For each row of inputs."""
    result = np.zeros(len(inputs))
    for tree in range(len(forest.leaves)):
        for row in range(len(inputs)):
            leaf = 0
            for level in range(DEPTH):
                leaf = 2 * leaf + (inputs[row, forest.inputs[tree, level]] > forest.thresholds[tree, level])
            result[row] += forest.leaves[tree, leaf]
    return result
