"""Parsing XML without expanding entities, loading a DTD or using the network."""

import logging
import re
from collections.abc import Iterator
from html.entities import html5
from typing import Any

from lxml import etree

from nsst.documents.source import MIB, Decoded, Source
from nsst.errors import LineError
from nsst.text.markup import MAX_DEPTH

log = logging.getLogger(__name__)

_DECLARED = re.compile(rb"""(?:\xef\xbb\xbf)?\s*<\?xml[^>]*?encoding\s*=\s*["']([^"']+)""")
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*>")
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_MAY_BE_FAULTY = re.compile(
    rf"<!\[CDATA\[.*?(?:\]\]>|\Z)|&#(x[0-9A-Fa-f]{{1,6}}|[0-9]{{1,7}});|&(?!(?:amp|lt|gt|quot|apos);)(\w+;)|{_FORBIDDEN.pattern}",
    re.DOTALL,
)


def decoded_xml(source: Source) -> Decoded:
    declared = _DECLARED.match(source.data)
    return source.decoded(declared[1].decode("latin-1") if declared else None)


def closed_elements(text: str, name: str) -> Iterator[Any]:
    """Each element as its end is read; the root comes last."""
    parser = etree.XMLPullParser(
        ("start", "end"), resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
    )
    text, depth = _mended(text, name), 0
    try:
        for start in range(0, len(text), MIB // 16):
            parser.feed(text[start : start + MIB // 16].encode())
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
    return LineError(name, line, f"elements nest deeper than the limit of {MAX_DEPTH}")


def name_of(node: Any) -> str:
    """Without its namespace; empty for an entity."""
    return node.tag.rpartition("}")[2] if isinstance(node.tag, str) else ""


def character(number: str) -> str:
    """What `&#number;` means; a space if XML forbids that."""
    code = int(number[1:], 16) if number[0] == "x" else int(number)
    return " " if code > 0x10FFFF or _FORBIDDEN.match(chr(code)) else chr(code)


def _mended(text: str, name: str) -> str:
    """Translation tools write control characters and HTML's character names, which XML does not allow."""
    faults: list[int] = []
    has_doctype = "<!DOCTYPE" in text

    def mend(match: re.Match[str]) -> str:
        if match[0].startswith("<") or (match[2] and match[2] not in html5):
            return _FORBIDDEN.sub(" ", match[0])
        meant = html5[match[2]] if match[2] else character(match[1]) if match[1] else " "
        if not has_doctype if match[2] else meant == " " and match[1] not in ("32", "x20"):
            faults.append(match.start())
        return "".join(f"&#{ord(own)};" if own != " " else own for own in meant)

    mended = _MAY_BE_FAULTY.sub(mend, text)
    if faults:
        line = text.count("\n", 0, faults[0]) + 1
        log.warning("%s, line %d: read a character that XML does not allow there (%d in all)", name, line, len(faults))
    # The text is decoded already, whatever its declaration says.
    declaration = _DECLARATION.match(mended)
    return "\n" * declaration[0].count("\n") + mended[declaration.end() :] if declaration else mended
