"""The units and segments of an XLIFF file of either version, and what their states say."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from nsst.documents.document import plain
from nsst.documents.drafts import Drafts, DraftState
from nsst.documents.entries import Omission
from nsst.documents.formats.xliff_inline import pieces_of, with_phrase_tags, with_protected_spans
from nsst.documents.tree import Element
from nsst.text.markup import Piece

# Where the digests of our drafts are kept: a type of `context` in version 1, an attribute of the unit in version 2.
DIGEST_CONTEXT = "x-nsst-drafts"
DIGEST_ATTRIBUTE = "draft-digests"

_CONTAINERS = ("file", "body", "group", "trans-unit", "unit")
_SIZE_KEYS = ("maxwidth", "size-unit", "maxbytes")
# Types of `context` that tell where a text is used, and not what it means.
_LOCATIONS = ("sourcefile", "linenumber", "numparams", "paramnotes", "x-po-autocomment", "x-po-trancomment")

# States in lower case. Beside XLIFF's own are those of Trados (`conf`) and memoQ (`mq:status`).
_APPROVED = {"final", "signed-off", "reviewed", "approvedtranslation", "approvedsignoff"}
_APPROVED |= {"reviewer1confirmed", "proofread"}
_CONFIRMED = {"translated", "manuallyconfirmed"}
_UNFINISHED = {"new", "initial", "draft", "notstarted", "pretranslated", "partiallyedited", "assembledfromfragments"}
_MACHINE_MARKS = {"mt-suggestion", "leveraged-mt", "machinetranslated", "nsst:machine"}
_UNCERTAIN_MATCHES = {"fuzzy-match", "id-match", "tm-suggestion"}


class UnitSegment(NamedTuple):
    """What gets one translation: a `segment` of version 2; in version 1 a `trans-unit`, or a `mrk` of one."""

    element: Element  # the `segment` or the `trans-unit`
    source: Element
    target: Element | None
    source_pieces: list[Piece]
    state: str  # in lower case
    qualifier: str  # of the state: where the translation is from

    @property
    def is_copy(self) -> bool:
        """Whether the target only repeats the source's text."""
        return plain(pieces_of(self.target)) == plain(pieces_of(self.source))

    @property
    def is_open(self) -> bool:
        """Whether it still needs a translation. Many tools start with a copy of the source as the target."""
        if self.state in _APPROVED:
            return False
        return not plain(pieces_of(self.target)) or (self.is_copy and self.state not in _CONFIRMED)


@dataclass
class Unit:
    """A `trans-unit` of version 1, or a `unit` of version 2."""

    element: Element
    segments: list[UnitSegment]
    is_locked: bool
    sizes: dict[str, str]  # its attributes that limit a translation's size, and those of its groups

    @cached_property
    def context(self) -> str | None:
        """gettext's context where a converter has kept it; otherwise the resource's name, or any other context."""
        contexts = {element.attributes.get("context-type", ""): element.text.strip() for element in self._contexts()}
        attributes = self.element.attributes
        candidates = [
            *(text for kind, text in contexts.items() if kind.endswith("msgctxt")),
            attributes.get("resname") or attributes.get("name"),
            *(text for kind, text in contexts.items() if kind not in (*_LOCATIONS, DIGEST_CONTEXT)),
            *(note.text.strip() for note in self.element.elements("note") if note.attributes.get("from") == "meaning"),
        ]
        return next(filter(None, candidates), None)

    @property
    def notes(self) -> str:
        """What the file says about the unit to its translator."""
        holders = (self.element, *self.element.elements("notes"))
        return "\n".join(note.text for holder in holders for note in holder.elements("note"))

    @property
    def drafts(self) -> Drafts:
        """The digests that we left in the unit when we drafted it."""
        # A tool may give our namespace another prefix.
        texts = [value for key, value in self.element.attributes.items() if key.endswith(f":{DIGEST_ATTRIBUTE}")]
        texts += [item.text for item in self._contexts() if item.attributes.get("context-type") == DIGEST_CONTEXT]
        return Drafts(" ".join(texts))

    @property
    def is_half_translated(self) -> bool:
        """Whether a unit of version 1 has both finished and empty segments, though one state for all."""
        has_text = {bool(plain(pieces_of(part.target))) for part in self.segments if plain(part.source_pieces)}
        return self.element.name == "trans-unit" and len(has_text) > 1

    @property
    def is_untouched_draft(self) -> bool:
        """Whether each of its segments has our draft, which nobody has changed or approved."""
        states = {(omission, draft) for segment, omission, draft in self.reviews() if plain(segment.source_pieces)}
        return states == {("machine translation", "unchanged")}

    def translations(self) -> Iterator[list[Piece]]:
        """The target of each segment, with codes like those of its `source_pieces`."""
        return with_protected_spans([_content(self.element, segment.target) for segment in self.segments])

    def reviews(self) -> Iterator[tuple[UnitSegment, Omission | None, DraftState]]:
        """Each segment, why it is no approved translation, and what has become of our draft."""
        drafts = self.drafts
        is_half_translated = self.is_half_translated
        for segment in self.segments:
            draft = drafts.state_of(pieces_of(segment.source), pieces_of(segment.target))
            yield segment, "half translated" if is_half_translated else _omission(segment, draft), draft

    def _contexts(self) -> list[Element]:
        return [context for group in self.element.elements("context-group") for context in group.elements("context")]


def units_of(parent: Element, is_locked: bool = False, sizes: dict[str, str] | None = None) -> Iterator[Unit]:
    """The units in an element. `translate` and the limits on size are inherited."""
    attributes = parent.attributes
    is_locked = {"no": True, "yes": False}.get(attributes.get("translate", ""), is_locked)
    sizes = (sizes or {}) | {key: attributes[key] for key in _SIZE_KEYS if key in attributes}
    if parent.name == "trans-unit":
        is_locked |= attributes.get("mq:locked") == "locked" or attributes.get("m:locked") == "true"
        yield Unit(parent, _version_1_segments(parent), is_locked, sizes)
    elif parent.name == "unit":
        yield Unit(parent, _version_2_segments(parent), is_locked, sizes)
    for child in parent.elements(*_CONTAINERS):
        yield from units_of(child, is_locked, sizes)


def segment_marks(parent: Element | None) -> dict[str, Element]:
    """The `<mrk mtype="seg">` at any depth of a source or target, by their ids."""
    marks: dict[str, Element] = {}
    for child in parent.elements() if parent else ():
        if child.name == "mrk" and child.attributes.get("mtype") == "seg":
            marks[child.attributes.get("mid") or f"#{len(marks)}"] = child
        else:
            marks |= segment_marks(child)
    return marks


def _version_1_segments(unit: Element) -> list[UnitSegment]:
    source = unit.first("seg-source") or unit.first("source")
    target = unit.first("target")
    if not source:
        return []
    state = _version_1_state(unit, target)
    qualifier = target.attributes.get("state-qualifier", "") if target else ""
    whole = UnitSegment(unit, source, target, pieces_of(source), state, qualifier)
    source_marks = segment_marks(source)
    target_marks = segment_marks(target)
    if not source_marks or not (target_marks or whole.is_open):
        return [whole._replace(source_pieces=_content(unit, unit.first("source") or source))]
    definitions = (segment.attributes for group in unit.elements("seg-defs") for segment in group.elements("seg"))
    trados = {attributes.get("id"): _trados_state(attributes) for attributes in definitions}
    return [
        UnitSegment(unit, mark, target_marks.get(key), pieces_of(mark), trados.get(key) or state, qualifier)
        for key, mark in source_marks.items()
    ]


def _content(unit: Element, side: Element | None) -> list[Piece]:
    return with_phrase_tags(pieces_of(side)) if "m:confirmed" in unit.opening else pieces_of(side)


def _version_1_state(unit: Element, target: Element | None) -> str:
    attributes = unit.attributes
    state = target.attributes.get("state", "") if target else ""
    if attributes.get("approved") == "yes":
        return "final"
    if "m:confirmed" in attributes:  # Phrase counts the steps of its workflow that have confirmed a unit
        return "new" if attributes["m:confirmed"] == "0" else "translated"
    return (attributes.get("mq:status") or state).lower()


def _trados_state(attributes: dict[str, str]) -> str:
    return "final" if attributes.get("locked") == "true" else attributes.get("conf", "draft").lower()


def _version_2_segments(unit: Element) -> list[UnitSegment]:
    parts = [(part, source) for part in unit.elements("segment", "ignorable") if (source := part.first("source"))]
    contents = with_protected_spans([pieces_of(source) for _, source in parts])
    segments = []
    for (part, source), pieces in zip(parts, contents, strict=True):
        if part.name == "segment":
            state = part.attributes.get("state", "")
            qualifier = part.attributes.get("substate", "")
            segments.append(UnitSegment(part, source, part.first("target"), pieces, state, qualifier))
    return segments


def _omission(segment: UnitSegment, draft: DraftState) -> Omission | None:
    state = segment.state
    if state.startswith("rejected") or segment.qualifier.startswith("rejected"):
        return "rejected"
    if state in _APPROVED or draft == "changed":
        return None
    if segment.qualifier.startswith("nsst:"):
        # In version 2 our drafts are `translated` from the start, so that state says nothing.
        return "machine translation"
    is_confirmed = state in _CONFIRMED and segment.element.attributes.get("approved") != "no"
    if draft == "unchanged":
        return None if is_confirmed else "machine translation"
    if {state, segment.qualifier} & _MACHINE_MARKS:
        return "machine translation"
    is_unfinished = state in _UNFINISHED or state.startswith("needs-") or segment.qualifier in _UNCERTAIN_MATCHES
    return "not reviewed" if is_unfinished or segment.element.attributes.get("approved") == "no" else None
