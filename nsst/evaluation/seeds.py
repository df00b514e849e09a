"""A system's score over several seeds, and whether it differs from another's by more than chance.

Chance has two sources (Clark et al. 2011): which sentences are in the test set, and the seed of training and tuning.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from nsst.evaluation.bootstrap import Score


class SeededScore(NamedTuple):
    """One metric's score for each seed. All were resampled alike."""

    by_seed: Sequence[Score]

    @property
    def values(self) -> list[float]:
        """The scores themselves."""
        return [score.value for score in self.by_seed]

    @property
    def mean(self) -> float:
        """Over the seeds."""
        return float(np.mean(self.values))

    @property
    def seed_spread(self) -> float | None:
        """The standard deviation between the seeds; None if there is only one."""
        return float(np.std(self.values, ddof=1)) if len(self.by_seed) > 1 else None

    @property
    def test_spread(self) -> float:
        """The standard deviation of one run's score between resampled test sets, as a mean over the seeds."""
        return float(np.mean([score.samples.std() for score in self.by_seed]))

    def p_value(self, other: "SeededScore") -> float:
        """Two-sided: how often both sources of chance together move the mean difference as far as it is from 0.

        Runs are paired by seed, as far as both have seeds. The bootstrap gives the test set's part of the error.
        The seeds' part is added to each resample, and follows Student's t, since few seeds tell their spread badly.
        With a single seed, this is the paired bootstrap.
        """
        pairs = list(zip(self.by_seed, other.by_seed, strict=False))
        differences = np.array([own.value - rival.value for own, rival in pairs])
        observed = differences.mean()
        resampled = np.mean([own.samples - rival.samples for own, rival in pairs], axis=0)
        seed_error = differences.std(ddof=1) / len(pairs) ** 0.5 if len(pairs) > 1 else 0.0
        if not seed_error:
            return Score(observed, resampled).p_value(Score(0.0, np.zeros_like(resampled)))
        test_errors = resampled - observed
        above = stdtr(len(pairs) - 1, (test_errors - abs(observed)) / seed_error)
        below = stdtr(len(pairs) - 1, (-test_errors - abs(observed)) / seed_error)
        return min(float(np.mean(above + below)), 1.0)


def holm_adjusted(p_values: Sequence[float]) -> list[float]:
    """Each p, raised so that the chance of any false find among all these comparisons is held (Holm 1979)."""
    adjusted = [1.0] * len(p_values)
    highest = 0.0
    for rank, index in enumerate(np.argsort(p_values, kind="stable").tolist()):
        highest = max(highest, (len(p_values) - rank) * p_values[index])
        adjusted[index] = min(highest, 1.0)
    return adjusted
