"""Confidence intervals and paired significance, by resampling the test sentences (Koehn 2004)."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nsst.evaluation.metrics import Scoring, Statistics


class Score(NamedTuple):
    value: float
    samples: NDArray[np.float64]

    @property
    def interval(self) -> list[float]:
        """Of 95 %."""
        return np.percentile(self.samples, [2.5, 97.5]).tolist()

    def p_value(self, other: "Score") -> float:
        """Two-sided: how often chance alone moves the difference as far as it is from 0. Equal systems get 1."""
        observed = self.value - other.value
        as_far = np.abs(self.samples - other.samples - observed) >= abs(observed) - 1e-9
        return (int(as_far.sum()) + 1) / (len(as_far) + 1)


def bootstrap(scoring: Scoring, statistics: Statistics, samples: int, seed: int) -> dict[str, Score]:
    """With one seed, all systems are scored on the same resamples, which is what pairs them."""
    random, sentences = np.random.default_rng(seed), len(statistics["bleu"])
    resampled: dict[str, list[float]] = {metric: [] for metric in statistics}
    for _ in range(samples):
        repeats = np.bincount(random.integers(sentences, size=sentences), minlength=sentences).astype(float)
        for metric, rows in statistics.items():
            resampled[metric].append(scoring.score(metric, repeats @ rows))
    return {
        metric: Score(scoring.score(metric, rows.sum(0)), np.array(resampled[metric]))
        for metric, rows in statistics.items()
    }


def summarise(scoring: Scoring, scores: dict[str, Score], rivals: dict[str, dict[str, Score]]) -> dict[str, Any]:
    """One system's entry in the results; `p_values` are of BLEU, against each rival."""
    return {
        **{metric: score.value for metric, score in scores.items()},
        "intervals": {metric: score.interval for metric, score in scores.items()},
        "p_values": {name: scores["bleu"].p_value(other["bleu"]) for name, other in rivals.items()},
        "signature": scoring.signature("bleu"),
        "signatures": {metric: scoring.signature(metric) for metric in scores},
    }
