"""Termbases in TBX, in the versions of 2008 and of 2019."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from nsst.documents.document import Document, plain
from nsst.documents.entries import STATUSES_NOT_TO_USE, Entry
from nsst.documents.formats.multilingual import LanguageSide, language_of, languages_in, require_both, sides_of
from nsst.documents.safe_xml import closed_elements, decoded_xml, name_of
from nsst.documents.source import MAX_ARCHIVE_BYTES

# The names of 2008, and those of 2019.
_CONCEPTS = ("termEntry", "conceptEntry")
_LANGUAGE_SECTIONS = ("langSet", "langSec")
_STATUS_TYPES = ("administrativeStatus", "normativeAuthorization", "usageStatus")


class _TermEntry(NamedTuple):
    text: str
    status: str  # in lower case


class Tbx(Document):
    """A termbase, which is read for its pairs only."""

    limit = MAX_ARCHIVE_BYTES

    def entries(self, source: str, target: str) -> Iterator[Entry]:
        """Each of a concept's source terms with the preferred target term, or else the first that may be used."""
        name = self.source.name
        text = decoded_xml(self.source).text
        present = languages_in(text, *_LANGUAGE_SECTIONS)
        source_side, target_side = sides_of(present, source, target)
        for element in closed_elements(text, name):
            if name_of(element) not in _CONCEPTS:
                continue
            targets = _terms(element, target_side)
            allowed = [term for term in targets if not term.status.startswith(STATUSES_NOT_TO_USE)]
            best = min(allowed, key=lambda term: not term.status.startswith("preferred"), default=_TermEntry("", ""))
            synonyms = tuple(term.text for term in allowed if term is not best)
            forbidden = tuple(term.text for term in targets if term not in allowed)
            place = f"{name}, line {element.sourceline}"
            for term in _terms(element, source_side) or [_TermEntry("", "")]:
                yield Entry(term.text, best.text, place=place, synonyms=synonyms, forbidden=forbidden)
            element.clear()
        require_both(name, (source_side, target_side), present, "terms")


def _terms(concept: Any, side: LanguageSide) -> list[_TermEntry]:
    """Those of the nearest language code that has any."""
    for code in side.codes:
        sections = (child for child in concept if name_of(child) in _LANGUAGE_SECTIONS and language_of(child) == code)
        elements = (element for section in sections for element in section.iterfind(".//{*}term"))
        terms = [_TermEntry(plain("".join(element.itertext())), _status(element)) for element in elements]
        if terms := [term for term in terms if term.text and side.language.may_write(term.text)]:
            return terms
    return []


def _status(term: Any) -> str:
    """It is the type of a note beside the term, or in the style of 2019 an element of its own."""
    for note in term.getparent().iter("{*}*"):
        if note.get("type") in _STATUS_TYPES or name_of(note) in _STATUS_TYPES:
            return (note.text or "").strip().lower()
    return ""
