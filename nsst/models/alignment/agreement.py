"""Two HMM aligners, one for each direction, trained to agree (Liang, Taskar and Klein 2006).

In an HMM aligner (Vogel, Ney and Tillmann 1996), the hidden state of a word is the position of the word that
generates it. Emissions are translation probabilities, and a transition depends only on the length of its jump.
Direction 0, `forward`, generates the target from the source; direction 1, `backward`, does the reverse.

Training is EM: a few rounds of IBM Model 1, which ignores positions, and then a few of the HMM. Both directions
count a word pair by the product of their two posteriors, so a link is reinforced only if both believe in it.
"""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, leaf
from nsst.base.compute.workers import Workers, single_threaded_blas
from nsst.base.files.spill import Spill
from nsst.models.alignment.cooccurrence import Cooccurrence, PairShard
from nsst.models.alignment.learned import Keep, Learned, same_words
from nsst.models.alignment.links import Links
from nsst.text.corpora.pairs import Pairs

_MODEL_1_ROUNDS = 4
_HMM_ROUNDS = 5
_NULL_PROBABILITY = 0.2
_FLAT_SHARE = 0.2  # of a transition's probability, which is spread evenly over all positions
_LONGEST_JUMP = 100
MOVES = 2 * (2 * _LONGEST_JUMP + 1)  # the jumps' probabilities in both directions
# A jump is the more likely, the nearer it lands to the next word. Training starts from _NEARNESS, and
# `link_posteriors`, which has no trained jumps, uses the sharper _USUAL_JUMPS.
_NEARNESS = 1 / (1 + np.abs(np.arange(-_LONGEST_JUMP - 1, _LONGEST_JUMP, dtype=np.float32)))
_USUAL_JUMPS = _NEARNESS**2 / (_NEARNESS**2).sum()
_FLOOR = 1e-9
# Added to the count of a word paired with itself, so that names and numbers are linked even if they are seen once.
_SAME_WORD_COUNT = 1.0


class _Direction(NamedTuple):
    """One direction's parameters besides the translation table, or the expected counts for them."""

    null: Array  # (generated vocabulary,): p(word | null word)
    jumps: Array  # (2 · longest jump + 1,); empty in Model 1


class _AgreementModel(NamedTuple):
    forward: _Direction
    backward: _Direction
    threshold: float


def align_by_agreement(
    pairs: Pairs, spill: Spill, workers: Workers, stem_length: int, threshold: float, keep: Keep | None = None
) -> Links:
    """Train on the pairs, and return the many-to-many links whose mean posterior exceeds `threshold`.

    `keep`, if given, is called with the trained model.
    """
    pairs = _stemmed(pairs, stem_length)
    index = Cooccurrence(pairs, spill, workers)
    same_word = np.flatnonzero(same_words(pairs, index))
    source_size = len(pairs.source.words)
    target_size = len(pairs.target.words)
    table = np.ones((len(index.source_words), 2), np.float32)  # p(target | source) and p(source | target)
    no_jumps = np.empty(0, np.float32)
    forward = _Direction(np.ones(target_size, np.float32), no_jumps)
    backward = _Direction(np.ones(source_size, np.float32), no_jumps)
    with single_threaded_blas():
        for iteration in range(_MODEL_1_ROUNDS + _HMM_ROUNDS):
            if iteration == _MODEL_1_ROUNDS:
                forward = forward._replace(jumps=_NEARNESS)
                backward = backward._replace(jumps=_NEARNESS)
            counts, totals = _expect_all(_AgreementModel(forward, backward, threshold), index, table)
            counts[same_word] += _SAME_WORD_COUNT
            _normalise(counts, index.source_words, np.zeros(source_size), table, 0)
            _normalise(counts, index.target_words, np.zeros(target_size), table, 1)
            forward, backward = (_Direction(_distribution(total.null), _distribution(total.jumps)) for total in totals)
        if keep:
            jumps = np.append(forward.jumps, backward.jumps)
            keep(Learned.of(pairs, index, table, (backward.null, forward.null), jumps))
        return Links.join(index.map(_decode, _AgreementModel(forward, backward, threshold), table))


def align_as_learned(
    learned: Learned, pairs: Pairs, spill: Spill, workers: Workers, stem_length: int, threshold: float
) -> Links:
    """Align new pairs with a saved model, without training."""
    pairs = _stemmed(pairs, stem_length)
    index = Cooccurrence(pairs, spill, workers)
    forward_jumps, backward_jumps = np.split(learned.moves, 2)
    forward = _Direction(learned.target.null_for(pairs.target), forward_jumps)
    backward = _Direction(learned.source.null_for(pairs.source), backward_jumps)
    model = _AgreementModel(forward, backward, threshold)
    with single_threaded_blas():
        return Links.join(index.map(_decode, model, learned.table_for(pairs, index)))


def link_posteriors(forward: Array, backward: Array, target_null: Array, source_null: Array) -> Array:
    """The posterior of each link in one pair, as (target words, source words): the mean of the two directions.

    `forward` has p(target | source) in that shape, and `backward` has p(source | target) as (source words, target
    words). The two nulls have each word's probability given the null word. Jumps follow a fixed distribution.
    """
    grids = [np.array(grid, np.float32, order="C") for grid in (forward, backward)]
    for grid, null in zip(grids, (target_null, source_null), strict=True):
        unused_counts = _Direction(np.zeros_like(null), np.zeros_like(_NEARNESS))
        _posteriors(grid, np.arange(len(null), dtype=np.int32), _Direction(null, _USUAL_JUMPS), unused_counts)
    return (grids[0] + grids[1].T) / 2


def _stemmed(pairs: Pairs, length: int) -> Pairs:
    return Pairs(*(side.conflated(lambda word: stem_of(word, length)) for side in pairs))


def stem_of(word: str, length: int) -> str:
    """What the aligner sees of a word: its first `length` letters in lower case, or all of them if that is 0.

    A number loses its separators instead, so that `1,000` and `1.000` are the same.
    """
    if word[0].isdigit():
        return "".join(filter(str.isalnum, word))
    return word.casefold()[: length or None]


def _distribution(counts: Array) -> Array:
    return ((counts + 1e-3) / (counts + 1e-3).sum()).astype(np.float32)


def _zero_counts(model: _AgreementModel) -> _AgreementModel:
    forward, backward = (_Direction(np.zeros_like(part.null), np.zeros_like(part.jumps)) for part in model[:2])
    return _AgreementModel(forward, backward, model.threshold)


def _expect_all(model: _AgreementModel, index: Cooccurrence, table: Array) -> tuple[Array, list[_Direction]]:
    """The E-step: the expected counts of the table's word pairs, and each direction's other counts."""
    counts = np.zeros(len(table), np.float32)
    totals = [_Direction(np.zeros(len(part.null)), np.zeros(len(part.jumps))) for part in model[:2]]
    for shard, (shard_counts, result) in enumerate(index.map(_expect, model, table)):
        index.add(counts, shard, shard_counts)
        for total, direction in zip(totals, (result.forward, result.backward), strict=True):
            total.null[:] += direction.null
            total.jumps[:] += direction.jumps
    return counts, totals


def _expect(model: _AgreementModel, shard: PairShard) -> tuple[Array, _AgreementModel]:
    counts = np.zeros(len(shard.table), np.float32)
    result = _zero_counts(model)
    _visit(model, shard, counts, result, np.empty(0, np.bool_))
    return counts, result


def _decode(model: _AgreementModel, shard: PairShard) -> Links:
    is_link = np.zeros(len(shard.cells), np.bool_)
    _visit(model, shard, np.zeros(len(shard.table), np.float32), _zero_counts(model), is_link)
    cells = np.flatnonzero(is_link)
    widths = shard.source.lengths
    ends = np.cumsum(widths * shard.target.lengths)
    starts = np.concatenate([[0], ends])
    pair = np.searchsorted(ends, cells, side="right")
    target, source = np.divmod(cells - starts[pair], widths[pair])
    return Links(source.astype(np.int32), target.astype(np.int32), np.searchsorted(cells, starts))


@kernel
def _visit(model: _AgreementModel, shard: PairShard, counts: Array, result: _AgreementModel, is_link: Array) -> None:
    """Compute the link posteriors of each pair in both directions.

    To train, pass an empty `is_link`: the product of the two posteriors is added to `counts` (the shard's word pairs,),
    and the null and jump counts to `result`. To decode, pass `is_link` as (cells,), and it is filled instead.
    """
    cell = 0
    for pair in range(len(shard.source.offsets) - 1):
        source = shard.source.values[shard.source.offsets[pair] : shard.source.offsets[pair + 1]]
        target = shard.target.values[shard.target.offsets[pair] : shard.target.offsets[pair + 1]]
        n = len(source)
        m = len(target)
        if n == 0 or m == 0:
            continue
        forward = np.empty((m, n), np.float32)
        backward = np.empty((n, m), np.float32)
        for j in range(m):
            for i in range(n):
                row = shard.cells[cell + j * n + i]
                forward[j, i] = shard.table[row, 0]
                backward[i, j] = shard.table[row, 1]
        _posteriors(forward, target, model.forward, result.forward)
        _posteriors(backward, source, model.backward, result.backward)
        for j in range(m):
            for i in range(n):
                if len(is_link):
                    is_link[cell] = forward[j, i] + backward[i, j] > 2 * model.threshold
                elif min(forward[j, i], backward[i, j]) > 1e-12:
                    counts[shard.cells[cell]] += forward[j, i] * backward[i, j]
                cell += 1


@kernel
def _posteriors(grid: Array, words: Array, model: _Direction, counts: _Direction) -> None:
    """Turn the (generated, generating) `grid` of translation probabilities into link posteriors, in place.

    `words` are the ids of the generated words. A model without jumps is Model 1, which only normalises each row.
    """
    if len(model.jumps):
        _hmm_posteriors(grid, words, model, counts)
        return
    for j in range(len(words)):
        row = grid[j]
        null = model.null[words[j]]
        total = null
        for i in range(len(row)):
            total += row[i]
        for i in range(len(row)):
            row[i] /= total
        counts.null[words[j]] += null / total


@kernel
def _hmm_posteriors(grid: Array, words: Array, model: _Direction, counts: _Direction) -> None:
    """`_posteriors` for the HMM, by forward-backward. Adds the expected nulls and jumps to `counts`.

    A word that the null word generates keeps the position of the word before it. So one vector over the positions
    serves both the linked states and the null states.
    """
    m, n = grid.shape
    transitions = np.empty((n, n), np.float32)
    entering = np.empty(n, np.float32)
    leaving = np.empty(n, np.float32)
    _fill_transitions(entering, -1, model.jumps)
    for i in range(n):
        _fill_transitions(transitions[i], i, model.jumps)
        leaving[i] = model.jumps[_jump_index(n - i)] + _FLAT_SHARE / n
    # alpha[j] is the distribution of positions before word j; linked[j] is the part of alpha[j + 1] with a link.
    alpha = np.empty((m + 1, n), np.float32)
    linked = np.empty((m, n), np.float32)
    null_weights = np.empty(m, np.float32)
    for i in range(n):
        alpha[0, i] = linked[0, i] = entering[i]
    for j in range(m):
        if j:
            np.dot(alpha[j], transitions, linked[j])
        null = np.float32(_NULL_PROBABILITY / (1 - _NULL_PROBABILITY)) * model.null[words[j]]
        null_weights[j] = _advance(alpha[j], grid[j], null, linked[j], alpha[j + 1])
    # The backward pass reuses two arrays that the forward pass is done with.
    beta = leaving
    moved = entering
    arriving = np.empty((m, n), np.float32)  # each word's emissions times beta, for counting jumps
    total = np.float32(0)
    for i in range(n):
        total += alpha[m, i] * beta[i]
    for i in range(n):
        beta[i] /= total
    for j in range(m - 1, -1, -1):
        emitted = grid[j]
        reached = linked[j]
        arrival = arriving[j]
        total = np.float32(0)
        for i in range(n):
            arrival[i] = emitted[i] * beta[i]
            emitted[i] = reached[i] * beta[i]
            total += emitted[i]
        counts.null[words[j]] += max(1 - total, 0)
        np.dot(transitions, arrival, moved)
        for i in range(n):
            beta[i] = moved[i] + null_weights[j] * beta[i]
    if m > 1:
        taken = np.dot(alpha[1:m].T, arriving[1:])
        for before in range(n):
            for after in range(n):
                counts.jumps[_jump_index(after - before)] += taken[before, after] * transitions[before, after]


@inner
def _advance(before: Array, emitted: Array, null: float, linked: Array, after: Array) -> float:
    """One forward step, from the positions `before` a word to those `after` it. All arrays are (positions,).

    `emitted` and the returned weight of the null word are divided by the step's scale.
    """
    total = null
    for i in range(len(before)):
        total += linked[i] * emitted[i]
    null /= total
    for i in range(len(before)):
        emitted[i] /= total
        linked[i] *= emitted[i]
        after[i] = linked[i] + null * before[i]
    return null


@inner
def _jump_index(jump: int) -> int:
    return min(max(jump, -_LONGEST_JUMP), _LONGEST_JUMP) + _LONGEST_JUMP


@inner
def _fill_transitions(row: Array, position: int, jumps: Array) -> None:
    """Fill `row` with the probability of a transition from `position` to each position of the sentence."""
    total = np.float32(0)
    for i in range(len(row)):
        row[i] = jumps[_jump_index(i - position)]
        total += row[i]
    scale = np.float32(1 - _FLAT_SHARE) / total
    flat = np.float32(_FLAT_SHARE / len(row))
    for i in range(len(row)):
        row[i] = row[i] * scale + flat


@leaf
def _normalise(counts: Array, given: Array, totals: Array, table: Array, direction: int) -> None:
    """The M-step for one column of the table: divide each word pair's count by the total of its `given` word."""
    for row in range(len(counts)):
        totals[given[row]] += counts[row]
    for row in range(len(counts)):
        table[row, direction] = counts[row] / (totals[given[row]] + 1e-20) + _FLOOR
