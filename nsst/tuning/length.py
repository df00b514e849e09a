"""Bringing the translations to the references' length before the first round.

A list shows only lengths near its best entry's, so the optimiser would take many rounds to get there.
"""

from collections.abc import Callable

import numpy as np

from nsst.compute.kernel import Array
from nsst.tuning.pool import Pool

# Of the logarithm of the length ratio: from here on it is corrected, and to within this.
_FAR = 0.08
_NEAR = 0.03
_MOST_TRIES = 5
_FIRST_CHANGE = 0.06  # relative to all weights together
_MOST_GROWTH = 3


def with_fitting_length(weights: Array, ratio_with: Callable[[Array], float], pool: Callable[[], Pool]) -> Array:
    """A secant search on the weight of one feature. `ratio_with` is called last with the weights that are returned."""
    error = np.log(ratio_with(weights))
    if abs(error) < _FAR:
        return weights
    direction = _lengthening(pool())
    change = -np.sign(error) * _FIRST_CHANGE * np.abs(weights).sum()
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
