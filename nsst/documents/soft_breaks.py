"""Line breaks that only wrap a sentence. It is translated whole, and they are put back at like places."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

import regex

from nsst.documents.document import Editor
from nsst.text.markup import Code, Piece, bare
from nsst.text.scripts import STOPS, UNSPACED

# A word in small letters, but no address, and no letter that numbers an item.
_GOES_ON = regex.compile(r"\s*+\p{Ll}[\p{L}\p{M}'’\-]*+(?:\s|$|[,;:.!?](?:\s|$))(?<!^\s*\p{L}\.\s?)")
_PLACE = regex.compile(rf" ++|(?<=[{UNSPACED}，、。])(?=[{UNSPACED}--\p{{M}}])", regex.V1)
_MOST_BREAKS = 50  # in one sentence


def flow_across_breaks(
    editor: Editor, pieces: Sequence[Piece], is_line_break: Callable[[Code], bool], is_wrapped: bool
) -> list[Piece]:
    """Like `Editor.flow`, but a line break ends no sentence where a word in small letters follows it."""
    if not any(isinstance(piece, Code) and is_line_break(piece) for piece in pieces):
        return editor.flow(pieces, is_wrapped)
    parts = list(_parts(pieces, is_line_break))
    if all(len(lines) == 1 for lines in parts):
        return editor.flow(pieces, is_wrapped)
    return [piece for lines in parts for piece in _translated(lines, editor, is_wrapped)]


def sentence_goes_on(before: str, after: str) -> bool:
    """Whether a line break between these two texts only wraps a sentence. The first begins at the last hard break.

    A sentence starts with a capital, so the lines of a list in small letters stay apart.
    """
    has_begun = before.lstrip(" \t\r\n\"'“‘(")[:1].isupper()
    has_ended = before.rstrip().endswith((*STOPS, ":"))
    return has_begun and not has_ended and bool(_GOES_ON.match(after))


def _parts(pieces: Sequence[Piece], is_line_break: Callable[[Code], bool]) -> Iterator[list[list[Piece]]]:
    """The row cut at the breaks that end a sentence. Each part is its lines, with a soft break between any two."""
    groups = [list(group) for _, group in groupby(pieces, lambda piece: getattr(piece, "role", "") == "break")]
    lines: list[list[Piece]] = []
    for position, group in enumerate(groups):
        first = group[0]
        following = groups[position + 1] if position + 1 < len(groups) else []
        is_text = not isinstance(first, Code) or first.role != "break"
        may_be_soft = isinstance(first, Code) and len(group) == 1 and is_line_break(first)
        if is_text or (may_be_soft and _goes_on(lines, following)):
            lines.append(group)
        else:
            yield from filter(None, (lines, [group]))
            lines = []
    if lines:
        yield lines


def _goes_on(lines: Sequence[Sequence[Piece]], following: Sequence[Piece]) -> bool:
    if not 0 < len(lines) < 2 * _MOST_BREAKS or not bare(lines[-1]).strip():
        return False
    return sentence_goes_on("".join(map(bare, lines)), bare(following))


def _translated(lines: list[list[Piece]], editor: Editor, is_wrapped: bool) -> list[Piece]:
    joined: list[Piece] = []
    breaks = []  # each with the length of the text before it
    for position, line in enumerate(lines):
        if position % 2:
            breaks.append((len(bare(joined)), line[0]))
        elif position:
            joined = [*_stripped(joined, -1), " ", *_stripped(line, 0)]
        else:
            joined = line
    translation = editor.flow(joined, is_wrapped)
    if translation == joined:
        return [piece for line in lines for piece in line]
    scale = len(bare(translation)) / max(len(bare(joined)), 1)
    for length, line_break in breaks:
        translation = _with_break(translation, line_break, length * scale)
    return translation


def _stripped(pieces: list[Piece], edge: int) -> list[Piece]:
    """Without the spaces at the start of the text for the edge 0, or at its end for -1."""
    result = list(pieces)
    position = [k for k, piece in enumerate(pieces) if bare([piece])][edge]
    if isinstance(text := result[position], str):
        result[position] = text.rstrip() if edge else text.lstrip()
    return result


def _with_break(pieces: list[Piece], line_break: Piece, goal: float) -> list[Piece]:
    """The break takes the place between two words that is nearest to this offset in the text, or else ends it."""
    text = bare(pieces)
    first = len(text) - len(text.lstrip())
    last = len(text.rstrip())
    places = []
    offset = 0
    for position, piece in enumerate(pieces):
        for place in _PLACE.finditer(piece) if isinstance(piece, str) else ():
            if first < offset + place.start() < last:
                places.append((abs(offset + place.start() - goal), position, *place.span()))
        offset += len(bare([piece]))
    if not places:
        return [*pieces, line_break]
    _, position, start, end = min(places)
    words = str(pieces[position])
    return [*pieces[:position], *filter(None, (words[:start], line_break, words[end:])), *pieces[position + 1 :]]
