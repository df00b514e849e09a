"""Translation memories in TMX 1.1 to 1.4."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any, NamedTuple

from nsst.documents.document import Document, plain
from nsst.documents.entries import Entry, Omission
from nsst.documents.formats.multilingual import LanguageSide, language_of, languages_in, require_both, sides_of
from nsst.documents.safe_xml import closed_elements, decoded_xml, name_of
from nsst.documents.source import MAX_ARCHIVE_BYTES
from nsst.text.markup import Code, Piece
from nsst.text.syntaxes.html import HTML_BLOCKS

# The content of these elements is the original format's code, and no text.
_PAIRED_CODES = ("bpt", "ept", "it")
_LONE_CODES = ("ph", "ut")
_CONTEXT_PROPERTIES = ("context", "x-context")
_MACHINE_USER = "MT!"  # by convention, the author of a machine translation
_TAG_NAME = re.compile(r"\s*</?(\w+)")


class _Variant(NamedTuple):
    """A unit's text in one language."""

    pieces: list[Piece]
    subflows: list[list[Piece]]  # the texts inside its codes, such as that of a footnote
    last_author: str | None = None


class Tmx(Document):
    """A translation memory, which is read for its pairs only."""

    limit = MAX_ARCHIVE_BYTES

    def entries(self, source: str, target: str) -> Iterator[Entry]:
        text = decoded_xml(self.source).text
        present = languages_in(text, "tuv")
        sides = sides_of(present, source, target)
        for element in closed_elements(text, self.source.name):
            if name_of(element) == "tu":
                yield from _unit_entries(element, *sides, f"{self.source.name}, line {element.sourceline}")
                element.clear()
        require_both(self.source.name, sides, present, "segments")


def _unit_entries(unit: Any, source_side: LanguageSide, target_side: LanguageSide, place: str) -> Iterator[Entry]:
    """Each variant is paired with the first of the other language. Texts inside codes are paired in their order."""
    sources = _variants(unit, source_side) or [_Variant([], [])]
    targets = _variants(unit, target_side) or [_Variant([], [])]
    pairs = [(sources[0], target) for target in targets] + [(source, targets[0]) for source in sources[1:]]
    properties = (child for child in unit if name_of(child) == "prop" and child.get("type") in _CONTEXT_PROPERTIES)
    context = next((child.text for child in properties), None)
    for source, target in pairs:
        is_machine = (target.last_author or _last_author(unit)) == _MACHINE_USER
        omission: Omission | None = "machine translation" if is_machine else None
        texts = [(source.pieces, target.pieces)]
        if len(source.subflows) == len(target.subflows):
            texts += zip(source.subflows, target.subflows, strict=True)
        else:
            texts += [*zip_longest(source.subflows, [], fillvalue=[]), *zip_longest([], target.subflows, fillvalue=[])]
        for source_pieces, target_pieces in texts:
            yield Entry(source_pieces, target_pieces, context, omission, place=place, line=unit.sourceline)


def _variants(unit: Any, side: LanguageSide) -> list[_Variant]:
    """Those of the nearest language code that has any."""
    for code in side.codes:
        variants = [
            _Variant(_pieces(segment), list(map(_pieces, segment.iterfind(".//{*}sub"))), _last_author(variant))
            for variant in unit
            if name_of(variant) == "tuv" and language_of(variant) == code
            for segment in variant
            if name_of(segment) == "seg"
        ]
        if usable := [each for each in variants if (text := plain(each.pieces)) and side.language.may_write(text)]:
            return usable
    return []


def _last_author(element: Any) -> str | None:
    return element.get("changeid") or element.get("creationid")


def _pieces(parent: Any) -> list[Piece]:
    """A code is named by its `x`, which TMX has for matching it across languages, or else by its content."""
    pieces: list[Piece] = [parent.text or ""]
    names_by_pair: dict[str | None, str] = {}
    for child in parent:
        kind = name_of(child)
        name = (child.get("x") or child.text or "") if kind else ""
        if not kind:  # an entity
            pieces.append(child.text)
        elif kind in _PAIRED_CODES and (tag := _TAG_NAME.match(child.text or "")) and tag[1].lower() in HTML_BLOCKS:
            pieces.append(Code("break", None))
        elif kind == "bpt":
            names_by_pair[child.get("i")] = name
            pieces.append(Code("open", None, name))
        elif kind == "ept":
            pieces.append(Code("close", None, names_by_pair.get(child.get("i"), name)))
        elif kind == "it":
            pieces.append(Code("anchor", None, name))
        elif kind in _LONE_CODES or not (child.text or len(child)):
            pieces.append(Code("word", None, name))
        else:
            pieces += _pieces(child)
        pieces.append(child.tail or "")
    return [piece for piece in pieces if piece != ""]
