"""What a score hides, as compare-mt shows it (Neubig et al. 2019): by sentence length, and by word frequency."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from nsst.evaluation.metrics import Scoring

# Each bucket begins at one of these, and ends before the next.
LENGTH_BOUNDS = (0, 10, 20, 30, 40, 60)
FREQUENCY_BOUNDS = (0, 1, 2, 5, 10, 100, 1000)


def bucket_names(bounds: Sequence[int]) -> list[str]:
    """Such as `0`, `2–4` and `1000+`."""
    closed = [str(start) if end == start + 1 else f"{start}–{end - 1}" for start, end in pairwise(bounds)]
    return [*closed, f"{bounds[-1]}+"]


def bleu_by_length(scoring: Scoring, statistics: NDArray[np.float64], lengths: Sequence[int]) -> list[float | None]:
    """BLEU of the sentences in each bucket of reference lengths; None where there are none."""
    buckets = np.array([bisect_right(LENGTH_BOUNDS, length) - 1 for length in lengths])
    rows = [statistics[buckets == bucket] for bucket in range(len(LENGTH_BOUNDS))]
    return [scoring.score("bleu", own.sum(0)) if len(own) else None for own in rows]


def f_measure_by_frequency(
    hypotheses: Sequence[Sequence[str]], references: Sequence[Sequence[str]], training_counts: Mapping[str, int]
) -> list[float | None]:
    """How well the words of each bucket of training counts are translated, from 0 to 100; None where there are none.

    A word matches as often as both the translation and its reference have it. The F-measure is the harmonic mean of
    the matches' share of the words written and their share of the words wanted.
    """
    matches = [0] * len(FREQUENCY_BOUNDS)
    written_and_wanted = [0] * len(FREQUENCY_BOUNDS)
    for hypothesis, reference in zip(hypotheses, references, strict=True):
        written = Counter(hypothesis)
        wanted = Counter(reference)
        for word, count in (written + wanted).items():
            bucket = bisect_right(FREQUENCY_BOUNDS, training_counts.get(word, 0)) - 1
            matches[bucket] += min(written[word], wanted[word])
            written_and_wanted[bucket] += count
    return [200 * right / total if total else None for right, total in zip(matches, written_and_wanted, strict=True)]
