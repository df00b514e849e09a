"""Parsing XML without expanding entities, loading a DTD or using the network."""

from collections.abc import Iterator
from html.entities import html5
from pathlib import Path
from typing import Any

from lxml import etree

from nsst.errors import LineError
from nsst.files.text import read_bytes

MAX_DEPTH = 200


def closed_elements(path: Path) -> Iterator[Any]:
    """Each element as its end is read; the root comes last."""
    parser = etree.XMLPullParser(
        ("start", "end"), resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
    )
    depth = 0
    try:
        for chunk in read_bytes(path):
            parser.feed(chunk)
            # With entities left alone, lxml takes an undeclared one for the document's end and raises nothing.
            for problem in parser.feed_error_log.filter_from_fatals():
                raise LineError(path, problem.line, f"malformed XML: {problem.message.strip()}")
            for event, element in parser.read_events():
                depth += 1 if event == "start" else -1
                if depth > MAX_DEPTH:
                    raise LineError(path, element.sourceline, f"elements nest deeper than the limit of {MAX_DEPTH}")
                if event == "end":
                    yield element
        parser.close()
    except etree.XMLSyntaxError as error:
        raise LineError(path, error.lineno or 1, f"malformed XML: {error.msg}") from error


def name_of(node: Any) -> str:
    """Without its namespace; empty for an entity."""
    return node.tag.rpartition("}")[2] if isinstance(node.tag, str) else ""


def entity_text(node: Any) -> str:
    """HTML's character names are understood; any other entity stays as it was written."""
    return html5.get(node.text[1:], node.text)
