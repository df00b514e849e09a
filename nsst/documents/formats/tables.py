"""Tables of pairs, as spreadsheets save them: CSV, TSV, XLSX and JSON Lines."""

import csv
import io
import json
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from nsst.documents.document import Document, Pair, plain
from nsst.documents.languages import Language, code_in_heading
from nsst.documents.package import Package
from nsst.documents.source import MAX_ARCHIVE_BYTES
from nsst.errors import LineError, NsstError
from nsst.files.tables import tab_separated

_Row = tuple[int, list[str]]  # its line and its cells

_ROLES = (
    ("source", "src", "source text", "source_text", "original", "msgid"),
    ("target", "tgt", "trg", "target text", "target_text", "translation", "msgstr"),
)
_HEAD_ROWS = 30


class _Columns(NamedTuple):
    source: int
    target: int
    first_row: int


class Delimited(Document):
    limit = MAX_ARCHIVE_BYTES

    def pairs(self, source: str, target: str) -> Iterator[Pair]:
        text = self.source.decoded().text.replace("\r\n", "\n").replace("\r", " ")
        if named := re.match(r'"?sep=(.)"?\n', text):
            return _pairs(list(self._rows("\n" + text[named.end() :], named[1])), self.source.name, source, target)

        def fit(delimiter: str) -> tuple[bool, float]:
            """Commas are the likeliest to be in the text, so they lose a tie."""
            head = _filled(list(islice(self._rows(text[: 1 << 16], delimiter, is_strict=False), 200)))
            has_two = sum(len(cells) > 1 if delimiter == "\t" else _width(cells) == 2 for _, cells in head)
            is_named = delimiter == "\t" and ".tsv" in self.source.name.lower() and has_two
            return _header(head, source, target) is not None, len(head) if is_named else has_two

        return _pairs(list(self._rows(text, max("\t;|,", key=fit))), self.source.name, source, target)

    def _rows(self, text: str, delimiter: str, is_strict: bool = True) -> Iterator[_Row]:
        if delimiter == "\t":
            yield from tab_separated(text.split("\n"))
            return
        csv.field_size_limit(max(csv.field_size_limit(), len(text)))
        stream = io.StringIO(text.replace("\0", " "))
        rows, line = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=is_strict), 1
        try:
            for cells in rows:
                yield line, cells
                line = rows.line_num + 1
        except csv.Error as error:
            problem = f"a cell's quotes do not match ({error}); double those inside a quoted cell"
            raise LineError(self.source.name, line, problem) from error


class Workbook(Document):
    limit = MAX_ARCHIVE_BYTES

    def pairs(self, source: str, target: str) -> Iterator[Pair]:
        """The sheets whose header names the languages; if none does, all of them."""
        Package(self.source, "XLSX")
        sheets = self._sheets()
        named = {title: rows for title, rows in sheets.items() if _header(_filled(rows), source, target)}
        for title, rows in (named or sheets).items():
            yield from _pairs(rows, f"{self.source.name} ({title})", source, target)

    def _sheets(self) -> dict[str, list[_Row]]:
        import openpyxl
        from openpyxl.utils.escape import unescape

        def cell(value: Any, kind: str) -> str:
            return "" if value is None or kind == "e" else unescape(str(value))

        sheets = {}
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and extensions, which are not read
                for sheet in openpyxl.load_workbook(io.BytesIO(self.source.data), True, data_only=True).worksheets:
                    sheet.reset_dimensions()  # which some programs state wrongly
                    rows = ([cell(own.value, own.data_type) for own in row] for row in sheet.iter_rows())
                    sheets[sheet.title] = [(line, cells) for line, cells in enumerate(rows, 1) if any(cells)]
        except Exception as error:  # the library lets those of ZIP, XML and its own checks through
            raise NsstError(f"{self.source.name} is no XLSX file, or is damaged ({error})") from error
        return sheets


class JsonLines(Document):
    limit = MAX_ARCHIVE_BYTES

    def pairs(self, source: str, target: str) -> Iterator[Pair]:
        """Each line is a list of two texts, or an object whose keys are like a table's headings."""
        name, columns = self.source.name, dict[tuple[str, ...], _Columns | None]()
        for number, line in enumerate(self.source.decoded().text.split("\n"), 1):
            try:
                record = json.loads(line, strict=False) if line.strip() else None
            except (ValueError, RecursionError) as error:
                raise LineError(name, number, f"malformed JSON: {getattr(error, 'msg', error)}") from error
            if isinstance(record, dict):
                record = record["translation"] if isinstance(record.get("translation"), dict) else record
                if (keys := tuple(record)) not in columns:
                    columns[keys] = _header([(number, list(keys))], source, target)
                if own := columns[keys]:
                    record = [record[keys[own.source]], record[keys[own.target]]]
                elif any(columns.values()):
                    record = [None, None]
            if isinstance(record, list) and len(record) == 2 and not any(isinstance(x, dict | list) for x in record):
                # JSON can spell half a surrogate pair, which is no character.
                texts = ("" if value is None else str(value).encode(errors="ignore").decode() for value in record)
                yield plain([next(texts)]), plain([next(texts)])
            elif record is not None:
                raise LineError(
                    name, number, f'expected texts as in {{"{source}": …, "{target}": …}}, or a list of two'
                )


def _pairs(rows: Sequence[_Row], name: str, source: str, target: str) -> Iterator[Pair]:
    rows = _filled(rows)
    if not (columns := _header(rows, source, target)):
        _refuse_other_languages(rows, name, source, target)
        start = min((next(k for k, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
        columns = _Columns(start, start + 1, 0)
        has_pairs = False
        for line, cells in rows:
            if _width(cells) > start + 2 or (len(cells) < start + 2 and (has_pairs or line == rows[-1][0])):
                problem = f"expected two columns, source and target, or a header that names {source} and {target}"
                raise LineError(name, line, problem)
            has_pairs |= _width(cells) > start + 1
    header = rows[columns.first_row - 1][1] if columns.first_row else None
    for line, cells in rows[columns.first_row :]:
        if header and _width(cells) > max(len(header), 2) and name.lower().endswith(".csv"):
            raise LineError(name, line, "more cells than the header has; put quotes around a cell with a delimiter")
        if cells != header:
            ours, theirs = (cells[k] if k < len(cells) else "" for k in columns[:2])
            yield ours, theirs if Language.of(target).may_write(theirs) else ""


def _filled(rows: Sequence[_Row]) -> list[_Row]:
    tidied = ((line, [plain([cell]) for cell in cells]) for line, cells in rows)
    return [(line, cells) for line, cells in tidied if any(cells)]


def _width(cells: Sequence[str]) -> int:
    return max((k + 1 for k, cell in enumerate(cells) if cell), default=0)


def _header(rows: Sequence[_Row], source: str, target: str) -> _Columns | None:
    """Only titles may stand above it: rows with fewer cells, or with a label such as `Date:`."""
    widest = 0
    for number, (_, cells) in enumerate(rows[:_HEAD_ROWS]):
        ours, theirs = (_column(cells, language) for language in (source, target))
        if ours is None or theirs is None:
            ours, theirs = (next((k for k, c in enumerate(cells) if c.casefold() in role), None) for role in _ROLES)
        count = sum(map(bool, cells))
        if ours is not None and theirs is not None and ours != theirs and count > widest:
            return _Columns(ours, theirs, number + 1)
        widest = max(widest, 1 if cells[:1] and cells[0].endswith(":") else count)
    return None


def _column(cells: Sequence[str], language: str) -> int | None:
    codes = {code: k for k, cell in reversed(list(enumerate(cells))) if (code := code_in_heading(cell, language))}
    return next((codes[code] for code in Language.of(language).among(reversed(codes))), None)


def _refuse_other_languages(rows: Sequence[_Row], name: str, source: str, target: str) -> None:
    """A first row that names just one of our languages is a header, and no pair."""
    for line, cells in [row for row in rows[:_HEAD_ROWS] if sum(map(bool, row[1])) > 1][:1]:
        if sum(bool(code_in_heading(cell, own)) for cell in cells for own in (source, target)) == 1:
            problem = f"the columns are {', '.join(filter(None, cells))}, not {source} and {target}"
            raise LineError(name, line, f"{problem}; set --source and --target, or add a header with both")
