"""Weighing features that are added to a tuned model, whose own weights stay as they are."""

from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.pipeline.tuning import expected_bleu
from nsst.pipeline.tuning.length import with_fitting_length
from nsst.pipeline.tuning.pool import Pool
from nsst.search.weights import named, vector_of

# The lists are made once and do not show what a search does with other weights, so these stay near their start.
_PULL = 0.3
_LENGTH_CHANGE = 0.1


def singled_out(pool: Pool, weights: Mapping[str, float], added: Sequence[str]) -> Pool:
    """The pool's features are those of `weights`. The new one has the score by all others, then the `added` ones."""
    names = list(weights)
    model_score = pool.features @ np.array([weight * (name not in added) for name, weight in weights.items()])
    return pool._replace(features=np.column_stack([model_score, pool.features[:, list(map(names.index, added))]]))


def optimised(pool: Pool, start: Mapping[str, float]) -> dict[str, float]:
    """The added features' weights for the best expected score, near their `start`."""
    prior = np.array([1, *start.values()])
    weights = expected_bleu.optimise(pool, prior, prior, _PULL)
    return named(start, weights[1:] / weights[0])


def at_promised_length(
    pool: Pool,
    weights: Mapping[str, float],
    lines: Sequence[int],
    search: Callable[[Mapping[str, float]], Iterable[Sequence[str]]],
) -> dict[str, float]:
    """Weights with which a `search` of these lines writes as much as their lists do under the given ones.

    A weight that trims a list's choice a little may trim the search, which has far more to choose from, a lot.
    """
    measure = pool.measure
    chosen = pool.chosen(np.array([1, *weights.values()]))
    promised, _ = measure.lengths(pool.statistics[chosen[lines]].sum(0))

    def ratio_with(vector: Array) -> float:
        written, _ = measure.lengths(measure.statistics(list(search(named(weights, vector))), []).sum(0))
        return (written + 1) / (promised + 1)

    of_added = pool._replace(features=pool.features[:, 1:])
    return named(weights, with_fitting_length(vector_of(weights), ratio_with, lambda: of_added, _LENGTH_CHANGE))


def score_with(pool: Pool, weights: Iterable[float]) -> float:
    """The score of the pool's best entries under these weights for the added features."""
    return pool.score(np.array([1, *weights]))
