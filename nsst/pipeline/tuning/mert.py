"""Minimum error rate training with exact line search (Och 2003)."""

import numpy as np

from nsst.base.compute.kernel import Array, kernel
from nsst.base.compute.workers import Workers
from nsst.pipeline.tuning.pool import Pool

_MOST_SWEEPS = 6
_LEAST_GAIN = 0.01
_RESTART_SPREAD = 0.5


def optimise(pool: Pool, start: Array, restarts: int, random: np.random.Generator, workers: Workers) -> Array:
    spread = _RESTART_SPREAD * np.abs(start).mean()
    starts = [start, *(start + random.normal(0, spread, len(start)) for _ in range(restarts))]
    return max(workers.map(_climb, pool, starts), key=pool.score)


def _climb(pool: Pool, start: Array) -> Array:
    weights, best = start.copy(), pool.score(start)
    for _ in range(_MOST_SWEEPS):
        before = best
        for axis in np.eye(len(weights)):
            step, score = line_search(pool, weights, axis)
            if score > best + 1e-9:
                weights, best = weights + step * axis, score
        if best < before + _LEAST_GAIN:
            break
    return weights


def line_search(pool: Pool, weights: Array, direction: Array) -> tuple[float, float]:
    """The step along `direction` with the highest score, and that score."""
    firsts, places, leaving, entering = _envelopes(pool.features @ weights, pool.features @ direction, pool.offsets)
    order = np.argsort(places)
    changes = pool.statistics[entering[order]] - pool.statistics[leaving[order]]
    scores = pool.measure.score(np.cumsum(np.vstack([pool.statistics[firsts].sum(0), changes]), 0))
    if not len(places):
        return 0.0, float(scores[0])
    bounds = np.concatenate([[places.min() - 0.2], places[order], [places.max() + 0.2]])
    middles = (bounds[:-1] + bounds[1:]) / 2
    scores[np.diff(bounds) < 1e-7] = -1
    best = np.lexsort((np.abs(middles), -scores))[0]
    return float(middles[best]), float(scores[best])


@kernel
def _envelopes(heights: Array, slopes: Array, offsets: Array) -> tuple[Array, Array, Array, Array]:
    """Each sentence's winner far to the left; then every place where one winner gives way to another."""
    firsts, places = np.empty(len(offsets) - 1, np.int64), np.empty(len(heights))
    leaving, entering, changes = np.empty(len(heights), np.int64), np.empty(len(heights), np.int64), 0
    for sentence in range(len(firsts)):
        winner = offsets[sentence]
        for line in range(offsets[sentence], offsets[sentence + 1]):
            if slopes[line] < slopes[winner] or (slopes[line] == slopes[winner] and heights[line] > heights[winner]):
                winner = line
        firsts[sentence] = winner
        while True:
            earliest, successor = np.inf, -1
            for line in range(offsets[sentence], offsets[sentence + 1]):
                if slopes[line] > slopes[winner]:
                    crossing = (heights[winner] - heights[line]) / (slopes[line] - slopes[winner])
                    if crossing < earliest:
                        earliest, successor = crossing, line
            if successor < 0:
                break
            places[changes], leaving[changes], entering[changes] = earliest, winner, successor
            winner, changes = successor, changes + 1
    return firsts, places[:changes], leaving[:changes], entering[:changes]
