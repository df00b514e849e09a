"""The parts of files that consist of lines: messages with keys, paragraphs of plain text, or single lines."""

import re
from collections.abc import Iterable

from nsst.documents.parts import (
    CutFile,
    FilePart,
    PlacedPart,
    container,
    member_key,
    with_heading_apart,
    with_last_line_end,
)
from nsst.documents.source import DecodedText

_PARAGRAPH = re.compile(r"^.*\S.*(?:\n.*\S.*)*", re.MULTILINE)
_LINE = re.compile(r"^.*\S.*", re.MULTILINE)


def keyed_lines(decoded: DecodedText, messages: Iterable[tuple[str, str, int, int]]) -> CutFile:
    """From each message's key, its text, and where its lines start and end. Comments above it are its lead."""
    text = with_last_line_end(decoded.text)
    placed = []
    for key, value, start, end in messages:
        tail = "\n" if text.startswith("\n", end) else ""
        part = FilePart(member_key("", key), body=text[start:end], tail=tail, text=value, contents=[value])
        placed.append(PlacedPart(start, end + len(tail), part))
    return CutFile(with_heading_apart(container(text, placed)), decoded)


class TextCut(CutFile):
    """Paragraphs between empty lines, or else each line."""

    def __init__(self, decoded: DecodedText, by_line: bool) -> None:
        self.gap = "\n" if by_line else "\n\n"
        placed = (
            PlacedPart(*match.span(), FilePart(kind="paragraph", body=match[0], text=" ".join(match[0].split())))
            for match in (_LINE if by_line else _PARAGRAPH).finditer(decoded.text)
        )
        super().__init__(container(decoded.text, placed), decoded)
