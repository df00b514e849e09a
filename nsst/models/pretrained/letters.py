"""Putting back a letter that a network's vocabulary lacks. T5 has no `Ö`, and writes `Öffnen` with a blank for it."""

import re
from bisect import bisect
from collections.abc import Iterable
from functools import cached_property, lru_cache
from os.path import commonprefix

from nsst.models.pretrained.vocabulary import UNKNOWN, PieceVocabulary

_WORD_WITH_BLANK = re.compile(rf"\w*{UNKNOWN}[\w{UNKNOWN}]*")
_MOST_LETTERS = 100
_SHORTEST_STEM = 4
_CACHED_WORDS = 1 << 12


class MissingLetters:
    """A blank gets the letter with which the word is most like one of the corpus, or else one of the network's."""

    def __init__(self, vocabulary: PieceVocabulary, known_words: Iterable[str]) -> None:
        self._vocabulary = vocabulary
        self._known_words = known_words
        self._filled = lru_cache(_CACHED_WORDS)(self._fill)

    def restored(self, text: str) -> str:
        """A blank stays where no letter is clearly the best."""
        return _WORD_WITH_BLANK.sub(lambda word: self._filled(word[0]), text) if UNKNOWN in text else text

    def _fill(self, word: str) -> str:
        if word.count(UNKNOWN) > 1 or word == UNKNOWN:
            return word
        # A capital that the corpus lacks can only open a word.
        letters = self._of_corpus | self._capitals if word[0] == UNKNOWN else self._of_corpus
        if len(letters) > _MOST_LETTERS:
            return word
        ranked = sorted((self._cost(filled := word.replace(UNKNOWN, letter)), filled) for letter in letters)
        is_clear = len(ranked) == 1 or (ranked and ranked[0][0] < ranked[1][0])
        return ranked[0][1] if is_clear else word

    def _cost(self, word: str) -> tuple[int, bool, int]:
        small = word.lower()
        place = bisect(self._known, small)
        shared = max(
            (len(commonprefix([small, other])) for other in self._known[max(place - 1, 0) : place + 1]), default=0
        )
        known = shared if shared >= min(_SHORTEST_STEM, len(small)) else 0
        return -known, self._of_corpus.isdisjoint(word), len(self._vocabulary.pieces(small, is_target=True))

    @cached_property
    def _known(self) -> list[str]:
        return sorted({word.lower() for word in self._known_words})

    @cached_property
    def _of_corpus(self) -> set[str]:
        return self._lacking("".join(self._known_words))

    @cached_property
    def _capitals(self) -> set[str]:
        return self._lacking(letter.upper() for letter in self._vocabulary.characters)

    def _lacking(self, letters: Iterable[str]) -> set[str]:
        single = (letter for letter in set(letters) if len(letter) == 1 and letter.isalpha())
        return {letter for letter in single if not self._vocabulary.can_spell(letter, is_target=True)}
