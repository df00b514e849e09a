"""Where a stretch of words in one translation has gone in another translation of the same text."""

from bisect import bisect_left, bisect_right
from difflib import SequenceMatcher

import regex

from nsst.text.scripts import UNSPACED

_TOKEN = regex.compile(rf"[\w--{UNSPACED}]+|\S", regex.V1)


class StretchMapping:
    """An edge of a stretch stays with the word inside it. If that word is replaced, the new words are inside."""

    def __init__(self, old_text: str, new_text: str) -> None:
        self._old = list(_TOKEN.finditer(old_text))
        self._new = list(_TOKEN.finditer(new_text))
        self._length = len(new_text)
        old_words = [token[0].casefold() for token in self._old]
        new_words = [token[0].casefold() for token in self._new]
        blocks = SequenceMatcher(None, old_words, new_words).get_matching_blocks()
        # By the positions of the tokens: those that have kept their order, and those too that have moved.
        self._kept = {old + step: new + step for old, new, size in blocks for step in range(size)}
        unmatched = {word: new for new, word in enumerate(new_words) if new not in self._kept.values()}
        self._found = {old: unmatched[word] for old, word in enumerate(old_words) if word in unmatched} | self._kept

    def start_of(self, offset: int) -> int:
        """The new offset of a stretch's start."""
        first = bisect_right([token.end() for token in self._old], offset)
        before = max((new for old, new in self._kept.items() if old < first), default=-1)
        position = self._found.get(first, before + 1)
        return self._new[position].start() if position < len(self._new) else self._length

    def end_of(self, offset: int) -> int:
        """The new offset of a stretch's end."""
        last = bisect_left([token.start() for token in self._old], offset) - 1
        after = min((new for old, new in self._kept.items() if old > last), default=len(self._new))
        position = self._found.get(last, after - 1)
        return self._new[position].end() if position >= 0 else 0
