"""BLEU over tokens, from sufficient statistics."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import chain

import numpy as np

from nsst.compute.kernel import Array, kernel
from nsst.compute.ragged import Ragged
from nsst.corpus.encoded import index_of
from nsst.text.units import JOINER

ORDER = 4
# Columns: matches of each order, n-grams of each order, the reference's length.
COLUMNS = 2 * ORDER + 1
_TINY = 1e-3


def counted_tokens(tokenise: Callable[[str], list[str]]) -> Callable[[Sequence[str]], list[str]]:
    """From a model's units to what the measure counts. Word by word is far quicker than by way of finished text."""
    of_word = cache(tokenise)

    def counted(units: Sequence[str]) -> list[str]:
        words = " ".join(units).replace(f" {JOINER}", "").split()
        return list(chain.from_iterable(map(of_word, words)))

    return counted


def statistics(hypotheses: Sequence[Sequence[str]], reference: Sequence[str]) -> Array:
    ids = index_of(reference)
    encoded = Ragged.from_rows([[ids.get(word, -1) for word in words] for words in [reference, *hypotheses]])
    return _statistics(encoded)


@kernel
def _statistics(texts: Ragged) -> Array:
    """Row 0 is the reference. Matching each of its n-grams at most once is what clipping counts does."""
    reference = texts.values[: texts.offsets[1]]
    result = np.zeros((len(texts.offsets) - 2, COLUMNS))
    for row in range(len(result)):
        words = texts.values[texts.offsets[row + 1] : texts.offsets[row + 2]]
        used = np.zeros((len(reference), ORDER), np.bool_)
        for i in range(len(words)):
            matched = 0
            for j in range(len(reference)):
                n = 0
                while n < ORDER and i + n < len(words) and j + n < len(reference) and words[i + n] == reference[j + n]:
                    if not used[j, n] and not matched >> n & 1:
                        used[j, n] = True
                        matched |= 1 << n
                        result[row, n] += 1
                    n += 1
        for n in range(ORDER):
            result[row, ORDER + n] = max(len(words) - n, 0)
        result[row, -1] = len(reference)
    return result


def bleu(totals: Array) -> Array:
    """From 0 to 100, over the last axis. The slight smoothing keeps tiny dev sets from scoring 0 throughout."""
    precision = np.log((totals[..., :ORDER] + _TINY) / (totals[..., ORDER:-1] + _TINY)).mean(-1)
    return 100 * np.exp(precision + np.minimum(1 - totals[..., -1] / (totals[..., ORDER] + _TINY), 0))
