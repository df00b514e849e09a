"""Two HMM aligners, one for each direction, trained to agree (Liang, Taskar and Klein 2006).

Direction 0 generates the target from the source, direction 1 the reverse.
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
_FLAT_SHARE = 0.2
_LONGEST_JUMP = 100
MOVES = 2 * (2 * _LONGEST_JUMP + 1)  # the jumps' probabilities in both directions
# Jumps are the likelier, the nearer they land to the next word. Training starts from the first of these.
_NEARNESS = 1 / (1 + np.abs(np.arange(-_LONGEST_JUMP - 1, _LONGEST_JUMP, dtype=np.float32)))
_USUAL_JUMPS = _NEARNESS**2 / (_NEARNESS**2).sum()
_FLOOR = 1e-9
# Added to the count of a word with itself, which holds on to names and numbers that are seen once.
_SAME_WORD_COUNT = 1.0


class _Direction(NamedTuple):
    """Probabilities in a model, expected counts in a result."""

    null: Array  # (generated words,)
    jumps: Array  # (2 · longest jump + 1,); empty in Model 1


class _AgreementModel(NamedTuple):
    forward: _Direction
    backward: _Direction
    threshold: float


def align_by_agreement(
    pairs: Pairs, spill: Spill, workers: Workers, stem_length: int, threshold: float, keep: Keep | None = None
) -> Links:
    """Many-to-many links whose mean posterior in the two directions exceeds `threshold`."""
    pairs = _stemmed(pairs, stem_length)
    index = Cooccurrence(pairs, spill, workers)
    same_word, sizes = np.flatnonzero(same_words(pairs, index)), (len(pairs.target.words), len(pairs.source.words))
    table = np.ones((len(index.source_words), 2), np.float32)
    directions = [_Direction(np.ones(size, np.float32), np.empty(0, np.float32)) for size in sizes]
    with single_threaded_blas():
        for iteration in range(_MODEL_1_ROUNDS + _HMM_ROUNDS):
            if iteration == _MODEL_1_ROUNDS:
                directions = [direction._replace(jumps=_NEARNESS) for direction in directions]
            counts = np.zeros(len(table), np.float32)
            totals = [_Direction(*(np.zeros(len(part)) for part in direction)) for direction in directions]
            model = _AgreementModel(directions[0], directions[1], threshold)
            for shard, (shard_counts, result) in enumerate(index.map(_expect, model, table)):
                index.add(counts, shard, shard_counts)
                for total, direction in zip(totals, result[:2], strict=True):
                    total.null[:] += direction.null
                    total.jumps[:] += direction.jumps
            counts[same_word] += _SAME_WORD_COUNT
            _normalise(counts, index.source_words, np.zeros(sizes[1]), table, 0)
            _normalise(counts, index.target_words, np.zeros(sizes[0]), table, 1)
            directions = [_Direction(*map(_distribution, total)) for total in totals]
        forward, backward = directions
        if keep:
            keep(
                Learned.of(pairs, index, table, (backward.null, forward.null), np.append(forward.jumps, backward.jumps))
            )
        return Links.join(index.map(_decode, _AgreementModel(forward, backward, threshold), table))


def align_as_learned(
    learned: Learned, pairs: Pairs, spill: Spill, workers: Workers, stem_length: int, threshold: float
) -> Links:
    pairs = _stemmed(pairs, stem_length)
    index, nulls = (
        Cooccurrence(pairs, spill, workers),
        (learned.target.null_for(pairs.target), learned.source.null_for(pairs.source)),
    )
    forward, backward = map(_Direction, nulls, np.split(learned.moves, 2))
    with single_threaded_blas():
        return Links.join(
            index.map(_decode, _AgreementModel(forward, backward, threshold), learned.table_for(pairs, index))
        )


def link_posteriors(forward: Array, backward: Array, target_null: Array, source_null: Array) -> Array:
    """For one pair, with the usual jumps: the mean of the two directions, as (target words, source words).

    `forward` has p(target | source) in that shape, and `backward` the reverse, transposed.
    """
    grids = [np.array(grid, np.float32, order="C") for grid in (forward, backward)]
    for grid, null in zip(grids, (target_null, source_null), strict=True):
        unused_counts = _Direction(np.zeros_like(null), np.zeros_like(_NEARNESS))
        _posteriors(grid, np.arange(len(null), dtype=np.int32), _Direction(null, _USUAL_JUMPS), unused_counts)
    return (grids[0] + grids[1].T) / 2


def _stemmed(pairs: Pairs, length: int) -> Pairs:
    return Pairs(*(side.conflated(lambda word: stem_of(word, length)) for side in pairs))


def stem_of(word: str, length: int) -> str:
    """The aligner compares words by so many first letters, and numbers without their separators."""
    if word[0].isdigit():
        return "".join(filter(str.isalnum, word))
    return word.casefold()[: length or None]


def _distribution(counts: Array) -> Array:
    return ((counts + 1e-3) / (counts + 1e-3).sum()).astype(np.float32)


def _blank(model: _AgreementModel) -> _AgreementModel:
    forward, backward = (_Direction(np.zeros_like(part.null), np.zeros_like(part.jumps)) for part in model[:2])
    return _AgreementModel(forward, backward, model.threshold)


def _expect(model: _AgreementModel, shard: PairShard) -> tuple[Array, _AgreementModel]:
    counts, result = np.zeros(len(shard.table), np.float32), _blank(model)
    _visit(model, shard, counts, result, np.empty(0, np.bool_))
    return counts, result


def _decode(model: _AgreementModel, shard: PairShard) -> Links:
    is_link = np.zeros(len(shard.cells), np.bool_)
    _visit(model, shard, np.zeros(len(shard.table), np.float32), _blank(model), is_link)
    cells = np.flatnonzero(is_link)
    widths = shard.source.lengths
    ends = np.cumsum(widths * shard.target.lengths)
    starts = np.concatenate([[0], ends])
    pair = np.searchsorted(ends, cells, side="right")
    target, source = np.divmod(cells - starts[pair], widths[pair])
    return Links(source.astype(np.int32), target.astype(np.int32), np.searchsorted(cells, starts))


@kernel
def _visit(model: _AgreementModel, shard: PairShard, counts: Array, result: _AgreementModel, is_link: Array) -> None:
    """Both directions learn from the product of their posteriors. Fills `is_link` if there is room in it."""
    cell = 0
    for pair in range(len(shard.source.offsets) - 1):
        source = shard.source.values[shard.source.offsets[pair] : shard.source.offsets[pair + 1]]
        target = shard.target.values[shard.target.offsets[pair] : shard.target.offsets[pair + 1]]
        n, m = len(source), len(target)
        if n == 0 or m == 0:
            continue
        forward, backward = np.empty((m, n), np.float32), np.empty((n, m), np.float32)
        for j in range(m):
            for i in range(n):
                row = shard.cells[cell + j * n + i]
                forward[j, i], backward[i, j] = shard.table[row, 0], shard.table[row, 1]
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
    """Turn the (generated, generating) `grid` of translation probabilities into link posteriors."""
    if len(model.jumps):
        _hmm_posteriors(grid, words, model, counts)
        return
    for j in range(len(words)):
        row, null = grid[j], model.null[words[j]]
        total = null
        for i in range(len(row)):
            total += row[i]
        for i in range(len(row)):
            row[i] /= total
        counts.null[words[j]] += null / total


@kernel
def _hmm_posteriors(grid: Array, words: Array, model: _Direction, counts: _Direction) -> None:
    """Forward-backward. A null word keeps the position before it, so one vector serves both kinds of state."""
    m, n = grid.shape
    moves, entering, leaving = np.empty((n, n), np.float32), np.empty(n, np.float32), np.empty(n, np.float32)
    _fill_moves(entering, -1, model.jumps)
    for i in range(n):
        _fill_moves(moves[i], i, model.jumps)
        leaving[i] = model.jumps[_jump_index(n - i)] + _FLAT_SHARE / n
    # alpha[j] is the distribution of positions before word j; linked[j] is the part of alpha[j + 1] with a link.
    alpha, linked = np.empty((m + 1, n), np.float32), np.empty((m, n), np.float32)
    stay = np.empty(m, np.float32)
    for i in range(n):
        alpha[0, i] = linked[0, i] = entering[i]
    for j in range(m):
        if j:
            np.dot(alpha[j], moves, linked[j])
        null = np.float32(_NULL_PROBABILITY / (1 - _NULL_PROBABILITY)) * model.null[words[j]]
        stay[j] = _advance(alpha[j], grid[j], null, linked[j], alpha[j + 1])
    beta, moved, arriving = leaving, entering, np.empty((m, n), np.float32)
    total = np.float32(0)
    for i in range(n):
        total += alpha[m, i] * beta[i]
    for i in range(n):
        beta[i] /= total
    for j in range(m - 1, -1, -1):
        emitted, reached, came, total = grid[j], linked[j], arriving[j], np.float32(0)
        for i in range(n):
            came[i] = emitted[i] * beta[i]
            emitted[i] = reached[i] * beta[i]
            total += emitted[i]
        counts.null[words[j]] += max(1 - total, 0)
        np.dot(moves, came, moved)
        for i in range(n):
            beta[i] = moved[i] + stay[j] * beta[i]
    if m > 1:
        taken = np.dot(alpha[1:m].T, arriving[1:])
        for before in range(n):
            for after in range(n):
                counts.jumps[_jump_index(after - before)] += taken[before, after] * moves[before, after]


@inner
def _advance(before: Array, emitted: Array, null: float, linked: Array, after: Array) -> float:
    """One forward step. `emitted` and the returned null weight are divided by the step's scale."""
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
def _fill_moves(row: Array, position: int, jumps: Array) -> None:
    total = np.float32(0)
    for i in range(len(row)):
        row[i] = jumps[_jump_index(i - position)]
        total += row[i]
    scale, flat = np.float32(1 - _FLAT_SHARE) / total, np.float32(_FLAT_SHARE / len(row))
    for i in range(len(row)):
        row[i] = row[i] * scale + flat


@leaf
def _normalise(counts: Array, given: Array, totals: Array, table: Array, direction: int) -> None:
    for row in range(len(counts)):
        totals[given[row]] += counts[row]
    for row in range(len(counts)):
        table[row, direction] = counts[row] / (totals[given[row]] + 1e-20) + _FLOOR
