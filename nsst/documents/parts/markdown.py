"""The parts of a page of Markdown: its blocks of text, its code, its other lines, and the fields of its head."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from markdown_it.token import Token

from nsst.documents.parts import CutFile, FilePart, PlacedPart, container
from nsst.documents.source import DecodedText

if TYPE_CHECKING:
    from nsst.documents.formats.markdown.blocks import Block

_LINE_END = re.compile(r"\r\n?|\n")
_REST_OF_LINE = re.compile(r"[^\r\n]*")
_UNDERLINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)[> \t]*(?:=+|-+)[ \t]*")
_LINE_WITH_CONTENT = re.compile(r"(?<![^\r\n])[> \t]*[^>\s][^\r\n]*")
_FIELD = re.compile(r"^(?:---|\+\+\+|\.\.\.)[ \t]*$|^(?P<name>[^\s:=]*).*(?:\n+(?:[ \t]|- ).*)*", re.MULTILINE)


class MarkdownCut(CutFile):
    """The marks of a list, a quotation, a heading or a table are the lead and the tail of a block."""

    gap = "\n\n"

    def __init__(self, decoded: DecodedText, start: int, tokens: Sequence[Token], blocks: Sequence["Block"]) -> None:
        """The tokens and blocks are those of the body, which begins at `start`."""
        text = decoded.text
        body = text[start:]
        known = sorted([*_text_blocks(body, blocks), *_code_blocks(body, tokens)], key=lambda placed: placed.start)
        in_body = (PlacedPart(first + start, end + start, part) for first, end, part in _with_other_lines(body, known))
        super().__init__(container(text, [*head_fields(text[:start]), *in_body]), decoded)


def head_fields(head: str) -> Iterator[PlacedPart]:
    """Each field of the front matter with its lines, and the two rulers."""
    for match in _FIELD.finditer(head):
        if match[0].strip():
            key = f"front matter/{match['name'] or match[0].strip()}"
            yield PlacedPart(*match.span(), FilePart(key, "field", body=match[0], text=" ".join(match[0].split())))


def _text_blocks(body: str, blocks: Sequence["Block"]) -> Iterator[PlacedPart]:
    written = [block for block in blocks if block.start < block.end]
    for block, following in zip(written, [*written[1:], None], strict=False):
        is_underlined = block.kind == "heading" and "#" not in block.margin
        rest = (is_underlined and _UNDERLINE.match(body, block.end)) or _REST_OF_LINE.match(body, block.end)
        tail = rest[0] if rest and not (following and following.start < rest.end()) else ""
        text = " ".join(block.content.split())
        part = FilePart(kind=block.kind, body=body[block.start : block.end], tail=tail, text=text)
        yield PlacedPart(block.start, block.end + len(tail), part)


def _code_blocks(body: str, tokens: Sequence[Token]) -> Iterator[PlacedPart]:
    starts = [0, *(line_end.end() for line_end in _LINE_END.finditer(body)), len(body)]
    for token in tokens:
        if token.type in ("fence", "code_block") and token.map:
            start = starts[token.map[0]]
            code = body[start : starts[token.map[1]]].rstrip("\r\n")
            yield PlacedPart(start, start + len(code), FilePart(kind="code", body=code, text=code))


def _with_other_lines(body: str, known: Sequence[PlacedPart]) -> list[PlacedPart]:
    """Rulers, the definitions of links and the like are parts too, so that a lead has no text."""
    starts = [placed.start for placed in known]
    others = []
    for line in _LINE_WITH_CONTENT.finditer(body):
        before = bisect_right(starts, line.end() - 1) - 1
        if before < 0 or known[before].end <= line.start():
            others.append(PlacedPart(*line.span(), FilePart(kind="line", body=line[0], text=line[0].strip())))
    return sorted([*known, *others], key=lambda placed: placed.start)
