"""A tree of XML or HTML that keeps every character as it was written. The usual parsers write tags their own way."""

import html
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from html.entities import html5, name2codepoint
from typing import NamedTuple

import regex

from nsst.documents.safe_xml import character, closed_elements

# A tag that never ends takes the rest of the text, as in a browser.
TAG = r"""<(?<slash>/?)(?<name>[\p{L}_:][^\s/>]*+)(?:[^>=]++|=\s*+(?:"[^"]*+"|'[^']*+')?)*+(?:>|\Z)"""
COMMENT = r"<!--(?:-?>|.*?(?:-->|\Z))"

_QUOTED = r""""[^"]*+"|'[^']*+'"""
_DOCTYPE = rf"<!DOCTYPE(?:{_QUOTED}|\[(?:{COMMENT}|<\?.*?\?>|{_QUOTED}|[^\]])*+\]|[^>])*+>"
_XML_TOKEN = regex.compile(
    rf"(?<text>[^<&]++)|&(?<entity>[^;]*+);|<!\[CDATA\[(?<cdata>.*?)\]\]>|{COMMENT}|<\?.*?\?>|{_DOCTYPE}|{TAG}",
    regex.DOTALL,
)
_TAG_NAME = regex.compile(r"<[^\s/>]*")
_ATTRIBUTE = regex.compile(rf"\G[\s/]*+(?<key>[^\s/>=]++)(?:\s*+=\s*+(?<value>{_QUOTED}|[^\s>]*+))?")
_REFERENCE = regex.compile(r"&#?\w+;")


class TextNode(str):
    """A piece of text. The string is what it means, and `raw` how the file spells it."""

    raw: str

    @classmethod
    def of(cls, value: str, raw: str) -> "TextNode":
        """The text `value`, which the file spells as `raw`."""
        text = cls(value)
        text.raw = raw
        return text


class Other(NamedTuple):
    """A comment, a declaration, a stray tag or an entity. Only an entity has a `text`."""

    raw: str
    text: str = ""


@dataclass(eq=False)
class Element:
    """An element, with its tags as the file spells them. `closing` is empty if the file has none."""

    name: str  # without its prefix
    opening: str
    children: list["Node"] = field(default_factory=list)
    closing: str = ""
    prefix: str = ""  # with its colon

    @property
    def raw(self) -> str:
        """The element as it was written, with its tags."""
        return self.opening + self.raw_content + self.closing

    @property
    def raw_content(self) -> str:
        """What stands between its tags, as it was written."""
        return "".join([child.raw for child in self.children])

    @property
    def start_tag(self) -> str:
        """The opening tag, in a form that content may follow: `<a>` also for `<a/>`."""
        return self.opening if self.closing else self.opening.removesuffix("/>").removesuffix(">") + ">"

    @property
    def text(self) -> str:
        """All text inside it, without tags."""
        return "".join([child if isinstance(child, TextNode) else child.text for child in self.children])

    @property
    def attributes(self) -> dict[str, str]:
        """By their names in lower case. Of two with one name the first counts, as in a browser."""
        matches = reversed(list(_attributes(self.opening)))
        return {match["key"].lower(): _unescaped(_unquoted(match["value"] or "")) for match in matches}

    def elements(self, *names: str) -> list["Element"]:
        """Its children, or those of these names."""
        return [child for child in self.children if isinstance(child, Element) and (not names or child.name in names)]

    def first(self, name: str) -> "Element | None":
        """Its first child of this name, if any."""
        return next(iter(self.elements(name)), None)

    def around(self, content: str) -> str:
        """The XML of this element with other content."""
        return self.start_tag + content + (self.closing or f"</{self.prefix}{self.name}>")

    def raw_with(self, replacements: Mapping["Element", str]) -> str:
        """Like `raw`, but some elements at any depth are replaced by new XML."""
        if self in replacements:
            return replacements[self]
        return self.opening + self.raw_content_with(replacements) + self.closing

    def raw_content_with(self, replacements: Mapping["Element", str]) -> str:
        """`raw_content`, with other markup in place of some elements."""
        children = self.children
        return "".join(
            [child.raw_with(replacements) if isinstance(child, Element) else child.raw for child in children]
        )


Node = Element | TextNode | Other


def parse_xml(text: str, name: str) -> Element:
    """A nameless element around the whole file, which must be well formed."""
    for element in closed_elements(text, name):
        element.clear()
    return parse_xml_content(text)


def parse_xml_content(text: str) -> Element:
    """A nameless element around XML that is known to be well formed."""
    stack = [Element("", "")]
    declared = set(regex.findall(r"<!ENTITY\s+([^\s%]+)", text))
    for token in _XML_TOKEN.finditer(text):
        if token["slash"]:
            stack.pop().closing = token[0]
        elif token["name"]:
            prefix, colon, local = token["name"].rpartition(":")
            element = Element(local, token[0], prefix=prefix + colon)
            stack[-1].children.append(element)
            if not token[0].endswith("/>"):
                stack.append(element)
        elif token["entity"]:
            stack[-1].children.append(_entity(token[0], token["entity"] in declared))
        else:
            value = token["text"] or token["cdata"]
            stack[-1].children.append(TextNode.of(value, token[0]) if value else Other(token[0]))
    return stack[0]


def escaped(text: str) -> str:
    """Text as XML or HTML. Text that comes from the file keeps its spelling."""
    return text.raw if isinstance(text, TextNode) else html.escape(text, quote=False)


def start_tag(name: str, attributes: Mapping[str, str]) -> str:
    """The markup that opens a new element."""
    tag = f"<{name}>"
    for key, value in attributes.items():
        tag = with_attribute(tag, key, value)
    return tag


def with_attribute(tag: str, key: str, value: str | None) -> str:
    """An opening tag with the attribute changed, added or, for None, removed."""
    matches = list(_attributes(tag))
    old = next((match for match in matches if match["key"].lower() == key.lower()), None)
    if value is None:
        return tag[: old.start()] + tag[old.end() :] if old else tag
    quote = "'" if old and (old["value"] or "").startswith("'") else '"'
    quoted = quote + escaped(str(value)).replace(quote, "&#39;" if quote == "'" else "&quot;") + quote
    if old:
        return f"{tag[: old.end('key')]}={quoted}{tag[old.end() :]}"
    end = matches[-1].end() if matches else _TAG_NAME.match(tag).end()
    return f"{tag[:end]} {key}={quoted}{tag[end:]}"


def _attributes(tag: str) -> Iterator[regex.Match]:
    name = _TAG_NAME.match(tag)
    return _ATTRIBUTE.finditer(tag, name.end()) if name else iter(())


def _unquoted(value: str) -> str:
    return value[1:-1] if value[:1] in ("'", '"') else value


def _unescaped(value: str) -> str:
    return _REFERENCE.sub(lambda match: html5.get(match[0][1:]) or html.unescape(match[0]), value)


def _entity(raw: str, is_declared: bool) -> TextNode | Other:
    """HTML's names for letters, spaces and punctuation become text. Others stay: `&prod;` is likely a product name."""
    name = raw[1:-1]
    if name.startswith("#"):
        return TextNode.of(character(name[1:]), raw)
    value = raw if is_declared else html5.get(raw[1:], raw)
    is_text = name in name2codepoint and value != raw and unicodedata.category(value)[0] in "LPZC"
    return TextNode.of(value, raw) if is_text or name in ("amp", "lt", "gt", "quot", "apos") else Other(raw, value)
