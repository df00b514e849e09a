"""Markdown: CommonMark with tables and front matter. The file is kept as it is, but for the prose of its blocks."""

import logging
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from markdown_it.token import Token

from nsst.documents.document import Document, Editor
from nsst.documents.formats.html import HtmlFile
from nsst.documents.formats.markdown.front_matter import front_matter_end, translated_front_matter
from nsst.documents.formats.markdown.inline import Prose
from nsst.documents.formats.markdown.parser import MAX_NESTING, parse_blocks
from nsst.documents.source import MIB, Source
from nsst.documents.splicing import Splice, encoded_or_utf8, spliced
from nsst.errors import LineError

log = logging.getLogger(__name__)

_LINKED_ANCHOR = re.compile(r"\](?:\(|: *)#([\w-]+)")
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n|\Z)")
_CODE_BLOCKS = ("fence", "code_block")
# MDX has statements where Markdown has paragraphs.
_STATEMENT = re.compile(r"""import\s[^;]{0,2000}?["'][^\s"']+["'];?$|export (?:const|default|function) """, re.M)


class _Block(NamedTuple):
    kind: str  # paragraph, heading, cell or html
    start: int
    end: int
    content: str  # without the marks of the lists and quotations around it
    margin: str  # what stands before it in its first line


class MarkdownFile(Document):
    """A paragraph, a heading or a table's cell is translated as a whole."""

    limit = 10 * MIB

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._decoded = source.decoded()
        self.encoding = self._decoded.encoding
        text = self._decoded.text
        self._body_start = front_matter_end(text)
        body = text[self._body_start :].replace("\0", "\ufffd")
        self._definitions: dict[str, Any] = {}
        self._tokens = parse_blocks(body, self._definitions)
        for token in self._tokens:
            if token.level >= MAX_NESTING - 1 and token.map:
                line = text.count("\n", 0, self._body_start) + token.map[0] + 1
                raise LineError(source.name, line, f"lists and quotations nest deeper than the limit of {MAX_NESTING}")
        self._blocks = list(_blocks(self._tokens, body))

    def rewritten(self, editor: Editor) -> bytes:
        text = self._decoded.text
        head = translated_front_matter(text[: self._body_start], editor)
        splices = []
        lost_anchors = set()
        for block in self._blocks:
            content = self._translated(block, editor)
            if content != block.content:
                margin = re.sub(r"[^>\s]", " ", block.margin)
                splices.append(Splice(block.start, block.end, content.replace("\n", "\n" + margin)))
                if block.kind == "heading" and _anchor(content) != _anchor(block.content):
                    lost_anchors.add(_anchor(block.content))
        if broken := sorted(lost_anchors.intersection(_LINKED_ANCHOR.findall(text))):
            examples = ", ".join(f"#{anchor}" for anchor in broken[:5]) + ", ..." * (len(broken) > 5)
            log.warning("%s: translated headings have new anchors; update the links to %s", self.source.name, examples)
        return encoded_or_utf8(self._decoded, head + spliced(text[self._body_start :], splices), self.source.name)

    def outline(self) -> list[object]:
        return [(token.type, token.tag, token.content * (token.type in _CODE_BLOCKS)) for token in self._tokens]

    def _translated(self, block: _Block, editor: Editor) -> str:
        if block.kind == "html":
            return self._translated_html(block.content, editor)
        if block.kind == "paragraph":
            is_statement = _STATEMENT.match(block.content)
            return block.content if is_statement else Prose(block.content, self._definitions).translated(editor)
        starts_line = not re.search("[#|]", block.margin)
        prose = Prose(block.content, self._definitions, starts_line, is_wrapped=False, is_cell=block.kind == "cell")
        return prose.translated(editor)

    def _translated_html(self, content: str, editor: Editor) -> str:
        """Some blocks of HTML are such only while their first tag stands alone in its line."""
        # The byte-order mark outweighs any encoding that the fragment declares.
        page = HtmlFile(self.source._replace(data=content.encode("utf-8-sig")))
        counts = editor.counts.copy()
        translation = page.rewritten(editor).decode("utf-8-sig")
        if translation == content:
            return content
        for candidate in (translation, translation.replace(">", ">\n", 1)):
            if [token.type for token in parse_blocks(candidate, {})] == ["html_block"]:
                return candidate
        editor.reject(content, "it would be no block of HTML any more", counts)
        return content


def _blocks(tokens: list[Token], body: str) -> Iterator[_Block]:
    """The parser gives the lines of each block. Its content is looked up in them."""
    starts = [line.start() for line in _LINE.finditer(body)] + [len(body)]
    end = 0
    for opening, token in zip([None, *tokens], tokens, strict=False):
        if token.type not in ("inline", "html_block") or not token.map or not token.content.strip():
            continue
        kind = _kind(opening, token)
        content = token.content.strip()
        content = content.replace("|", "\\|") if kind == "cell" else content
        lines = content.split("\n")
        blank_lines = token.content[: token.content.find(lines[0][0])].count("\n")
        first = token.map[0] + blank_lines
        last = first + len(lines) - 1
        if kind == "cell":
            start = body.find(content, max(end, starts[first]), starts[first + 1])
        else:
            start = body.rfind(lines[0], starts[first], starts[first + 1])
        last_line = lines[-1].lstrip()
        last_start = body.rfind(last_line, starts[last], starts[last + 1]) if lines[1:] else start
        if min(start, last_start) >= 0:
            margin = "|" if end > starts[first] else body[starts[first] : start]
            end = last_start + len(last_line)
            yield _Block(kind, start, end, content, margin)


def _anchor(heading: str) -> str:
    """Its `{#id}`, or else the anchor that GitHub and most site generators make of its text."""
    named = re.search(r"\{#([\w-]+)\}$", heading)
    return named[1] if named else re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _kind(opening: Token | None, token: Token) -> str:
    if token.type == "html_block" or not opening:
        return "html"
    return {"paragraph_open": "paragraph", "heading_open": "heading"}.get(opening.type, "cell")
