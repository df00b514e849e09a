"""Termbases in TBX, in the versions of 2008 and of 2019."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from nsst.documents.document import Document, plain
from nsst.documents.entries import STATUSES_NOT_TO_USE, Entry
from nsst.documents.formats.multilingual import LanguageSide, language_of, languages_in, require_both, sides_of
from nsst.documents.safe_xml import closed_elements, decoded_xml, name_of
from nsst.documents.source import MAX_ARCHIVE_BYTES

# The names of 2008, and those of 2019.
_CONCEPTS = ("termEntry", "conceptEntry")
_LANGUAGE_SECTIONS = ("langSet", "langSec")
# Tools name their notes freely, so names are compared in small letters and without spaces.
_STATUS_NOTE = re.compile(r"(?:administrative|usage|term|entry)?status|normativeauthorization|usage")
_FLAGS = ("forbidden", "preferred")  # statuses that are the name of a note whose value is true
_YES = ("yes", "true", "1")
_NO = ("no", "false", "0")


class _TermEntry(NamedTuple):
    text: str
    status: str  # in lower case
    stays: bool  # it is the same in every language


class Tbx(Document):
    """A termbase, which is read for its pairs only."""

    limit = MAX_ARCHIVE_BYTES

    def entries(self, source: str, target: str) -> Iterator[Entry]:
        """Each of a concept's source terms with the preferred target term, or else the first that may be used."""
        name = self.source.name
        text = decoded_xml(self.source).text
        present = languages_in(text, *_LANGUAGE_SECTIONS)
        source_side, target_side = sides_of(present, source, target)
        sides = [source_side, target_side]
        for element in closed_elements(text, name):
            if name_of(element) not in _CONCEPTS:
                continue
            place = f"{name}, line {element.sourceline}"
            originals = _terms(element, source_side) or [_TermEntry("", "", False)]
            is_withdrawn = _status(_notes(element)).startswith(STATUSES_NOT_TO_USE)
            targets = _terms(element, target_side)
            allowed = [term for term in targets if not term.status.startswith(STATUSES_NOT_TO_USE)]
            best = min(allowed, key=lambda term: not term.status.startswith("preferred"), default=None)
            synonyms = tuple(term.text for term in allowed if term is not best)
            forbidden = tuple(term.text for term in targets if term not in allowed)
            for term in originals:
                if is_withdrawn:
                    yield Entry(term.text, best.text if best else "", omission="rejected", place=place)
                elif term.stays:
                    sides = [source_side]  # such a term needs no translation in the file
                    yield Entry(term.text, term.text, place=place, line=element.sourceline)
                else:
                    entry = Entry(term.text, best.text if best else "", place=place, line=element.sourceline)
                    yield entry._replace(synonyms=synonyms, forbidden=forbidden)
            element.clear()
        require_both(name, sides, present, "terms")


def _terms(concept: Any, side: LanguageSide) -> list[_TermEntry]:
    """Those of the nearest language code that has any."""
    for code in side.codes:
        sections = (child for child in concept if name_of(child) in _LANGUAGE_SECTIONS and language_of(child) == code)
        elements = (element for section in sections for element in section.iterfind(".//{*}term"))
        terms = [_term(element, concept) for element in elements]
        if terms := [term for term in terms if term.text and side.language.may_write(term.text)]:
            return terms
    return []


def _term(term: Any, concept: Any) -> _TermEntry:
    """A note counts for all the terms in the element that it stands in."""
    notes = []
    for level in term.iterancestors():
        notes += _notes(level)
        if level is concept:
            break
    stays = any(
        (name in ("translationneeded", "translatable", "translate") and value in _NO)
        or (name == "donottranslate" and value in _YES)
        for name, value in notes
    )
    return _TermEntry(plain("".join(term.itertext())), _status(notes), stays)


def _notes(level: Any) -> list[tuple[str, str]]:
    """The name and value of each of an element's own notes. The name is its type, or in the style of 2019 its tag."""
    groups = (child for child in level if name_of(child) in ("descripGrp", "adminGrp", "termNoteGrp"))
    notes = (note for parent in (level, *groups) for note in parent)
    return [
        (re.sub(r"^x-|[\W_]", "", (note.get("type") or name_of(note)).lower()), (note.text or "").strip().lower())
        for note in notes
        if name_of(note) and not len(note)
    ]


def _status(notes: Iterable[tuple[str, str]]) -> str:
    """Of several, one that forbids the term comes first, and then one that prefers it."""
    statuses = [
        name if name in _FLAGS else value
        for name, value in notes
        if _STATUS_NOTE.fullmatch(name) or (name in _FLAGS and value in _YES)
    ]
    telling = (status for kind in (STATUSES_NOT_TO_USE, "preferred") for status in statuses if status.startswith(kind))
    return next(telling, "")
