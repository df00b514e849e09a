"""The paragraphs of a document: TEI, plain text or Europarl's source release."""

import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from nsst.corpus.documents.pairing import kind_of
from nsst.corpus.documents.safe_xml import closed_elements, entity_text, name_of
from nsst.errors import NsstError
from nsst.files.text import read_lines, tidy

_BLOCKS = {"p", "head", "ab", "item", "l", "cell", "note", "label", "trailer", "figDesc"}
_SKIPPED = {"teiHeader", "binaryObject", "facsimile", "sourceDoc", "standOff", "del", "fw", "formula"}
_PREFERRED_CHOICES = ("corr", "reg", "expan")
_BREAKS = ("lb", "pb", "cb")
_UNREAD_KINDS = {".pdf", ".doc", ".docx", ".odt", ".rtf", ".html", ".htm", ".epub", ".xlsx", ".zip"}
_EUROPARL_LINE = re.compile(r"<(?:CHAPTER|SPEAKER)\b[^>]*>|<P>")
_WIDEST_WRAPPED = 100
# XML text cannot contain these, so they can mark where space must go and where a block ends.
_GLUE, _BOUNDARY = "\x01", "\x02"


def read_paragraphs(path: Path, language: str, encoding: str | None) -> list[str]:
    kind = kind_of(path)
    if kind in _UNREAD_KINDS:
        raise NsstError(f"{path}: {kind} files are not read; convert them to TEI or plain text")
    paragraphs = (
        _tei(path) if kind in (".xml", ".tei") else _plain(list(read_lines(path, encoding=encoding, language=language)))
    )
    return [text for text in (" ".join(tidy(paragraph).split()) for paragraph in paragraphs) if text]


def _plain(lines: list[str]) -> list[str]:
    if any(map(_EUROPARL_LINE.match, lines)):
        return [_EUROPARL_LINE.sub("", line) for line in lines]
    blocks = re.split(r"\n *\n", "\n".join(lines).strip())
    is_wrapped = len(blocks) > 1 and sum(len(line) > _WIDEST_WRAPPED for line in lines) <= len(lines) // 50
    return [block.replace("\n", " ") for block in blocks] if is_wrapped else lines


def _tei(path: Path) -> list[str]:
    root = deque(closed_elements(path), maxlen=1).pop()
    if name_of(root) not in ("TEI", "TEI.2", "teiCorpus"):
        raise NsstError(f"{path}: the root element is <{name_of(root)}>, not <TEI>; convert it to TEI or plain text")
    notes: list[str] = []
    text = _BOUNDARY.join(["".join(_pieces(root, notes)), *notes])
    return _GLUE.join(part.strip() for part in text.split(_GLUE)).replace(_GLUE, "").split(_BOUNDARY)


def _pieces(element: Any, notes: list[str]) -> Iterator[str]:
    """A note would break the sentence that it stands in, so it goes to `notes`."""
    name, children = name_of(element), list(element)
    if name == "choice":
        children = sorted(filter(name_of, children), key=lambda child: name_of(child) not in _PREFERRED_CHOICES)
        yield from _pieces(children[0], notes) if children else ()
        return
    if name in _BREAKS:
        yield _GLUE if element.get("break") == "no" else " "
    if name in _BLOCKS or (name == "pc" and element.text in tuple(".,;:!?)")):
        yield _GLUE if name == "pc" else _BOUNDARY
    yield element.text or ""
    for child in children:
        if not name_of(child):
            yield entity_text(child)
        elif name_of(child) == "note":
            notes.append("".join(_pieces(child, notes)))
        elif name_of(child) not in _SKIPPED:
            yield from _pieces(child, notes)
        yield child.tail or ""
    if name in _BLOCKS:
        yield _BOUNDARY
