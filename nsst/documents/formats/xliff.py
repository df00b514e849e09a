"""XLIFF 1.2 and 2.0. Segments without a translation get a draft, and everything else stays as it was written."""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

from nsst.documents.document import Document, Edit, Editor
from nsst.documents.entries import DraftedEntry, Entry
from nsst.documents.formats.bilingual import declared, is_reversed, require_direction
from nsst.documents.formats.xliff_drafts import (
    SegmentDraft,
    percentages,
    size_problem,
    unit_with_drafts,
    without_drafts,
)
from nsst.documents.formats.xliff_inline import (
    fixed_names,
    keeps_order,
    pieces_of,
    pinned,
    spelt_like,
)
from nsst.documents.formats.xliff_units import Unit, UnitSegment, units_of
from nsst.documents.lines import element_lines
from nsst.documents.parts import CutFile, FilePart, Mark, member_key, spelled_out
from nsst.documents.parts.elements import keyed_elements
from nsst.documents.safe_xml import decoded_xml
from nsst.documents.source import Source
from nsst.documents.tree import Element, parse_xml, with_attribute
from nsst.errors import NsstError
from nsst.text.language_codes import is_same_language, language_tag
from nsst.text.markup import Code, Piece

log = logging.getLogger(__name__)


class _Section(NamedTuple):
    """The units of one pair of languages: a `file` of version 1, or the root of version 2."""

    element: Element
    units: list[Unit]
    source_key: str
    target_key: str

    @property
    def source_language(self) -> str | None:
        return declared(self.element.attributes.get(self.source_key.lower()))

    @property
    def target_language(self) -> str | None:
        """None also for a template, which some tools label with the source language twice."""
        language = declared(self.element.attributes.get(self.target_key.lower()))
        is_template = language == self.source_language and all(
            segment.is_open or segment.is_copy for unit in self.units for segment in unit.segments
        )
        return None if is_template else language


class Xliff(Document):
    """An XLIFF file of either version."""

    shows_reviews = True

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._decoded = decoded_xml(source)
        self._file = parse_xml(self._decoded.text, source.name)
        if source.options.redrafts and (root := self._file.first("xliff")):
            emptied = {unit.element: without_drafts(unit) for unit in units_of(root) if unit.is_untouched_draft}
            self._file = parse_xml(self._file.raw_with(emptied), source.name)
        if not (root := self._file.first("xliff")):
            raise NsstError(f"{source.name}: the root element is not <xliff>; check the file, or name its --format")
        if root.attributes.get("version", "").startswith("2"):
            self._sections = [_Section(root, list(units_of(root)), "srcLang", "trgLang")]
        else:
            keys = ("source-language", "target-language")
            self._sections = [_Section(file, list(units_of(file)), *keys) for file in root.elements("file")]
        # A document is rewritten twice, and should warn only once.
        self._warnings: set[str] = set()

    def rewritten(self, editor: Editor) -> bytes:
        replacements = {section.element: self._translated(section, editor) for section in self._sections_for(editor)}
        return self._decoded.encoded(self._file.raw_with(replacements), "xmlcharrefreplace")

    def entries(self, source: str, target: str) -> Iterator[Entry]:
        """Of a file with several pairs of languages, those between `source` and `target`."""
        refusals = []
        for section in self._sections:
            try:
                languages = (section.source_language, section.target_language)
                is_other_way = is_reversed(self.source.name, *languages, source, target)
            except NsstError as refusal:
                refusals.append(refusal)
                continue
            for unit in section.units:
                for entry in self._unit_entries(unit):
                    yield entry.reversed() if is_other_way else entry
        self._report(refusals)

    def drafted(self) -> Iterator[DraftedEntry]:
        for unit in (unit for section in self._sections for unit in section.units):
            for entry, (segment, _, draft) in zip(self._unit_entries(unit), unit.reviews(), strict=True):
                yield DraftedEntry(entry, draft == "unchanged", *percentages(unit, segment))

    def placed_entries(self) -> Iterator[tuple[str, str, str, Entry]]:
        """One for each unit, after the `original` and the target language of its file, and the unit's id."""
        for section in self._sections:
            for unit in section.units:
                if entries := list(self._unit_entries(unit)):
                    place = section.element.attributes.get("original", ""), section.target_language or ""
                    yield *place, unit.element.attributes.get("id", ""), _as_one(unit, entries)

    def cut(self) -> CutFile:
        units = {unit.element: unit for section in self._sections for unit in section.units}

        def part_of(element: Element, parent: str) -> FilePart:
            if element in units:
                return self._unit_part(units[element], member_key(parent, element.attributes.get("id", "")))
            if element.name == "xliff":
                return FilePart(children=[])
            key = member_key(parent, element.attributes.get("id", "group") if element.name == "group" else element.name)
            return (
                FilePart(key, children=[])
                if element.name in ("file", "body", "group")
                else FilePart(key, text=element.raw)
            )

        return keyed_elements(self._decoded, self._file, part_of)

    def _unit_part(self, unit: Unit, key: str) -> FilePart:
        entries = list(self._unit_entries(unit))
        omissions = {entry.omission for entry in entries}
        mark: Mark = "approved" if omissions <= {None} else "draft" if unit.is_untouched_draft else "unreviewed"
        is_open = all(segment.is_open for segment in unit.segments) and not unit.drafts.digests
        targets = [entry.target for entry in entries]
        text = "" if is_open else "\0".join(map(spelled_out, targets)).strip("\0")
        original = "\0".join(spelled_out(entry.source) for entry in entries)
        return FilePart(key, text=text, contents=targets, original=original, entries=entries, mark=mark)

    def _unit_entries(self, unit: Unit) -> Iterator[Entry]:
        context = unit.context
        place = f"{self.source.name}, unit {unit.element.attributes.get('id', '')}"
        for (segment, omission, draft), target in zip(unit.reviews(), unit.translations(), strict=True):
            line = self._lines[segment.target or segment.source]
            yield Entry(segment.source_pieces, target, context, omission, draft == "changed", place, line=line)

    @cached_property
    def _lines(self) -> dict[Element, int]:
        return element_lines(self._file)

    def _sections_for(self, editor: Editor) -> list[_Section]:
        """Those that ask for the editor's languages. The file is refused if none does."""
        sections = []
        refusals = []
        for section in self._sections:
            try:
                languages = (section.source_language, section.target_language)
                require_direction(self.source.name, *languages, editor.source, editor.target)
                sections.append(section)
            except NsstError as refusal:
                refusals.append(refusal)
                for segment in (segment for unit in section.units for segment in unit.segments):
                    editor.skip(segment.source_pieces, "its file is in other languages")
        self._report(refusals)
        return sections

    def _report(self, refusals: Sequence[NsstError]) -> None:
        """Refuse a file whose sections are all in other languages, and warn if only some are."""
        if refusals and len(refusals) == len(self._sections):
            raise refusals[0]
        if refusals:
            self._warn(f"{len(refusals)} of its {len(self._sections)} files are in other languages, and are left out")

    def _translated(self, section: _Section, editor: Editor) -> str:
        replacements = {}
        too_long = []
        for unit in section.units:
            edits = ((segment, _edit(unit, segment, editor, self.source.name)) for segment in unit.segments)
            drafts = [self._draft(segment, edit) for segment, edit in edits if edit]
            if drafts:
                replacements[unit.element] = unit_with_drafts(unit, drafts, editor.target)
            if drafts and size_problem(unit, drafts):
                too_long.append(unit.element.attributes.get("id", ""))
        if too_long:
            self._warn(f"drafts that are too long have a note: {len(too_long)}, the first in unit {too_long[0]}")
        opening = section.element.opening
        if not is_same_language(section.element.attributes.get(section.target_key.lower(), ""), editor.target):
            opening = with_attribute(opening, section.target_key, language_tag(editor.target))
        return opening + section.element.raw_content_with(replacements) + section.element.closing

    def _draft(self, segment: UnitSegment, edit: Edit) -> SegmentDraft:
        pieces = spelt_like(edit.pieces, segment.source_pieces, self._decoded.can_encode)
        return SegmentDraft(segment, edit._replace(pieces=pieces))

    def _warn(self, message: str) -> None:
        if message not in self._warnings:
            self._warnings.add(message)
            log.warning("%s: %s", self.source.name, message)


def _as_one(unit: Unit, entries: Sequence[Entry]) -> Entry:
    """A reviewer's tool may have cut a unit into segments. It is approved if all of them are."""
    if len(entries) == 1:
        return entries[0]
    source, target = (
        [piece for piece in pieces_of(unit.element.first(name)) if not _is_segment_mark(piece)]
        for name in ("source", "target")
    )
    omission = next((entry.omission for entry in entries if entry.omission), None)
    return entries[0]._replace(source=source, target=target, omission=omission)


def _is_segment_mark(piece: Piece) -> bool:
    return isinstance(piece, Code) and piece.role == "break" and "mrk" in piece.source


def _edit(unit: Unit, segment: UnitSegment, editor: Editor, name: str) -> Edit | None:
    """The draft for a segment, if it needs one and can get one."""
    pieces = segment.source_pieces
    where = f"{name}, unit {unit.element.attributes.get('id', '')}"
    if unit.is_locked or not segment.is_open:
        editor.skip(pieces, "it is locked" if unit.is_locked else "it has a translation already", unit.context, where)
        return None
    if not pieces:
        return None
    if fixed := fixed_names(pieces):
        trial = replace(editor, counts=Counter(), outcomes=[]).unit(pieces, context=unit.context, comment=unit.notes)
        if not trial or not keeps_order(pieces, trial.pieces, fixed):
            pieces = pinned(pieces, fixed)
    return editor.unit(pieces, context=unit.context, where=where, comment=unit.notes)
