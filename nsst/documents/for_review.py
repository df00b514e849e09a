"""Any document's draft as XLIFF 1.2, in which a reviewer can correct it with the usual tools.

The file holds no skeleton. Its corrections come back by learning it and translating the document again.
"""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import NamedTuple

from nsst.documents.document import Edit, Passage
from nsst.documents.formats.xliff_drafts import SegmentDraft, unit_with_drafts
from nsst.documents.formats.xliff_inline import ANCHOR_TYPE, WORD_TYPE, written
from nsst.documents.formats.xliff_units import units_of
from nsst.documents.safe_xml import without_forbidden
from nsst.documents.tree import parse_xml_content, start_tag
from nsst.text.language_codes import language_tag
from nsst.text.markup import Code, Piece, bare
from nsst.text.scripts import ANY_LETTER

_PLACEHOLDER_TYPES = {"word": WORD_TYPE, "anchor": ANCHOR_TYPE, "break": "lb"}


class ReviewUnit(NamedTuple):
    """A passage for a reviewer, and its draft if it has one."""

    id: str
    passage: Passage
    edit: Edit | None


def review_xliff(name: str, edits: Mapping[Passage, Edit | None], source: str, target: str) -> bytes:
    """A unit for each passage of the document `name`, in order. A passage that is repeated stands once."""
    units: dict[tuple[str, str | None], ReviewUnit] = {}
    for passage, edit in edits.items():
        pieces, tags = _pieces_and_tags(passage)
        if ANY_LETTER.search(bare(pieces)):
            content = written(_with_tags(pieces, tags))
            units.setdefault((content, passage.context), ReviewUnit(str(len(units) + 1), passage, edit))
    return review_files({PurePath(name).name: list(units.values())}, source, target)


def review_files(files: Mapping[str, Sequence[ReviewUnit]], source: str, target: str) -> bytes:
    """One XLIFF file with the units of several documents, by their names."""
    attributes = {
        "datatype": "plaintext",
        "source-language": language_tag(source),
        "target-language": language_tag(target),
    }
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">',
    ]
    for name, units in files.items():
        lines += [f"  {start_tag('file', {'original': name} | attributes)}", "    <body>"]
        lines += (f"      {_unit(unit, target)}" for unit in units)
        lines += ["    </body>", "  </file>"]
    return without_forbidden("\n".join([*lines, "</xliff>\n"])).encode()


def _pieces_and_tags(passage: Passage) -> tuple[Sequence[Piece], dict[int, str]]:
    pieces = [passage.content] if isinstance(passage.content, str) else passage.content
    return pieces, _inline_tags(pieces) if passage.flags is None else _unnested_tags(pieces)


def _unit(review_unit: ReviewUnit, language: str) -> str:
    identifier, passage, edit = review_unit
    pieces, tags = _pieces_and_tags(passage)
    content = written(_with_tags(pieces, tags))
    attributes = {"id": identifier, "xml:space": "preserve"} | ({"resname": passage.context} if passage.context else {})
    text = f"{start_tag('trans-unit', attributes)}\n        <source>{content}</source>\n      </trans-unit>"
    if not edit or edit.failure:
        return text
    edit = edit._replace(pieces=_with_tags(edit.pieces, tags))
    (unit,) = units_of(parse_xml_content(text))
    return unit_with_drafts(unit, [SegmentDraft(unit.segments[0], edit)], language)


def _inline_tags(pieces: Sequence[Piece]) -> dict[int, str]:
    """XLIFF's tag for each code of a segment, by the number that is the code's source."""
    tags = {}
    count = 0
    for code in (piece for piece in pieces if isinstance(piece, Code)):
        if code.role == "close":
            tags[code.source] = "</g>"
            continue
        count += 1
        attributes = {"id": str(count)}
        if code.role == "open":
            tags[code.source] = start_tag("g", attributes)
            continue
        attributes["ctype"] = _PLACEHOLDER_TYPES[code.role]
        if code.text:
            attributes["equiv-text"] = code.text
        tags[code.source] = start_tag("x", attributes).removesuffix(">") + "/>"
    return tags


def _unnested_tags(pieces: Sequence[Piece]) -> dict[int, str]:
    """Like `_inline_tags`, for a message. It may have breaks, and its elements may cross or lack an end."""
    tags = {}
    for count, code in enumerate((piece for piece in pieces if isinstance(piece, Code)), 1):
        name = {"open": "bx", "close": "ex"}.get(code.role, "x")
        attributes = {"id": str(count)}
        if name == "x":
            attributes["ctype"] = {"word": WORD_TYPE, "anchor": ANCHOR_TYPE}.get(code.role, "lb")
        else:
            attributes["rid"] = code.name
        if code.text:
            attributes["equiv-text"] = code.text
        tags[code.source] = start_tag(name, attributes).removesuffix(">") + "/>"
    return tags


def _with_tags(pieces: Sequence[Piece], tags: Mapping[int, str]) -> list[Piece]:
    """The texts become plain strings, since those from a file would be written in that file's spelling."""
    return [piece._replace(source=tags[piece.source]) if isinstance(piece, Code) else str(piece) for piece in pieces]
