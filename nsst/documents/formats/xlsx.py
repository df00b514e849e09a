"""Excel's XLSX: the text of cells, notes and shapes. Whatever a formula depends on stays as it is."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import regex

from nsst.documents.document import Editor
from nsst.documents.entries import Entry
from nsst.documents.formats import tables
from nsst.documents.formats.drawing import DRAWING_ROOTS, Drawing
from nsst.documents.formats.office import OfficeDocument, Part, TextRun, descendants, translated_runs, with_children
from nsst.documents.formats.xlsx_dependencies import Dependencies, Sheet, named_values, string_text, unescaped
from nsst.documents.safe_xml import closed_elements, decoded_xml
from nsst.documents.source import MAX_DOCUMENT_BYTES, Source, too_large
from nsst.documents.tree import Element, Node, Other, escaped, parse_xml_content, with_attribute
from nsst.errors import NsstError
from nsst.text.markup import Code, Piece
from nsst.text.scripts import ANY_LETTER
from nsst.text.syntaxes.accelerators import NO_ACCELERATORS

_ROOTS = ("table", "sst", "worksheet", "comments", *DRAWING_ROOTS)
_STRINGS = ("si", "is", "text")  # shared, inline, and of a note
_MARGINS = tuple(pages + side for pages in ("odd", "even", "first") for side in ("Header", "Footer"))
# The attributes that a reader sees, each with the length beyond which Excel takes the file for damaged.
_SHOWN_ATTRIBUTES = {
    "dataValidation": {"promptTitle": 32, "prompt": 255, "errorTitle": 32, "error": 255},
    "hyperlink": {"tooltip": 255},
}
_LITERAL_XML = r"<!--.*?(?:-->|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)"
_TEXT_OF_SHEET = regex.compile(
    rf"{_LITERAL_XML}|<(?<prefix>(?:\w++:)?)(?:"
    rf"(?<whole>is|{'|'.join(_MARGINS)})(?:\s[^<>]*+)?(?<!/)>(?:[^<]++|{_LITERAL_XML}|<(?!/\g<prefix>\g<whole>))*+<?[^<>]*+>?"
    rf"""|(?<tag>{"|".join(_SHOWN_ATTRIBUTES)})\s(?:[^<>"']++|"[^"<]*+"|'[^'<]*+')*+>)""",
    regex.DOTALL,
)
# In a header or a footer: a field such as the page's number, or else a section, a font, a size or a colour.
_MARGIN_CODE = re.compile(r'(&[PNDTFAZG](?:[-+]\d+)?)|&(?:"[^"]*"|\d+|K\w\w[-+\w]\w{3}|[^&])|\n|&&')
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_UNNAMED_SHEET = re.compile(r"Sheet|\w+ ?\d+")
_PHRASE = regex.compile(r"\p{L}{2} \p{L}{2}|\p{Lo}{4}")
_LONGEST_CELL = 32_767
_LONGEST_HEADING = 255  # of a table's column, and of a page


class _Contents(NamedTuple):
    parts: dict[str, Part]
    # The texts on which formulas, filters and pivot tables depend, case-folded; each with its cell, if that is known.
    fixed: dict[str, str]
    sheet_names: list[str]
    literals: list[str]  # the texts in formulas


class Workbook(OfficeDocument):
    """It is also a table of pairs, which needs none of its parts parsed here."""

    def __init__(self, source: Source) -> None:
        super().__init__(source, "XLSX")

    @property
    def parts(self) -> Mapping[str, Part]:
        return self._contents.parts

    def rewritten_parts(self, editor: Editor) -> Mapping[str, str]:
        for name in self._contents.sheet_names:
            if ANY_LETTER.search(name) and not _UNNAMED_SHEET.fullmatch(name):
                editor.skip(name, "it is the name of a sheet")
        for literal in filter(_PHRASE.search, self._contents.literals):
            editor.skip(literal, "it is part of a formula")
        cells = _Cells(editor, self._contents.fixed, self.source.name)
        drawing = Drawing(editor)
        return {
            name: (drawing if part.root.name in DRAWING_ROOTS else cells).written(part.file)
            for name, part in self.parts.items()
        }

    def entries(self, source: str, target: str) -> Iterator[Entry]:
        return tables.WorkbookTables(self.source).entries(source, target)

    @cached_property
    def _contents(self) -> _Contents:
        sources = list(self.xml_sources())
        main = next(((name, Part.parse(part)) for name, root, part in sources if root == "workbook"), None)
        if not main:
            raise NsstError(f"{self.source.name} holds no workbook; save it as XLSX")
        parts = {
            name: _sheet_part(part) if root == "worksheet" else Part.parse(part)
            for wanted in _ROOTS
            for name, root, part in sources
            if root == wanted
        }
        workbook = main[1].root
        names = self._sheet_names(main[0], workbook)
        sheets = [
            Sheet(names.get(name, name), part.decoded.text, self._tables_of(name, parts))
            for name, part in parts.items()
            if part.root.name == "worksheet"
        ]
        strings = [string for part in parts.values() if part.root.name == "sst" for string in part.root.elements("si")]
        dependencies = Dependencies(workbook, sheets, strings)
        named = [text for _, _, part in sources for text in named_values(decoded_xml(part).text)]
        fixed = {text.casefold(): "" for text in (*named, *dependencies.named_texts())} | dependencies.read_cells()
        return _Contents(parts, fixed, list(names.values()), dependencies.literals())

    def _sheet_names(self, main: str, workbook: Element) -> dict[str, str]:
        """By the names of their parts."""
        parts = {relationship.id: relationship.part for relationship in self.package.related(main)}
        return {
            parts[value]: unescaped(sheet.attributes.get("name", ""))
            for sheet in descendants(workbook, "sheet")
            for key, value in sheet.attributes.items()
            if key.endswith(":id") and value in parts
        }

    def _tables_of(self, sheet: str, parts: Mapping[str, Part]) -> list[Part]:
        related = self.package.related(sheet)
        return [parts[each.part] for each in related if each.kind == "table" and each.part in parts]


class _Cells:
    """Writes the parts that hold strings. Tables come first: their columns and header cells must agree."""

    def __init__(self, editor: Editor, fixed: Mapping[str, str], name: str) -> None:
        self._editor = editor
        self._fixed = fixed
        self._name = name
        self._headings: dict[str, str] = {}
        self._taken: set[str] = set()

    def written(self, element: Element) -> str:
        if element.name == "tableColumns":
            self._taken |= {_heading(column).casefold() for column in element.elements()}
        if element.name == "tableColumn":
            return self._column(element)
        if element.name in _MARGINS:
            return self._margin(element)
        if element.name in _STRINGS and element.elements("t", "r"):
            content = self._string(element)
            return element.raw if content is None else element.opening + content + element.closing
        return with_children(element, self.written, self._opening(element))

    def _opening(self, element: Element) -> str:
        tag = element.opening
        for key, longest in _SHOWN_ATTRIBUTES.get(element.name, {}).items():
            text = unescaped(element.attributes.get(key.lower(), ""))
            if (translation := self._within(text, longest)) != text:
                tag = with_attribute(tag, key, _attribute_value(translation))
        return tag

    def _margin(self, margin: Element) -> str:
        """A page's header or footer."""
        text = unescaped(margin.text)
        pieces = list(_margin_pieces(text))
        counts = self._editor.counts.copy()
        translation = self._editor.flow(pieces, is_wrapped=False)
        if translation == pieces:
            return margin.raw
        written = _margin_text(translation)
        if len(written) > max(_LONGEST_HEADING, len(text)):
            self._editor.reject(text, "its translation is longer than Excel allows there", counts)
            return margin.raw
        return margin.around(escaped(_escaped(written)))

    def _column(self, column: Element) -> str:
        """A column keeps its name if the translation is that of another."""
        tag = column.opening
        for key in ("name", "totalsRowLabel"):
            heading = unescaped(column.attributes.get(key.lower(), ""))
            if heading not in self._headings:
                translation = self._translated(heading)
                is_free = translation.casefold() not in self._taken and len(translation) <= _LONGEST_HEADING
                self._headings[heading] = translation if is_free else heading
                self._taken.add(translation.casefold())
            if self._headings[heading] != heading:
                tag = with_attribute(tag, key, _attribute_value(self._headings[heading]))
        return tag + column.raw_content + column.closing

    def _string(self, string: Element) -> str | None:
        """None if it stays. Phonetic readings are those of the source, and are left out of a translation."""
        runs = [_run(child) for child in string.elements("t", "r")]
        text = string_text(string)
        if len(runs) == 1 or text in self._headings or text.casefold() in self._fixed:
            translation = self._headings.get(text) or self._translated(text)
            content = None if translation == text else _written_run(runs[0]._replace(text=translation))
        else:
            content = translated_runs([item for run in runs for item in _with_breaks(run)], self._editor, _written_run)
        return content and content + "".join(child.raw for child in string.elements("phoneticPr"))

    def _translated(self, text: str) -> str:
        cell = self._fixed.get(text.casefold())
        if cell is None or not ANY_LETTER.search(text):
            return self._within(text, _LONGEST_CELL)
        if cell:
            self._editor.skip(text, "a formula's result may depend on it", where=f"{self._name}, cell {cell}")
        else:
            self._editor.skip(text, "a formula, a filter or a pivot table looks for it")
        return text

    def _within(self, text: str, longest: int) -> str:
        """The translation, unless it has more characters than that."""
        if not ANY_LETTER.search(text):
            return text
        counts = self._editor.counts.copy()
        translation = self._editor.message(text, [NO_ACCELERATORS]) or text
        if len(translation) > max(longest, len(text)):
            self._editor.reject(text, "its translation is longer than Excel allows there", counts)
            return text
        return translation


def _sheet_part(source: Source) -> Part:
    """A sheet with elements only where it has text. A tree of all its numbers would be many times its size."""
    decoded = decoded_xml(source)
    text = decoded.text
    matches = [match for match in _TEXT_OF_SHEET.finditer(text) if match["whole"] or match["tag"]]
    if sum(match.end() - match.start() for match in matches) > MAX_DOCUMENT_BYTES:
        raise too_large(source.name, MAX_DOCUMENT_BYTES)
    for element in closed_elements(text, source.name) if matches else ():
        element.clear()
    nodes: list[Node] = []
    done = 0
    for match in matches:
        nodes.append(Other(text[done : match.start()]))
        nodes += parse_xml_content(match[0]).children
        done = match.end()
    nodes.append(Other(text[done:]))
    return Part(decoded, Element("", "", [Element("worksheet", "", nodes)]))


def _margin_pieces(text: str) -> Iterator[Piece]:
    done = 0
    for code in _MARGIN_CODE.finditer(text):
        yield text[done : code.start()]
        yield "&" if code[0] == "&&" else Code("word" if code[1] else "break", code[0])
        done = code.end()
    yield text[done:]


def _margin_text(pieces: Sequence[Piece]) -> str:
    """A digit right after the code for a font's size would be read as part of it."""
    parts = [""]
    for piece in filter(None, pieces):
        if isinstance(piece, Code):
            parts.append(piece.source)
        else:
            needs_space = piece[0].isdigit() and re.fullmatch(r"&\d+", parts[-1])
            parts.append(" " * bool(needs_space) + piece.replace("&", "&&"))
    return "".join(parts)


def _heading(column: Element) -> str:
    return unescaped(column.attributes.get("name", ""))


def _run(element: Element) -> TextRun:
    texts = [element] if element.name == "t" else descendants(element, "t")
    look = "".join(properties.raw for properties in element.elements("rPr"))
    return TextRun(unescaped("".join(text.text for text in texts)), look, element, is_raised="superscript" in look)


def _with_breaks(run: TextRun) -> Iterator[TextRun | Code]:
    for k, text in enumerate(re.split(r"([\r\n]+)", run.text)):
        yield Code("break", _written_run(run._replace(text=text))) if k % 2 else run._replace(text=text)


def _written_run(run: TextRun) -> str:
    prefix = run.element.prefix
    text = f'<{prefix}t xml:space="preserve">{escaped(_escaped(run.text))}</{prefix}t>'
    return text if run.element.name == "t" else f"<{prefix}r>{run.look}{text}</{prefix}r>"


def _attribute_value(text: str) -> str:
    return _escaped(text).replace("\n", "_x000a_")


def _escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda character: f"_x{ord(character[0]):04X}_", text)
