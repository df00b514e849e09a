"""Which cells' text a spreadsheet formula may read. Where that cannot be told, the answer is wider, never narrower."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import regex

LAST_ROW = 1 << 20
LAST_COLUMN = 1 << 14

_MAX_NESTING = 100  # of calls and names together; Excel allows 64 calls
_UNKNOWN = "\0"  # stands for a part of an address that is computed
_COLUMN = r"\$?[A-Za-z]{1,3}+"
_ROW = r"\$?[0-9]{1,7}+"
_ADDRESS = rf"{_COLUMN}{_ROW}(?::{_COLUMN}{_ROW})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW}"
_TOKEN = regex.compile(
    rf""""(?<string>(?:[^"]++|"")*+)"
    |(?:(?<sheet>'(?:[^']++|'')*+'|(?:\[\d++\])?[\w.]*+(?::[\w.]++)?)!)?
     (?:(?<address>{_ADDRESS})(?![\w.(\[!])
       |(?<function>[\w.]*+)\(
       |(?<table>[\w.\\]*+)\[(?<columns>(?:'.|[^\[\]']++|\[(?:'.|[^\[\]']++)*+\])*+)\]
       |(?<name>[\w.\\?]++))
    |<>|\S""",
    regex.VERBOSE,
)
_CORNER = re.compile(r"(\$?[A-Za-z]+)?(\$?\d+)?")
_COLUMN_NAME = regex.compile(r"(?:'.|[^\[\]@'])++(?=\]|$)")
_WHOLE_NUMBER = re.compile(r"[-+]?[0-9]{1,7}")
_COMPUTED_ROW = regex.compile(rf"(?<=^|:)({_COLUMN})\$?\d*+{_UNKNOWN}(?=:|$)")

# These only ask whether a cell has a number, a text or nothing.
_BLIND_FUNCTIONS = frozenset(
    """AGGREGATE AVERAGE AVERAGEA COLUMN COLUMNS COUNT COUNTA COUNTBLANK ISBLANK ISERR ISERROR ISNA ISNONTEXT ISNUMBER
    ISTEXT MAX MEDIAN MIN PRODUCT ROW ROWS STDEV STDEV.P STDEV.S STDEVP SUBTOTAL SUM SUMPRODUCT SUMSQ VAR VAR.P VAR.S
    VARP""".split()
)
# And these do so in one of their arguments.
_BLIND_ARGUMENTS = {"SUMIF": 2, "AVERAGEIF": 2, "RANK": 1, "RANK.EQ": 1} | dict.fromkeys(
    ("SUMIFS", "AVERAGEIFS", "MAXIFS", "MINIFS", "LARGE", "SMALL"), 0
)


class Area(NamedTuple):
    """A rectangle of cells, counted from 1 and with both ends."""

    sheet: str | None  # case-folded; None for every sheet
    top: int = 1
    left: int = 1
    bottom: int = LAST_ROW
    right: int = LAST_COLUMN


class Origin(NamedTuple):
    """Where a formula stands. One that serves many cells has its relative references moved by up to so much."""

    sheet: str | None
    up: int = 0
    left: int = 0
    down: int = 0
    right: int = 0


class SheetTable(NamedTuple):
    """A table that formulas may name."""

    area: Area
    columns: Sequence[str]  # case-folded
    has_header: bool


class _Call(NamedTuple):
    function: str  # empty for plain parentheses
    arguments: list[list["_Term"]]


_Term: TypeAlias = _Call | regex.Match
_EVERYTHING = frozenset({Area(None)})
_ANYWHERE = Origin(None, LAST_ROW, LAST_COLUMN, LAST_ROW, LAST_COLUMN)


class FormulaReader:
    """Finds the areas whose text formulas read, through defined names, tables, `INDIRECT` and `OFFSET`.

    Names and tables are given case-folded. `text_at` gives the fixed text of a cell, if it has one.
    """

    def __init__(
        self,
        names: Mapping[str, Sequence[str]],
        tables: Mapping[str, SheetTable],
        text_at: Callable[[Area], str | None],
    ) -> None:
        self._names = names
        self._tables = tables
        self._text_at = text_at
        self._areas_of_names: dict[tuple[str, bool], frozenset[Area]] = {}
        self._depth = 0

    def areas(self, formula: str, origin: Origin, is_blind: bool = False) -> frozenset[Area]:
        """Where the formula's value `is_blind`, a text in it counts like any other text, as in a sum."""
        return self._expression(_parsed(formula), origin, is_blind)

    def _expression(self, terms: Sequence[_Term], origin: Origin, is_blind: bool) -> frozenset[Area]:
        if self._depth >= _MAX_NESTING:
            return _EVERYTHING
        symbols = [term[0] if isinstance(term, regex.Match) else "" for term in terms]
        is_blind = (is_blind and len(terms) == 1) or symbols[1:] in (["=", '""'], ["<>", '""'])
        self._depth += 1
        areas = frozenset(area for term in terms for area in self._term(term, origin, is_blind))
        self._depth -= 1
        # A range between two computed ends, as in `A1:INDEX(C:C,9)`, has all that lies between them.
        return frozenset(_bounds(areas)) if ":" in symbols else areas

    def _term(self, term: _Term, origin: Origin, is_blind: bool) -> Iterable[Area]:
        if isinstance(term, _Call):
            return self._call(term, origin, is_blind)
        if term["name"] and term["name"].casefold() in self._names:
            return self._named(term["name"].casefold(), is_blind)
        if is_blind:
            return ()
        if term["address"]:
            return [area_of(term["address"], _moved_to(term["sheet"], origin))]
        if term["columns"] is not None or (term["name"] or "").casefold() in self._tables:
            return self._table_areas((term["table"] or term["name"] or "").casefold(), term["columns"] or "")
        return ()

    def _call(self, call: _Call, origin: Origin, is_blind: bool) -> Iterator[Area]:
        function = call.function
        for position, argument in enumerate(call.arguments):
            ignores_text = function in _BLIND_FUNCTIONS or _BLIND_ARGUMENTS.get(function) == position
            yield from self._expression(argument, origin, ignores_text or (function, position) == ("OFFSET", 0))
        if function == "INDIRECT" and not is_blind:
            yield from self._indirect(call.arguments, origin)
        if function == "OFFSET" and not is_blind:
            bases = self._expression(call.arguments[0], origin, False)
            yield from (_offset(base, call.arguments[1:]) for base in bases)

    def _named(self, name: str, is_blind: bool) -> frozenset[Area]:
        """A relative reference in a name's definition moves with the cell that uses the name."""
        key = name, is_blind
        if key not in self._areas_of_names:
            self._areas_of_names[key] = frozenset()  # for a name that uses itself
            found = (self.areas(formula, _ANYWHERE, is_blind) for formula in self._names[name])
            self._areas_of_names[key] = frozenset().union(*found)
        return self._areas_of_names[key]

    def _table_areas(self, name: str, specifier: str) -> Iterator[Area]:
        wanted = column_names(specifier)
        for table in [self._tables[name]] if name in self._tables else self._tables.values():
            area = table.area
            if table.has_header and not re.search("#(?:all|headers)", specifier, re.IGNORECASE):
                area = area._replace(top=area.top + 1)
            columns = [area.left + k for k, column in enumerate(table.columns) if column in wanted]
            yield area._replace(left=min(columns), right=max(columns)) if columns else area

    def _indirect(self, arguments: Sequence[Sequence[_Term]], origin: Origin) -> Iterable[Area]:
        """The address is read as far as it is spelled out. Failing that, the cells that give its parts are."""
        if len(arguments) > 1 and _spelling(arguments[1]).upper() not in ("1", "TRUE"):
            return _EVERYTHING
        parts = _joined_parts(arguments[0])
        spelled = "".join(_literal(part) for part in parts)
        if (areas := self._addressed(spelled, origin)) is not None:
            return areas
        filled = "".join(self._fixed_text(part, origin) for part in parts)
        if (areas := self._addressed(filled, origin)) is not None:
            return areas
        sheet, mark, _ = spelled.rpartition("!")
        return [Area(_moved_to(sheet, origin).sheet if mark else None)]

    def _addressed(self, text: str, origin: Origin) -> frozenset[Area] | None:
        """What an address with unknown parts may mean. None if that is any cell."""
        sheet, mark, address = text.rpartition("!")
        if _UNKNOWN in address:
            address = _COMPUTED_ROW.sub(r"\1", address)
            columns = regex.findall(_COLUMN, address)
            if _UNKNOWN not in address and columns:
                address = f"{columns[0]}:{columns[-1]}"
        if _UNKNOWN in address:
            return None
        return self.areas(address, _moved_to(sheet if mark else None, Origin(origin.sheet)))

    def _fixed_text(self, part: Sequence[_Term], origin: Origin) -> str:
        if len(part) == 1 and isinstance(part[0], regex.Match) and part[0]["address"]:
            text = self._text_at(area_of(part[0]["address"], _moved_to(part[0]["sheet"], origin)))
            return _UNKNOWN if text is None else text
        return _literal(part)


def area_of(address: str, origin: Origin) -> Area:
    """All cells that an address such as `B2`, `$A$1:C9` or `A:A` means from this origin."""
    rows: list[int] = []
    columns: list[int] = []
    for corner in filter(None, map(_CORNER.match, address.split(":"))):
        column, row = corner.groups()
        if row:
            rows += _reach(row, int(row.lstrip("$")[:8]), origin.up, origin.down)
        if column:
            columns += _reach(column, _column_number(column.lstrip("$")[:4]), origin.left, origin.right)
    rows = rows or [1, LAST_ROW]
    columns = columns or [1, LAST_COLUMN]
    return Area(origin.sheet, min(rows), min(columns), max(rows), max(columns))


def origin_of(addresses: str, sheet: str) -> Origin:
    """The origin of a formula that is written for the first of these cells, and serves them all."""
    areas = [area_of(address, Origin(sheet)) for address in addresses.split()]
    if not areas:
        return _ANYWHERE._replace(sheet=sheet)
    (whole,) = _bounds(areas)
    width = whole.right - whole.left
    # The first cell that has the formula need not be in the leftmost column.
    left = width if len(areas) > 1 or whole.top < whole.bottom else 0
    return Origin(sheet, areas[0].top - whole.top, left, whole.bottom - whole.top, width)


def column_names(specifier: str) -> set[str]:
    """The case-folded columns in what follows a table's name, as `[#This Row],[Price]`."""
    return {re.sub("'(.)", r"\1", name).casefold() for name in _COLUMN_NAME.findall(specifier)}


def _parsed(formula: str) -> list[_Term]:
    """The terms of a formula, with those between parentheses gathered into calls."""
    outermost = _Call("", [[]])
    open_calls = [outermost]
    for token in _TOKEN.finditer(formula):
        call = open_calls[-1]
        if token["function"] is not None:
            open_calls.append(_Call(regex.sub(r"^(?:_XL\w++\.)++", "", token["function"].upper()), [[]]))
            call.arguments[-1].append(open_calls[-1])
        elif token[0] == ")" and call is not outermost:
            open_calls.pop()
        elif token[0] == "," and call is not outermost:
            call.arguments.append([])
        else:
            call.arguments[-1].append(token)
    return outermost.arguments[0]


def _moved_to(sheet: str | None, origin: Origin) -> Origin:
    """The origin for a reference after this sheet's name. A span of sheets, or an unknown one, means them all."""
    if not sheet:
        return origin
    name = sheet[1:-1].replace("''", "'") if sheet.startswith("'") else sheet
    return origin._replace(sheet=None if ":" in name or _UNKNOWN in sheet else name.casefold())


def _reach(spelling: str, position: int, back: int, forth: int) -> list[int]:
    return [position] if spelling.startswith("$") else [position - back, position + forth]


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def _bounds(areas: Iterable[Area]) -> Iterator[Area]:
    """For each sheet, the smallest area that holds all those on it."""
    by_sheet = defaultdict(list)
    for area in areas:
        by_sheet[area.sheet].append(area)
    for sheet, group in by_sheet.items():
        _, tops, lefts, bottoms, rights = zip(*group, *by_sheet.get(None, ()), strict=True)
        yield Area(sheet, min(tops), min(lefts), max(bottoms), max(rights))


def _offset(base: Area, arguments: Sequence[Sequence[_Term]]) -> Area:
    rows, columns, height, width = [*map(_spelling, arguments), "", "", "", ""][:4]
    top, bottom = _shifted(base.top, base.bottom, rows, height) or (1, LAST_ROW)
    left, right = _shifted(base.left, base.right, columns, width) or (1, LAST_COLUMN)
    return Area(base.sheet, top, left, bottom, right)


def _shifted(first: int, last: int, shift: str, size: str) -> tuple[int, int] | None:
    """The rows or the columns that `OFFSET` gives. None if its numbers are computed."""
    if not all(_WHOLE_NUMBER.fullmatch(number) for number in (shift or "0", size or "1")):
        return None
    length = int(size or 1)
    return first + int(shift or 0) + min(length + 1, 0), last + int(shift or 0) + max(length - 1, 0)


def _spelling(terms: Sequence[_Term]) -> str:
    return "".join(term[0] if isinstance(term, regex.Match) else _UNKNOWN for term in terms)


def _joined_parts(terms: Sequence[_Term]) -> list[list[_Term]]:
    """The operands that `&` joins."""
    parts: list[list[_Term]] = [[]]
    for term in terms:
        if isinstance(term, regex.Match) and term[0] == "&":
            parts.append([])
        else:
            parts[-1].append(term)
    return parts


def _literal(part: Sequence[_Term]) -> str:
    if len(part) == 1 and isinstance(part[0], regex.Match) and part[0]["string"] is not None:
        return part[0]["string"].replace('""', '"')
    return _UNKNOWN
