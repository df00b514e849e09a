"""What a pretrained network's translation must have in common with the transducer's best."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import chain

from nsst.search.meanings import without_ending
from nsst.search.proposer import Shortlist, follows
from nsst.systems.factored.pretrained.trust import taught_words
from nsst.text.casing import is_camel_case
from nsst.text.corpora.fidelity import invariant
from nsst.text.units import with_parts_joined

# A network may break off, or go round in circles. The transducer does neither, so its length is a measure.
_MOST_LENGTH_RATIO = 1.8
_FREE_CHARACTERS = 20


class Fidelity:
    """A network may translate a word that the transducer only copies, unless that looks like code."""

    def __init__(self, shortlist: Shortlist) -> None:
        self._request = shortlist.request
        self._best = shortlist.hypotheses[0].words
        self._source = list(filter(None, self._request.whole_words or self._request.words))
        self._taught = set(taught_words(shortlist).values())
        self._identifiers = {word for word in self._best if word.isalpha() and is_camel_case(word)} & set(self._source)

    @property
    def delicate_words(self) -> set[str]:
        """Those that must be carried over, and that the transducer has copied or was given."""
        given = {*self._source, *(word for span in self._request.fixed for word in span.words)}
        return set(filter(self._key, given.intersection(self._best))) | self._taught

    def allows(self, words: Sequence[str]) -> bool:
        """Whether it has the terms, the numbers, symbols and identifiers and no others, and a like length."""
        shorter, longer = sorted(sum(map(len, translation)) for translation in (words, self._best))
        is_whole = self._carried_over(words) in map(self._carried_over, (self._best, self._source))
        has_length = longer <= _MOST_LENGTH_RATIO * shorter + _FREE_CHARACTERS
        is_translated = not self._is_copy(words) or self._is_copy(self._best)
        has_terms = follows(self._request, words, self._best) and self._has_taught_words(words)
        return is_whole and has_length and is_translated and has_terms

    def _has_taught_words(self, words: Sequence[str]) -> bool:
        """In any form, or as a part of a compound."""
        text = with_parts_joined(words).casefold()
        return all(without_ending(taught.casefold()) in text for taught in self._taught)

    def _is_copy(self, words: Sequence[str]) -> bool:
        """Whether it has all of the source's words in small letters. Words with capitals may be names."""
        ordinary = {word for word in self._source if word.isalpha() and word.islower()}
        return len(ordinary) > 1 and ordinary <= {word.lower() for word in words}

    def _carried_over(self, words: Sequence[str]) -> Counter[str]:
        """An identifier may have become a part of a compound."""
        parts = (word.split("-") if self._identifiers.intersection(word.split("-")) else [word] for word in words)
        return Counter(filter(None, map(self._key, filter(None, chain.from_iterable(parts)))))

    def _key(self, word: str) -> str:
        """What stays of a word in any translation; mostly nothing."""
        is_symbol = unicodedata.category(word[0])[0] == "S" and not word[-1].isalnum()
        return word if is_symbol or word in self._identifiers else invariant(word)
