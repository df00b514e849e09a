"""Where words stand in a text that spaces them, cases them and sets their quotes in its own way."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import accumulate, pairwise
from typing import NamedTuple

import regex

_VISIBLE = regex.compile(r"[^\s\u200b\xad\u2423\ufdd0]")
_REST_OF_WORD = regex.compile(r"[\p{L}\p{M}]*")
_ALIKE = str.maketrans(dict.fromkeys("“”„‟«»‘’‚‛‹›'", '"') | dict.fromkeys("‐‑‒–—―−", "-") | {"…": ".", "İ": "i"})
# After a difference, the texts are compared this far, which keeps the time linear.
_LOOK_AHEAD = 120


class Span(NamedTuple):
    """The characters `text[start:end]` of some text."""

    start: int
    end: int

    def shifted(self, by: int) -> "Span":
        """The same span, so many characters later."""
        return Span(self.start + by, self.end + by)

    def of(self, text: str) -> str:
        """The part of the text that it covers."""
        return text[self.start : self.end]


class SpanLink(NamedTuple):
    """A word of a translation, and the source word that wrote it."""

    source: Span
    target: Span


def counterparts(text: str, other: str) -> dict[int, int]:
    """Match two spellings of one text: for each visible character of `text`, the offset of its like in `other`.

    A character that `other` lacks is left out.
    """
    offsets, letters = _visible(text)
    other_offsets, other_letters = _visible(other)
    matches: dict[int, int] = {}
    i = j = 0
    while i < len(letters) and j < len(other_letters):
        step = other_step = 1
        if letters[i] != other_letters[j]:
            ahead = letters[i : i + _LOOK_AHEAD]
            other_ahead = other_letters[j : j + _LOOK_AHEAD]
            step, other_step, _ = SequenceMatcher(None, ahead, other_ahead, autojunk=False).get_matching_blocks()[0]
        matches.update(zip(offsets[i : i + step], other_offsets[j : j + other_step], strict=False))
        i += step
        j += other_step
    return matches


def locate(words: Sequence[str], text: str) -> list[Span | None]:
    """The span of each word in the text that they make up, or None if it was left out."""
    matches = counterparts("".join(words), text)
    spans: list[Span | None] = []
    limit = len(text)
    for start, end in reversed(list(pairwise([0, *accumulate(map(len, words))]))):
        if offsets := [matches[offset] for offset in range(start, end) if offset in matches]:
            # A word may have grown, as ß does in capitals.
            rest = _REST_OF_WORD.match(text, offsets[-1] + 1, limit)
            limit = offsets[0]
            spans.append(Span(offsets[0], rest.end()))
        else:
            spans.append(None)
    return spans[::-1]


def _visible(text: str) -> tuple[list[int], str]:
    """The offsets of the characters that are no spaces, and those characters without case or shape."""
    folded = text.translate(_ALIKE).lower()
    offsets = [match.start() for match in _VISIBLE.finditer(folded)]
    return offsets, "".join(folded[offset] for offset in offsets)
