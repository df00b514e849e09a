"""Text that is laid out in lines and columns, as a command's help is."""

import unicodedata
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import regex

from nsst.text.protected import STAND_IN
from nsst.text.scripts import STOPS, is_unspaced
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.syntax import Cell, Mark, Syntax

# Declares that the line breaks of wrapped sentences are kept too. Without it, they are read as spaces.
KEEP_LINES = "keep-lines"

_LINE = regex.compile(r"\S(?:[^\n]*\S)?")
_OPTION = r"--?(?:[A-Za-z?]|\d,)\S*+"
_OPERAND = rf"[<\[{{{STAND_IN}]\S*+|[A-Z][^\s\p{{Ll}}]++(?!\S)|\S++(?=  )"
# Shells such as psql list their commands, as `\dv [PATTERN]`, in the same way.
_OPTIONS = regex.compile(rf"(?:{_OPTION}|\\(?![nrt]\p{{L}}{{2}})[a-z?!]\S*+)(?: (?:{_OPTION}|{_OPERAND}))*+")
# What follows is a command line, as in `Usage: cp [OPTION]... FILE`, or is the whole of `git log [--all]`.
_SYNOPSIS = regex.compile(
    r"(?:[Uu]sage|or):(?= ++\S++ (?:[a-z\-]++ )?(?:\[|--?\w|<\w|[A-Z]{3}))"
    r"|(?=(?:[a-z\-][\w\-]*+ ){0,3}+\[(?:--?[A-Za-z\[]|<\w)[^\n]*(?:[\]>A-Z]|\.\.\.)$)"
)
_GAP = regex.compile(r"(?<=\S) {2,}+(?=\S)")
_LABEL = regex.compile(r"[^\s:]++(?: [^\s:]++){0,2}+ ?:(?!\S)")
_BULLET = regex.compile(r"(?:[-*•]|\(?\w{1,2}[.)])\s")
_LONGEST_CELL = 4  # words, for one that a column follows
_SHORTEST_WRAPPED = 4  # words
_FULL_LINE = 50  # characters
_LEAST_GAP = 2
_COLUMN = "column"
_WRAP = "wrap"


class Columns(Syntax):
    name = "lines"
    flags = frozenset({KEEP_LINES})
    clue = regex.compile(r"\n|  |^\s++-|sage:|\[[-<]")

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        text = message.text
        lines = list(_LINE.finditer(text))
        cells = [list(_cells(line, text)) for line in lines]
        for line_cells in cells:
            yield from line_cells
        for (line, line_cells), (following, following_cells) in pairwise(zip(lines, cells, strict=True)):
            gap = text[line.end() : following.start()]
            last_cell = text[line_cells[-1].end : line.end()] if line_cells else line[0]
            if gap.count("\n") == 1 and not following_cells and _runs_on(last_cell, following[0]):
                if self.is_declared(message):
                    yield Mark(line.end(), following.start(), "spelling", _WRAP, " ")
            elif self.is_declared(message) or line_cells or following_cells or _has_label(line[0], following[0]):
                yield Mark(line.end(), following.start(), "break")

    def restore(self, source: Sequence[Cell], translation: Sequence[Cell], message: Message) -> None:
        translated = _by_segment(translation)
        for segment, cells in _by_segment(source).items():
            _wrap_like(cells, translated[segment])
        _align_like(source, translation)

    def keeps(self, message: Message, translation: str, context: SyntaxContext) -> bool:
        return not self.is_declared(message) or message.text.count("\n") <= translation.count("\n")


def _cells(line: regex.Match, text: str) -> Iterator[Mark]:
    """The gaps between a line's columns, and what it has of a command line: its options, or a whole synopsis."""
    start = line.start()
    is_indented = text[start - 1 : start] in (" ", "\t")
    if synopsis := _SYNOPSIS.match(text, start, line.end()):
        yield Mark(synopsis.end(), line.end(), "break")
        return
    options = _OPTIONS.match(text, start, line.end())
    if options and (is_indented or text.startswith(("  ", "\t", "\n"), options.end())):
        yield Mark.of(options, "break")
    for gap in _GAP.finditer(text, start, line.end()):
        words = text[start : gap.start()].split()
        if options and gap.start() == options.end():
            is_column = True
        elif len(gap[0]) > _LEAST_GAP:
            is_column = is_indented or (len(words) <= _LONGEST_CELL and words[-1][-1] not in STOPS)
        else:
            # Two spaces are mostly a typist's habit or slip.
            is_column = is_indented and len(words) == 1 and words[0][-1] not in STOPS
        if is_column:
            yield Mark.of(gap, "break", _COLUMN)
        start = gap.end()


def _has_label(*lines: str) -> bool:
    return any(map(_LABEL.match, lines))


def _runs_on(line: str, following: str) -> bool:
    """Whether a sentence goes on over the line break between the two."""
    if not line or line[-1] in STOPS or line[-1] == ":" or _BULLET.match(following):
        return False
    is_full = len(line) >= _FULL_LINE and line[-1] != STAND_IN
    if _LABEL.match(following):
        return is_full and not _LABEL.match(line)
    is_sentence = len(line.split()) >= _SHORTEST_WRAPPED or line.endswith(",")
    return is_full or (is_sentence and following[0].islower())


def _by_segment(cells: Sequence[Cell]) -> dict[int | None, list[Cell]]:
    segments = defaultdict(list)
    for cell in cells:
        segments[cell.segment].append(cell)
    return segments


def _wrap_like(source: Sequence[Cell], translation: Sequence[Cell]) -> None:
    """Give a translated segment as many line breaks as its source has, and about as far into it."""
    breaks = [position for position, cell in enumerate(source) if cell.mark and cell.mark.name == _WRAP]
    if not breaks or any(cell.mark and cell.mark.name == _WRAP for cell in translation):
        return
    places = [
        position
        for position, (before, cell) in enumerate(pairwise(translation), 1)
        if cell.text == " " or (is_unspaced(before.text) and is_unspaced(cell.text))
    ]
    first_free = 0
    for number, position in enumerate(breaks[: len(places)]):
        wanted = position * len(translation) / len(source)
        nearest = bisect_left(places, wanted)
        if nearest == len(places) or (nearest and wanted - places[nearest - 1] < places[nearest] - wanted):
            nearest -= 1
        last_free = len(places) - (len(breaks) - number)
        chosen = max(min(nearest, last_free), first_free)
        cell = translation[places[chosen]]
        cell.text = source[position].text + cell.text.strip()
        first_free = chosen + 1


def _align_like(source: Sequence[Cell], translation: Sequence[Cell]) -> None:
    """Pad each gap so that the cell after it starts where it did, if there is room."""
    starts = {}
    column = 0
    for cell in source:
        column = _column_after(cell.text, column)
        if cell.mark and cell.mark.name == _COLUMN:
            starts[cell.mark] = column
    column = 0
    for cell in translation if starts else ():
        if cell.mark and cell.mark.name == _COLUMN:
            cell.text = " " * max(starts[cell.mark] - column, _LEAST_GAP)
        column = _column_after(cell.text, column)


def _column_after(text: str, column: int) -> int:
    for character in text:
        if character == "\n":
            column = 0
        elif not unicodedata.combining(character):
            column += 2 if unicodedata.east_asian_width(character) in "FW" else 1
    return column
