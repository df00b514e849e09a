"""Finding a known form of an unseen word."""

from collections.abc import Mapping, Sequence
from functools import cached_property

from nsst.text.casing import is_camel_case

_SHORTEST_STEM = 5
_SHORTEST_WORD = 3


class Relatives:
    """A known word that differs only in case, in ß for ss, or in an inflection is read in place of an unseen one."""

    def __init__(self, counts: Mapping[str, int], endings: Sequence[str]) -> None:
        self._counts = counts
        self._endings = endings

    def knows(self, word: str) -> bool:
        """Whether the model has rules for exactly this word."""
        return word in self._counts

    def count(self, word: str) -> int:
        """How often training had exactly this word."""
        return self._counts.get(word, 0)

    def may_be_plural(self, word: str) -> bool:
        """Whether it is a known word with the commonest of the shortest endings added."""
        stems = (word.removesuffix(ending) for ending in self._endings[:1] if word.endswith(ending))
        return any(len(stem) >= _SHORTEST_WORD and stem in self._counts for stem in stems)

    def known_form(self, word: str) -> str:
        """The word itself if it is known or has no known form."""
        if word in self._counts or not word.isalpha():
            return word
        for stem in self._stems(word):
            # A capital may mark a name, which is better copied than taken for a small word.
            known = self._commonest.get(stem)
            if known and is_camel_case(word) and not word.startswith(known):
                continue
            if known and (known[0].isupper() or word[0].islower() or word.isupper()):
                return known
        return word

    @cached_property
    def _commonest(self) -> dict[str, str]:
        ascending = sorted(self._counts, key=self._counts.__getitem__)
        by_stem = {stem: word for word in ascending for stem in self._stems(word)}
        return by_stem | {word.casefold(): word for word in ascending}

    def _stems(self, word: str) -> list[str]:
        word = word.casefold()
        stems = (word[: -len(ending)] for ending in self._endings if word.endswith(ending))
        return [word, *(stem for stem in stems if len(stem) >= _SHORTEST_STEM)]
