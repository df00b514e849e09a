"""Text with markup in it, whatever the format: a row of strings and codes, and the segments of that row."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from nsst.text.protected import STAND_IN
from nsst.text.scripts import ANY_LETTER

MAX_DEPTH = 200

_WRAPPING = re.compile(r"[ \t\r\n]+")


class Code(NamedTuple):
    """`open` and `close` go around words. A `word`, such as an image or a command, is a part of the sentence
    that stays as it is. An `anchor`, such as a footnote, only has a place. No sentence goes across a `break`.
    """

    role: Literal["open", "close", "word", "anchor", "break"]
    source: Any  # what the format writes it from
    name: str = ""  # the same for `open` and its `close`
    text: str = ""  # what a reader sees of a `word`


Piece = str | Code
# Its elements are well nested, and it has no break.
Segment = tuple[Piece, ...]


def bare(pieces: Sequence[Piece]) -> str:
    """The text that is translated."""
    return "".join(piece if isinstance(piece, str) else STAND_IN * (piece.role == "word") for piece in pieces)


def visible(pieces: Sequence[Piece]) -> str:
    return "".join(piece if isinstance(piece, str) else piece.text for piece in pieces)


def with_segments_replaced(
    pieces: Sequence[Piece], replace: Callable[[Segment], Sequence[Piece]], is_wrapped: bool = False
) -> list[Piece]:
    """`replace` gets each segment that has letters, with numbers as the sources of its codes.

    Where text `is_wrapped`, line breaks and rows of spaces mean one space. A segment that comes back the same
    keeps its own pieces, and so the way in which it was written.
    """
    result: list[Piece] = []
    for run in _between_breaks(pieces):
        if not ANY_LETTER.search(bare(run)):
            result += run
            continue
        before, inner, after = _peeled(run)
        segment = tuple(
            piece._replace(source=k) if isinstance(piece, Code) else _WRAPPING.sub(" ", piece) if is_wrapped else piece
            for k, piece in enumerate(inner)
        )
        new = replace(segment)
        restored = (inner[piece.source] if isinstance(piece, Code) else piece for piece in new)
        result += run if _merged(new) == _merged(segment) else [*before, *restored, *after]
    return result


def _between_breaks(pieces: Sequence[Piece]) -> Iterator[Sequence[Piece]]:
    """A tag without a partner is a break too, and so are those of an element that holds a break."""
    breaks, waiting = [-1, len(pieces)], list[tuple[str, int]]()
    for k, piece in enumerate(pieces):
        if isinstance(piece, str) or piece.role in ("word", "anchor"):
            continue
        if piece.role == "open" and len(waiting) < MAX_DEPTH:
            waiting.append((piece.name, k))
        elif piece.role == "close" and waiting and waiting[-1][0] == piece.name:
            waiting.pop()
        else:
            breaks += [k, *(opening for _, opening in waiting)]
            waiting.clear()
    for start, end in pairwise(sorted([*breaks, *(opening for _, opening in waiting)])):
        yield pieces[start + 1 : end]
        yield pieces[end : end + 1]


def _peeled(run: Sequence[Piece]) -> tuple[list[Piece], list[Piece], list[Piece]]:
    """What is before the text, the text with the markup inside it, and what is after it."""
    has_text = [k for k, piece in enumerate(run) if bare([piece]).strip()]
    # An icon before a capital is not the sentence's first word.
    first_seen = next(k for k in has_text if visible([run[k]]).strip())
    has_text = has_text[has_text.index(first_seen) :] if visible([run[first_seen]]).lstrip()[0].isupper() else has_text
    first, last, waiting = has_text[0], has_text[-1], list[int]()
    start, end = first, last
    for k, piece in enumerate(run):
        if isinstance(piece, Code) and piece.role == "open":
            waiting.append(k)
        elif isinstance(piece, Code) and piece.role == "close":
            opening = waiting.pop()
            if first < opening < last or first < k < last:
                start, end = min(start, opening), max(end, k)
    before, inner, after = list(run[:start]), list(run[start : end + 1]), list(run[end + 1 :])
    if isinstance(text := inner[0], str):
        inner[0] = text.lstrip()
        before.append(text[: len(text) - len(text.lstrip())])
    if isinstance(text := inner[-1], str):
        inner[-1] = text.rstrip()
        after.insert(0, text[len(text.rstrip()) :])
    return before, inner, after


def _merged(pieces: Sequence[Piece]) -> str:
    return "".join(piece if isinstance(piece, str) else f"\0{piece.source}\0" for piece in pieces)
