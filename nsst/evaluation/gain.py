"""How much better one translation of a text is than another, as a whole and along the text."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from nsst.base.compute.workers import Workers
from nsst.evaluation.metrics import Scoring

_METRICS = ("bleu", "chrf")
_MOST_PARTS = 10
_MOST_WINDOWS = 100
# BLEU of fewer lines says little.
_SHORTEST_PART = 20


class ScorePair(NamedTuple):
    """One metric for both translations."""

    before: float
    after: float

    @property
    def gain(self) -> float:
        """Negative for a loss."""
        return self.after - self.before


class Comparison:
    """Two translations of a text that has at least one line."""

    def __init__(self, scoring: Scoring, before: Sequence[str], after: Sequence[str], reference: Sequence[str]) -> None:
        self.scoring = scoring
        self._size = len(reference)
        references = [_stripped(reference)]
        self._statistics = [
            scoring.statistics(_stripped(lines), references, Workers(1), _METRICS) for lines in (before, after)
        ]

    def scores(self, metric: str, lines: range | None = None) -> ScorePair:
        """`bleu` or `chrf` of these lines, or of all."""
        rows = slice(lines.start, lines.stop) if lines else slice(None)
        return ScorePair(*(self.scoring.score(metric, side[metric][rows].sum(0)) for side in self._statistics))

    def parts(self) -> list[range]:
        """The lines, cut into tenths; those of a short text into fewer parts."""
        count = min(max(self._size // _SHORTEST_PART, 1), _MOST_PARTS)
        return [range(*bounds) for bounds in pairwise(self._size * part // count for part in range(count + 1))]

    def windows(self) -> list[range]:
        """Overlapping stretches that are as long as a part, from the first line to the last."""
        length = len(self.parts()[0])
        last_start = self._size - length
        starts = sorted({last_start * step // _MOST_WINDOWS for step in range(_MOST_WINDOWS + 1)})
        return [range(start, start + length) for start in starts]


def _stripped(lines: Sequence[str]) -> list[str]:
    return [line.strip() for line in lines]
