"""Text with markup in it, whatever the format: a row of strings and codes, and the segments of that row."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from nsst.text.protected import STAND_IN
from nsst.text.scripts import ANY_LETTER

MAX_DEPTH = 200
LINE_BREAK = "line break"  # the name of its code

_WRAPPING = re.compile(r"[ \t\r\n]+")


class Code(NamedTuple):
    """A piece of markup. Its role says what it means to a sentence.

    `open` and `close` go around words. A `word`, such as an image or a command, is a part of the sentence that stays
    as it is. An `anchor`, such as a footnote, only has a place. No sentence goes across a `break`.
    """

    role: Literal["open", "close", "word", "anchor", "break"]
    source: Any  # what the format writes it from
    name: str = ""  # the same for `open` and its `close`
    text: str = ""  # what a reader sees of a `word`


Piece = str | Code
# What is translated in one go. Its elements are well nested, and it has no break.
Segment = tuple[Piece, ...]


def bare(pieces: Sequence[Piece]) -> str:
    """The text that is translated: without markup, and with a stand-in for each code that is a word."""
    return "".join(piece if isinstance(piece, str) else STAND_IN * (piece.role == "word") for piece in pieces)


def visible(pieces: Sequence[Piece]) -> str:
    """The text that a reader sees."""
    return "".join(piece if isinstance(piece, str) else piece.text for piece in pieces)


def stretches(pieces: Sequence[Piece]) -> Iterator[tuple[Sequence[Piece], bool]]:
    """The row cut into its segments and what lies between them, each with whether it is a segment.

    A segment has letters. The white space and the markup around all of its text are no part of it.
    """
    for run in _between_breaks(pieces):
        if ANY_LETTER.search(bare(run)):
            before, segment, after = _peeled(run)
            yield before, False
            yield segment, True
            yield after, False
        else:
            yield run, False


def segments_of(pieces: Sequence[Piece]) -> list[Segment]:
    """The segments that `with_segments_replaced` would hand over."""
    segments = []

    def collect(segment: Segment) -> Segment:
        segments.append(segment)
        return segment

    with_segments_replaced(pieces, collect)
    return segments


def with_segments_replaced(
    pieces: Sequence[Piece], replace: Callable[[Segment], Sequence[Piece]], is_wrapped: bool = False
) -> list[Piece]:
    """`replace` gets each segment, with numbers as the sources of its codes.

    Where text `is_wrapped`, line breaks and rows of spaces mean one space. A segment that comes back the same
    keeps its pieces, and so the way in which it was written.
    """
    result: list[Piece] = []
    for run in _between_breaks(pieces):
        if not ANY_LETTER.search(bare(run)):
            result += run
            continue
        before, inner, after = _peeled(run)
        segment = tuple(numbered(inner, is_wrapped))
        replacement = replace(segment)
        if _as_string(replacement) == _as_string(segment):
            result += run
        else:
            result += [*before, *with_codes_of(replacement, inner), *after]
    return result


def numbered(pieces: Sequence[Piece], is_wrapped: bool = False) -> Iterator[Piece]:
    """With its position as the source of each code, so that equal texts of a file are equal rows."""
    for number, piece in enumerate(pieces):
        if isinstance(piece, Code):
            yield piece._replace(source=number)
        else:
            yield _WRAPPING.sub(" ", piece) if is_wrapped else piece


def with_codes_of(translation: Sequence[Piece], pieces: Sequence[Piece]) -> Iterator[Piece]:
    """A translation of `numbered(pieces)`, with the codes of `pieces` in place of the numbered ones."""
    return (pieces[piece.source] if isinstance(piece, Code) else piece for piece in translation)


def _between_breaks(pieces: Sequence[Piece]) -> Iterator[Sequence[Piece]]:
    """The runs between breaks, and each break as a run of its own.

    A tag without a partner is a break too, and so are those of an element that holds a break.
    """
    breaks = [-1, len(pieces)]
    waiting: list[tuple[str, int]] = []
    for position, piece in enumerate(pieces):
        if isinstance(piece, str) or piece.role in ("word", "anchor"):
            continue
        if piece.role == "open" and len(waiting) < MAX_DEPTH:
            waiting.append((piece.name, position))
        elif piece.role == "close" and waiting and waiting[-1][0] == piece.name:
            waiting.pop()
        else:
            breaks += [position, *(opening for _, opening in waiting)]
            waiting.clear()
    for start, end in pairwise(sorted([*breaks, *(opening for _, opening in waiting)])):
        yield pieces[start + 1 : end]
        yield pieces[end : end + 1]


def _peeled(run: Sequence[Piece]) -> tuple[list[Piece], list[Piece], list[Piece]]:
    """What is before the text, the text with the markup inside it, and what is after it."""
    start, end = _text_bounds(run)
    before = list(run[:start])
    inner = list(run[start : end + 1])
    after = list(run[end + 1 :])
    if isinstance(text := inner[0], str):
        inner[0] = text.lstrip()
        before.append(text[: len(text) - len(text.lstrip())])
    if isinstance(text := inner[-1], str):
        inner[-1] = text.rstrip()
        after.insert(0, text[len(text.rstrip()) :])
    return before, inner, after


def _text_bounds(run: Sequence[Piece]) -> tuple[int, int]:
    """The positions of the first and last piece of the text, widened to whole elements."""
    with_text = [position for position, piece in enumerate(run) if bare([piece]).strip()]
    first_visible = next(position for position in with_text if visible([run[position]]).strip())
    # An icon before a capital is not the sentence's first word.
    first = first_visible if visible([run[first_visible]]).lstrip()[0].isupper() else with_text[0]
    last = with_text[-1]
    start = first
    end = last
    waiting: list[int] = []
    for position, piece in enumerate(run):
        if isinstance(piece, Code) and piece.role == "open":
            waiting.append(position)
        elif isinstance(piece, Code) and piece.role == "close":
            opening = waiting.pop()
            if first < opening < last or first < position < last:
                start = min(start, opening)
                end = max(end, position)
    return start, end


def _as_string(pieces: Sequence[Piece]) -> str:
    """For comparing two rows, however their text is cut into pieces."""
    return "".join(piece if isinstance(piece, str) else f"\0{piece.source}\0" for piece in pieces)
