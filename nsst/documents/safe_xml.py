"""Parsing XML without expanding entities, loading a DTD or using the network."""

import logging
import re
from collections.abc import Iterator
from html.entities import html5
from typing import Any

from lxml import etree

from nsst.documents.source import DecodedText, Source
from nsst.errors import LineError
from nsst.text.markup import MAX_DEPTH

log = logging.getLogger(__name__)

_CHUNK_CHARACTERS = 1 << 16
_DECLARED = re.compile(rb"""(?:\xef\xbb\xbf)?\s*<\?xml[^>]*?encoding\s*=\s*["']([^"']+)""")
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MAY_BE_FAULTY = re.compile(
    rf"<!\[CDATA\[.*?(?:\]\]>|\Z)|&#(x[0-9A-Fa-f]{{1,6}}|[0-9]{{1,7}});|&(?!(?:amp|lt|gt|quot|apos);)(\w+;)|{_FORBIDDEN.pattern}",
    re.DOTALL,
)


def decoded_xml(source: Source) -> DecodedText:
    """The file's text, in the encoding that its XML declaration names unless its bytes show another."""
    declared = _DECLARED.match(source.data)
    return source.decoded(declared[1].decode("latin-1") if declared else None)


def closed_elements(text: str, name: str) -> Iterator[Any]:
    """Each of lxml's elements as soon as its end is read, so the root comes last."""
    parser = etree.XMLPullParser(
        ("start", "end"),
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
        # This allows a text of over 10 MB, such as an embedded file. But it also lifts libxml2's limits on entities.
        huge_tree="<!ENTITY" not in text,
    )
    text = _mended(text, name)
    depth = 0
    try:
        for start in range(0, len(text), _CHUNK_CHARACTERS):
            parser.feed(text[start : start + _CHUNK_CHARACTERS].encode())
            # With entities left alone, lxml takes an undeclared one for the document's end and raises nothing.
            for problem in parser.feed_error_log.filter_from_fatals():
                raise LineError(name, problem.line, f"malformed XML: {problem.message.strip()}")
            for event, element in parser.read_events():
                depth += 1 if event == "start" else -1
                if depth > MAX_DEPTH:
                    raise too_deep(name, element.sourceline)
                if event == "end":
                    yield element
        parser.close()
    except etree.XMLSyntaxError as error:
        raise LineError(name, error.lineno or 1, f"malformed XML: {error.msg}") from error


def too_deep(name: str, line: int) -> LineError:
    """The error for elements that nest beyond the limit."""
    return LineError(name, line, f"elements nest deeper than the limit of {MAX_DEPTH}")


def name_of(node: Any) -> str:
    """The name of one of lxml's elements without its namespace. It is empty for an entity."""
    return node.tag.rpartition("}")[2] if isinstance(node.tag, str) else ""


def character(number: str) -> str:
    """What `&#number;` means; a space if XML forbids that."""
    code = int(number[1:], 16) if number[0] == "x" else int(number)
    return " " if code > 0x10FFFF or _FORBIDDEN.match(chr(code)) else chr(code)


def without_forbidden(text: str) -> str:
    """With a space for each character that XML forbids."""
    return _FORBIDDEN.sub(" ", text)


def _mended(text: str, name: str) -> str:
    """The text without the control characters and HTML's character names that tools write, though XML forbids them."""
    faults: list[int] = []
    has_doctype = "<!DOCTYPE" in text

    def mend(match: re.Match[str]) -> str:
        number, entity = match.groups()
        if match[0].startswith("<") or (entity and entity not in html5):
            return without_forbidden(match[0])
        if entity:
            meaning = html5[entity]
            is_fault = not has_doctype
        else:
            meaning = character(number) if number else " "
            is_fault = meaning == " " and number not in ("32", "x20")
        if is_fault:
            faults.append(match.start())
        return "".join(letter if letter == " " else f"&#{ord(letter)};" for letter in meaning)

    mended = _MAY_BE_FAULTY.sub(mend, text)
    if faults:
        line = text.count("\n", 0, faults[0]) + 1
        log.warning("%s, line %d: read a character that XML does not allow there (%d in all)", name, line, len(faults))
    # The text is decoded already, whatever its declaration says.
    declaration = _DECLARATION.match(mended)
    return "\n" * declaration[0].count("\n") + mended[declaration.end() :] if declaration else mended
