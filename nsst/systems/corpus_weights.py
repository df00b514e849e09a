"""Translation probabilities from several corpora, weighted to fit in-domain dev (Sennrich 2012)."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array

_LOG_WEIGHT_LIMIT = 7.0


class Corpora(NamedTuple):
    """The training pairs are the corpora one after the other; any pairs after them are dev."""

    sizes: Sequence[int]
    method: str  # interpolate or counts
    kept_weights: Mapping[str, Sequence[float]] = {}  # of another model, by the name of the probability

    def weights(self, name: str, counts: Array, totals: Array, dev_counts: Array) -> Array:
        """The kept weights, or else those that fit dev. A last corpus may have been left out since they were fitted."""
        if name not in self.kept_weights:
            return fit_weights(counts, totals, dev_counts, self.method)
        kept = np.array(self.kept_weights[name][: len(self.sizes)])
        return kept / kept.sum()

    def of_pairs(self, pairs: int) -> Array:
        """The number of each pair's corpus; dev has the last."""
        return np.repeat(np.arange(len(self.sizes) + 1, dtype=np.int32), [*self.sizes, pairs - sum(self.sizes)])


def mixed(counts: Array, totals: Array, weights: Array, method: str) -> Array:
    """Conditional probabilities from (events, corpora) counts and the counts of their conditions."""
    if method == "counts":
        return (counts @ weights) / np.maximum(totals @ weights, 1e-30)
    return (counts / np.maximum(totals, 1e-30)) @ weights


def fit_weights(counts: Array, totals: Array, dev_counts: Array, method: str) -> Array:
    """The weights, summing to 1, with the least cross-entropy on those dev events that training has seen."""
    from scipy.optimize import minimize

    seen = np.flatnonzero((dev_counts > 0) & counts.any(1))
    corpora = counts.shape[1]
    if corpora == 1 or not len(seen):
        return np.full(corpora, 1 / corpora)
    counts, totals, share = counts[seen], totals[seen], dev_counts[seen] / dev_counts[seen].sum()

    def weights_of(logarithms: Array) -> Array:
        return np.exp(logarithms) / np.exp(logarithms).sum()

    def cross_entropy(logarithms: Array) -> float:
        return -share @ np.log(mixed(counts, totals, weights_of(logarithms), method))

    bounds = [(-_LOG_WEIGHT_LIMIT, _LOG_WEIGHT_LIMIT)] * corpora
    return weights_of(minimize(cross_entropy, np.zeros(corpora), method="L-BFGS-B", bounds=bounds).x)


def totals_by(conditions: Array, counts: Array) -> Array:
    """For each event, the (corpora,) counts of all events with its condition."""
    return np.column_stack([np.bincount(conditions, column)[conditions] for column in counts.T])
