"""Where a translation is to be cut, so that its rest continues a prefix that it may not quite start with."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, kernel
from nsst.search.advice.examples.retrieval import similarity_of
from nsst.text.scripts import READERS_WORD, is_unspaced

_FRAGMENT = "\n"
_SHORTEST_MOVED = 4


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
        """Words that were typed already, but that the translation has later, are left out of its rest."""
        words = list(READERS_WORD.finditer(translation))
        ids = np.array([self._ids.get(self._key(word[0]), -1) for word in words], np.int32)
        length, distance = _nearest_beginning(self._words, ids)
        later = range(length, len(words)) if distance else ()
        moved = [index for index in later if self._is_moved(words[index][0], ids, index)]
        if moved:
            length = _nearest_beginning(self._words[~np.isin(self._words, ids[moved])], ids[: moved[0]])[0]
        has_last_word = bool(length and ids[length - 1] in self._words[-1:])
        end = words[length - 1].end() if length else 0
        if self.fragment and has_last_word:
            end = min(words[length - 1].start() + len(self.fragment), end)
        rest = ""
        for index in moved:
            rest += translation[end : words[index].start()].rstrip()
            end = words[index].end()
        return Cut(distance, has_last_word, rest + translation[end:])

    def _is_moved(self, word: str, ids: Array, index: int) -> bool:
        """Short words, and those that stand twice, may well be needed again."""
        is_typed = ids[index] >= 0 and self._key(word) != _FRAGMENT
        return bool(is_typed and len(word) >= _SHORTEST_MOVED and np.count_nonzero(ids == ids[index]) == 1)

    def _key(self, word: str) -> str:
        folded = word.casefold()
        return _FRAGMENT if self.fragment and folded.startswith(self.fragment.casefold()) else folded


def _nearest_beginning(prefix: Array, words: Array) -> tuple[int, int]:
    """Its length and its distance. Of equals, one that ends in the prefix's last word wins; then the longest."""
    distances = _distances(prefix, words)
    costs = 2 * distances - np.append(False, np.isin(words, prefix[-1:]))
    length = len(costs) - 1 - int(costs[::-1].argmin())
    return length, int(distances[length])


@kernel
def _distances(prefix: Array, words: Array) -> Array:
    """The prefix's edit distance to each beginning of `words`, the empty one first."""
    row = np.zeros(len(words) + 1, np.int32)
    if len(prefix) or len(words):
        similarity_of(prefix, words, row)
    return row
