"""Fitting the translations' length by searching anew, since a list shows only lengths near its best entry's."""

from collections.abc import Callable

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.pipeline.tuning.pool import Pool

_NEAR = 0.03  # for the logarithm of the length ratio
_MOST_TRIES = 5
_MOST_GROWTH = 3


def with_fitting_length(
    weights: Array,
    ratio_with: Callable[[Array], float],
    pool: Callable[[], Pool],
    first_change: float,
    tolerated: float = _NEAR,
) -> Array:
    """A secant search on the weight of one feature, unless the error at the start is `tolerated`.

    `ratio_with` is called last with the weights that are returned.
    """
    error = np.log(ratio_with(weights))
    if abs(error) < tolerated:
        return weights
    direction = _lengthening(pool())
    change = -np.sign(error) * first_change
    for _ in range(_MOST_TRIES):
        weights = weights + change * direction
        earlier = error
        error = np.log(ratio_with(weights))
        if abs(error) < _NEAR or error == earlier:
            break
        change *= np.clip(error / (earlier - error), -1, _MOST_GROWTH)
    return weights


def _lengthening(pool: Pool) -> Array:
    """±1 for the feature that goes most closely with the length within each list, and 0 for the others."""
    lengths = np.array([[pool.measure.lengths(row)[0]] for row in pool.statistics])
    features = pool.centred(pool.features)
    covariance = (features * pool.centred(lengths)).mean(0)
    closest = np.argmax(np.abs(covariance) / (features.std(0) + 1e-9))
    return np.sign(covariance) * (np.arange(len(covariance)) == closest)
