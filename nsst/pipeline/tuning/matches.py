"""Counting the n-grams that translations share with their reference."""

from collections.abc import Sequence

import numpy as np

from nsst.base.compute.kernel import Array, kernel
from nsst.base.compute.ragged import Ragged
from nsst.text.corpora.encoded import index_of


def word_ngrams(hypotheses: Sequence[Sequence[str]], reference: Sequence[str], order: int) -> Array:
    """(hypotheses, 3, order): the n-grams of each length that match, all of them, and those of the reference."""
    ids = index_of(reference)
    rows = [[ids.get(word, len(reference)) for word in words] for words in [reference, *hypotheses]]
    return _ngram_counts(Ragged.from_rows(rows), len(reference) + 1, order)


def character_ngrams(hypotheses: Sequence[Sequence[str]], reference: Sequence[str], order: int) -> Array:
    """The same for the characters of the words, without spaces."""
    texts = ["".join(words) for words in [reference, *hypotheses]]
    code_points = np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), np.int32)
    alphabet, ids = np.unique(code_points, return_inverse=True)
    return _ngram_counts(Ragged.from_lengths(ids.astype(np.int32), list(map(len, texts))), len(alphabet), order)


@kernel
def _ngram_counts(texts: Ragged, symbols: int, order: int) -> Array:
    """Row 0 is the reference. Matching each of its n-grams at most once is what clipping counts does."""
    reference = texts.values[: texts.offsets[1]]
    # Each symbol's places in the reference, as linked lists.
    first_place = np.full(symbols, -1)
    next_place = np.full(len(reference), -1)
    for place in range(len(reference) - 1, -1, -1):
        next_place[place] = first_place[reference[place]]
        first_place[reference[place]] = place
    counts = np.zeros((len(texts.offsets) - 2, 3, order))
    for row in range(len(counts)):
        text = texts.values[texts.offsets[row + 1] : texts.offsets[row + 2]]
        is_used = np.zeros((len(reference), order), np.bool_)
        for start in range(len(text)):
            matched = 0  # a bit for each length of n-gram that has found its match
            place = first_place[text[start]]
            while place >= 0:
                longest = min(order, len(text) - start, len(reference) - place)
                n = 0
                while n < longest and text[start + n] == reference[place + n]:
                    if not is_used[place, n] and not matched >> n & 1:
                        is_used[place, n] = True
                        matched |= 1 << n
                        counts[row, 0, n] += 1
                    n += 1
                place = next_place[place]
        for n in range(order):
            counts[row, 1, n] = max(len(text) - n, 0)
            counts[row, 2, n] = max(len(reference) - n, 0)
    return counts
