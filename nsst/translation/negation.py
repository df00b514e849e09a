"""Telling whether a translation has kept the negations of its source."""

from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.search.decoder import WordPairs
from nsst.text.languages import negations_of
from nsst.text.scripts import is_unspaced

# A word negates if so much of its use goes with a negation of the other language.
_TARGET_SHARE = 0.3
_SOURCE_SHARE = 0.6
# A negation that is mostly translated by something else, as by a prefix of the verb, cannot be checked.
_RELIABLE_SHARE = 0.6
_LEAST_COUNT = 3
# Negations that stand so near may be one, as in `ne … jamais`.
_REACH = 3


class Negations(NamedTuple):
    """The words that negate in a model's two languages. Those of one are enough to learn those of the other."""

    translations: Mapping[str, str] = {}  # of each source word that negates, the commonest that does
    target_words: Set[str] = frozenset()

    @classmethod
    def learn(cls, pairs: WordPairs | None, source: str, target: str) -> "Negations":
        """From what each source word wrote in training."""
        if pairs is None:
            return cls()
        is_source = _are_among(pairs.source_words, negations_of(source))
        is_target = _are_among(pairs.target_words, negations_of(target))
        if not is_source.any():
            is_source = _written_counts(pairs, is_target) >= _SOURCE_SHARE * np.maximum(pairs.occurrences, _LEAST_COUNT)
        if not is_target.any():
            size = len(pairs.target_words)
            for_negations = np.bincount(pairs.target, pairs.counts * is_source[pairs.source], size)
            is_target = for_negations > _TARGET_SHARE * np.bincount(pairs.target, pairs.counts, size)
        is_source &= _written_counts(pairs, is_target) >= _RELIABLE_SHARE * np.maximum(pairs.occurrences, _LEAST_COUNT)
        translations = {}
        for word in np.flatnonzero(is_source).tolist():
            rows = (pairs.source == word) & is_target[pairs.target]
            commonest = np.bincount(pairs.target[rows], pairs.counts[rows]).argmax()
            translations[pairs.source_words[word]] = pairs.target_words[int(commonest)]
        return cls(translations, {pairs.target_words[word] for word in np.flatnonzero(is_target).tolist()})

    def in_source(self, words: Sequence[str]) -> dict[int, str]:
        """By position, a translation for each negation of a sentence."""
        negations: dict[int, str] = {}
        for position, word in enumerate(words):
            if word in self.translations and negations.keys().isdisjoint(range(position - _REACH, position)):
                negations[position] = self.translations[word]
        return negations

    def count_in(self, translation: Sequence[str]) -> int:
        """How many of a translation's words negate."""
        return sum(word in self.target_words for word in translation)


def _are_among(words: Sequence[str], negations: Set[str]) -> Array:
    if any(map(is_unspaced, negations)):
        return np.array([any(negation in word for negation in negations) for word in words], bool)
    return np.array([word.lower() in negations for word in words], bool)


def _written_counts(pairs: WordPairs, is_target: Array) -> Array:
    """For each source word, how often it wrote one of these target words."""
    return np.bincount(pairs.source, pairs.counts * is_target[pairs.target], len(pairs.source_words))
