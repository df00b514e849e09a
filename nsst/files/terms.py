"""Glossaries and dictionaries: a term, a tab, its translation."""

from collections.abc import Iterator
from pathlib import Path

from nsst.errors import LineError
from nsst.files.text import read_lines, tidy


def read_terms(path: Path, encoding: str | None, language: str) -> Iterator[tuple[int, str, str]]:
    """Line number, term and translation. Further columns, blank lines and `#` lines without a tab are skipped."""
    for number, line in enumerate(read_lines(path, encoding=encoding, language=language, verbatim=True), 1):
        term, translation = (tidy(cell).strip() for cell in (*line.split("\t"), "")[:2])
        if term and translation:
            yield number, term, translation
        elif (term or translation) and not term.startswith("#"):
            raise LineError(path, number, "expected a term, a tab, and its translation")
