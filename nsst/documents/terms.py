"""Glossaries and dictionaries. They are read like any other file of pairs, most often a table or a termbase."""

import logging
from collections.abc import Iterator
from pathlib import Path

from nsst.documents.document import plain
from nsst.documents.formats import FORMATS, format_of, open_document
from nsst.documents.source import ReadOptions
from nsst.translation.terms.fixed import FORBIDDEN

log = logging.getLogger(__name__)


def read_terms(
    path: Path, encoding: str | None, source: str, target: str, with_others: bool = False, keeps_lines: bool = False
) -> Iterator[tuple[str, str, str]]:
    """Each entry's place in the file, its term and its translation. Incomplete entries are counted in a warning.

    A file whose ending names no format of pairs is read as a table with tabs or another delimiter. `with_others`
    adds an entry for each synonym, and one for each forbidden translation, which is marked as in a table. With
    `keeps_lines`, the line breaks in a cell stay.
    """
    kind = format_of(path)
    options = ReadOptions(source, encoding, is_glossary=True)
    document = open_document(path, options, kind if kind and kind.has_pairs else FORMATS["csv"])
    incomplete = []
    has_terms = False
    for entry in document.entries(source, target):
        term, translation = (
            text if keeps_lines and isinstance(text, str) else plain(text) for text in (entry.source, entry.target)
        )
        place = entry.place or str(path)
        translations = [translation] if translation else []
        if with_others:
            translations += [*entry.synonyms, *(FORBIDDEN + text for text in entry.forbidden if text)]
        if term and translations and not entry.omission:
            has_terms = True
            yield from ((place, term, text) for text in translations)
        else:
            incomplete.append(place)
    if incomplete:
        log.warning("entries left out as empty or unfinished: %d; the first is at %s", len(incomplete), incomplete[0])
    if not has_terms:
        log.warning("%s has no term with a translation", path)
