"""fast_align's model (Dyer, Chahuneau and Smith 2013): IBM Model 2 with a prior that favours the diagonal.

This is `fast_align -d -o -v`, down to the quirks of its tension update, so that the links agree.
"""

from typing import NamedTuple

import numpy as np

from nsst.alignment.cooccurrence import Cooccurrence, Shard
from nsst.alignment.links import Links
from nsst.compute.kernel import Array, inner, kernel, leaf
from nsst.compute.ragged import Ragged, pair_keys, split_keys
from nsst.compute.workers import Workers
from nsst.corpus.pairs import Pairs
from nsst.files.spill import Spill

_UPDATES = 4
_INITIAL_TENSION = 4.0
_NULL_PROBABILITY = 0.08
_ALPHA = 0.01
# Keeps float32 clear of denormal numbers, which are slow.
_FLOOR = 1e-30


class _Model(NamedTuple):
    tension: float
    null_probability: float
    null_table: Array  # (target words,)


def fast_align(pairs: Pairs, spill: Spill, workers: Workers, null_word: bool = False) -> Links:
    """Link each target word to one source word, or with `null_word` to at most one."""
    index = Cooccurrence(pairs, spill, workers)
    table = np.ones((len(index.source_words), 1), np.float32)
    targets = len(pairs.target.words)
    model = _Model(_INITIAL_TENSION, _NULL_PROBABILITY if null_word else 0.0, np.ones(targets, np.float32))
    for update in range(_UPDATES if len(table) else 0):
        counts, null_counts, feature = np.zeros(len(table)), np.zeros(targets), 0.0
        for shard, result in enumerate(index.map(_expect, model, table)):
            index.add(counts, shard, result[0])
            null_counts += result[1]
            feature += result[2]
        _variational_bayes(counts, index.source_words, np.zeros(len(pairs.source.words)), table.reshape(-1))
        _variational_bayes(null_counts, np.zeros(targets, np.int32), np.zeros(1), model.null_table)
        if update:
            model = model._replace(tension=_optimised_tension(model.tension, feature, pairs))
    return Links.from_choices(Ragged.join(index.map(_decode, model, table)))


def _expect(model: _Model, shard: Shard) -> tuple[Array, Array, float]:
    counts, null_counts = np.zeros(len(shard.table)), np.zeros(len(model.null_table))
    return counts, null_counts, _visit(model, shard, counts, null_counts, np.empty(0, np.int32))


def _decode(model: _Model, shard: Shard) -> Ragged:
    choices = np.full(len(shard.target.values), -1, np.int32)
    if len(shard.cells):
        _visit(model, shard, np.empty(0), np.empty(0), choices)
    return Ragged(choices, shard.target.offsets)


@kernel
def _visit(model: _Model, shard: Shard, counts: Array, null_counts: Array, choices: Array) -> float:
    """Fill `choices` if there is room in it; else add expected counts and return the summed feature."""
    feature, cell = 0.0, 0
    for pair in range(len(shard.source.offsets) - 1):
        n = shard.source.offsets[pair + 1] - shard.source.offsets[pair]
        first = shard.target.offsets[pair]
        m = shard.target.offsets[pair + 1] - first
        rising, falling, weights = np.empty(n), np.empty(n), np.empty(n)
        for i in range(n):
            rising[i] = np.exp(model.tension * (i + 1) / n)
            falling[i] = 1 / rising[i]
        for j in range(m if n else 0):
            cells, word = shard.cells[cell : cell + n], shard.target.values[first + j]
            cell += n
            # exp(−tension·|x − y|) factors into a part for each side, which saves an exp in each cell.
            here = np.exp(model.tension * (j + 1) / m)
            there, prior_total, total = 1 / here, 0.0, 0.0
            for i in range(n):
                prior = min(rising[i] * there, falling[i] * here)
                weights[i] = prior * shard.table[cells[i], 0]
                prior_total += prior
                total += weights[i]
            null = model.null_probability / (1 - model.null_probability) * prior_total * model.null_table[word]
            if len(choices):
                for i in range(n):
                    # The margin gives ties to the earliest position in spite of rounding.
                    if weights[i] > null * (1 + 1e-12):
                        choices[first + j], null = i, weights[i]
                continue
            null_counts[word] += null / (total + null)
            for i in range(n):
                posterior = weights[i] / (total + null)
                counts[cells[i]] += posterior
                feature -= posterior * abs((i + 1) / n - j / m)
    return feature


@leaf
def _variational_bayes(counts: Array, given: Array, totals: Array, table: Array) -> None:
    for row in range(len(counts)):
        totals[given[row]] += counts[row] + _ALPHA
    for word in range(len(totals)):
        totals[word] = _digamma(totals[word] + 1e-300)
    for row in range(len(counts)):
        table[row] = max(np.exp(_digamma(counts[row] + _ALPHA) - totals[given[row]]), _FLOOR)


@inner
def _digamma(x: float) -> float:
    """Six steps of the recurrence, then the asymptotic series."""
    shift = 1 / x + 1 / (x + 1) + 1 / (x + 2) + 1 / (x + 3) + 1 / (x + 4) + 1 / (x + 5)
    x += 6
    square = 1 / (x * x)
    return np.log(x) - 0.5 / x - square * (1 / 12 - square * (1 / 120 - square / 252)) - shift


def _optimised_tension(tension: float, feature: float, pairs: Pairs) -> float:
    n, m = (side.sentences.lengths for side in pairs)
    usable = (n > 0) & (m > 0)
    shapes, repeats = np.unique(pair_keys(n[usable], m[usable]), return_counts=True)
    for _ in range(8):
        expected = _expected_feature(*split_keys(shapes), repeats, tension)
        tension = min(max(tension + 20 * (feature - expected) / m[usable].sum(), 0.1), 14.0)
    return tension


@leaf
def _expected_feature(source_lengths: Array, target_lengths: Array, repeats: Array, tension: float) -> float:
    total = 0.0
    for shape in range(len(repeats)):
        n, m = source_lengths[shape], target_lengths[shape]
        for j in range(1, m + 1):
            weighted = 0.0
            for i in range(1, n + 1):
                distance = abs(i / n - j / m)
                weighted -= distance * np.exp(-tension * distance)
            total += repeats[shape] * weighted / _prior_total(j / n, m, tension)
    return total


@inner
def _prior_total(position: float, length: int, tension: float) -> float:
    """Σ exp(−tension·|i/length − position|) over i = 1..length, as two geometric series."""
    below, ratio = int(position * length + 1e-9), np.exp(-tension / length)
    left = np.exp(-tension * (position - below / length)) * (1 - ratio**below)
    right = np.exp(-tension * ((below + 1) / length - position))
    if below <= length:
        right *= 1 - ratio ** (length - below)
    return (left + right) / (1 - ratio)
