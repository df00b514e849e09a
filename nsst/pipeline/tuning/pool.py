"""The translations of dev that tuning has seen so far."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import offsets_of
from nsst.pipeline.tuning.measures import Measure


class Pool(NamedTuple):
    """Each sentence's hypotheses, with their features and what the measure counts in them."""

    measure: Measure
    features: Array  # (hypotheses, features)
    statistics: Array  # (hypotheses, the measure's columns)
    offsets: Array  # by sentence

    def chosen(self, weights: Array) -> Array:
        """The best hypothesis of each sentence."""
        scores = self.features @ weights
        best = np.flatnonzero(
            scores == np.repeat(np.maximum.reduceat(scores, self.offsets[:-1]), np.diff(self.offsets))
        )
        return best[np.searchsorted(best, self.offsets[:-1])]

    def centred(self, values: Array) -> Array:
        """(hypotheses, columns), less their means in each sentence."""
        sizes = np.diff(self.offsets)
        return values - np.repeat(np.add.reduceat(values, self.offsets[:-1]) / sizes[:, None], sizes, 0)

    def totals(self, weights: Array) -> Array:
        """The summed statistics of the best hypotheses."""
        return self.statistics[self.chosen(weights)].sum(0)

    def score(self, weights: Array) -> float:
        """Of the best hypotheses."""
        return float(self.measure.score(self.totals(weights)))


class Decoded(NamedTuple):
    """A line's finished translation, and its list, best first."""

    text: str
    features: Array  # (hypotheses, features)
    statistics: Array  # (hypotheses, the measure's columns)


class PoolBuilder:
    """Collects the hypotheses of one round after another, each only once."""

    def __init__(self, sentences: int, measure: Measure) -> None:
        self._measure = measure
        self._rows: list[dict[bytes, None]] = [{} for _ in range(sentences)]
        self._features = 0

    def add(self, sentence: int, decoded: Decoded) -> None:
        """Enter one of the sentence's lists."""
        self._features = decoded.features.shape[1]
        rows = np.hstack([decoded.features, decoded.statistics]).astype(np.float32)
        self._rows[sentence] |= dict.fromkeys(map(bytes, rows))

    def pool(self) -> Pool:
        """All that was added so far. A sentence without any is left out."""
        offsets = offsets_of([len(rows) for rows in self._rows if rows])
        table = np.frombuffer(b"".join(row for rows in self._rows for row in rows), np.float32).reshape(offsets[-1], -1)
        features = table[:, : self._features].astype(np.float64)
        return Pool(self._measure, features, table[:, self._features :].astype(np.float64), offsets)


def pool_of(lists: Sequence[Decoded], measure: Measure) -> Pool:
    """For one list of each sentence."""
    builder = PoolBuilder(len(lists), measure)
    for sentence, decoded in enumerate(lists):
        builder.add(sentence, decoded)
    return builder.pool()
