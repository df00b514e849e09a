"""fast_align's model (Dyer, Chahuneau and Smith 2013): IBM Model 2 with a prior that favours the diagonal.

This is `fast_align -d -o -v`, down to the quirks of its tension update, so that the links agree.
"""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, leaf
from nsst.base.compute.ragged import Ragged, pair_keys, split_keys
from nsst.base.compute.workers import Workers
from nsst.base.files.spill import Spill
from nsst.models.alignment.cooccurrence import Cooccurrence, PairShard
from nsst.models.alignment.learned import Keep, Learned
from nsst.models.alignment.links import Links
from nsst.text.corpora.pairs import Pairs

MOVES = 2  # the tension, and the probability of the null word
_UPDATES = 4
_INITIAL_TENSION = 4.0
_NULL_PROBABILITY = 0.08
_ALPHA = 0.01
# Keeps float32 clear of denormal numbers, which are slow.
_FLOOR = 1e-30


class _DiagonalModel(NamedTuple):
    tension: float
    null_probability: float
    null_table: Array  # (target words,)


def fast_align(
    pairs: Pairs, spill: Spill, workers: Workers, null_word: bool = False, keep: Keep | None = None
) -> Links:
    """Link each target word to one source word, or with `null_word` to at most one."""
    index = Cooccurrence(pairs, spill, workers)
    # A probability and its count stand side by side, so that a cell costs one cache miss.
    table = np.tile(np.array([1, 0], np.float32), (len(index.source_words), 1))
    targets = len(pairs.target.words)
    model = _DiagonalModel(_INITIAL_TENSION, _NULL_PROBABILITY if null_word else 0.0, np.ones(targets, np.float32))
    for update in range(_UPDATES if len(table) else 0):
        counts, null_counts, feature = np.zeros(len(table), np.float32), np.zeros(targets, np.float32), 0.0
        for shard, result in enumerate(index.map(_expect, model, table)):
            index.add(counts, shard, result[0])
            null_counts += result[1]
            feature += result[2]
        _variational_bayes(counts, index.source_words, np.zeros(len(pairs.source.words)), table)
        _variational_bayes(null_counts, np.zeros(targets, np.int32), np.zeros(1), model.null_table.reshape(-1, 1))
        if update:
            model = model._replace(tension=_optimised_tension(model.tension, feature, pairs))
    if keep:
        nulls = np.zeros(len(pairs.source.words), np.float32), model.null_table
        keep(Learned.of(pairs, index, table[:, :1], nulls, np.array([model.tension, model.null_probability])))
    return Links.from_choices(Ragged.join(index.map(_decode, model, table)))


def align_as_learned(learned: Learned, pairs: Pairs, spill: Spill, workers: Workers) -> Links:
    index, (tension, null_probability) = Cooccurrence(pairs, spill, workers), learned.moves.tolist()
    model = _DiagonalModel(tension, null_probability, learned.target.null_for(pairs.target))
    return Links.from_choices(Ragged.join(index.map(_decode, model, learned.table_for(pairs, index))))


def _expect(model: _DiagonalModel, shard: PairShard) -> tuple[Array, Array, float]:
    null_counts = np.zeros(len(model.null_table))
    feature = _visit(model, shard, null_counts, np.empty(0, np.int32))
    return shard.table[:, 1].copy(), null_counts, feature


def _decode(model: _DiagonalModel, shard: PairShard) -> Ragged:
    choices = np.full(len(shard.target.values), -1, np.int32)
    if len(shard.cells):
        _visit(model, shard, np.empty(0), choices)
    return Ragged(choices, shard.target.offsets)


def _visit(model: _DiagonalModel, shard: PairShard, null_counts: Array, choices: Array) -> float:
    """Fill `choices` if there is room in it; else add expected counts and return the summed feature."""
    n, m = shard.source.lengths, shard.target.lengths
    room = np.empty((3, int((n * m).max())), np.float32)
    return _visit_pairs(model, shard._replace(cells=shard.cells.view(np.uint32)), null_counts, choices, room)


@leaf
def _visit_pairs(model: _DiagonalModel, shard: PairShard, null_counts: Array, choices: Array, room: Array) -> float:
    feature, cell, odds = np.float64(0), 0, model.null_probability / (1 - model.null_probability)
    weights = room[2]
    for pair in range(len(shard.source.offsets) - 1):
        n, first = shard.source.offsets[pair + 1] - shard.source.offsets[pair], shard.target.offsets[pair]
        m = shard.target.offsets[pair + 1] - first if n else 0
        cells, cell = shard.cells[cell : cell + n * m], cell + n * m
        # The reads and writes of the table have loops of their own, so that their cache misses overlap.
        for k in range(len(cells)):
            weights[k] = shard.table[cells[k], 0]
        rising, falling = room[0][:n], room[1][:n]
        for i in range(n if m else 0):
            rising[i] = np.exp(model.tension * (i + 1) / n)
            falling[i] = 1 / rising[i]
        for j in range(m):
            row, word = weights[j * n : (j + 1) * n], shard.target.values[first + j]
            # exp(−tension·|x − y|) factors into a part for each side, which saves an exp in each cell.
            here = np.float32(np.exp(model.tension * (j + 1) / m))
            there, place, step = np.float32(1) / here, np.float32(j / m), np.float32(1 / n)
            prior_total = total = moment = np.float32(0)
            for i in range(n):
                nearness = min(rising[i] * there, falling[i] * here)
                row[i] *= nearness
                prior_total, total = prior_total + nearness, total + row[i]
                moment += row[i] * abs(np.float32(i + 1) * step - place)
            null = odds * prior_total * model.null_table[word]
            if len(choices):
                choices[first + j] = _best(row, null)
                continue
            share = np.float32(1 / (total + null))
            null_counts[word] += null * share
            feature -= moment * share
            for i in range(n):
                row[i] *= share
        for k in range(0 if len(choices) else len(cells)):
            shard.table[cells[k], 1] += weights[k]
    return feature


@inner
def _best(weights: Array, null: float) -> int:
    best, highest = -1, null
    for i in range(len(weights)):
        # The margin gives ties to the earliest position in spite of rounding.
        if weights[i] > highest * (1 + 1e-6):
            best, highest = i, weights[i]
    return best


@leaf
def _variational_bayes(counts: Array, given: Array, totals: Array, table: Array) -> None:
    for row in range(len(counts)):
        totals[given[row]] += counts[row] + _ALPHA
    for word in range(len(totals)):
        totals[word] = _digamma(totals[word] + 1e-300)
    for row in range(len(counts)):
        count, total = counts[row] + _ALPHA, totals[given[row]]
        # ψ(x) < 2x − 1/x, and by that most pairs are known to fall below the floor.
        is_negligible = 2 * count - 1 / count - total < np.log(_FLOOR)
        table[row, 0] = _FLOOR if is_negligible else max(np.exp(_digamma(count) - total), _FLOOR)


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
        rise, fall = np.exp(tension / n), np.exp(-tension / n)
        for j in range(1, m + 1):
            weighted, ahead = 0.0, np.exp(tension * j / m)
            behind = 1 / ahead
            for i in range(1, n + 1):
                ahead, behind = ahead * fall, behind * rise
                weighted -= abs(i / n - j / m) * min(ahead, behind)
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
