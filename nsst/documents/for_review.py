"""Any document's draft as XLIFF 1.2, in which a reviewer can correct it with the usual tools.

The file holds no skeleton. Its corrections come back by learning it and translating the document again.
"""

from collections.abc import Mapping, Sequence
from pathlib import PurePath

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


def review_xliff(name: str, edits: Mapping[Passage, Edit | None], source: str, target: str) -> bytes:
    """A unit for each passage of the document `name`, in order. A passage that is repeated stands once."""
    units: dict[tuple[str, str | None], str] = {}
    for passage, edit in edits.items():
        pieces = [passage.content] if isinstance(passage.content, str) else passage.content
        tags = _inline_tags(pieces) if passage.flags is None else _unnested_tags(pieces)
        content = written(_with_tags(pieces, tags))
        if ANY_LETTER.search(bare(pieces)) and (content, passage.context) not in units:
            draft = edit._replace(pieces=_with_tags(edit.pieces, tags)) if edit and not edit.failure else None
            units[content, passage.context] = _unit(len(units) + 1, content, passage.context, draft, target)
    attributes = {
        "original": PurePath(name).name,
        "datatype": "plaintext",
        "source-language": language_tag(source),
        "target-language": language_tag(target),
    }
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">',
        f"  {start_tag('file', attributes)}",
        "    <body>",
        *(f"      {unit}" for unit in units.values()),
        "    </body>",
        "  </file>",
        "</xliff>\n",
    ]
    return without_forbidden("\n".join(lines)).encode()


def _unit(number: int, content: str, context: str | None, edit: Edit | None, language: str) -> str:
    attributes = {"id": str(number), "xml:space": "preserve"} | ({"resname": context} if context else {})
    text = f"{start_tag('trans-unit', attributes)}\n        <source>{content}</source>\n      </trans-unit>"
    if not edit:
        return text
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
