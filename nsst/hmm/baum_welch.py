"""Baum-Welch, the EM algorithm for HMMs, computed with matrix products.

The E-step (forward-backward) counts how often each start, transition and emission is expected to be used in the
text. The M-step normalises these counts. For a sentence `w`, the E-step computes

    alpha[0] = start * emission[w[0]]
    alpha[t] = (alpha[t - 1] @ transition) * emission[w[t]]
    beta[last] = 1
    beta[t - 1] = transition @ (beta[t] * emission[w[t]])

To avoid underflow, each `alpha[t]` is divided by its sum, the scale, and beta by the same number (Rabiner 1989).
Then `alpha[t] * beta[t]` is the posterior of the states at `t`, and the product of the scales is the likelihood.

For speed, sentences are sorted by length and cut into batches. A batch is stored by time step, longest sentence
first. The sentences `a b c`, `d e` and `f g` are stored as `a d f | b e g | c`. The sentences that are still running
at a step are thus a block of rows, and advancing all of them is one product with the transition matrix.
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
_LANES = 8  # float32 values in a vector register


class SentenceShard(NamedTuple):
    """The batches that one worker handles at a time."""

    types: Array  # the distinct tokens of the shard
    tokens: Array  # indices into `types`, by batch, then time step, then sentence
    steps: Array  # offsets into `tokens`
    batches: Array  # offsets into `steps`


class _ExpectedCounts(NamedTuple):
    """They have the shapes of the `Hmm`'s parameters."""

    start: Array
    transition: Array
    emission: Array


class _BatchArrays(NamedTuple):
    """The arrays that all batches of a shard reuse."""

    alpha: Array  # (tokens, states)
    beta: Array  # (tokens, states)
    inverse_scale: Array  # (tokens,)
    transitions: Array  # (from, to): the counts of one step


def pack(sentences: Ragged) -> list[SentenceShard]:
    """Arrange sentences of token numbers in shards of batches. Empty sentences are left out."""
    lengths = sentences.lengths
    longest_first = np.argsort(-lengths, kind="stable")[: np.count_nonzero(lengths)]
    bounds = shard_bounds(lengths[longest_first], _SHARD_TOKENS)
    return [_pack_shard(sentences.take(longest_first[first:last])) for first, last in bounds]


def _pack_shard(sentences: Ragged) -> SentenceShard:
    tokens = []
    step_sizes = []  # for each batch, how many sentences are running at each step
    for first, last in shard_bounds(sentences.lengths, _BATCH_TOKENS):
        batch = sentences.between(first, last)
        time = np.arange(len(batch.values)) - np.repeat(batch.offsets[:-1], batch.lengths)
        tokens.append(batch.values[np.argsort(time, kind="stable")])
        step_sizes.append(np.bincount(time))
    types, type_indices = np.unique(np.concatenate(tokens), return_inverse=True)
    steps = offsets_of(np.concatenate(step_sizes))
    batches = offsets_of([len(sizes) for sizes in step_sizes])
    return SentenceShard(types, type_indices.astype(np.int32), steps, batches)


def reestimate(hmm: Hmm, shards: Sequence[SentenceShard], smoothing: float, workers: Workers) -> tuple[Hmm, float]:
    """One iteration of Baum-Welch. Returns the new model, and the text's log-likelihood under the old one.

    `smoothing` is added to every expected count, so that no probability falls to 0.
    """
    total = _ExpectedCounts(*(np.full(part.shape, smoothing, np.float64) for part in hmm))
    log_likelihood = 0.0
    for shard, (likelihood, counts) in zip(shards, workers.map(_expect, (hmm, True), shards), strict=True):
        log_likelihood += likelihood
        total.start[:] += counts.start[: hmm.states]
        total.transition[:] += counts.transition[: hmm.states, : hmm.states] * hmm.transition
        _add_rows(total.emission, shard.types, counts.emission)
    return hmm_from_counts(*total), log_likelihood


def log_likelihood(hmm: Hmm, shards: Sequence[SentenceShard], workers: Workers) -> float:
    """The natural logarithm of the text's probability, by the forward pass alone."""
    return sum(likelihood for likelihood, _ in workers.map(_expect, (hmm, False), shards))


def _expect(task: tuple[Hmm, bool], shard: SentenceShard) -> tuple[float, _ExpectedCounts]:
    """The E-step for one shard: its log-likelihood and, if the task wants them, its expected counts."""
    hmm, wants_counts = task
    # Rows are padded to whole vector registers, with states that cannot be reached.
    width = hmm.states + -hmm.states % _LANES
    shapes = (width,), (width, width), (len(shard.types), width)
    padded = Hmm(*(np.zeros(shape, np.float32) for shape in shapes))
    padded.start[: hmm.states] = hmm.start
    padded.transition[: hmm.states, : hmm.states] = hmm.transition
    padded.emission[:, : hmm.states] = hmm.emission[shard.types]
    counts = _ExpectedCounts(*(np.zeros(shape, np.float32) for shape in shapes))
    transposed = np.ascontiguousarray(padded.transition.T)
    likelihood = _forward_backward(padded, transposed, np.ones(width, np.float32), shard, counts, wants_counts)
    return likelihood, counts


@kernel
def _forward_backward(
    hmm: Hmm, transposed: Array, ones: Array, shard: SentenceShard, counts: _ExpectedCounts, wants_counts: bool
) -> float:
    """Add the shard's expected counts to `counts`, and return its log-likelihood.

    `hmm.emission` and `counts.emission` are (the shard's types, states). `transposed` is `hmm.transition.T`, and
    `ones` is (states,). The counts of transitions lack the factor `hmm.transition`, which the caller applies once.
    """
    largest_batch = 0
    for batch in range(len(shard.batches) - 1):
        largest_batch = max(largest_batch, shard.steps[shard.batches[batch + 1]] - shard.steps[shard.batches[batch]])
    states = len(hmm.start)
    work = _BatchArrays(
        alpha=np.empty((largest_batch, states), np.float32),
        beta=np.empty((largest_batch, states), np.float32),
        inverse_scale=np.empty(largest_batch, np.float32),
        transitions=np.empty((states, states), np.float32),
    )
    likelihood = 0.0
    for batch in range(len(shard.batches) - 1):
        steps = shard.steps[shard.batches[batch] : shard.batches[batch + 1] + 1]
        tokens = shard.tokens[steps[0] :]
        likelihood = _forward(hmm, tokens, steps, work.alpha, work.inverse_scale, likelihood)
        if wants_counts:
            _backward(hmm, transposed, ones, tokens, steps, work, counts)
    return likelihood


@kernel
def _forward(hmm: Hmm, tokens: Array, steps: Array, alpha: Array, inverse_scale: Array, likelihood: float) -> float:
    """Fill `alpha` (tokens, states) and `inverse_scale` (tokens,) for one batch.

    `steps` are the batch's offsets in the shard. Returns `likelihood` plus the batch's log-likelihood.
    """
    for time in range(len(steps) - 1):
        start = steps[time] - steps[0]
        end = steps[time + 1] - steps[0]
        if time == 0:
            _fill_rows(alpha[start:end], hmm.start)
        else:
            previous = steps[time - 1] - steps[0]
            np.dot(alpha[previous : previous + end - start], hmm.transition, alpha[start:end])
        likelihood += _emit(alpha[start:end], hmm.emission, tokens[start:end], inverse_scale[start:end])
    return likelihood


@kernel
def _backward(
    hmm: Hmm, transposed: Array, ones: Array, tokens: Array, steps: Array, work: _BatchArrays, counts: _ExpectedCounts
) -> None:
    """Compute beta for one batch from its last step to its first, and add the expected counts on the way."""
    # Only two steps of beta are needed at once. They take turns in two areas, so that beta stays in the cache.
    area_size = steps[1] - steps[0]
    continuing = 0  # how many sentences have a further token after this step
    for time in range(len(steps) - 2, -1, -1):
        start = steps[time] - steps[0]
        end = steps[time + 1] - steps[0]
        area = time % 2 * area_size
        beta = work.beta[area : area + end - start]
        _fill_rows(beta[continuing:], ones)
        alpha = work.alpha[start:end]
        _count_states(alpha, beta, hmm.emission, tokens[start:end], work.inverse_scale[start:end], counts, time == 0)
        if time > 0:
            continuing = end - start
            previous = steps[time - 1] - steps[0]
            np.dot(work.alpha[previous : previous + continuing].T, beta, work.transitions)
            _add(counts.transition, work.transitions)
            other_area = area_size - area
            np.dot(beta, transposed, work.beta[other_area : other_area + continuing])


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
    """Weigh each row of `alpha` by its token's emissions, and scale it to sum 1. Returns the sum of the log scales."""
    likelihood = 0.0
    pending = 1.0
    for row in range(len(alpha)):
        weights = alpha[row]
        emitted = emission[tokens[row]]
        total = np.float32(0)
        for state in range(len(weights)):
            total += weights[state] * emitted[state]
        inverse = np.float32(1) / total
        for state in range(len(weights)):
            weights[state] *= emitted[state] * inverse
        inverse_scale[row] = inverse
        # Logarithms are slow, so scales are multiplied until their product is about to underflow.
        pending *= float(total)
        if pending < 1e-250:
            likelihood = likelihood + np.log(pending)
            pending = 1.0
    return likelihood + np.log(pending)


@inner
def _count_states(
    alpha: Array,
    beta: Array,
    emission: Array,
    tokens: Array,
    inverse_scale: Array,
    counts: _ExpectedCounts,
    is_first: bool,
) -> None:
    """Add one step's state posteriors to `counts`, then weigh `beta` by the emissions, ready for the step before."""
    for row in range(len(alpha)):
        forward = alpha[row]
        backward = beta[row]
        emitted = emission[tokens[row]]
        counted = counts.emission[tokens[row]]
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
    """`total[rows] += addend`, without the copies that NumPy would make."""
    for index in range(len(rows)):
        target = total[rows[index]]
        source = addend[index]
        for state in range(len(target)):
            target[state] += source[state]
