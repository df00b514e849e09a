"""Tuning: decode dev, pool the n-best lists, optimise, and again."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.workers import Workers
from nsst.base.settings.schema import TuneSettings
from nsst.pipeline.tuning import expected_bleu, mert
from nsst.pipeline.tuning.length import with_fitting_length
from nsst.pipeline.tuning.measures import BLEU, Measure
from nsst.pipeline.tuning.pool import Decoded, Pool, PoolBuilder

# How far the starting weights of later runs are moved, relative to their size.
_RUN_SPREAD = 0.3
# A step is tried on every fifth line first. It is shortened while it loses more there than chance explains,
# or makes the translation longer than the reference.
_PROBE_STEP, _LEAST_PROBE, _MOST_TRIES = 5, 20, 5
_TOLERATED_LOSS, _TOLERATED_EXCESS = 0.5, 1.01
# A start whose length is off by more is fitted first, beginning with this share of all weights.
_FAR_LENGTH = 0.08
_LENGTH_CHANGE = 0.06
# Later steps are shortened, which averages the optimiser's answers.
_FULL_STEPS = 2
# Tuning ends early when the optimiser promises less than this even on the lists that it has fitted.
_LEAST_GAIN = 0.05


class Dev(NamedTuple):
    """The dev set as the optimiser sees it."""

    decode: Callable[[Array, int, Sequence[int]], Iterable[Decoded]]  # by weights, length of the lists, and lines
    size: int  # in lines
    measure: Measure
    bleu: Callable[[Sequence[str]], float]  # of finished text


class Round(NamedTuple):
    """Weights that were tried, and how they did."""

    weights: Array
    score: float  # of dev as decoded with these weights
    length_ratio: float


def tuning_rounds(
    dev: Dev, start: Array, settings: TuneSettings, seeds: list[int], workers: Workers
) -> Iterator[Round]:
    """The start, and each set of weights that follows it."""
    random = np.random.default_rng(seeds)
    weights = start * (1 + random.normal(0, _RUN_SPREAD, len(start))) if seeds[-1] else start
    measure = dev.measure
    size = dev.size
    builder = PoolBuilder(size, measure)
    probe = range(0, size, _PROBE_STEP) if size >= _PROBE_STEP * _LEAST_PROBE else range(0)
    texts = [""] * size
    counts = np.repeat(measure.statistics([[]], []), size, axis=0)

    def decode(weights: Array, lines: Sequence[int], is_last: bool) -> Array:
        for line, decoded in zip(lines, dev.decode(weights, 1 if is_last else settings.n_best, lines), strict=True):
            texts[line] = decoded.text
            counts[line] = decoded.statistics[0]
            builder.add(line, decoded)
        return counts[lines].sum(0)

    def tried(step: Array, ratio: float, is_last: bool) -> Array:
        before = counts[probe].sum(0)
        length_before, _ = measure.lengths(before)
        fitting = length_before / min(ratio or 1, 1)
        for _ in range(_MOST_TRIES):
            after = decode(weights + step, probe, is_last)
            length, _ = measure.lengths(after)
            if length > _TOLERATED_EXCESS * fitting + 1:
                step = step * np.clip((fitting - length_before) / (length - length_before), 0.1, 0.8)
            elif measure.score(after) < measure.score(before) - _TOLERATED_LOSS:
                step = step / 2
            else:
                return weights + step
        decode(weights, probe, is_last)
        return weights

    def ratio_with(weights: Array) -> float:
        written, expected = measure.lengths(decode(weights, probe, is_last=False))
        return (written + 1) / (expected + 1)

    is_probed = bool(probe and settings.rounds)
    if is_probed:
        fitted = with_fitting_length(
            weights, ratio_with, builder.pool, _LENGTH_CHANGE * np.abs(weights).sum(), _FAR_LENGTH
        )
        start = start + (fitted - weights)
        weights = fitted
    step = np.zeros_like(weights)
    ratio = 1.0
    for number in range(settings.rounds + 1):
        is_last = number == settings.rounds
        weights = tried(step, ratio, is_last) if number else weights
        decode(weights, [line for line in range(size) if not is_probed or line not in probe], is_last)
        result = _round(weights, measure, counts.sum(0))
        ratio = result.length_ratio
        # A tiny dev set may have no 4-gram in common with any translation; the smoothed score still ranks them.
        yield result._replace(score=dev.bleu(texts) or result.score) if measure is BLEU else result
        if is_last:
            return
        goal = _optimised(pool := builder.pool(), weights, start, settings, random, workers)
        if number and pool.score(goal) < result.score + _LEAST_GAIN:
            return
        step = (goal - weights) / (1 if number < _FULL_STEPS else 2)


def reranking_rounds(
    pool: Pool, passive: Array, start: Array, settings: TuneSettings, seed: int, workers: Workers, firmness: float = 1
) -> Iterator[Round]:
    """For a pass whose weights do not change its lists, so that dev is decoded once.

    `passive` weights leave the choice as it was. They are a second start, for where the pass's models are too weak.
    """
    random = np.random.default_rng(seed)
    optimised = (_optimised(pool, first, first, settings, random, workers, firmness) for first in (passive, start))
    for weights in [passive, *optimised] if settings.rounds else [start]:
        yield _round(weights, pool.measure, pool.totals(weights))


def _round(weights: Array, measure: Measure, totals: Array) -> Round:
    written, expected = measure.lengths(totals)
    return Round(weights, float(measure.score(totals)), written / max(expected, 1))


def _optimised(
    pool: Pool,
    weights: Array,
    start: Array,
    settings: TuneSettings,
    random: np.random.Generator,
    workers: Workers,
    firmness: float = 1,
) -> Array:
    if settings.method == "mert":
        goal = mert.optimise(pool, weights, settings.restarts, random, workers)
    else:
        goal = expected_bleu.optimise(pool, weights, start, firmness * expected_bleu.PULL)
    # Scale changes no ranking, but the optimisers' step sizes assume that of the start.
    return goal * np.abs(start).sum() / np.abs(goal).sum()


def kept(rounds: Sequence[Round]) -> Round:
    """The last that is not clearly worse than the best. To prefer the best by a hair would be to choose by chance."""
    highest = max(result.score for result in rounds)
    return [result for result in rounds if result.score >= highest - _TOLERATED_LOSS / 2][-1]
