"""Whether two texts are translations of each other, by the word translations that a model has seen."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import regex

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import pair_keys
from nsst.search.decoder import WordPairs
from nsst.search.hints import AFTER_GAP
from nsst.text.corpora.encoded import encode, index_of
from nsst.text.likeness import folded
from nsst.text.scripts import is_unspaced
from nsst.text.units import JOINER

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_STEM_LENGTH = 5
_IDEOGRAPH_OR_RUN = regex.compile(r"\p{Han}|\P{Han}+")
_LETTERS_IN_A_CHARACTER = 2.5  # of a script without spaces
# How often a well-known word has one of its known translations in a right pair.
_MOST_TRUST = 0.8
_UNSEEN_COUNT = 3
_SAME_WORD = 0.5
_MOST_FOR_A_WORD = 3.0
_SHORT_TEXT = 8  # letters, below which lengths tell little
_FULL_STOPS = (".", "。")
# The stems of a longer side are not compared, which bounds the table of their pairs.
_MOST_STEMS = 1000


class PairEvidence(NamedTuple):
    """The evidence that two texts are a pair. That of the words is a log-likelihood ratio against chance."""

    source_explained: float  # by the source's words that have a translation there
    source_unexplained: float  # by those that have none: zero or less
    target_unexplained: float  # the same for the target's words
    length_difference: float  # the logarithm of the factor by which the length is not as expected
    only_one_has_stop: float
    shortness: float  # a few words tell little, and may well be a new term


class _StemCounts(NamedTuple):
    """The stems of one language, with their counts. The last of each array is 0, for unseen stems."""

    ids: dict[str, int]
    occurrences: Array
    links: Array  # to stems of the other language

    def ids_of(self, stems: Sequence[str]) -> Array:
        return np.array([self.ids.get(stem, len(self.ids)) for stem in stems], np.int32)


class StemLexicon:
    """How often each source stem wrote each target stem. Each Chinese character is a stem of its own."""

    def __init__(self, known: WordPairs) -> None:
        from scipy.sparse import csr_array

        is_second_half = np.array([word.endswith(AFTER_GAP) for word in known.source_words], bool)
        source_counts = known.occurrences * ~is_second_half
        target_counts = np.bincount(known.target, known.counts, len(known.target_words))
        source_ids, source_stems = _stem_table(known.source_words)
        target_ids, target_stems = _stem_table(known.target_words)
        shape = len(known.source_words), len(known.target_words)
        by_word = csr_array((known.counts.astype(float), (known.source, known.target)), shape)
        by_stem = (source_stems.T @ by_word @ target_stems).tocoo()
        self._source = _StemCounts(source_ids, source_stems.T @ source_counts, by_stem.sum(1))
        self._target = _StemCounts(target_ids, target_stems.T @ target_counts, target_stems.T @ target_counts)
        self._totals = self._source.occurrences.sum(), self._target.occurrences.sum()
        keys = pair_keys(by_stem.row, by_stem.col)
        order = keys.argsort()
        # The last key stops every search inside the array.
        self._keys = np.append(keys[order], np.iinfo(np.int64).max)
        self._counts = np.append(by_stem.data[order], 0)
        source_letters = source_counts @ np.array(list(map(_length, known.source_words)))
        self._length_ratio = target_counts @ np.array(list(map(_length, known.target_words))) / max(source_letters, 1)

    def agreement(self, source: Sequence[str], target: Sequence[str]) -> PairEvidence | None:
        """Of two texts in the model's units. None if either has no words."""
        source_stems = _distinct_stems(source)
        target_stems = _distinct_stems(target)
        if not source_stems or not target_stems:
            return None
        source_ids = self._source.ids_of(source_stems)
        target_ids = self._target.ids_of(target_stems)
        wanted = pair_keys(source_ids[:, None], target_ids[None, :])
        rows = np.searchsorted(self._keys, wanted)
        counts = np.where(self._keys[rows] == wanted, self._counts[rows], 0)
        is_same = np.array(source_stems)[:, None] == np.array(target_stems)
        by_chance_in_source = _chances(self._source.occurrences[source_ids], self._totals[0])
        by_chance_in_target = _chances(self._target.occurrences[target_ids], self._totals[1])
        scale = math.sqrt(len(source_stems) + len(target_stems))
        forward = _log_ratios(counts, is_same, self._source, source_ids, by_chance_in_target) / scale
        backward = _log_ratios(counts.T, is_same.T, self._target, target_ids, by_chance_in_source) / scale
        expected_length = self._length_ratio * sum(map(_length, source))
        return PairEvidence(
            forward.clip(min=0).sum(),
            forward.clip(max=0).sum(),
            backward.clip(max=0).sum(),
            abs(math.log((sum(map(_length, target)) + _SHORT_TEXT) / (expected_length + _SHORT_TEXT))),
            (source[-1] in _FULL_STOPS) != (target[-1] in _FULL_STOPS),
            1 / scale,
        )


def _chances(occurrences: Array, total: float) -> Array:
    """For each stem of a text, the probability that any text of that length has it."""
    return -np.expm1(-len(occurrences) * (occurrences + _UNSEEN_COUNT) / (total + _UNSEEN_COUNT))


def _log_ratios(counts: Array, is_same: Array, side: _StemCounts, ids: Array, chances: Array) -> Array:
    """For each row's stem, how much likelier the columns' stems are in its translation than by chance."""
    links = side.links[ids]
    trust = _MOST_TRUST * links / (np.maximum(side.occurrences[ids], links) + _UNSEEN_COUNT)
    translated = (counts / chances).sum(1) / np.maximum(links, 1)
    ratios = 1 - trust + trust * translated + _SAME_WORD * (is_same / chances).sum(1)
    return np.minimum(np.log(ratios), _MOST_FOR_A_WORD)


def _stem_table(words: Sequence[str]) -> tuple[dict[str, int], "csr_array"]:
    """The stems' ids, and a table (words, stems + 1) of which word has which."""
    from scipy.sparse import csr_array

    stems = encode(list(map(_stems_of, words)))
    rows = stems.sentences
    table = csr_array((np.ones(len(rows.values)), rows.values, rows.offsets), (len(words), len(stems.words) + 1))
    return index_of(stems.words), table


def _distinct_stems(units: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(stem for unit in units for stem in _stems_of(unit)))[:_MOST_STEMS]


@lru_cache(1 << 16)
def _stems_of(unit: str) -> tuple[str, ...]:
    word = folded(_letters(unit))
    if is_unspaced(word):
        return tuple(dict.fromkeys(_IDEOGRAPH_OR_RUN.findall(_letters(unit))))
    stem = "".join(filter(str.isalnum, word)) if word[:1].isdigit() else word[:_STEM_LENGTH]
    return (stem,) if any(map(str.isalnum, word)) else ()


def _length(unit: str) -> float:
    letters = _letters(unit)
    return len(letters) * (_LETTERS_IN_A_CHARACTER if is_unspaced(letters) else 1)


def _letters(unit: str) -> str:
    return unit.removesuffix(AFTER_GAP).removeprefix(JOINER)
