"""Xcode's String Catalogs (`.xcstrings`), which hold all languages. Drafts are added, and all else keeps its bytes."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from nsst.documents.document import MARKED_AS_KEPT, Document, Edit, Editor
from nsst.documents.entries import Entry, Omission
from nsst.documents.formats.apple_strings import apple_flags
from nsst.documents.formats.bilingual import require_direction
from nsst.documents.formats.json_syntax import json_strings
from nsst.documents.formats.keyed import with_surrogates_joined
from nsst.documents.formats.multilingual import require_both, sides_of
from nsst.documents.formats.plural_forms import categories_fault, category_label, flags_of_form, target_forms
from nsst.documents.languages import language_tag, model_language
from nsst.documents.lines import LineIndex
from nsst.documents.source import Source
from nsst.documents.splicing import Splice, encoded_or_utf8, spliced, white_space_before
from nsst.errors import LineError, NsstError
from nsst.text.scripts import ANY_LETTER
from nsst.translation.plural_contexts import context_of_form

_DECODER = json.JSONDecoder()
_PUNCTUATION = re.compile(r"[\s:,]*")
_FIRST_MEMBER = re.compile(r'\s*\{\s*?(?:\n([ \t]*))?"[^"]*"(\s*:\s*)')
_OMISSIONS: dict[str, Omission | None] = {"translated": None, "machine_translated": "machine translation"}

# A string in one language: a `stringUnit` or a `stringSet`, or `variations` and `substitutions` with more of them.
_Localization = dict[str, Any]


class _Member(NamedTuple):
    """A key of a JSON object, and its value."""

    key_start: int
    start: int
    end: int
    value: Any


class _Unit(NamedTuple):
    """One text of a localization, such as a plural form."""

    path: tuple[str, ...]
    text: str
    state: str

    @property
    def category(self) -> str:
        """That of a plural form, and else empty."""
        return self.path[-2] if self.path[-3:-2] == ("plural",) else ""


class StringCatalog(Document):
    """A string that lacks the target language gets a draft in the state `needs_review`."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._decoded = source.decoded()
        self.encoding = self._decoded.encoding
        text = self._decoded.text
        json_strings(text, source.name)  # for its limit on nesting, and its messages
        try:
            catalog = _DECODER.decode(text)
        except ValueError as error:
            raise LineError(source.name, getattr(error, "lineno", 1), f"malformed JSON: {error}") from error
        if not isinstance(catalog, dict) or not isinstance(catalog.get("sourceLanguage"), str):
            raise NsstError(f"{source.name} is no String Catalog, since it names no sourceLanguage")
        self._language: str = catalog["sourceLanguage"]
        if not isinstance(catalog.get("strings"), dict):
            raise NsstError(f"{source.name} is no String Catalog, since it has no strings")
        self._strings = self._members(self._members(text.index("{"))["strings"].start)
        for key, string in self._strings.items():
            if not _has_localizations(string.value):
                line = text.count("\n", 0, string.key_start) + 1
                raise LineError(source.name, line, f"the string {key!r} is not as a String Catalog has them")
        self._codes = sorted({code for string in self._strings.values() for code in _localizations(string)})

    def rewritten(self, editor: Editor) -> bytes:
        require_direction(self.source.name, self._language, None, editor.source, editor.target)
        code = self._code_for(editor.target)
        splices = []
        is_changed = False
        for key, string in self._strings.items():
            original = self._localization(key, self._language)
            if reason := self._reason_to_skip(key, code if editor.source != editor.target else ""):
                for unit in _units(original):
                    editor.skip(unit.text, reason, with_surrogates_joined(key), self._place_of(key))
                continue
            localization = _with_target_forms(original, editor.target)
            edits = self._edits(key, localization, editor)
            is_changed |= any(edit.pieces != [unit.text] for unit, edit in edits.items())
            if edits:
                splices.append(
                    self._addition(
                        string, code, _drafted(localization, {unit.path: edit for unit, edit in edits.items()})
                    )
                )
        if not is_changed:
            return self.source.data
        return encoded_or_utf8(self._decoded, spliced(self._decoded.text, splices), self.source.name)

    def entries(self, source: str, target: str) -> Iterator[Entry]:
        """Forms are paired by their names, so the `one` of a language that has only `other` is left out."""
        present = sorted({self._language, *self._codes})
        sides = sides_of(present, source, target)
        require_both(self.source.name, sides, present, "strings")
        index = LineIndex(self._decoded.text)
        for key, string in self._strings.items():
            if string.value.get("shouldTranslate") is False:
                continue
            originals, translations = (self._nearest_units(key, side.codes) for side in sides)
            fault = _plural_fault(translations, target)
            for path, original in _with_forms_of(translations, originals, target).items():
                translation = translations.get(path, _Unit(path, "", "translated"))
                omissions = [_OMISSIONS.get(unit.state, "not reviewed") for unit in (translation, original)]
                omission = omissions[0] or omissions[1]
                entry = Entry(original.text, translation.text, _context_of(key, original), omission)
                entry = entry._replace(line=index.line_at(string.key_start), plural_fault=fault)
                yield entry._replace(place=self._place_of(key), flags=flags_of_form(original.category))
                fault = ""

    def outline(self) -> list[object]:
        return list(self._strings)

    def _code_for(self, language: str) -> str:
        """The catalogue's own code for the target, or else the one that Xcode would choose."""
        tag = language_tag(language)
        others = [code for code in self._codes if code != self._language and tag.count("-") <= code.count("-")]
        known = tag if tag in others or "-" in tag else model_language(tag, others)
        return known or {"zh": "zh-Hans"}.get(tag, tag)

    def _localization(self, key: str, code: str) -> _Localization:
        """Where the source language has no text of its own, the key is that text."""
        localization = _localizations(self._strings[key]).get(code, {})
        if code == self._language and not any(_units(localization)):
            return {"stringUnit": {"state": "translated", "value": key}}
        return localization

    def _nearest_units(self, key: str, codes: list[str]) -> dict[tuple[str, ...], _Unit]:
        """Those of the first language that has any. A text in the source language needs no review."""
        for code in codes:
            units = list(_units(self._localization(key, code)))
            if code == self._language:
                units = [unit._replace(state="translated") for unit in units]
            if units:
                return {unit.path: unit for unit in units}
        return {}

    def _reason_to_skip(self, key: str, code: str) -> str:
        string = self._strings[key].value
        if string.get("shouldTranslate") is False:
            return MARKED_AS_KEPT
        originals = {unit.text for unit in _units(self._localization(key, self._language))}
        for unit in _units(self._localization(key, code)):
            if unit.text and not (unit.state == "new" and unit.text in originals):
                return "it has a translation already"
        return "it is stale" if string.get("extractionState") == "stale" else ""

    def _edits(self, key: str, localization: _Localization, editor: Editor) -> dict[_Unit, Edit]:
        """The translation of each of a string's texts. Empty if one fails, since half a plural is of no use."""
        units = [unit for unit in _units(localization) if ANY_LETTER.search(unit.text)]
        counts = editor.counts.copy()
        place = self._place_of(key)
        comment = str(self._strings[key].value.get("comment", ""))
        edits = {}
        for unit in units:
            flags = [*apple_flags(unit.text), *flags_of_form(unit.category)]
            notes = f"{category_label(unit.category, editor.target)}\n{comment}".strip()
            edits[unit] = editor.message_edit(unit.text, flags, _context_of(key, unit), place, notes)
        if not all(edits.values()):
            editor.withdraw_parts(counts)
            return {}
        return {unit: edit for unit, edit in edits.items() if edit}

    def _place_of(self, key: str) -> str:
        return f"{self.source.name}, key {with_surrogates_joined(key)}"

    def _addition(self, string: _Member, code: str, localization: _Localization) -> Splice:
        if localizations := self._members(string.start).get("localizations"):
            return self._with_member(localizations, code, localization)
        return self._with_member(string, "localizations", {code: localization})

    def _with_member(self, parent: _Member, key: str, value: Any) -> Splice:
        """Set a key of an object. A new one goes where Xcode, which sorts them, would put it."""
        members = self._members(parent.start)
        if not members:
            return Splice(parent.start, parent.end, self._json({key: value}, parent))
        if old := members.get(key):
            return Splice(old.start, old.end, self._json(value, old))
        following = next((member for name, member in members.items() if name > key), None)
        neighbour = following or max(members.values(), key=lambda member: member.end)
        spacing = white_space_before(self._decoded.text, neighbour.key_start)
        written = json.dumps(key) + self._layout()[1] + self._json(value, neighbour)
        if following:
            return Splice(following.key_start, following.key_start, f"{written},{spacing}")
        return Splice(neighbour.end, neighbour.end, f",{spacing}{written}")

    def _json(self, value: Any, neighbour: _Member) -> str:
        """A value, indented like that of its neighbour."""
        indent, colon = self._layout()
        spacing = white_space_before(self._decoded.text, neighbour.key_start)
        indent = indent if "\n" in spacing else None
        written = json.dumps(value, ensure_ascii=False, indent=indent, separators=(",", colon))
        return with_surrogates_joined(written).replace("\n", spacing)

    def _layout(self) -> tuple[str | None, str]:
        """The file's indent for one level, and its colon with the spaces around it."""
        first = _FIRST_MEMBER.match(self._decoded.text, 0, 200)
        return (first[1], first[2]) if first else (None, ":")

    def _members(self, start: int) -> dict[str, _Member]:
        """Those of the object that starts here. Of two with one key the last counts."""
        text = self._decoded.text
        members = {}
        key_start = _after_punctuation(text, start + 1)
        while text[key_start] != "}":
            key, key_end = _DECODER.raw_decode(text, key_start)
            value_start = _after_punctuation(text, key_end)
            value, end = _DECODER.raw_decode(text, value_start)
            members[key] = _Member(key_start, value_start, end, value)
            key_start = _after_punctuation(text, end)
        return members


def _after_punctuation(text: str, position: int) -> int:
    match = _PUNCTUATION.match(text, position)
    return match.end() if match else position


def _has_localizations(string: Any) -> bool:
    """Whether it is an object whose localizations, if it has any, are objects too."""
    localizations = string.get("localizations", {}) if isinstance(string, dict) else None
    return isinstance(localizations, dict) and all(isinstance(value, dict) for value in localizations.values())


def _localizations(string: _Member) -> dict[str, _Localization]:
    return string.value.get("localizations", {})


def _texts(unit: Any) -> list[str]:
    """The one text of a `stringUnit`, or all those of a `stringSet`."""
    values = unit.get("values", [unit.get("value")]) if isinstance(unit, dict) else None
    is_valid = isinstance(values, list) and all(isinstance(value, str) for value in values)
    return list(map(with_surrogates_joined, values)) if values and is_valid else []


def _units(node: Any, path: tuple[str, ...] = ()) -> Iterator[_Unit]:
    for name, child in node.items() if isinstance(node, dict) else ():
        if name in ("stringUnit", "stringSet"):
            for position, text in enumerate(_texts(child)):
                yield _Unit((*path, str(position)), text, str(child.get("state")))
        else:
            yield from _units(child, (*path, name))


def _context_of(key: str, unit: _Unit) -> str:
    """The forms that are translated from the same text as `other` each have their own."""
    context = with_surrogates_joined(key)
    return context if unit.category in ("", "one", "other") else context_of_form(context, unit.category)


def _plural_fault(translations: dict[tuple[str, ...], _Unit], language: str) -> str:
    """Of the first of a localization's plurals that lacks a form."""
    plurals: dict[tuple[str, ...], set[str]] = {}
    for unit in translations.values():
        if unit.category and unit.text:
            plurals.setdefault(unit.path[:-2], set()).add(unit.category)
    return next(filter(None, (categories_fault(forms, language) for forms in plurals.values())), "")


def _with_forms_of(
    translations: dict[tuple[str, ...], _Unit], originals: dict[tuple[str, ...], _Unit], language: str
) -> dict[tuple[str, ...], _Unit]:
    """The originals, with the text that each plural form of the translation is made from."""
    result = dict(originals)
    for path, translation in translations.items():
        forms = {unit.category: unit for unit in originals.values() if unit.category and unit.path[:-2] == path[:-2]}
        if translation.category and "other" in forms:
            texts = target_forms({name: unit.text for name, unit in forms.items()}, language)
            result[path] = forms["other"]._replace(path=path, text=texts.get(translation.category, texts["other"]))
    return result


def _with_target_forms(node: Any, language: str) -> Any:
    """A localization with the plural forms of the target language, still in the words of the source."""
    if not isinstance(node, dict):
        return node
    result = {name: _with_target_forms(child, language) for name, child in node.items()}
    units = list(_units(result.get("plural")))
    forms = {unit.path[0]: unit.text for unit in units if len(unit.path) == 2}
    if forms and len(forms) == len(units):
        sources = sorted(target_forms(forms, language).items())
        result["plural"] = {category: {"stringUnit": {"value": text}} for category, text in sources}
    return result


def _drafted(node: Any, edit_by_path: dict[tuple[str, ...], Edit], path: tuple[str, ...] = ()) -> Any:
    """A localization with each text replaced by its translation. One that a reviewer has confirmed is no draft."""
    if not isinstance(node, dict):
        return node
    result = {}
    for name, child in node.items():
        if name not in ("stringUnit", "stringSet") or not (texts := _texts(child)):
            result[name] = _drafted(child, edit_by_path, (*path, name))
            continue
        edits = [edit_by_path.get((*path, str(position)), Edit([text])) for position, text in enumerate(texts)]
        state = "translated" if all(edit.is_confirmed for edit in edits) else "needs_review"
        values = [str(edit.pieces[0]) for edit in edits]
        result[name] = {"state": state, "values": values} if "values" in child else {"state": state, "value": values[0]}
    return result
