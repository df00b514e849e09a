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
    """Characters of a text."""

    start: int
    end: int

    def shifted(self, by: int) -> "Span":
        return Span(self.start + by, self.end + by)

    def of(self, text: str) -> str:
        return text[self.start : self.end]


class SpanLink(NamedTuple):
    """A word of a translation, and the source word that wrote it."""

    source: Span
    target: Span


def counterparts(text: str, other: str) -> dict[int, int]:
    """For each character of `text` that is no space and has one, the offset of its counterpart in `other`."""
    (ours, a), (theirs, b) = _visible(text), _visible(other)
    found, i, j = dict[int, int](), 0, 0
    while i < len(a) and j < len(b):
        skip_a = skip_b = 1
        if a[i] != b[j]:
            matcher = SequenceMatcher(None, a[i : i + _LOOK_AHEAD], b[j : j + _LOOK_AHEAD], autojunk=False)
            skip_a, skip_b, _ = matcher.get_matching_blocks()[0]
        found.update(zip(ours[i : i + skip_a], theirs[j : j + skip_b], strict=False))
        i, j = i + skip_a, j + skip_b
    return found


def locate(words: Sequence[str], text: str) -> list[Span | None]:
    """The span of each word in the text that they make up, or None if it was left out."""
    found, spans = counterparts("".join(words), text), list[Span | None]()
    limit = len(text)
    for start, end in reversed(list(pairwise([0, *accumulate(map(len, words))]))):
        if own := [found[k] for k in range(start, end) if k in found]:
            # A word may have grown, as ß does in capitals.
            rest = _REST_OF_WORD.match(text, own[-1] + 1, limit)
            limit = own[0]
            spans.append(Span(own[0], rest.end()))
        else:
            spans.append(None)
    return spans[::-1]


def _visible(text: str) -> tuple[list[int], str]:
    folded = text.translate(_ALIKE).lower()
    offsets = [match.start() for match in _VISIBLE.finditer(folded)]
    return offsets, "".join(folded[k] for k in offsets)
