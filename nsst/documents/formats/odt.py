"""OpenDocument's ODT: body, tables, frames, notes, headers and footers."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Literal
from urllib.parse import quote, unquote

from babel.core import get_global

from nsst.documents.document import Editor
from nsst.documents.formats.office import (
    IS_COMMENT,
    IS_FOREIGN,
    OfficeDocument,
    Part,
    descendants,
    foreign_languages,
    script_kind,
    skip_texts,
    translated_paragraph,
    with_attributes_translated,
    with_children,
)
from nsst.documents.source import MAX_DOCUMENT_BYTES, Source
from nsst.documents.tree import Element, Other, TextNode, escaped, parse_xml_content, with_attribute
from nsst.errors import NsstError
from nsst.text.language_codes import Language, is_same_language
from nsst.text.markup import LINE_BREAK, Code, Piece
from nsst.text.notes import is_note_mark
from nsst.text.scripts import ANY_LETTER

_PARAGRAPHS = ("p", "h", "title", "desc")  # the last two describe a picture
_AROUND_WORDS = ("span", "a", "meta")
_BREAKS = ("tab", "line-break", "number")
_RANGE_ENDS = {"annotation": "annotation-end"} | {
    f"{name}-start": f"{name}-end" for name in ("bookmark", "change", "reference-mark", "alphabetical-index-mark")
}
_KEPT = ("annotation", "tracked-changes", "scripts")
_ASIDES = ("note", "annotation")
# LibreOffice cuts a span wherever these differ, and a reader sees none of them.
_UNSEEN_PROPERTY = re.compile(r"rsid$|:(?:language|country)(?:-asian|-complex)?$")
_CODE_STYLES = ("Preformatted_20_Text", "Source_20_Text")
_LANGUAGE_KEYS = {"western": "fo:language", "asian": "style:language-asian", "complex": "style:language-complex"}
_NO_LANGUAGE = ("zxx", "none")
_SHOWN_ATTRIBUTES = {"a": ("office:title",)}
_LINK = re.compile(r"<\w+:a\s[^<>]*>")
# A link to a heading names it by its text, perhaps after its number.
_HEADING_ADDRESS = re.compile(r"#(?P<number>(?:\d+\.)*)(?P<text>.*)\|outline", re.DOTALL)


class TextDocument(OfficeDocument):
    """Comments, tracked deletions, fields and source code stay as they are."""

    def __init__(self, source: Source) -> None:
        super().__init__(source, "ODT")
        names = set(self.package.names())
        manifest = "META-INF/manifest.xml"
        if manifest in names and b"encryption-data" in self.package.part(manifest, MAX_DOCUMENT_BYTES).data:
            raise NsstError(f"{source.name} has a password; save it as plain ODT")
        wanted = sorted(names & {"content.xml", "styles.xml"})
        self._parts = {name: Part.parse(self.package.part(name, MAX_DOCUMENT_BYTES)) for name in wanted}
        bodies = self._parts["content.xml"].root.elements("body") if "content.xml" in names else []
        if not any(body.first("text") for body in bodies):
            raise NsstError(f"{source.name} holds no text document; save it as ODT")

    @property
    def parts(self) -> Mapping[str, Part]:
        return self._parts

    def rewritten_parts(self, editor: Editor) -> Mapping[str, str]:
        headings: dict[str, str] = {}
        texts = {name: _PartWriter(part.root, editor, headings).written(part.file) for name, part in self.parts.items()}
        if all(text == self.parts[name].decoded.text for name, text in texts.items()):
            return texts
        texts = {name: _LINK.sub(partial(_to_translated_heading, headings), text) for name, text in texts.items()}
        relabel = partial(_in_target_language, editor)
        return {name: re.sub(r"<style:text-properties\s[^<>]*>", relabel, text) for name, text in texts.items()}


class _PartWriter:
    """Writes one part. The source of each code is a function that writes it, so notes come after their paragraph.

    It adds the text of each heading that it translates to `headings`, with the new one.
    """

    def __init__(self, root: Element, editor: Editor, headings: dict[str, str]) -> None:
        self._editor = editor
        self._headings = headings
        styles = [style for group in root.elements("automatic-styles") for style in group.elements("style")]
        self._looks = {style.attributes.get("style:name", ""): _look(style) for style in styles}
        derived = (style.attributes for style in styles)
        self._code_styles = {
            *_CODE_STYLES,
            *(style.get("style:name") for style in derived if style.get("style:parent-style-name") in _CODE_STYLES),
        }
        self._prefix = next((p.prefix for p in descendants(root, "p")), "text:")
        self._text_properties = {
            style.attributes.get("style:name", ""): properties.attributes
            for style in styles
            for properties in style.elements("text-properties")
        }
        lengths = Counter[str]()
        self._count_languages(root, "", lengths)
        self._foreign = foreign_languages(lengths, editor)

    def written(self, element: Element) -> str:
        if element.name == "annotation":
            skip_texts(element.elements("p"), IS_COMMENT, self._editor)
        if element.name in _KEPT or self._is_code(element):
            return element.raw
        if element.name not in _PARAGRAPHS or (element.name == "title" and element.prefix == self._prefix):
            return with_children(element, self.written, self._opening(element))
        if self._is_foreign(element):
            skip_texts([element], IS_FOREIGN, self._editor)
            return element.raw
        pieces = _with_spans_joined(list(self._pieces(element)))
        translation = translated_paragraph(pieces, self._editor, is_wrapped=True)
        if translation == pieces:
            return with_children(element, self.written)
        content = "".join(escaped(piece) if isinstance(piece, str) else piece.source() for piece in translation)
        if element.name == "h":
            old_text = " ".join(_heading_text(element).split())
            self._headings.setdefault(old_text, _heading_text(parse_xml_content(content)).strip())
        return element.opening + content + element.closing

    def _opening(self, element: Element) -> str:
        return with_attributes_translated(element, _SHOWN_ATTRIBUTES.get(element.name, ()), self._editor)

    def _language(self, element: Element) -> str:
        """The language that a paragraph's or a span's own style names, if any."""
        style = element.attributes.get(f"{element.prefix}style-name") if element.name in ("p", "h", "span") else None
        if style not in self._text_properties:
            return ""
        language = self._text_properties[style].get(_LANGUAGE_KEYS[script_kind(element.text)], "")
        return "" if language in _NO_LANGUAGE else language

    def _count_languages(self, element: Element, language: str, lengths: Counter[str]) -> None:
        language = self._language(element) or language
        for child in element.children:
            if isinstance(child, Element):
                self._count_languages(child, language, lengths)
            elif isinstance(child, TextNode):
                lengths[language] += len(child.strip())

    def _is_foreign(self, element: Element) -> bool:
        """Whether all of its text is in a third language."""
        if not self._foreign or self._language(element) not in self._foreign or not ANY_LETTER.search(element.text):
            return False
        return all(self._language(span) in ("", *self._foreign) for span in element.elements("span"))

    def _foreign_pieces(self, span: Element) -> Iterator[Piece]:
        """It is one word. The spaces at its ends stay outside of that, since they separate it from its neighbours."""
        self._editor.skip(span.text, IS_FOREIGN)
        content = span.raw_content
        yield " " * content.startswith(" ")
        yield Code("word", partial(span.around, content.strip(" ")), text=span.text.strip())
        yield " " * content.endswith(" ")

    def _pieces(self, parent: Element) -> Iterator[Piece]:
        ranges = _ranges(parent)
        for before, child in zip([Other(""), *parent.children], parent.children, strict=False):
            if isinstance(child, TextNode):
                yield child
            elif not isinstance(child, Element):
                yield Code("word" if child.text else "anchor", partial(str, child.raw), text=child.text)
            elif child in ranges:
                yield ranges[child]
            elif self._is_raised(child) and is_note_mark(
                before if isinstance(before, TextNode) else before.text, child.text
            ):
                yield Code("anchor", partial(str, child.raw))
            elif child.name == "span" and self._is_foreign(child):
                yield from self._foreign_pieces(child)
            elif child.name in _AROUND_WORDS and child.closing and not self._is_code(child):
                yield from self._span(child)
            elif child.name == "s" and child.attributes.get(f"{child.prefix}c", "1") == "1":
                yield TextNode.of(" ", child.raw)
            else:
                role = _role(child)
                text = child.text if role == "word" and child.prefix == self._prefix else ""
                yield Code(role, partial(self.written, child), LINE_BREAK if child.name == "line-break" else "", text)

    def _span(self, span: Element) -> Iterator[Piece]:
        """A span that changes nothing visible is left out."""
        style = span.attributes.get(f"{span.prefix}style-name", "")
        look = self._looks.get(style, style) if span.name == "span" else span.opening
        if look:
            yield Code("open", partial(self._opening, span), look)
        yield from self._pieces(span)
        if look:
            yield Code("close", partial(str, span.closing), look)

    def _is_raised(self, element: Element) -> bool:
        style = element.attributes.get(f"{element.prefix}style-name", "") if element.name == "span" else ""
        return bool(re.search("text-position=(?:super|[1-9])", self._looks.get(style, "")))

    def _is_code(self, element: Element) -> bool:
        is_styled = element.name in ("p", "span")
        return is_styled and element.attributes.get(f"{element.prefix}style-name", "") in self._code_styles


def _heading_text(parent: Element) -> str:
    """As a link names it: without its notes and pictures."""
    parts = []
    for child in parent.children:
        if not isinstance(child, Element):
            parts.append(child if isinstance(child, TextNode) else child.text)
        elif child.name not in (*_ASIDES, "number") and child.prefix != "draw:":
            parts.append(" " if child.name in (*_BREAKS, "s") else _heading_text(child))
    return "".join(parts)


def _to_translated_heading(headings: Mapping[str, str], link: re.Match[str]) -> str:
    address = _HEADING_ADDRESS.fullmatch(unquote(Element("", link[0]).attributes.get("xlink:href", "")))
    if not address:
        return link[0]
    for number, text in (("", address["number"] + address["text"]), (address["number"], address["text"])):
        if translation := headings.get(" ".join(text.split())):
            # Only what would be misread in an address is encoded.
            name = re.sub(r"[%#|]", lambda character: quote(character[0]), translation)
            return with_attribute(link[0], "xlink:href", f"#{number}{name}|outline")
    return link[0]


def _ranges(parent: Element) -> dict[Element, Code]:
    """The two ends of a bookmark, a comment or an insertion go around words, where they nest like tags."""
    ranges: dict[Element, Code] = {}
    marks = parent.elements(*_RANGE_ENDS, *_RANGE_ENDS.values())
    ends = {(mark.name, _range_name(mark)) for mark in marks}
    waiting: list[Element] = []
    for mark in marks:
        name = _range_name(mark)
        if (_RANGE_ENDS.get(mark.name), name) in ends:
            waiting.append(mark)
        elif waiting and (_RANGE_ENDS[waiting[-1].name], _range_name(waiting[-1])) == (mark.name, name):
            start = waiting.pop()
            ranges[start] = Code("open", partial(str, start.raw), f"range {name}")
            ranges[mark] = Code("close", partial(str, mark.raw), f"range {name}")
    return ranges


def _range_name(mark: Element) -> str:
    return next((value for key, value in mark.attributes.items() if key.endswith((":name", "id"))), "")


def _role(element: Element) -> Literal["word", "anchor", "break"]:
    """Fields and pictures in the line are words. Rows of spaces make columns."""
    if element.name in (*_BREAKS, "s"):
        return "break"
    if element.prefix == "draw:":
        return "word" if element.attributes.get("text:anchor-type") == "as-char" else "anchor"
    return "word" if element.text and element.name not in _ASIDES else "anchor"


def _look(style: Element) -> str:
    """What an automatic style changes for a reader; empty if nothing."""
    properties = [pair for child in style.elements() for pair in child.attributes.items()]
    seen = sorted(f"{key}={value}" for key, value in properties if not _UNSEEN_PROPERTY.search(key))
    return style.attributes.get("style:parent-style-name", "") + " ".join(seen)


def _with_spans_joined(pieces: list[Piece]) -> list[Piece]:
    """Neighbours that look alike become one span."""
    result: list[Piece] = []
    for piece in pieces:
        last = result[-1] if result else ""
        ended = last.name if isinstance(last, Code) and last.role == "close" else None
        if isinstance(piece, Code) and piece.role == "open" and piece.name == ended:
            result.pop()
        else:
            result.append(piece)
    return result


def _in_target_language(editor: Editor, tag: re.Match[str]) -> str:
    """A style's proofing language follows the text."""
    language = Element("", tag[0]).attributes.get("fo:language", "")
    if not is_same_language(language, editor.source) or is_same_language(language, editor.target):
        return tag[0]
    target = Language.of(editor.target)
    region = target.region or get_global("likely_subtags").get(target.base, "").rpartition("_")[2]
    return with_attribute(with_attribute(tag[0], "fo:language", target.base), "fo:country", region or "none")
