"""Tables of pairs or of terms: CSV, TSV, XLSX and JSON Lines."""

import io
import json
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from nsst.documents.document import Document, plain
from nsst.documents.entries import STATUSES_NOT_TO_USE, Entry
from nsst.documents.formats.table_headers import HEAD_ROWS, ColumnPositions, columns_of, doubt_about, find_header
from nsst.documents.formats.table_rows import Row, delimited_rows
from nsst.documents.package import Package
from nsst.documents.source import MAX_ARCHIVE_BYTES
from nsst.errors import LineError, NsstError

# Of two that fit equally well the first wins, since commas are the likeliest to be a part of the text.
_DELIMITERS = "\t;|,"
_NAMED_DELIMITER = re.compile(r'"?sep=(.)"?\n')  # Excel's first line
_COMMENT_LINE = re.compile(r"(?m)^#(?: [^\t\n]*|[^\t\n;|,]*)$")
_SAMPLE_CHARACTERS = 1 << 16
_SAMPLE_ROWS = 200


class Delimited(Document):
    """A CSV or TSV file."""

    limit = MAX_ARCHIVE_BYTES

    def entries(self, source: str, target: str) -> Iterator[Entry]:
        name = self.source.name
        text = self.source.decoded().text.replace("\r\n", "\n").replace("\r", " ")
        if self.source.options.is_glossary:
            text = _COMMENT_LINE.sub("", text)
        if named := _NAMED_DELIMITER.match(text):
            delimiter = named[1]
            text = "\n" + text[named.end() :]
        else:
            delimiter = max(_DELIMITERS, key=lambda candidate: self._fit(text, candidate, source, target))
        table = _Table(name, delimited_rows(text, delimiter, name), source, target)
        # A further cell may be a remark. But after a comma it is more likely the rest of a text that lacks quotes.
        has_remarks = self.source.options.is_glossary and delimiter != ","
        return table.entries(has_remarks, may_be_torn=delimiter != "\t")

    def _fit(self, text: str, delimiter: str, source: str, target: str) -> tuple[bool, int, int]:
        """How well a delimiter fits: whether it gives a header, how many rows of two cells, and how many of more."""
        rows = delimited_rows(text[:_SAMPLE_CHARACTERS], delimiter, self.source.name, is_strict=False)
        sample = _Table(self.source.name, islice(rows, _SAMPLE_ROWS), source, target)
        with_delimiter = sum(len(row.cells) > 1 for row in sample.rows)
        if delimiter != "\t":
            pairs = sum(_width(row.cells) == 2 for row in sample.rows)
        elif with_delimiter and (".tsv" in self.source.name.lower() or self.source.options.is_glossary):
            pairs = _SAMPLE_ROWS
        else:
            pairs = with_delimiter
        return sample.header is not None, pairs, with_delimiter


class WorkbookTables(Document):
    """An XLSX file, read as tables of pairs."""

    limit = MAX_ARCHIVE_BYTES

    def entries(self, source: str, target: str) -> Iterator[Entry]:
        """Those of the sheets whose header tells the columns; if none has such a header, of all sheets."""
        Package(self.source, "XLSX")  # checks the limits, which openpyxl does not
        tables = [_Table(f"{self.source.name} ({title})", rows, source, target) for title, rows in self._sheets()]
        for table in [table for table in tables if table.header] or tables:
            yield from table.entries(self.source.options.is_glossary)

    def _sheets(self) -> list[tuple[str, list[Row]]]:
        import openpyxl
        from openpyxl.utils.escape import unescape

        def text_of(cell: Any) -> str:
            return "" if cell.value is None or cell.data_type == "e" else unescape(str(cell.value))

        sheets = []
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and extensions, which are not read
                for sheet in openpyxl.load_workbook(io.BytesIO(self.source.data), True, data_only=True).worksheets:
                    sheet.reset_dimensions()  # which some programs state wrongly
                    # A row ends at its last text, so an empty translation needs its cell added.
                    rows = ([*map(text_of, row), ""] for row in sheet.iter_rows())
                    sheets.append((sheet.title, [Row(line, cells) for line, cells in enumerate(rows, 1) if any(cells)]))
        except Exception as error:  # the library lets those of ZIP, XML and its own checks through
            raise NsstError(f"{self.source.name} is no XLSX file, or is damaged ({error})") from error
        return sheets


class JsonLines(Document):
    """A file with one pair on each line, in JSON."""

    limit = MAX_ARCHIVE_BYTES

    def entries(self, source: str, target: str) -> Iterator[Entry]:
        """Each line is a list of two texts, or an object whose keys are like a table's headings."""
        name = self.source.name
        columns_by_keys: dict[tuple[str, ...], ColumnPositions | None] = {}
        for line, record in self._records():
            columns = None
            values = record
            if isinstance(record, dict):
                fields = record["translation"] if isinstance(record.get("translation"), dict) else record
                if (keys := tuple(fields)) not in columns_by_keys:
                    columns_by_keys[keys] = columns_of(keys, source, target)
                columns = columns_by_keys[keys]
                values = list(fields.values())
                if not columns and any(columns_by_keys.values()):
                    yield Entry("", "", place=f"{name}, line {line}")
                    continue
            elif isinstance(record, list) and len(record) == 2:
                columns = ColumnPositions(0, 1)
            if not columns or any(isinstance(values[side], dict | list) for side in (columns.source, columns.target)):
                raise LineError(name, line, f'expected texts as in {{"{source}": …, "{target}": …}}, or a list of two')
            # JSON can spell half a surrogate pair, which is no character.
            cells = ["" if value is None else str(value).encode(errors="ignore").decode() for value in values]
            yield _entry(name, Row(line, cells), columns)

    def _records(self) -> Iterator[tuple[int, Any]]:
        for line, text in enumerate(self.source.decoded().text.split("\n"), 1):
            try:
                record = json.loads(text, strict=False) if text.strip() else None
            except (ValueError, RecursionError) as error:
                raise LineError(self.source.name, line, f"malformed JSON: {getattr(error, 'msg', error)}") from error
            if record is not None:
                yield line, record


class _Table:
    """The rows of a file or a sheet that are not blank, and its header if it has one."""

    def __init__(self, name: str, rows: Iterator[Row] | list[Row], source: str, target: str) -> None:
        self._name = name
        self._languages = (source, target)
        trimmed = (Row(line, [cell.strip() if plain(cell) else "" for cell in cells]) for line, cells in rows)
        self.rows = [row for row in trimmed if any(row.cells)]
        self._head = [list(map(plain, row.cells)) for row in self.rows[:HEAD_ROWS]]
        self.header = find_header(self._head, source, target)

    def entries(self, has_remarks: bool, may_be_torn: bool = False) -> Iterator[Entry]:
        """With `has_remarks`, a table without a header may have further columns, which are ignored.

        Where cells `may_be_torn` at a delimiter in their text, a row may not be longer than the header.
        """
        if not self.header:
            yield from self._entries_without_header(has_remarks)
            return
        index, columns = self.header
        headings = self.rows[index].cells
        for row in self.rows[index + 1 :]:
            if may_be_torn and not has_remarks and _width(row.cells) > len(headings):
                problem = "more cells than the header has; put quotes around a cell with a delimiter"
                raise LineError(self._name, row.line, problem)
            if row.cells != headings:
                yield _entry(self._name, row, columns)

    def _entries_without_header(self, has_remarks: bool) -> Iterator[Entry]:
        """The first column of text is the source, and the next one the target."""
        first = next((index for index, row in enumerate(self.rows) if sum(map(bool, row.cells)) > 1), 0)
        if first < len(self._head) and (doubt := doubt_about(self._head[first], *self._languages)):
            raise LineError(self._name, self.rows[first].line, doubt)
        start = _first_text_column(self.rows[first:])
        for index, row in enumerate(self.rows):
            is_too_long = _width(row.cells) > start + 2 and not has_remarks
            is_too_short = len(row.cells) < start + 2 and index >= first  # a title may have one cell
            if is_too_long or is_too_short:
                problem = "expected two columns, source and target, or a header that names {} and {}"
                raise LineError(self._name, row.line, problem.format(*self._languages))
            yield _entry(self._name, row, ColumnPositions(start, start + 1))


def _entry(name: str, row: Row, columns: ColumnPositions) -> Entry:
    def cell(position: int | None) -> str:
        return row.cells[position] if position is not None and position < len(row.cells) else ""

    remarks = (text for position, text in enumerate(row.cells) if position not in (columns.source, columns.target))
    is_forbidden = any(remark.lower().partition("term-")[0] in STATUSES_NOT_TO_USE for remark in remarks)
    return Entry(
        cell(columns.source),
        cell(columns.target),
        cell(columns.context) or None,
        "not reviewed" if cell(columns.fuzzy).casefold() in ("true", "yes", "1") else None,
        place=f"{name}, line {row.line}",
        forbidden=(cell(columns.target),) if is_forbidden else (),
        line=row.line,
    )


def _first_text_column(rows: Sequence[Row]) -> int:
    """Empty columns are passed over, and so is one that only numbers the rows."""
    start = min((next(position for position, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    is_numbered = all(len(row.cells) > start + 2 and row.cells[start].isdecimal() for row in rows)
    return start + 1 if is_numbered and any(_width(row.cells) > start + 2 for row in rows) else start


def _width(cells: Sequence[str]) -> int:
    """The number of cells without the empty ones at the end."""
    return max((position + 1 for position, cell in enumerate(cells) if cell), default=0)
