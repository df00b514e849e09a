"""Markdown as documentation sites write it. The file is kept as it is, but for the prose of its blocks."""

import re
from pathlib import PurePath
from typing import Any

from markdown_it.token import Token

from nsst.documents.document import MARKED_AS_KEPT, Document, Editor
from nsst.documents.formats.front_matter import front_matter_end, keeps_page, translated_front_matter
from nsst.documents.formats.html import HtmlFile
from nsst.documents.formats.markdown.anchors import site_of, with_labels, with_old_anchors
from nsst.documents.formats.markdown.blocks import Block, blocks_of, kept_blocks
from nsst.documents.formats.markdown.inline import Prose, inside_quotes, with_attributes_translated
from nsst.documents.formats.markdown.parser import MAX_NESTING, parse_blocks
from nsst.documents.formats.markdown.site_blocks import titles
from nsst.documents.parts.markdown import MarkdownCut
from nsst.documents.source import MIB, Source
from nsst.documents.splicing import Splice, encoded_or_utf8, spliced
from nsst.errors import LineError
from nsst.text.guard.values import has_language
from nsst.text.scripts import ANY_LETTER


class MarkdownFile(Document):
    """A paragraph, a heading or a table's cell is translated as a whole."""

    limit = 10 * MIB

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._decoded = source.decoded()
        self.encoding = self._decoded.encoding
        text = self._decoded.text
        page = PurePath(source.name).name
        self._site = source.options.site or site_of({page: text})._replace(page=page)
        if self._site.headings:
            text = with_labels(text, self._site)
        self._text = text
        self._body_start = front_matter_end(text)
        body = text[self._body_start :].replace("\0", "\ufffd")
        self._definitions: dict[str, Any] = {}
        self._tokens = parse_blocks(body, self._definitions)
        for token in self._tokens:
            if token.level >= MAX_NESTING - 1 and token.map:
                line = text.count("\n", 0, self._body_start) + token.map[0] + 1
                raise LineError(source.name, line, f"lists and quotations nest deeper than the limit of {MAX_NESTING}")
        self._blocks = list(blocks_of(self._tokens, body))

    def rewritten(self, editor: Editor) -> bytes:
        head = self._text[: self._body_start]
        body = self._text[self._body_start :]
        if keeps_page(head):
            editor.skip(body, MARKED_AS_KEPT)
            return self._encoded(self._text)
        head = translated_front_matter(head, editor, self.source.options.overrides)
        kept = kept_blocks(self._blocks)
        contents = [
            _skipped(block, editor) if number in kept else self._translated(block, editor)
            for number, block in enumerate(self._blocks)
        ]
        self._keep_anchors(contents)
        splices = [
            _splice(block, content)
            for block, content in zip(self._blocks, contents, strict=True)
            if content != block.content
        ]
        return self._encoded(head + spliced(body, splices))

    def outline(self) -> list[object]:
        return [(token.type, token.tag, token.content * _is_code(token)) for token in self._tokens]

    def cut(self) -> MarkdownCut:
        return MarkdownCut(self._decoded._replace(text=self._text), self._body_start, self._tokens, self._blocks)

    def _encoded(self, text: str) -> bytes:
        """A page on its own in which nothing has changed needs no labels."""
        is_unchanged = text == self._text and not self.source.options.site
        return self.source.data if is_unchanged else encoded_or_utf8(self._decoded, text, self.source.name)

    def _keep_anchors(self, contents: list[str]) -> None:
        numbers = [number for number, block in enumerate(self._blocks) if block.kind == "heading"]
        headings = [self._blocks[number].content for number in numbers]
        anchored = with_old_anchors(headings, [contents[number] for number in numbers], self._site)
        for number, content in zip(numbers, anchored, strict=True):
            contents[number] = content

    def _translated(self, block: Block, editor: Editor) -> str:
        if block.kind == "code":
            return block.content
        if block.kind == "unknown":
            if has_language(block.content):
                editor.skip(block.content, "its block may be code")
            return block.content
        if block.kind == "marker":
            return self._translated_marker(block.content, editor)
        if block.kind == "html":
            return self._translated_html(block.content, editor)
        if block.kind == "paragraph":
            return Prose(block.content, self._definitions).translated(editor)
        starts_line = not re.search("[#|]", block.margin)
        prose = Prose(block.content, self._definitions, starts_line, is_wrapped=False, is_cell=block.kind == "cell")
        return prose.translated(editor)

    def _translated_marker(self, marker: str, editor: Editor) -> str:
        """Only its titles and the attributes that people read change."""
        splices = []
        for span in titles(marker):
            title = Prose(span.of(marker), self._definitions, starts_line=False, is_wrapped=False).translated(editor)
            splices.append(Splice(*span, inside_quotes(title, span, marker)))
        return spliced(marker, splices) if splices else with_attributes_translated(marker, editor)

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


def _splice(block: Block, content: str) -> Splice:
    margin = re.sub(r"[^>\s]", " ", block.margin)
    return Splice(block.start, block.end, content if block.kind == "marker" else content.replace("\n", "\n" + margin))


def _skipped(block: Block, editor: Editor) -> str:
    if block.kind != "code" and ANY_LETTER.search(re.sub("<[^<>]*>", "", block.content)):
        editor.skip(block.content, MARKED_AS_KEPT)
    return block.content


def _is_code(token: Token) -> bool:
    return token.type in ("fence", "code_block") or (token.type == "marker" and bool(token.info))
