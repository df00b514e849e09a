"""The translations of dev that tuning has seen so far."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.compute.kernel import Array
from nsst.compute.ragged import offsets_of
from nsst.search.hypothesis import Hypothesis
from nsst.tuning.bleu import bleu, statistics


class Pool(NamedTuple):
    features: Array  # (hypotheses, features)
    statistics: Array  # (hypotheses, BLEU's columns)
    offsets: Array  # by sentence

    def chosen(self, weights: Array) -> Array:
        """The best hypothesis of each sentence."""
        scores = self.features @ weights
        best = np.flatnonzero(
            scores == np.repeat(np.maximum.reduceat(scores, self.offsets[:-1]), np.diff(self.offsets))
        )
        return best[np.searchsorted(best, self.offsets[:-1])]

    def bleu(self, weights: Array) -> float:
        return float(bleu(self.statistics[self.chosen(weights)].sum(0)))


class PoolBuilder:
    def __init__(self, references: Sequence[Sequence[str]]) -> None:
        self._references = references
        self._rows: list[dict[bytes, None]] = [{} for _ in references]
        self._features = 0

    def add(self, sentence: int, hypotheses: Sequence[Hypothesis]) -> Array:
        """Returns the statistics of the first hypothesis."""
        counts = statistics([hypothesis.words for hypothesis in hypotheses], self._references[sentence])
        features = np.array([hypothesis.features for hypothesis in hypotheses])
        self._features = features.shape[1]
        self._rows[sentence] |= dict.fromkeys(map(bytes, np.hstack([features, counts]).astype(np.float32)))
        return counts[0]

    def pool(self) -> Pool:
        offsets = offsets_of([len(rows) for rows in self._rows])
        table = np.frombuffer(b"".join(row for rows in self._rows for row in rows), np.float32).reshape(offsets[-1], -1)
        return Pool(
            table[:, : self._features].astype(np.float64), table[:, self._features :].astype(np.float64), offsets
        )
