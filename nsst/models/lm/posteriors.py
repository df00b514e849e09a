"""N-gram posteriors: how likely a weighted list of translations makes each n-gram (Tromble et al. 2008)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from nsst.base.compute.kernel import Array

ORDER = 4
# It stands before and after each translation, so the numbers of words or pieces start at 1.
BOUNDARY = 0

Gram = tuple[int, ...]


def grams_of(pieces: Sequence[int]) -> Iterator[Gram]:
    """All n-grams of a translation up to `ORDER`, with those that touch its ends."""
    bounded = BOUNDARY, *pieces, BOUNDARY
    return (bounded[k : k + n] for n in range(1, ORDER + 1) for k in range(len(bounded) - n + 1))


def posteriors_of(translations: Sequence[Sequence[int]], probabilities: Array) -> dict[Gram, float]:
    """For each n-gram, the summed probability of the translations that have it."""
    posteriors = defaultdict[Gram, float](float)
    for pieces, probability in zip(translations, probabilities.tolist(), strict=True):
        for gram in set(grams_of(pieces)):
            posteriors[gram] += probability
    return posteriors
