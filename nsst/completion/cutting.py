"""Where a translation is to be cut, so that its rest continues a prefix that it may not quite start with."""

from typing import NamedTuple

import numpy as np

from nsst.compute.kernel import Array, kernel
from nsst.examples.retrieval import similarity_of
from nsst.text.scripts import READERS_WORD, is_unspaced

_FRAGMENT = "\n"


class Cut(NamedTuple):
    """The beginning of a translation that is most like the prefix."""

    distance: int  # in words
    has_last_word: bool  # whether it ends in the prefix's last word
    rest: str  # what follows the prefix


class TypedPrefix:
    """Unless it ends in a space or a mark, its last word is a `fragment`, which matches any word that begins so."""

    def __init__(self, text: str) -> None:
        words = READERS_WORD.findall(text)
        is_open = bool(words) and text[-1].isalnum() and not is_unspaced(text[-1])
        self.fragment: str = words[-1] if is_open else ""
        self.ends_in_space = text[-1:].isspace()
        self._ids: dict[str, int] = {}
        self._words = np.array([self._ids.setdefault(self._key(word), len(self._ids)) for word in words], np.int32)

    def cut(self, translation: str) -> Cut:
        """Of equally near beginnings, one that ends in the last word is preferred; then the longest."""
        words = list(READERS_WORD.finditer(translation))
        ids = np.array([self._ids.get(self._key(word[0]), -1) for word in words], np.int32)
        distances = _distances(self._words, ids)
        has_last_word = np.append(False, ids == self._words[-1:]) if len(self._words) else distances == 0
        costs = 2 * distances - has_last_word
        length = len(costs) - 1 - int(costs[::-1].argmin())
        end = words[length - 1].end() if length else 0
        if self.fragment and has_last_word[length]:
            end = min(words[length - 1].start() + len(self.fragment), end)
        return Cut(int(distances[length]), bool(has_last_word[length]), translation[end:])

    def _key(self, word: str) -> str:
        folded = word.casefold()
        return _FRAGMENT if self.fragment and folded.startswith(self.fragment.casefold()) else folded


@kernel
def _distances(prefix: Array, words: Array) -> Array:
    """The prefix's edit distance to each beginning of `words`, the empty one first."""
    row = np.zeros(len(words) + 1, np.int32)
    if len(prefix) or len(words):
        similarity_of(prefix, words, row)
    return row
