"""The rows of a CSV or TSV file, as spreadsheets and scripts write them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nsst.errors import LineError

_QUOTED = r'"(?P<quoted>[^"]*(?:""[^"]*)*)"(?![^\t\n])'
_QUOTED_CELL = re.compile(rf"(?<![^\t\n]){_QUOTED}")
_CELL = re.compile(rf"(?:{_QUOTED}|(?P<bare>[^\t\n]*))(?P<end>[\t\n]|\Z)")


class Row(NamedTuple):
    """One record of the file, which may span several lines."""

    line: int  # on which it starts
    cells: list[str]


def delimited_rows(text: str, delimiter: str, name: str, is_strict: bool = True) -> Iterator[Row]:
    """Unless it `is_strict`, quotes that do not match are no error."""
    if delimiter == "\t":
        yield from _tab_separated(text)
        return
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    stream = io.StringIO(text.replace("\0", " "))
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True, strict=is_strict)
    line = 1
    try:
        for cells in reader:
            yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        problem = f"a cell's quotes do not match ({error}); double those inside a quoted cell"
        raise LineError(name, line, problem) from error


def _tab_separated(text: str) -> list[Row]:
    """Scripts write quotes as text, and spreadsheets put them around cells. The whole file must show which it is."""
    literal = [Row(line, row.split("\t")) for line, row in enumerate(text.split("\n"), 1)]
    if '"' not in text:
        return literal
    unquoted = list(_unquoted_rows(text))
    outside = _QUOTED_CELL.sub("", text)
    is_always_quoted = '"' not in outside and ('""' in text or not outside.strip())
    # A cell with a line break or a tab in it leaves rows of the wrong length, if its quotes are taken for text.
    return unquoted if is_always_quoted or _disorder(unquoted) < _disorder(literal) else literal


def _unquoted_rows(text: str) -> Iterator[Row]:
    row = Row(1, [])
    line = 1
    for cell in _CELL.finditer(text):
        row.cells.append(cell["bare"] if cell["quoted"] is None else cell["quoted"].replace('""', '"'))
        line += cell[0].count("\n")
        if cell["end"] != "\t":
            yield row
            row = Row(line, [])
        if not cell["end"]:
            return


def _disorder(rows: Sequence[Row]) -> tuple[int, int]:
    """How many rows differ from the usual number of filled cells; and that number, since fewer columns are likelier."""
    widths = Counter(sum(map(bool, row.cells)) for row in rows if any(row.cells))
    usual = max((width for width in widths if width > 1), key=widths.__getitem__, default=0)
    return widths.total() - widths[usual], usual
