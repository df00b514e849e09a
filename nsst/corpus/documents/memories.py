"""Text that is aligned already: TMX and two-column TSV."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from nsst.corpus.documents.pairing import kind_of
from nsst.corpus.documents.safe_xml import closed_elements, entity_text, name_of
from nsst.errors import LineError, NsstError
from nsst.files.tables import read_rows
from nsst.files.text import base_language, tidy

_XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
# These hold the original format's codes, not text.
_CODES = {"bpt": "", "ept": "", "it": "", "ut": "", "ph": " "}


def read_memory(path: Path, source: str, target: str, encoding: str | None) -> list[tuple[str, str]]:
    return list(_tmx(path, source, target) if kind_of(path) == ".tmx" else _tsv(path, source, target, encoding))


def _tmx(path: Path, source: str, target: str) -> Iterator[tuple[str, str]]:
    languages: set[str] = set()
    for unit in closed_elements(path):
        if name_of(unit) == "tu":
            variants = {
                (tuv.get(_XML_LANG) or tuv.get("lang") or "").lower().replace("_", "-"): _segment_text(seg)
                for tuv in unit
                for seg in tuv
                if name_of(seg) == "seg"
            }
            languages.update(variants)
            yield _variant(variants, source), _variant(variants, target)
            unit.clear()
    for language in (source, target):
        if base_language(language) not in map(base_language, languages):
            found = ", ".join(sorted(languages)) or "none"
            raise NsstError(f"{path} has no segments in {language} (it has: {found}); set --source and --target")


def _variant(variants: dict[str, str], language: str) -> str:
    """The exact code, or else any region of the language."""
    related = (text for code, text in variants.items() if base_language(code) == base_language(language))
    segment = variants.get(language.lower().replace("_", "-")) or next(related, "")
    return " ".join(tidy(segment).split())


def _segment_text(element: Any) -> str:
    pieces = [element.text or ""]
    for child in element:
        name = name_of(child)
        pieces += [
            _CODES[name] if name in _CODES else _segment_text(child) if name else entity_text(child),
            child.tail or "",
        ]
    return "".join(pieces)


def _tsv(path: Path, source: str, target: str, encoding: str | None) -> Iterator[tuple[str, str]]:
    for number, cells in read_rows(path, encoding, source, target):
        if len(cells) < 2 or any(cells[2:]):
            raise LineError(path, number, "expected two columns, source and target, with one tab between them")
        yield cells[0], cells[1]
