"""The texts of a workbook on which something computed may depend, and which a translation must leave as they are."""

import html
import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import regex

from nsst.documents.formats.keyed import with_surrogates_joined
from nsst.documents.formats.office import Part, descendants
from nsst.documents.formats.xlsx_formulas import (
    Area,
    FormulaReader,
    Origin,
    SheetTable,
    area_of,
    column_names,
    origin_of,
)
from nsst.documents.tree import Element, parse_xml_content

# Sheets may be far too large for a tree, so they are searched.
_PREFIX = r"(?:\w++:)?"
_FORMULA_OR_RULE = regex.compile(
    rf"<{_PREFIX}(?:(?<name>f|formula[12]?|\w+Formula)(?:\s[^<>]*+)?(?<!/)>"
    r"(?:<!\[CDATA\[(?<formula>(?:[^\]]++|\](?!\]>))*+)|(?<formula>[^<]++))"
    r"|(?<name>conditionalFormatting|cfRule|dataValidation|autoFilter|filterColumn|customFilters|extLst)\b[^<>]*+>)"
)
_TEXT_CELL = regex.compile(
    rf"""<{_PREFIX}c(?=\s[^<>]*?\bt=["'](?<type>s|inlineStr)["'])(?:(?=[^<>]*?\sr=["'](?<address>\w++)))?[^<>]*+>"""
    rf"(?<content>(?:[^<]++|<(?!/?{_PREFIX}(?:c|row)\b))*+)"
)
_STRING_NUMBER = regex.compile(r">\s*+([0-9]{1,9})\s*+<")
_LITERAL = regex.compile(r'"((?:[^"]++|"")*+)"')
_BRACKETED = regex.compile(r"\[(?:'.|[^\[\]'])++\]")
# The values that a filter lets through, and the fields and items of a pivot table.
_NAMED_VALUE = re.compile(r'<(?:\w+:)?(?:filter|customFilter|cacheField|s)\s[^<>]*?\b(?:val|name|v)="([^"<]*)"')
_CHARACTER_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_BLIND_RULES = ("containsBlanks", "notContainsBlanks", "containsErrors", "notContainsErrors", "timePeriod")


class Sheet(NamedTuple):
    """A worksheet, and the tables on it."""

    name: str
    xml: str
    tables: Sequence[Part]


class _TextCell(NamedTuple):
    row: int
    address: str
    text: str


class Dependencies:
    """Reads a workbook's formulas, those of its rules for formats and validation too, and finds the cells they read."""

    def __init__(self, workbook: Element, sheets: Sequence[Sheet], shared_strings: Sequence[Element]) -> None:
        self._sheets = {sheet.name.casefold(): sheet for sheet in sheets}
        self._shared_strings = shared_strings
        self._cells: dict[str, dict[int, list[_TextCell]]] = {}
        self._names = defaultdict(list)
        for name in descendants(workbook, "definedName"):
            self._names[name.attributes.get("name", "").casefold()].append(name.text)
        tables = {
            table.root.attributes.get("displayname", "").casefold(): _table(table.root, key)
            for key, sheet in self._sheets.items()
            for table in sheet.tables
        }
        self._reader = FormulaReader(self._names, tables, self._text_at)

    def read_cells(self) -> dict[str, str]:
        """Each text that a formula may read, case-folded, with the address of a cell that has it."""
        areas: set[Area] = set()
        for formula, origin in self._formulas:
            areas |= self._reader.areas(formula, origin)
        places: dict[str, str] = {}
        for key, sheet in self._sheets.items():
            on_sheet = [area for area in areas if area.sheet in (key, None)]
            for cell in _cells_in(on_sheet, self._text_cells(key)) if on_sheet else ():
                places.setdefault(cell.text.casefold(), f"{sheet.name}!{cell.address}")
        return places

    def literals(self) -> list[str]:
        """The different texts that formulas have in quotes."""
        found = (literal for formula in self._formula_texts() for literal in _LITERAL.findall(formula))
        return [literal.replace('""', '"') for literal in dict.fromkeys(found)]

    def named_texts(self) -> Iterator[str]:
        """The texts that formulas name. One may be a list of choices, a condition such as `<>done`, or a column."""
        for literal in self.literals():
            yield from (literal, literal.lstrip("<>="), *(choice.strip() for choice in literal.split(",")))
        for formula in self._formula_texts():
            yield from (unescaped(name) for part in _BRACKETED.findall(formula) for name in column_names(part))

    def _formula_texts(self) -> list[str]:
        definitions = (formula for formulas in self._names.values() for formula in formulas)
        return [*definitions, *(formula for formula, _ in self._formulas)]

    @cached_property
    def _formulas(self) -> dict[tuple[str, Origin], None]:
        parts = (
            (key, xml)
            for key, sheet in self._sheets.items()
            for xml in (sheet.xml, *(table.decoded.text for table in sheet.tables))
        )
        return dict.fromkeys(formula for key, xml in parts for formula in _formulas_in(xml, key))

    def _text_at(self, area: Area) -> str | None:
        if area.sheet not in self._sheets or (area.top, area.left) != (area.bottom, area.right):
            return None
        column = self._text_cells(area.sheet).get(area.left, [])
        return next((cell.text for cell in _in_rows(column, area.top, area.bottom)), None)

    def _text_cells(self, key: str) -> dict[int, list[_TextCell]]:
        """A sheet's cells with fixed text, by column and in the order of rows. Those without an address are in 0."""
        if key not in self._cells:
            columns = defaultdict(list)
            for cell in _TEXT_CELL.finditer(self._sheets[key].xml):
                area = area_of(cell["address"], Origin(key)) if cell["address"] else Area(key, 0, 0)
                columns[area.left].append(_TextCell(area.top, cell["address"] or "", self._text_of(cell)))
            self._cells[key] = {column: sorted(cells) for column, cells in columns.items()}
        return self._cells[key]

    def _text_of(self, cell: regex.Match) -> str:
        if cell["type"] == "inlineStr":
            return "".join(map(string_text, parse_xml_content(cell["content"]).elements("is")))
        number = _STRING_NUMBER.search(cell["content"])
        is_known = number and int(number[1]) < len(self._shared_strings)
        return string_text(self._shared_strings[int(number[1])]) if is_known else ""


def named_values(xml: str) -> Iterator[str]:
    """The texts that a part's filters and pivot tables name."""
    return (unescaped(html.unescape(value)) for value in _NAMED_VALUE.findall(xml))


def string_text(string: Element) -> str:
    """What a shared or an inline string says, without its phonetic readings."""
    runs = ([child] if child.name == "t" else descendants(child, "t") for child in string.elements("t", "r"))
    return "".join(unescaped("".join(text.text for text in run)) for run in runs)


def unescaped(text: str) -> str:
    """Excel writes what XML forbids as `_x000D_`."""
    return with_surrogates_joined(_CHARACTER_ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text))


def _table(table: Element, sheet: str) -> SheetTable:
    columns = [unescaped(column.attributes.get("name", "")).casefold() for column in descendants(table, "tableColumn")]
    area = area_of(table.attributes.get("ref", ""), Origin(sheet))
    return SheetTable(area, columns, table.attributes.get("headerrowcount") != "0")


def _formulas_in(xml: str, sheet: str) -> Iterator[tuple[str, Origin]]:
    """Those of a sheet or a table. A filter with conditions counts as a formula that reads its column."""
    own_cell = Origin(sheet)
    rule_origin = origin_of("", sheet)
    latest: dict[str, Mapping[str, str]] = defaultdict(dict)  # the attributes of the last element of each name
    for match in _FORMULA_OR_RULE.finditer(xml):
        name = match["name"]
        is_shared = name == "f" and "shared" in match[0]
        if not match["formula"] or is_shared:
            latest[name] = Element(name, match[0]).attributes
        if name in ("conditionalFormatting", "dataValidation", "extLst"):
            rule_origin = origin_of(latest[name].get("sqref", ""), sheet)
            latest["cfRule"] = {}
        elif name == "customFilters":
            yield _filtered_column(latest["autoFilter"], latest["filterColumn"]), own_cell
        elif match["formula"] and latest["cfRule"].get("type") not in _BLIND_RULES:
            origin = own_cell if name == "f" and "extLst" not in latest else rule_origin
            yield (
                html.unescape(match["formula"]),
                origin_of(latest[name].get("ref", ""), sheet) if is_shared else origin,
            )


def _filtered_column(auto_filter: Mapping[str, str], column: Mapping[str, str]) -> str:
    first_cell = auto_filter.get("ref", "").partition(":")[0]
    area = area_of(auto_filter.get("ref", ""), Origin(None))
    return f"OFFSET({first_cell},1,{column.get('colid', 0)},{area.bottom - area.top})"


def _cells_in(areas: Iterable[Area], columns: Mapping[int, list[_TextCell]]) -> Iterator[_TextCell]:
    """Each cell that lies in any of the areas. One without an address may."""
    yield from columns.get(0, ())
    rows_by_span = defaultdict(list)
    for area in areas:
        rows_by_span[area.left, area.right].append((area.top, area.bottom))
    for column, cells in sorted(columns.items()):
        spans = (rows for (left, right), rows in rows_by_span.items() if left <= column <= right)
        done = 0
        for top, bottom in sorted(span for rows in spans for span in rows):
            yield from _in_rows(cells, max(top, done + 1), bottom)
            done = max(done, bottom)


def _in_rows(cells: list[_TextCell], top: int, bottom: int) -> list[_TextCell]:
    first = bisect_left(cells, top, key=lambda cell: cell.row)
    return cells[first : bisect_right(cells, bottom, key=lambda cell: cell.row)]
