"""Baum-Welch as matrix products.

Sentences are sorted by length and cut into batches. A batch is stored by time step, longest sentence
first, so the sentences still running at a step are a block of rows, and advancing all of them is one
product with the transition matrix.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel
from nsst.base.compute.ragged import Ragged, offsets_of, shard_bounds
from nsst.base.compute.workers import Workers
from nsst.hmm.model import Hmm, hmm_from_counts

_BATCH_TOKENS = 6_000
_SHARD_TOKENS = 100_000
_LANES = 8


class SentenceShard(NamedTuple):
    types: Array  # the distinct tokens of the shard
    tokens: Array  # indices into `types`, by batch, then time step, then sentence
    steps: Array  # offsets into `tokens`
    batches: Array  # offsets into `steps`


class _ExpectedCounts(NamedTuple):
    start: Array
    transition: Array
    emission: Array


def pack(sentences: Ragged) -> list[SentenceShard]:
    lengths = sentences.lengths
    order = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
    return [_pack_shard(sentences.take(order[a:b])) for a, b in shard_bounds(lengths[order], _SHARD_TOKENS)]


def _pack_shard(sentences: Ragged) -> SentenceShard:
    tokens, widths = [], []
    for first, last in shard_bounds(sentences.lengths, _BATCH_TOKENS):
        batch = sentences.between(first, last)
        time = np.arange(len(batch.values)) - np.repeat(batch.offsets[:-1], batch.lengths)
        tokens.append(batch.values[np.argsort(time, kind="stable")])
        widths.append(np.bincount(time))
    types, local = np.unique(np.concatenate(tokens), return_inverse=True)
    steps = offsets_of(np.concatenate(widths))
    return SentenceShard(types, local.astype(np.int32), steps, offsets_of([len(width) for width in widths]))


def reestimate(hmm: Hmm, shards: Sequence[SentenceShard], smoothing: float, workers: Workers) -> tuple[Hmm, float]:
    """One iteration: the new model, and the log-likelihood of the text under the old one."""
    total = _ExpectedCounts(*(np.full(part.shape, smoothing, np.float64) for part in hmm))
    log_likelihood = 0.0
    for shard, (likelihood, counts) in zip(shards, workers.map(_expect, (hmm, True), shards), strict=True):
        log_likelihood += likelihood
        total.start[:] += counts.start[: hmm.states]
        total.transition[:] += counts.transition[: hmm.states, : hmm.states] * hmm.transition
        _add_rows(total.emission, shard.types, counts.emission)
    return hmm_from_counts(*total), log_likelihood


def log_likelihood(hmm: Hmm, shards: Sequence[SentenceShard], workers: Workers) -> float:
    return sum(likelihood for likelihood, _ in workers.map(_expect, (hmm, False), shards))


def _expect(task: tuple[Hmm, bool], shard: SentenceShard) -> tuple[float, _ExpectedCounts]:
    hmm, wants_counts = task
    # Unreachable states fill the rows up to whole vector registers.
    width = hmm.states + -hmm.states % _LANES
    shapes = (width,), (width, width), (len(shard.types), width)
    padded = Hmm(*(np.zeros(shape, np.float32) for shape in shapes))
    padded.start[: hmm.states] = hmm.start
    padded.transition[: hmm.states, : hmm.states] = hmm.transition
    padded.emission[:, : hmm.states] = hmm.emission[shard.types]
    counts = _ExpectedCounts(*(np.zeros(shape, np.float32) for shape in shapes))
    reverse = np.ascontiguousarray(padded.transition.T)
    return _forward_backward(padded, reverse, np.ones(width, np.float32), shard, counts, wants_counts), counts


@kernel
def _forward_backward(
    hmm: Hmm, reverse: Array, ones: Array, shard: SentenceShard, counts: _ExpectedCounts, wants_counts: bool
) -> float:
    """Add the shard's expected counts; those of transitions still lack the factor `hmm.transition`."""
    most = 0
    for batch in range(len(shard.batches) - 1):
        most = max(most, shard.steps[shard.batches[batch + 1]] - shard.steps[shard.batches[batch]])
    width = len(hmm.start)
    alpha = np.empty((most, width), np.float32)
    beta = np.empty((most, width), np.float32)
    inverse_scale = np.empty(most, np.float32)
    product = np.empty((width, width), np.float32)
    likelihood = 0.0
    for batch in range(len(shard.batches) - 1):
        first, last = shard.batches[batch], shard.batches[batch + 1]
        base = shard.steps[first]
        tokens = shard.tokens[base:]
        for step in range(first, last):
            a, b = shard.steps[step] - base, shard.steps[step + 1] - base
            if step == first:
                _fill_rows(alpha[a:b], hmm.start)
            else:
                before = shard.steps[step - 1] - base
                np.dot(alpha[before : before + b - a], hmm.transition, alpha[a:b])
            likelihood += _emit(alpha[a:b], hmm.emission, tokens[a:b], inverse_scale[a:b])
        running = 0
        for step in range(last - 1, first - 1 if wants_counts else last - 1, -1):
            a, b = shard.steps[step] - base, shard.steps[step + 1] - base
            # Two areas take turns, so that beta stays in the cache.
            here = beta[(step - first) % 2 * (shard.steps[first + 1] - base) :][: b - a]
            _fill_rows(here[running:], ones)
            _collect(alpha[a:b], here, hmm.emission, tokens[a:b], inverse_scale[a:b], counts, step == first)
            if step > first:
                before, running = shard.steps[step - 1] - base, b - a
                np.dot(alpha[before : before + running].T, here, product)
                _add(counts.transition, product)
                there = (step - first - 1) % 2 * (shard.steps[first + 1] - base)
                np.dot(here, reverse, beta[there : there + running])
    return likelihood


@inner
def _fill_rows(rows: Array, values: Array) -> None:
    for row in range(len(rows)):
        for state in range(len(values)):
            rows[row, state] = values[state]


@inner
def _add(total: Array, addend: Array) -> None:
    for row in range(len(total)):
        for state in range(total.shape[1]):
            total[row, state] += addend[row, state]


@inner
def _emit(alpha: Array, emission: Array, tokens: Array, inverse_scale: Array) -> float:
    """Weigh each row of `alpha` by its token's emissions and scale it to sum 1; returns Σ log scale."""
    likelihood, pending = 0.0, 1.0
    for row in range(len(alpha)):
        weights, emitted = alpha[row], emission[tokens[row]]
        total = np.float32(0)
        for state in range(len(weights)):
            total += weights[state] * emitted[state]
        inverse = np.float32(1) / total
        for state in range(len(weights)):
            weights[state] *= emitted[state] * inverse
        inverse_scale[row] = inverse
        pending *= float(total)
        if pending < 1e-250:
            likelihood, pending = likelihood + np.log(pending), 1.0
    return likelihood + np.log(pending)


@inner
def _collect(
    alpha: Array,
    beta: Array,
    emission: Array,
    tokens: Array,
    inverse_scale: Array,
    counts: _ExpectedCounts,
    is_first: bool,
) -> None:
    """Count the state posteriors, then weigh `beta` by the emissions for the step before."""
    for row in range(len(alpha)):
        forward, backward = alpha[row], beta[row]
        emitted, counted = emission[tokens[row]], counts.emission[tokens[row]]
        if is_first:
            for state in range(len(forward)):
                counts.start[state] += forward[state] * backward[state]
        for state in range(len(forward)):
            counted[state] += forward[state] * backward[state]
        inverse = inverse_scale[row]
        for state in range(len(forward)):
            backward[state] *= emitted[state] * inverse


@kernel
def _add_rows(total: Array, rows: Array, addend: Array) -> None:
    for index in range(len(rows)):
        target, source = total[rows[index]], addend[index]
        for state in range(len(target)):
            target[state] += source[state]
