"""What a translation must carry over unchanged: numbers, names, tags and identifiers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged, pair_keys
from nsst.text.corpora.pairs import Pairs
from nsst.text.protected import is_verbatim

FREE = -1
_NAME_SHARE = 0.9
_SHORTEST_NAME = 3


class Marks(NamedTuple):
    """For each word of a side, a number that it shares with the words that may stand for it, or FREE."""

    source: Array  # a rule for such a word must write its mark
    target: Array  # such a word is written only for its own mark, or by a rule seen repeatedly
    is_verbatim: Array  # by target word: written only for itself, however often a rule was seen

    def allow(self, sources: Ragged, outputs: Ragged, counts: Array) -> Array:
        """For each rule, whether it writes the marks that it reads and invents none."""

        def balance(rows: Ragged, marks: Array) -> Array:
            """Sums of hashes, which are equal for equal multisets."""
            hashes = np.where(marks == FREE, 0, (marks.astype(np.int64) + 1) ** 2 * 2654435761 % 2**31 + 1)
            return np.bincount(rows.row_of_each_value(), hashes[rows.values], rows.rows)

        read = balance(sources, self.source)
        has_verbatim = np.bincount(outputs.row_of_each_value(), self.is_verbatim[outputs.values], outputs.rows) > 0
        return (read == balance(outputs, self.target)) | ((read == 0) & (counts > 1) & ~has_verbatim)


def marks_of(pairs: Pairs) -> Marks:
    ids: dict[str, int] = {}

    def mark(words: Sequence[str], names: set[str]) -> Array:
        keys = (word if word in names else invariant(word) for word in words)
        return np.array([ids.setdefault(key, len(ids)) if key else FREE for key in keys], np.int32)

    names = _names(pairs)
    verbatim = np.array([is_verbatim(word) for word in pairs.target.words], bool)
    return Marks(mark(pairs.source.words, names), mark(pairs.target.words, names), verbatim)


def invariant(word: str) -> str:
    """Separators in numbers differ between languages, so a number is known by its digits."""
    if word.isalpha():
        return ""
    return word if is_verbatim(word) else "".join(filter(str.isdigit, word))


def _names(pairs: Pairs) -> set[str]:
    """Source words that nearly always stand in the translation as they are."""
    target_ids = {
        word: k for k, word in enumerate(pairs.target.words) if len(word) >= _SHORTEST_NAME and word.isalpha()
    }
    source, target = pairs.source.sentences, pairs.target.sentences
    twins = np.array([target_ids.get(word, -1) for word in pairs.source.words], np.int32)[source.values]
    places = np.flatnonzero(twins >= 0)
    present = np.append(np.sort(pair_keys(target.row_of_each_value(), target.values)), np.iinfo(np.int64).max)
    wanted = pair_keys(source.row_of_each_value()[places], twins[places])
    kept = places[present[np.searchsorted(present, wanted)] == wanted]
    counts = np.bincount(source.values[kept], minlength=len(pairs.source.words))
    return {pairs.source.words[k] for k in np.flatnonzero(counts > _NAME_SHARE * pairs.source.counts())}
