"""fast_align's model (Dyer, Chahuneau and Smith 2013): IBM Model 2 with a prior that favours the diagonal.

Target word j of m is linked to source word i of n with a probability in proportion to

    p(target word | source word) · exp(−tension · |i/n − j/m|)

EM learns the translation table and the tension. The paper calls −|i/n − j/m| the feature: the tension is moved until
the feature's mean under the prior equals its mean under the posteriors.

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
_ALPHA = 0.01  # of the Dirichlet prior on each word's translations
# Keeps float32 clear of denormal numbers, which are slow.
_FLOOR = 1e-30


class _DiagonalModel(NamedTuple):
    tension: float
    null_probability: float
    null_table: Array  # (target words,)


def fast_align(
    pairs: Pairs, spill: Spill, workers: Workers, null_word: bool = False, keep: Keep | None = None
) -> Links:
    """Train on the pairs, and link each target word to one source word, or with `null_word` to at most one.

    `keep`, if given, is called with the trained model.
    """
    index = Cooccurrence(pairs, spill, workers)
    # A probability and its count stand side by side, so that a cell costs one cache miss.
    table = np.tile(np.array([1, 0], np.float32), (len(index.source_words), 1))
    targets = len(pairs.target.words)
    model = _DiagonalModel(_INITIAL_TENSION, _NULL_PROBABILITY if null_word else 0.0, np.ones(targets, np.float32))
    for update in range(_UPDATES if len(table) else 0):
        counts = np.zeros(len(table), np.float32)
        null_counts = np.zeros(targets, np.float32)
        feature = 0.0
        for shard, (shard_counts, shard_nulls, shard_feature) in enumerate(index.map(_expect, model, table)):
            index.add(counts, shard, shard_counts)
            null_counts += shard_nulls
            feature += shard_feature
        _variational_bayes(counts, index.source_words, np.zeros(len(pairs.source.words)), table)
        _variational_bayes(null_counts, np.zeros(targets, np.int32), np.zeros(1), model.null_table.reshape(-1, 1))
        if update:
            model = model._replace(tension=_optimised_tension(model.tension, feature, pairs))
    if keep:
        nulls = np.zeros(len(pairs.source.words), np.float32), model.null_table
        keep(Learned.of(pairs, index, table[:, :1], nulls, np.array([model.tension, model.null_probability])))
    return Links.from_choices(Ragged.join(index.map(_decode, model, table)))


def align_as_learned(learned: Learned, pairs: Pairs, spill: Spill, workers: Workers) -> Links:
    """Align new pairs with a saved model, without training."""
    index = Cooccurrence(pairs, spill, workers)
    tension, null_probability = learned.moves.tolist()
    model = _DiagonalModel(tension, null_probability, learned.target.null_for(pairs.target))
    return Links.from_choices(Ragged.join(index.map(_decode, model, learned.table_for(pairs, index))))


def _expect(model: _DiagonalModel, shard: PairShard) -> tuple[Array, Array, float]:
    """The E-step for one shard: the counts of its word pairs, those of the null word, and the summed feature."""
    null_counts = np.zeros(len(model.null_table))
    feature = _visit(model, shard, null_counts, np.empty(0, np.int32))
    return shard.table[:, 1].copy(), null_counts, feature


def _decode(model: _DiagonalModel, shard: PairShard) -> Ragged:
    """The best source position for each target word, or −1 for the null word."""
    choices = np.full(len(shard.target.values), -1, np.int32)
    if len(shard.cells):
        _visit(model, shard, np.empty(0), choices)
    return Ragged(choices, shard.target.offsets)


def _visit(model: _DiagonalModel, shard: PairShard, null_counts: Array, choices: Array) -> float:
    most_cells = int((shard.source.lengths * shard.target.lengths).max())
    room = np.empty((3, most_cells), np.float32)
    # Unsigned indices spare the kernel its checks for negative ones.
    return _visit_pairs(model, shard._replace(cells=shard.cells.view(np.uint32)), null_counts, choices, room)


@leaf
def _visit_pairs(model: _DiagonalModel, shard: PairShard, null_counts: Array, choices: Array, room: Array) -> float:
    """Weigh each possible link of each pair. `room` is scratch space of (3, cells of the largest pair).

    To train, pass empty `choices`: the posteriors are added to column 1 of `shard.table` and to `null_counts` (target
    vocabulary,), and the summed feature is returned. To decode, pass `choices` as (target words,), and it is filled.
    """
    feature = np.float64(0)
    cell = 0
    null_odds = model.null_probability / (1 - model.null_probability)
    weights = room[2]
    for pair in range(len(shard.source.offsets) - 1):
        n = shard.source.offsets[pair + 1] - shard.source.offsets[pair]
        first = shard.target.offsets[pair]
        m = shard.target.offsets[pair + 1] - first if n else 0
        cells = shard.cells[cell : cell + n * m]
        cell += n * m
        # The reads and writes of the table have loops of their own, so that their cache misses overlap.
        for k in range(len(cells)):
            weights[k] = shard.table[cells[k], 0]
        rising = room[0][:n]
        falling = room[1][:n]
        for i in range(n if m else 0):
            rising[i] = np.exp(model.tension * (i + 1) / n)
            falling[i] = 1 / rising[i]
        for j in range(m):
            row = weights[j * n : (j + 1) * n]
            word = shard.target.values[first + j]
            # exp(−tension·|x − y|) factors into a part for each side, which saves an exp in each cell.
            target_rising = np.float32(np.exp(model.tension * (j + 1) / m))
            target_falling = np.float32(1) / target_rising
            place = np.float32(j / m)
            step = np.float32(1 / n)
            prior_total = total = distance_total = np.float32(0)
            for i in range(n):
                nearness = min(rising[i] * target_falling, falling[i] * target_rising)
                row[i] *= nearness
                prior_total += nearness
                total += row[i]
                distance_total += row[i] * abs(np.float32(i + 1) * step - place)
            null = null_odds * prior_total * model.null_table[word]
            if len(choices):
                choices[first + j] = _best(row, null)
                continue
            inverse_total = np.float32(1 / (total + null))
            null_counts[word] += null * inverse_total
            feature -= distance_total * inverse_total
            for i in range(n):
                row[i] *= inverse_total
        for k in range(0 if len(choices) else len(cells)):
            shard.table[cells[k], 1] += weights[k]
    return feature


@inner
def _best(weights: Array, null: float) -> int:
    """The position with the highest weight, or −1 if none beats the null word."""
    best = -1
    highest = null
    for i in range(len(weights)):
        # The margin gives ties to the earliest position in spite of rounding.
        if weights[i] > highest * (1 + 1e-6):
            best = i
            highest = weights[i]
    return best


@leaf
def _variational_bayes(counts: Array, given: Array, totals: Array, table: Array) -> None:
    """The M-step: set column 0 of `table` to exp(ψ(count + α) − ψ(total)), where ψ is the digamma function.

    `totals` sums count + α over the rows of each `given` word. Unlike plain division, this suppresses rare pairs.
    """
    for row in range(len(counts)):
        totals[given[row]] += counts[row] + _ALPHA
    for word in range(len(totals)):
        totals[word] = _digamma(totals[word] + 1e-300)
    for row in range(len(counts)):
        count = counts[row] + _ALPHA
        total = totals[given[row]]
        # ψ(x) < 2x − 1/x, and by that most pairs are known to fall below the floor.
        is_negligible = 2 * count - 1 / count - total < np.log(_FLOOR)
        table[row, 0] = _FLOOR if is_negligible else max(np.exp(_digamma(count) - total), _FLOOR)


@inner
def _digamma(x: float) -> float:
    """ψ(x), by six steps of its recurrence and then the asymptotic series."""
    shift = 1 / x + 1 / (x + 1) + 1 / (x + 2) + 1 / (x + 3) + 1 / (x + 4) + 1 / (x + 5)
    x += 6
    square = 1 / (x * x)
    return np.log(x) - 0.5 / x - square * (1 / 12 - square * (1 / 120 - square / 252)) - shift


def _optimised_tension(tension: float, feature: float, pairs: Pairs) -> float:
    """Eight steps of gradient ascent towards the tension at which the prior expects the observed `feature`."""
    n, m = (side.sentences.lengths for side in pairs)
    usable = (n > 0) & (m > 0)
    shapes, repeats = np.unique(pair_keys(n[usable], m[usable]), return_counts=True)
    for _ in range(8):
        expected = _expected_feature(*split_keys(shapes), repeats, tension)
        tension = min(max(tension + 20 * (feature - expected) / m[usable].sum(), 0.1), 14.0)
    return tension


@leaf
def _expected_feature(source_lengths: Array, target_lengths: Array, repeats: Array, tension: float) -> float:
    """The feature's sum under the prior, for a corpus that has each pair of lengths `repeats` times."""
    total = 0.0
    for shape in range(len(repeats)):
        n = source_lengths[shape]
        m = target_lengths[shape]
        rise = np.exp(tension / n)
        fall = np.exp(-tension / n)
        for j in range(1, m + 1):
            weighted = 0.0
            ahead = np.exp(tension * j / m)
            behind = 1 / ahead
            for i in range(1, n + 1):
                ahead *= fall
                behind *= rise
                weighted -= abs(i / n - j / m) * min(ahead, behind)
            # As in fast_align itself, the normaliser has the two lengths swapped.
            total += repeats[shape] * weighted / _prior_total(j / n, m, tension)
    return total


@inner
def _prior_total(position: float, length: int, tension: float) -> float:
    """Σ exp(−tension·|i/length − position|) over i = 1..length, as two geometric series."""
    below = int(position * length + 1e-9)
    ratio = np.exp(-tension / length)
    left = np.exp(-tension * (position - below / length)) * (1 - ratio**below)
    right = np.exp(-tension * ((below + 1) / length - position))
    if below <= length:
        right *= 1 - ratio ** (length - below)
    return (left + right) / (1 - ratio)
