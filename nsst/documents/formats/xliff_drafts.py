"""Writing drafts into an XLIFF unit, with what its reviewer should know about them."""

import re
from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

from nsst.documents.document import Edit, combined, plain
from nsst.documents.drafts import draft_digest
from nsst.documents.formats.xliff_inline import pieces_of, written
from nsst.documents.formats.xliff_units import DIGEST_ATTRIBUTE, DIGEST_CONTEXT, Unit, UnitSegment, segment_marks
from nsst.documents.tree import Element, TextNode, escaped, parse_xml_content, start_tag, with_attribute
from nsst.text.language_codes import is_same_language, language_tag
from nsst.text.markup import visible

_OUR_NAMESPACE = "urn:x-nsst:xliff"
_MATCHES_NAMESPACE = "urn:oasis:names:tc:xliff:matches:2.0"
_MATCH_ORIGIN = "nsst nearest match"


class SegmentDraft(NamedTuple):
    """A unit's segment, and our translation of it."""

    segment: UnitSegment
    edit: Edit

    @property
    def digest(self) -> str:
        """Of the translation as it will be read again, since the codes of an edit may be finer or coarser."""
        return draft_digest(pieces_of(self.segment.source), pieces_of(parse_xml_content(written(self.edit.pieces))))


def unit_with_drafts(unit: Unit, drafts: Sequence[SegmentDraft], language: str) -> str:
    """The XML of a unit. Only the targets of these drafts change, and new elements follow the unit's indentation."""
    if unit.element.name == "trans-unit":
        return _version_1_unit(unit, drafts, language)
    return _version_2_unit(unit, drafts, language)


def without_drafts(unit: Unit) -> str:
    """The XML of a unit without its targets, and without all that we have said of them."""
    return _without_our_elements(unit.element)


def _without_our_elements(parent: Element) -> str:
    parts: list[str] = []
    for child in parent.children:
        if not isinstance(child, Element):
            parts.append(child.raw)
        elif not _is_ours(child):
            parts.append(_without_our_elements(child) if child.name in ("segment", "matches", "notes") else child.raw)
        elif parts and parts[-1].isspace():
            parts.pop()
    opening = with_attribute(parent.opening, f"nsst:{DIGEST_ATTRIBUTE}", None)
    if parent.name == "segment":
        opening = with_attribute(with_attribute(opening, "state", None), "subState", None)
    return opening + "".join(parts) + parent.closing


def _is_ours(element: Element) -> bool:
    if element.name in ("matches", "notes"):
        return all(map(_is_ours, element.elements()))
    authors = (element.attributes.get(key, "") for key in ("origin", "purpose", "from", "category"))
    return element.name == "target" or any(author.startswith(("nsst", "x-nsst")) for author in authors)


def size_problem(unit: Unit, drafts: Sequence[SegmentDraft]) -> str | None:
    """A note for the reviewer, if the unit's text is longer with these drafts than the unit allows."""
    drafted = {draft.segment.source: draft.edit.pieces for draft in drafts}
    text = "".join(visible(drafted.get(part.source) or pieces_of(part.target)) for part in unit.segments)
    # The width in pixels, XLIFF's default, depends on a font. Tools that name no unit mostly mean characters.
    width = unit.sizes.get("maxwidth", "") if unit.sizes.get("size-unit", "char") == "char" else ""
    restriction = next((value for key, value in unit.element.attributes.items() if "sizerestriction" in key), "")
    limits = [
        (width or restriction.rpartition(",")[2], len(text), "characters"),
        (unit.sizes.get("maxbytes", ""), len(text.encode()), "bytes"),
    ]
    for limit, size, name in limits:
        if limit.isdecimal() and size > float(limit):
            return f"The draft has {size} {name}, but the limit is {limit}."
    return None


def percentages(unit: Unit, segment: UnitSegment) -> tuple[int | None, int | None]:
    """The confidence of the segment's draft and the similarity of its nearest match, if the unit has them."""
    mark = segment.source.attributes.get("mid")
    reference = f"#{segment.element.attributes.get('id')}"
    notes = [element for element in unit.element.elements("alt-trans") if element.attributes.get("mid") == mark]
    for module in unit.element.elements("matches"):
        notes += [element for element in module.elements("match") if element.attributes.get("ref") == reference]
    confidence = None
    similarity = None
    for attributes in (element.attributes for element in notes):
        figure = attributes.get("match-quality") or attributes.get("matchquality") or attributes.get("similarity")
        digits = re.match(r"\d{1,3}", figure or "")
        origin = attributes.get("origin", "")
        if digits and origin == _MATCH_ORIGIN:
            similarity = int(digits[0])
        elif digits and origin.startswith("nsst "):
            confidence = int(digits[0])
    return confidence, similarity


def _version_1_unit(unit: Unit, drafts: Sequence[SegmentDraft], language: str) -> str:
    element = unit.element
    prefix = element.prefix
    source = element.first("seg-source") or element.elements("source")[0]
    old_target = element.first("target")
    opening = _target_opening(source, old_target, language)
    state, qualifier = _version_1_state(combined([draft.edit for draft in drafts], []))
    opening = with_attribute(with_attribute(opening, "state", state), "state-qualifier", qualifier)
    digests = " ".join(draft.digest for draft in drafts)
    digest_context = _element(f"{prefix}context", digests, {"context-type": DIGEST_CONTEXT})
    additions = [
        f"{opening}{_version_1_target(source, old_target, drafts)}</{prefix}target>",
        _element(f"{prefix}context-group", digest_context, {"purpose": "x-nsst"}),
    ]
    if problem := size_problem(unit, drafts):
        additions.append(_element(f"{prefix}note", problem, {"from": "nsst"}))
    for draft in drafts:
        additions += _alternatives(draft, prefix)
    return element.raw_with(_placed(element, source, old_target, additions))


def _version_1_state(edit: Edit) -> tuple[str, str | None]:
    """A target's state, and its qualifier."""
    if edit.is_confirmed:
        return "signed-off", None
    return "needs-review-translation", "leveraged-tm" if edit.is_remembered else "mt-suggestion"


def _version_1_target(source: Element, old_target: Element | None, drafts: Sequence[SegmentDraft]) -> str:
    """The content of the target. Where the source is segmented, the segments that were done stay as they are."""
    if drafts[0].segment.source is source:
        return written(drafts[0].edit.pieces)
    contents = {draft.segment.source: written(draft.edit.pieces) for draft in drafts}
    source_marks = segment_marks(source)
    target_marks = segment_marks(old_target)
    if old_target and target_marks.keys() >= source_marks.keys():
        filled = {target_marks[key]: contents[mark] for key, mark in source_marks.items() if mark in contents}
        return old_target.raw_content_with({mark: mark.around(content) for mark, content in filled.items()})
    # The target lacks segments, so it is laid out like the source.
    done = {source_marks[key]: mark.raw_content for key, mark in target_marks.items() if key in source_marks}
    contents = done | contents
    return source.raw_content_with({mark: mark.around(contents.get(mark, "")) for mark in source_marks.values()})


def _alternatives(draft: SegmentDraft, prefix: str) -> Iterator[str]:
    """An `alt-trans` for the draft's confidence, and one for its nearest match."""
    edit = draft.edit
    mark = draft.segment.source.attributes.get("mid")
    attributes = {"mid": mark} if mark else {}
    if edit.confidence is not None:
        attributes |= {"match-quality": f"{edit.confidence:.0%}", "origin": f"nsst {edit.named_origin}"}
        yield _element(f"{prefix}alt-trans", _element(f"{prefix}target", written(edit.pieces)), attributes)
    if match := edit.match:
        attributes |= {"match-quality": f"{match.similarity:.0%}", "origin": _MATCH_ORIGIN}
        yield _element(f"{prefix}alt-trans", _text_pair(match.source, match.target, prefix), attributes)


def _version_2_unit(unit: Unit, drafts: Sequence[SegmentDraft], language: str) -> str:
    element = unit.element
    prefix = element.prefix
    replacements = {}
    matches = []
    unused_ids = _unused_ids(element)
    for draft in drafts:
        segment = draft.segment.element
        state, substate = _version_2_state(draft.edit)
        opening = with_attribute(with_attribute(segment.opening, "state", state), "subState", substate)
        identifier = segment.attributes.get("id") or next(unused_ids)
        if new_matches := list(_matches(draft, identifier, prefix)):
            matches += new_matches
            opening = with_attribute(opening, "id", identifier)
        source = draft.segment.source
        old_target = draft.segment.target
        target = f"{_target_opening(source, old_target, language)}{written(draft.edit.pieces)}</{prefix}target>"
        content = segment.raw_content_with(_placed(segment, source, old_target, [target]))
        replacements[segment] = opening + content + segment.closing
    # The order in a unit is: modules, notes, original data, segments.
    if problem := size_problem(unit, drafts):
        note = _element(f"{prefix}note", problem, {"category": "nsst"})
        if notes := element.first("notes"):
            replacements[notes] = notes.around(notes.raw_content + note)
        else:
            following = element.elements("originalData", "segment", "ignorable")[0]
            _insert_before(element, following, _element(f"{prefix}notes", note), replacements)
    if matches and (old_matches := element.first("matches")):
        declared = [with_attribute(match, "xmlns:mtc", _MATCHES_NAMESPACE) for match in matches]
        replacements[old_matches] = old_matches.around(old_matches.raw_content + "".join(declared))
    elif matches:
        module = _element("mtc:matches", "".join(matches), {"xmlns:mtc": _MATCHES_NAMESPACE})
        _insert_before(element, element.elements()[0], module, replacements)
    digests = dict.fromkeys([*unit.drafts.digests, *(draft.digest for draft in drafts)])
    opening = with_attribute(element.opening, "xmlns:nsst", _OUR_NAMESPACE)
    opening = with_attribute(opening, f"nsst:{DIGEST_ATTRIBUTE}", " ".join(digests))
    return opening + element.raw_content_with(replacements) + element.closing


def _version_2_state(edit: Edit) -> tuple[str, str | None]:
    """A segment's state and substate. Version 2 has no state for a draft, but lets a tool add its own."""
    if edit.is_confirmed:
        return "reviewed", None
    return "translated", "nsst:memory" if edit.is_remembered else "nsst:machine"


def _matches(draft: SegmentDraft, segment_id: str, prefix: str) -> Iterator[str]:
    """An `mtc:match` for the draft's confidence, and one for its nearest match."""
    edit = draft.edit
    reference = {"ref": f"#{segment_id}"}
    if edit.confidence is not None:
        attributes = {
            "type": "tm" if edit.is_remembered else "mt",
            "matchQuality": f"{100 * edit.confidence:.0f}",
            "origin": f"nsst {edit.named_origin}",
        }
        # Without codes, which would need a copy of the unit's original data.
        texts = _text_pair(plain(draft.segment.source_pieces), plain(edit.pieces), prefix)
        yield _element("mtc:match", texts, reference | attributes)
    if match := edit.match:
        attributes = {"type": "tm", "similarity": f"{100 * match.similarity:.0f}", "origin": _MATCH_ORIGIN}
        yield _element("mtc:match", _text_pair(match.source, match.target, prefix), reference | attributes)


def _unused_ids(unit: Element) -> Iterator[str]:
    used = {child.attributes.get("id") for child in unit.elements()}
    return (identifier for number in count(1) if (identifier := f"nsst-{number}") not in used)


def _target_opening(source: Element, old_target: Element | None, language: str) -> str:
    opening = old_target.start_tag if old_target else f"<{source.prefix}target>"
    if old_target and not is_same_language(old_target.attributes.get("xml:lang", language), language):
        opening = with_attribute(opening, "xml:lang", language_tag(language))
    if source.name == "source" and (space := source.attributes.get("xml:space")):
        opening = with_attribute(opening, "xml:space", space)
    return opening


def _placed(parent: Element, source: Element, old_target: Element | None, new: Sequence[str]) -> dict[Element, str]:
    """The replacement that puts new elements where the old target is, or else after the source."""
    if old_target:
        return {old_target: _indentation(parent, old_target).join(new)}
    return {source: _indentation(parent, source).join([source.raw, *new])}


def _insert_before(parent: Element, child: Element, new: str, replacements: dict[Element, str]) -> None:
    replacements[child] = new + _indentation(parent, child) + replacements.get(child, child.raw)


def _indentation(parent: Element, child: Element) -> str:
    position = parent.children.index(child)
    before = parent.children[position - 1] if position else None
    return before.raw if isinstance(before, TextNode) and before.raw.isspace() else ""


def _text_pair(source: str, target: str, prefix: str) -> str:
    return _element(f"{prefix}source", escaped(plain(source))) + _element(f"{prefix}target", escaped(plain(target)))


def _element(name: str, content: str, attributes: dict[str, str] | None = None) -> str:
    """The XML of a new element. `content` is XML already."""
    return f"{start_tag(name, attributes or {})}{content}</{name}>"
