"""Parts of speech without names: target words that end alike are written by source words of like roles."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import takewhile

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.search.advice.forms.paradigms import may_inflect
from nsst.search.advice.forms.vocabulary import Vocabulary
from nsst.search.decoder import Decoder

_LEAST_COUNT = 3
_LONGEST_ENDING = 4
_NEIGHBOURS = 20
_SAME_KIND = 0.92
_LEAST_SHARE_OF_KIND = 0.15
_LEAST_ODDS = 1.2  # of the written word's kind against the translation's, in the word's role
_LEAST_ODDS_BY_CAPITALS = 0.5
# With so many words that have a capital, a language marks its nouns by it.
_NOUN_CAPITALS_SHARE = 0.4
_CACHED_WORDS = 1 << 14


class Kinds:
    """Compares words by their profiles: the shares of the roles that they, or their writers, have in the source."""

    def __init__(self, vocabulary: Vocabulary, decoder: Decoder) -> None:
        self._vocabulary = vocabulary
        self._decoder = decoder
        self._of_source = lru_cache(_CACHED_WORDS)(self._source_profile)
        self._of_target = lru_cache(_CACHED_WORDS)(self._target_profile)

    def source_likeness(self, word: str, other: str) -> float:
        """How alike two source words are as parts of speech, from 0 to 1."""
        return _likeness(self._of_source(word), self._of_source(other))

    def is_used_otherwise(self, source_word: str, role: int, written: str, translation: str) -> bool:
        """Whether a source word that can be the translation's part of speech is another in this role, as `written`."""
        usual = self._of_target(translation)
        here = self._of_target(written)
        if self.capitalises_nouns and (written[0].isupper() or translation[0].isupper()):
            is_alike = written[0].isupper() == translation[0].isupper()
            least_odds = _LEAST_ODDS_BY_CAPITALS
        else:
            is_alike = _likeness(usual, here) >= _SAME_KIND
            least_odds = _LEAST_ODDS
        share = self._roles([source_word])[0, usual > here].sum()
        return not is_alike and here[role] > least_odds * usual[role] and share >= _LEAST_SHARE_OF_KIND

    def ending_with(self, ending: str, like: str) -> list[str]:
        """The target words that end so and may be of the kind of the word `like`, the commonest first."""
        backwards = ending.lower()[::-1]
        start = bisect_left(self._by_ending, (backwards, ""))
        later = (self._by_ending[index] for index in range(start, len(self._by_ending)))
        has_capital = self.capitalises_nouns and like[0].isupper()
        entries = takewhile(lambda entry: entry[0].startswith(backwards), later)
        words = [word for _, word in entries if word[0].isupper() == has_capital]
        return sorted(words, key=lambda word: -self._vocabulary.target.counts[word])

    @cached_property
    def capitalises_nouns(self) -> bool:
        """Whether the target language does."""
        return sum(word[0].isupper() for _, word in self._by_ending) > _NOUN_CAPITALS_SHARE * len(self._by_ending)

    @cached_property
    def _by_ending(self) -> list[tuple[str, str]]:
        counts = self._vocabulary.target.counts
        words = (word for word, count in counts.items() if count >= _LEAST_COUNT and may_inflect(word))
        return sorted((word.lower()[::-1], word) for word in words if "-" not in word)

    def _roles(self, words: Sequence[str]) -> Array:
        roles = self._decoder.roles(words)
        assert roles is not None
        return roles

    def _source_profile(self, word: str) -> Array:
        """The mean over its forms, since a singular and a plural have different roles."""
        source = self._vocabulary.source
        forms = [form for form in source.known_forms(word) if source.counts[form] > _LEAST_COUNT]
        return self._roles(forms or [word]).mean(0)

    def _target_profile(self, word: str) -> Array:
        """The mean over the writers of words that end like it. Each further letter in common doubles the weight."""
        writer_of = self._vocabulary.target.commonest_translation
        sizes = range(1, min(len(word), _LONGEST_ENDING) + 1)
        neighbours = [(other, size) for size in sizes for other in self.ending_with(word[-size:], word)[:_NEIGHBOURS]]
        if not neighbours:
            return self._of_source(word)
        profiles = [self._of_source(writer_of(other)) for other, _ in neighbours]
        return np.average(profiles, axis=0, weights=[2**size for _, size in neighbours])


def _likeness(profile: Array, other: Array) -> float:
    """The Bhattacharyya coefficient."""
    return float(np.sqrt(profile * other).sum())
