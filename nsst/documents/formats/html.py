"""HTML and XHTML. A page is read as leniently as a browser reads it, so none is refused as malformed."""

import html
from collections.abc import Sequence

import regex

from nsst.documents.document import MARKED_AS_KEPT, Document, Editor
from nsst.documents.flow import ElementRoles, Flow, names, require_source_language
from nsst.documents.formats.front_matter import front_matter_end, keeps_page, translated_front_matter
from nsst.documents.parts import CutFile
from nsst.documents.parts.elements import page_blocks
from nsst.documents.parts.markdown import head_fields
from nsst.documents.safe_xml import too_deep
from nsst.documents.source import DecodedText, Source
from nsst.documents.tree import COMMENT, TAG, Element, Other, TextNode
from nsst.text.markup import MAX_DEPTH
from nsst.text.syntaxes.html import HTML_BLOCKS

_VOID = names("area base br col embed hr img input link meta param source track wbr")
_RAW_TEXT = names("script style textarea xmp iframe noembed noframes")
_FORMATTING = names("b big center em font i nobr s small span strike strong u")
_TEXT_ATTRIBUTES = (
    *("alt", "title", "placeholder", "label", "abbr", "summary"),
    *("aria-label", "aria-description", "aria-placeholder", "aria-roledescription", "aria-valuetext"),
)
_BUTTON_TYPES = ("button", "reset", "submit")
_TEXT_METADATA = names(
    "description keywords og:title og:description og:image:alt twitter:title twitter:description twitter:image:alt"
)


def _text_attributes(element: Element) -> Sequence[str]:
    """`value` is shown only by an `input` that is a button. Elsewhere it is data for the server."""
    if element.name == "meta":
        name = element.attributes.get("name") or element.attributes.get("property", "")
        return ("content",) if name.lower() in _TEXT_METADATA else ()
    if element.name == "input" and element.attributes.get("type", "").lower() in _BUTTON_TYPES:
        return (*_TEXT_ATTRIBUTES, "value")
    return _TEXT_ATTRIBUTES


_VOCABULARY = ElementRoles(
    blocks=HTML_BLOCKS | names("noscript template textarea xmp iframe text desc"),
    inline=names(
        """abbr acronym b bdi bdo big cite code data del dfn em font i img ins kbd mark math q ruby s samp small span
        strike strong sub sup time tt u var"""
    ),
    items=names("a label"),
    kept=names("code kbd math pre samp textarea tt var xmp"),
    unseen=names("base link meta noembed noframes rp rt script style wbr"),
    groups=names("audio object picture select svg video"),
    labelled=names("meta textarea"),
    text_attributes=_text_attributes,
)
_CELLS = names("td th")
# The open elements that a tag closes.
_ENDS = {name: names("p") for name in HTML_BLOCKS - names("br button title")} | {
    "a": names("a"),
    "body": names("head"),
    "li": names("p li"),
    **dict.fromkeys(("dt", "dd"), names("p dt dd")),
    **dict.fromkeys(("option", "optgroup"), names("option")),
    **dict.fromkeys(_CELLS, _CELLS | names("p")),
    **dict.fromkeys(("tr", "tbody", "tfoot"), _CELLS | names("p tr")),
}
# The code of a template may have `<`, `>` and `&` in it, which are no markup there.
_TEMPLATE = (
    r"\{%-?\s*+(?<raw>comment|highlight)\b.{0,20000}?\{%-?\s*+end(?P=raw)\s*+-?%\}"
    r"|\{\{(?:[^{}]|\{[^{}]{0,500}+\}){0,500}+\}\}|\{%(?:[^%{]|%(?!\})|\{(?!%)){0,2000}+%\}|\{#\s[^#]{0,2000}+#\}"
    r"|<%(?:[^%<]|%(?!>)|<(?!%)){0,20000}+%>"
)
_TOKEN = regex.compile(
    rf"(?<template>{_TEMPLATE})|(?<text>(?:[^<]|<(?![A-Za-z/!?]))(?:[^<{{]++|<(?![A-Za-z/!?%]))*+)"
    rf"|{COMMENT}|{TAG}|<\?.*?(?:\?>|\Z)|<[^>]*+>?",
    regex.DOTALL,
)
# The slash in `<a href=x/>` belongs to the address.
_SELF_CLOSING = regex.compile(r"""(?:^<[^\s=]*|[\s"'])/>$""")
_SWITCH = regex.compile(r"translate|\blang\b|\bhidden\b", regex.IGNORECASE)
_DECLARED = regex.compile(rb"""<(?:meta[^<>]*?charset|\?xml[^<>]*?encoding)\s*=\s*["']?([\w.:-]+)""", regex.IGNORECASE)
# Browsers read these labels as larger encodings.
_LABELS = {"gb2312": "gbk", "shift_jis": "cp932"} | dict.fromkeys(("iso-8859-1", "latin1", "us-ascii"), "cp1252")


class HtmlFile(Document):
    """An HTML or XHTML file."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._decoded = _decoded(source)
        text = self._decoded.text
        self._front_matter = text[: front_matter_end(text)]
        self._file = _parse(text, len(self._front_matter), source.name)

    def rewritten(self, editor: Editor) -> bytes:
        require_source_language(self.source.name, self._file, editor)
        if keeps_page(self._front_matter):
            editor.skip(self._file.text, MARKED_AS_KEPT)
            return self.source.data
        head = translated_front_matter(self._front_matter, editor, self.source.options.overrides)
        flow = Flow(_VOCABULARY.with_settings(self.source.options), editor, self._file)
        return self._decoded.encoded(head + flow.written(), "xmlcharrefreplace")

    def cut(self) -> CutFile:
        head = list(head_fields(self._front_matter))
        return page_blocks(self._decoded, head, self._file, _VOCABULARY.blocks - {"br"}, _VOCABULARY.whole)


def _decoded(source: Source) -> DecodedText:
    match = _DECLARED.search(regex.sub(rb"(?s)<!--.*?(?:-->|\Z)", b"", source.data[: 1 << 16]))
    label = match[1].decode().lower() if match else None
    decoded = source.decoded(_LABELS.get(label or "", label))
    # A browser would guess the encoding of a page that names none, so what is ASCII stays so.
    if not label and source.data.isascii() and decoded.encoding == "utf-8" and not front_matter_end(decoded.text):
        return decoded._replace(encoding="ascii")
    return decoded


def _parse(text: str, position: int, file_name: str) -> Element:
    """A nameless element around the page, which starts at the position."""
    stack = [Element("", "")]
    while token := _TOKEN.match(text, position):
        name = (token["name"] or "").lower()
        position = token.end()
        if token["template"]:
            stack[-1].children.append(Other(token[0], "" if token[0].startswith("{#") else token[0]))
        elif token["text"]:
            stack[-1].children.append(TextNode.of(html.unescape(token[0]), token[0]))
        elif name in _FORMATTING and len(stack) > MAX_DEPTH // 2 and not _SWITCH.search(token[0]):
            # Old pages open such tags again and again, and never close them. Deep down, they count as lone tags.
            stack[-1].children.append(Other(token[0]))
        elif name and not token["slash"]:
            _close_implied(stack, _ENDS.get(name, frozenset()))
            element = Element(name, token[0])
            stack[-1].children.append(element)
            if name in _VOID or (token[0].endswith("/>") and _SELF_CLOSING.search(token[0])):
                continue
            stack.append(element)
            if len(stack) > MAX_DEPTH + 1:
                raise too_deep(file_name, text.count("\n", 0, position) + 1)
            if name in _RAW_TEXT or name == "title":
                end = regex.compile(rf"</{name}(?=[\s/>])|\Z", regex.IGNORECASE).search(text, position).start()
                raw = text[position:end]
                position = end
                element.children.append(TextNode.of(html.unescape(raw), raw) if name == "title" else Other(raw))
        elif name and any(element.name == name for element in stack):
            while (element := stack.pop()).name != name:
                pass
            element.closing = token[0]
        else:
            stack[-1].children.append(Other(token[0]))
    return stack[0]


def _close_implied(stack: list[Element], ended: frozenset[str]) -> None:
    """Close the elements that a new tag ends: `<li>` ends the item before it, but not that of an outer list."""
    for depth in range(len(stack) - 1, 0, -1) if ended else ():
        if stack[depth].name in ended:
            del stack[depth:]
        elif stack[depth].name in HTML_BLOCKS:
            return
