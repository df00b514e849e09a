"""Which line of its file a text stands in."""

import html
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate

from nsst.documents.tree import Element, Node
from nsst.text.markup import Piece

_WORD = re.compile(r"[^\W_]+")


class LineIndex:
    """Gives the line of any offset in a text, counted from 1."""

    def __init__(self, text: str) -> None:
        self._starts = [0, *(match.end() for match in re.finditer("\n", text))]

    def line_at(self, offset: int) -> int:
        return bisect_right(self._starts, offset)


def element_lines(file: Element) -> dict[Element, int]:
    """The line in which each element of a file opens."""
    lines = {}
    line = 1
    waiting: list[Node | int] = [file]  # a number stands for the line ends in a closing tag
    while waiting:
        node = waiting.pop()
        if isinstance(node, Element):
            lines[node] = line
            line += node.opening.count("\n")
            waiting += [node.closing.count("\n"), *reversed(node.children)]
        else:
            line += node if isinstance(node, int) else node.raw.count("\n")
    return lines


def paragraph_lines(text: str, paragraphs: Iterable[Sequence[Piece] | str]) -> Iterator[int]:
    """The line of each paragraph, found by looking for its words in the file's text, after those of the one before.

    A paragraph that the file spells in some other way gets the line of the one before it.
    """
    rows = [_words(html.unescape(line)) for line in text.split("\n")]
    starts = list(accumulate(map(len, rows), initial=0))
    words = " " + "".join(rows)
    position = 0
    line = 1
    for paragraph in paragraphs:
        pieces = [paragraph] if isinstance(paragraph, str) else paragraph
        found = []
        for stretch in filter(None, (_words(piece) for piece in pieces if isinstance(piece, str))):
            if (start := words.find(f" {stretch}", position)) >= 0:
                found.append(start)
                position = start + len(stretch)
            elif (start := words.rfind(f" {stretch}")) >= 0:
                found.append(start)
        line = bisect_right(starts, found[0]) if found else line
        yield line


def _words(text: str) -> str:
    """Each with a space after it."""
    return "".join(f"{word} " for word in _WORD.findall(text))
