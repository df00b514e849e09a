"""Writing a text file again with some stretches replaced, so that nothing else in it can change."""

import logging
from collections.abc import Iterable
from typing import NamedTuple

from nsst.documents.source import DecodedText

log = logging.getLogger(__name__)


class Splice(NamedTuple):
    """The new text for a stretch of a file."""

    start: int
    end: int
    text: str


def spliced(text: str, splices: Iterable[Splice]) -> str:
    """The splices may come in any order, but must not overlap."""
    parts = []
    done = 0
    for splice in sorted(splices, key=lambda splice: (splice.start, splice.end)):
        parts += [text[done : splice.start], splice.text]
        done = splice.end
    return "".join([*parts, text[done:]])


def encoded_or_utf8(decoded: DecodedText, text: str, name: str) -> bytes:
    """In the file's own encoding, if that can hold the text."""
    if decoded.can_encode(text):
        return decoded.encoded(text)
    log.warning("%s: the translation is in UTF-8, since %s cannot hold it", name, decoded.encoding)
    return decoded._replace(encoding="utf-8").encoded(text)


def white_space_before(text: str, position: int) -> str:
    """The line end and indent before something, for a new neighbour of it."""
    start = position
    while start and text[start - 1].isspace():
        start -= 1
    return text[max(start, text.rfind("\n", start, position)) : position]
