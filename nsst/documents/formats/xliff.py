"""XLIFF 1.2 and 2.0."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nsst.documents.document import Document, Edit, Editor, Pair, plain
from nsst.documents.formats.bilingual import is_reversed, warn_of_other_language
from nsst.documents.languages import Language, is_same_language, language_tag
from nsst.documents.safe_xml import decoded_xml
from nsst.documents.source import Source
from nsst.documents.tree import Element, Other, Text, escaped, parse_xml, with_attribute
from nsst.errors import NsstError
from nsst.text.markup import Code, Piece

_WAITING = ("new", "needs-translation")
_DONE = ("final", "signed-off", "reviewed")
_STARTS, _ENDS = ("bx", "bpt", "sc", "sm"), ("ex", "ept", "ec", "em")


class _Unit(NamedTuple):
    """A `trans-unit` of version 1, or a `segment` of version 2."""

    element: Element
    source: Element
    target: Element | None
    header: Element  # has the languages
    is_locked: bool

    @property
    def state(self) -> str:
        holder = self.element if self.element.name == "segment" else self.target
        return holder.attributes.get("state", "") if holder else ""

    @property
    def has_translation(self) -> bool:
        """Tools copy the source into the targets that they have yet to fill. `initial` is the state of none too."""
        if not self.target or self.state in _WAITING:
            return False
        is_copy = self.state == "initial" and self.target.raw_content == self.source.raw_content
        return bool(plain(_pieces(self.target))) and not is_copy


class Xliff(Document):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._decoded = decoded_xml(source)
        self._file = parse_xml(self._decoded.text, source.name)
        if not (root := self._file.first("xliff")):
            raise NsstError(f"{source.name}: the root element is not <xliff>; check the file, or name its --format")
        is_version_2 = root.attributes.get("version", "").startswith("2")
        self._keys = ("srcLang", "trgLang") if is_version_2 else ("source-language", "target-language")
        self._headers = [root] if is_version_2 else root.elements("file")
        self._units = [unit for header in self._headers for unit in _units(header, header, False)]

    def rewritten(self, editor: Editor) -> bytes:
        openings, contents = dict[Element, str](), dict[Element, str]()
        for unit in self._units:
            is_final = unit.state in _DONE or unit.element.attributes.get("approved") == "yes"
            if unit.is_locked or is_final or unit.has_translation:
                editor.skip()
            elif unit.source.children and (edit := editor.unit(_pieces(unit.source))):
                contents[unit.element] = _with_target(unit, edit, editor.target)
                if unit.element.name == "segment":
                    openings[unit.element] = _marked_as_new(unit.element.opening, edit)
        translated = {unit.header for unit in self._units if unit.has_translation}
        for header in self._headers:
            old = header.attributes.get(self._keys[1].lower())
            if not old or not (header in translated or is_same_language(old, editor.target)):
                openings[header] = with_attribute(header.opening, self._keys[1], language_tag(editor.target))
            elif contents:
                warn_of_other_language(self.source.name, old, editor.target)

        def written(element: Element) -> str:
            parts = (written(child) if isinstance(child, Element) else child.raw for child in element.children)
            return openings.get(element, element.opening) + (contents.get(element) or "".join(parts)) + element.closing

        return self._decoded.encoded(written(self._file), "xmlcharrefreplace")

    def pairs(self, source: str, target: str) -> Iterator[Pair]:
        order = {}
        for header in self._headers:
            ours, theirs = (header.attributes.get(key.lower()) for key in self._keys)
            order[header] = -1 if is_reversed(self.source.name, ours, theirs, source, target) else 1
        for unit in self._units:
            is_draft = unit.state.startswith("needs-") or (
                unit.state == "translated" and "nsst:machine" in unit.element.opening
            )
            theirs = plain(_pieces(unit.target)) if unit.target and unit.has_translation and not is_draft else ""
            first, second = (plain(_pieces(unit.source)), theirs)[:: order[unit.header]]
            yield first, second if Language.of(target).may_write(second) else ""


def _units(parent: Element, header: Element, is_locked: bool) -> Iterator[_Unit]:
    is_locked = {"no": True, "yes": False}.get(parent.attributes.get("translate", ""), is_locked)
    if parent.name in ("trans-unit", "segment") and (source := parent.first("seg-source") or parent.first("source")):
        yield _Unit(parent, source, parent.first("target"), header, is_locked)
    for child in parent.elements("file", "body", "group", "trans-unit", "unit", "segment"):
        yield from _units(child, header, is_locked)


def _pieces(parent: Element) -> list[Piece]:
    pieces: list[Piece] = []
    for child in parent.children:
        if isinstance(child, Text):
            pieces.append(child)
        elif isinstance(child, Other):
            pieces.append(Code("word" if child.text else "anchor", child.raw, text=child.text))
        else:
            pieces += _inline(child, child.attributes)
    return pieces


def _inline(element: Element, attributes: dict[str, str]) -> Sequence[Piece]:
    name, kind = element.name, attributes.get("mtype") or attributes.get("ctype") or attributes.get("subtype")
    if name in _STARTS or name in _ENDS:
        key = attributes.get("rid") or attributes.get("startref") or attributes.get("id", "")
        return [Code("open" if name in _STARTS else "close", element.raw, f"#{key}")]
    if name == "it" or kind in ("lb", "xlf:lb", "pb", "xlf:pb"):
        return [Code("break", element.raw)]
    if name not in ("g", "pc", "mrk"):
        return [Code("word", element.raw)]
    if kind == "protected" or attributes.get("translate") == "no":
        return [Code("word", element.raw, text=element.text)]
    if kind == "seg":
        return [Code("break", element.opening), *_pieces(element), Code("break", element.closing)]
    return [Code("open", element.opening, name), *_pieces(element), Code("close", element.closing, name)]


def _with_target(unit: _Unit, edit: Edit, language: str) -> str:
    """The unit's content. A new target follows the source, and is indented like it."""
    name, old = f"{unit.source.prefix}target", unit.target
    opening = old.opening.removesuffix(">").removesuffix("/") + ">" if old else f"<{name}>"
    if old and not is_same_language(old.attributes.get("xml:lang", language), language):
        opening = with_attribute(opening, "xml:lang", language_tag(language))
    if space := unit.source.attributes.get("xml:space"):
        opening = with_attribute(opening, "xml:space", space)
    if unit.element.name == "trans-unit":
        opening = with_attribute(opening, "state", "needs-review-translation")
        opening = with_attribute(opening, "state-qualifier", "leveraged-tm" if edit.is_remembered else "mt-suggestion")
    text = "".join(escaped(piece) if isinstance(piece, str) else piece.source for piece in edit.pieces)
    parts = [child.raw for child in unit.element.children]
    place = unit.element.children.index(old or unit.source)
    indent = parts[place - 1] if place and parts[place - 1].isspace() else ""
    parts[place] = ("" if old else parts[place] + indent) + f"{opening}{text}</{name}>"
    return "".join(parts)


def _marked_as_new(segment: str, edit: Edit) -> str:
    """Version 2 has no state for a draft, but lets tools add their own."""
    opening = with_attribute(segment, "state", "translated")
    return with_attribute(opening, "subState", "nsst:memory" if edit.is_remembered else "nsst:machine")
