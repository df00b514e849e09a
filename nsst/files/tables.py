"""Tab-separated files of source and target text: translation memories, glossaries and dictionaries."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from nsst.errors import LineError
from nsst.files.text import base_language, read_lines, tidy

_QUOTED_CELL = re.compile(r'(?<![^\t\n])"[^"]*(?:""[^"]*)*"(?![^\t\n])')


def read_rows(path: Path, encoding: str | None, source: str, target: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and cells of each row that is not blank, source first.

    A header of the two language codes, after any title rows, is skipped and may give the other order.
    """
    languages, order, may_be_header = [base_language(source), base_language(target)], 1, True
    for number, raw in tab_separated(list(read_lines(path, encoding=encoding, language=source, verbatim=True))):
        cells = [" ".join(tidy(cell).split()) for cell in raw]
        heading = list(map(base_language, cells[:2]))
        if may_be_header and heading in (languages, languages[::-1], ["source", "target"]):
            order, may_be_header = -1 if heading == languages[::-1] else 1, False
        elif any(cells):
            may_be_header &= len(cells) < 2 or not all(cells[:2])
            yield number, cells[:2][::order] + cells[2:]


def tab_separated(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Quotes are text, unless the whole file is quoted the way spreadsheets do it."""
    text = "\n".join(lines)
    outside = _QUOTED_CELL.sub("", text)
    if '"' in outside or (outside.strip() and '""' not in text):
        return enumerate((line.split("\t") for line in lines), 1)
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    rows = csv.reader(io.StringIO(text.replace("\0", " ")), delimiter="\t")
    return ((rows.line_num, cells) for cells in rows)


def read_terms(path: Path, encoding: str | None, source: str, target: str) -> Iterator[tuple[int, str, str]]:
    """Line number, term and translation. Further columns, and `#` lines without a tab, are skipped."""
    for number, cells in read_rows(path, encoding, source, target):
        if len(cells) > 1 and all(cells[:2]):
            yield number, cells[0], cells[1]
        elif not cells[0].startswith("#"):
            raise LineError(path, number, "expected a term, a tab, and its translation")
