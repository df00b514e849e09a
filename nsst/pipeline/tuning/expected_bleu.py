"""Maximising the score of the expected n-gram counts (Rosti and others 2011), near the start weights."""

import numpy as np
from scipy.optimize import minimize

from nsst.base.compute.kernel import Array
from nsst.pipeline.tuning.pool import Pool

_SHARPNESS = 4.0
# Twenty weights fit a thousand sentences too well. The pull stays on the start, so that the rounds do not drift.
PULL = 0.015
_ITERATIONS = 60


def optimise(pool: Pool, start: Array, prior: Array, pull: float = PULL) -> Array:
    # Features are centred in each sentence and scaled alike, so that one pull suits them all.
    centred = pool.centred(pool.features)
    spread = np.maximum(centred.std(0), 0.3)
    scaled, anchor = pool._replace(features=centred / spread), prior * spread

    def loss(weights: Array) -> tuple[float, Array]:
        value, gradient = log_expected_score(scaled, _SHARPNESS * weights)
        distance = weights - anchor
        return pull / 2 * distance @ distance - value, pull * distance - _SHARPNESS * gradient

    return minimize(loss, start * spread, jac=True, method="L-BFGS-B", options={"maxiter": _ITERATIONS}).x / spread


def log_expected_score(pool: Pool, weights: Array) -> tuple[float, Array]:
    """The objective and its gradient."""
    starts, sizes = pool.offsets[:-1], np.diff(pool.offsets)
    scores = pool.features @ weights
    probability = np.exp(scores - np.repeat(np.maximum.reduceat(scores, starts), sizes))
    probability /= np.repeat(np.add.reduceat(probability, starts), sizes)
    value, slope = pool.measure.objective(probability @ pool.statistics)
    gain = pool.statistics @ slope
    gain -= np.repeat(np.add.reduceat(probability * gain, starts), sizes)
    return value, (probability * gain) @ pool.features
