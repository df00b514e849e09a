"""Hints for an unknown word: the outputs of known words that are spelt nearly like it, and the word rewritten."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from heapq import nlargest
from os.path import commonprefix

import numpy as np

from nsst.search.advice.guesses.letters import LetterModel
from nsst.search.decoder import Decoder
from nsst.search.features import Features
from nsst.search.hints import Advice, Hints, HintSource
from nsst.text.corpora.fidelity import invariant
from nsst.text.likeness import folded, is_comparable, look_alike
from nsst.text.units import JOINER

FEATURES = Features()
_SIMILAR = FEATURES.add("GuessSimilar", 0.0)  # the output is a similar word's
_SIMILARITY = FEATURES.add("GuessSimilarity", 3.0)  # of the two words, less that of a usual guess
_SHARE = FEATURES.add("GuessShare", 0.3)  # the logarithm of the output's share of that word's
_COUNT = FEATURES.add("GuessCount", 0.1)  # and of its count
_REWRITTEN = FEATURES.add("GuessRewritten", 0.8)  # the output is the word itself, in other letters
_LETTERS = FEATURES.add("GuessLetters", 0.2)  # the log-probability of these
_CAPITAL = FEATURES.add("GuessForCapital", -0.5)

_LONGEST_WORD = 40
_SHORTEST_STEM = 4
# A capital may mark a name, which is better copied than taken for another word.
_SHORTEST_STEM_WITH_CAPITAL = 7
_SHORTEST_WITH_TYPO = 7
_LEAST_SIMILARITY = 0.6
_USUAL_SIMILARITY = 0.75
_MOST_SIMILAR = 4
_MOST_OUTPUTS = 3
_MOST_LETTER_PAIRS = 5000
_LEAST_LETTER_PAIRS = 50
_RELATED_SHARE = 0.4  # of the rare words, which must look like their translation
_CACHED_WORDS = 1 << 12
# With fewer of dev's units unknown, or a smaller share of them, guesses can neither be weighed nor gain much.
_LEAST_UNKNOWN = 30
_LEAST_UNKNOWN_SHARE = 0.015

_Guess = tuple[tuple[str, ...], dict[int, float]]


class GuessAdvisor(HintSource):
    """The copy of an unknown word competes with these guesses, and tuning learns how far to trust them."""

    features = FEATURES
    needs_tuning = True

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._guesses_for = lru_cache(_CACHED_WORDS)(self._guesses)

    def is_for(self, word: str) -> bool:
        """Whether the word is unknown, and neither an identifier nor a mere stub."""
        is_plain = is_comparable(word) and len(word) <= _LONGEST_WORD
        return is_plain and word not in self._counts and word[1:] == word[1:].lower()

    def can_be_weighed_on(self, units: Sequence[str]) -> bool:
        return sum(map(self.is_for, units)) >= max(_LEAST_UNKNOWN, _LEAST_UNKNOWN_SHARE * len(units))

    def advise(self, words: Sequence[str]) -> Advice:
        guesses = [
            (position, output, values)
            for position, word in enumerate(words)
            if self.is_for(word)
            for output, values in self._guesses_for(word)
        ]
        features = np.zeros((len(guesses), len(FEATURES)), np.float32)
        for row, (position, _, values) in enumerate(guesses):
            features[row, list(values)] = list(values.values())
            features[row, _CAPITAL] = words[position][0].isupper()
        return Advice(Hints([(position, output) for position, output, _ in guesses], features))

    def _guesses(self, word: str) -> list[_Guess]:
        """Each output once, as the first to offer it saw it."""
        guesses: dict[tuple[str, ...], dict[int, float]] = {}
        for output, values in (*self._rewritten(word), *self._borrowed(word)):
            guesses.setdefault(output, values)
        return list(guesses.items())

    def _borrowed(self, word: str) -> Iterator[_Guess]:
        for similarity, known in self._similar_words(word):
            outputs = self._decoder.outputs(known)
            # A name that was copied would turn this word into another name.
            usable = [(count, output) for output, count in outputs if known not in output and _is_plain(output)]
            for count, output in nlargest(_MOST_OUTPUTS, usable):
                counted = {_SHARE: math.log(count / self._counts[known]), _COUNT: math.log(count)}
                yield output, {_SIMILAR: 1, _SIMILARITY: similarity - _USUAL_SIMILARITY, **counted}

    def _similar_words(self, word: str) -> list[tuple[float, str]]:
        """Those with the same stem, or that differ by one letter. Another start may turn the sense, as un- does."""
        from rapidfuzz import process
        from rapidfuzz.distance import Levenshtein

        key = folded(word)
        keys, words = self._vocabulary
        first = bisect_left(keys, key[:2])
        alike = keys[first : bisect_left(keys, key[:2] + "\U0010ffff")]
        shortest_stem = _SHORTEST_STEM_WITH_CAPITAL if word[0].isupper() else _SHORTEST_STEM
        similar = []
        scorer = Levenshtein.normalized_similarity
        for other, similarity, index in process.extract_iter(key, alike, scorer=scorer, score_cutoff=_LEAST_SIMILARITY):
            stem = len(commonprefix([key, other]))
            is_variant = word.islower() and len(key) >= _SHORTEST_WITH_TYPO and Levenshtein.distance(key, other) == 1
            if is_variant or stem >= max(shortest_stem, _LEAST_SIMILARITY * len(key)):
                similar.append((similarity, words[first + index]))
        return nlargest(_MOST_SIMILAR, similar)

    def _rewritten(self, word: str) -> Iterator[_Guess]:
        for log_probability, pieces in self._letters.rewritings(word.lower()) if self._letters else ():
            text = "".join(pieces)
            if text:
                yield (text.capitalize() if word[0].isupper() else text,), {_REWRITTEN: 1, _LETTERS: log_probability}

    @cached_property
    def _counts(self) -> dict[str, int]:
        return self._decoder.word_counts()

    @cached_property
    def _vocabulary(self) -> tuple[list[str], list[str]]:
        """The known words' folded forms in order, and the words."""
        entries = sorted((folded(word), word) for word in self._counts if is_comparable(word))
        return [key for key, _ in entries], [word for _, word in entries]

    @cached_property
    def _letters(self) -> LetterModel | None:
        """Learned from the rarest words, which are most like unknown ones. None unless the languages are related."""
        words = sorted(filter(is_comparable, self._counts), key=self._counts.__getitem__)[:_MOST_LETTER_PAIRS]
        pairs = []
        copied = 0
        for word in words:
            written = [other for output, _ in self._decoder.outputs(word) for other in output if other.isalpha()]
            twin = next((other for other in written if look_alike(word, other)), None)
            if twin == word and word[0].isupper():
                copied += 1
            elif twin:
                pairs.append((word.lower(), twin.lower()))
        changed = sum(word != twin for word, twin in pairs)
        is_related = changed >= _LEAST_LETTER_PAIRS and len(pairs) > _RELATED_SHARE * (len(words) - copied)
        return LetterModel(pairs) if is_related else None


def _is_plain(output: Sequence[str]) -> bool:
    """Whether it is words, and brings no number, mark or loose part along."""
    return (
        bool(output)
        and output[0][0] != JOINER
        and all(any(map(str.isalpha, word)) and not invariant(word) for word in output)
    )
