"""Excel's XLSX: the text of cells, notes and shapes. Whatever a formula depends on stays as it is."""

import html
import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from nsst.documents.document import Editor
from nsst.documents.entries import Entry
from nsst.documents.formats import tables
from nsst.documents.formats.drawing import DRAWING_ROOTS, Drawing
from nsst.documents.formats.office import OfficeDocument, Part, Run, descendants, translated_runs, with_children
from nsst.documents.safe_xml import decoded_xml
from nsst.documents.source import Source
from nsst.documents.tree import Element, escaped, with_attribute
from nsst.errors import NsstError
from nsst.text.markup import Code
from nsst.text.scripts import ANY_LETTER
from nsst.text.syntaxes.accelerators import NO_ACCELERATORS

_ROOTS = ("table", "sst", "worksheet", "comments", *DRAWING_ROOTS)
_STRINGS = ("si", "is", "text")  # shared, inline, and of a note
_FORMULA = re.compile(r"<(?:\w+:)?(?:f|formula[12]?|definedName|\w+Formula)(?:\s[^<>]*)?(?<!/)>([^<]+)")
_LITERAL = re.compile(r'"((?:[^"]|"")*)"')
_COLUMN_REFERENCE = re.compile(r"[\[@]((?:'.|[^\[\]@'])+)\]")
# The values that a filter lets through, and the fields and items of a pivot table.
_NAMED_VALUE = re.compile(r'<(?:\w+:)?(?:filter|customFilter|cacheField|s)\s[^<>]*?\b(?:val|name|v)="([^"<]*)"')
_CHARACTER_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_LONGEST_CELL = 32_767
_LONGEST_HEADING = 255


class _Contents(NamedTuple):
    parts: dict[str, Part]
    fixed: set[str]  # the texts that formulas, filters and pivot tables look for, case-folded


class Workbook(OfficeDocument):
    """It is also a table of pairs, which needs none of its parts parsed here."""

    def __init__(self, source: Source) -> None:
        super().__init__(source, "XLSX")

    @property
    def parts(self) -> Mapping[str, Part]:
        return self._contents.parts

    def rewritten_parts(self, editor: Editor) -> Mapping[str, str]:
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
        if not any(root == "workbook" for _, root, _ in sources):
            raise NsstError(f"{self.source.name} holds no workbook; save it as XLSX")
        fixed = {text.casefold() for _, _, part in sources for text in _fixed_texts(decoded_xml(part).text)}
        # Most sheets only point to the shared strings, and may be far larger than these.
        sources = [(name, root, part) for name, root, part in sources if root != "worksheet" or b"is>" in part.data]
        parts = {name: Part.parse(part) for wanted in _ROOTS for name, root, part in sources if root == wanted}
        return _Contents(parts, fixed)


class _Cells:
    """Writes the parts that hold strings. Tables come first: their columns and header cells must agree."""

    def __init__(self, editor: Editor, fixed: set[str], name: str) -> None:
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
        if element.name in _STRINGS and element.elements("t", "r"):
            content = self._string(element)
            return element.raw if content is None else element.opening + content + element.closing
        return with_children(element, self.written)

    def _column(self, column: Element) -> str:
        """A column keeps its name if the translation is that of another."""
        tag = column.opening
        for key in ("name", "totalsRowLabel"):
            heading = _unescaped(column.attributes.get(key.lower(), ""))
            if heading not in self._headings:
                translation = self._translated(heading)
                is_free = translation.casefold() not in self._taken and len(translation) <= _LONGEST_HEADING
                self._headings[heading] = translation if is_free else heading
                self._taken.add(translation.casefold())
            if self._headings[heading] != heading:
                tag = with_attribute(tag, key, _escaped(self._headings[heading]).replace("\n", "_x000a_"))
        return tag + column.raw_content + column.closing

    def _string(self, string: Element) -> str | None:
        """None if it stays. Phonetic readings are those of the source, and are left out of a translation."""
        runs = [_run(child) for child in string.elements("t", "r")]
        text = "".join(run.text for run in runs)
        if len(runs) == 1 or text in self._headings or text.casefold() in self._fixed:
            translation = self._headings.get(text) or self._translated(text)
            content = None if translation == text else _written_run(runs[0]._replace(text=translation))
        else:
            content = translated_runs([item for run in runs for item in _with_breaks(run)], self._editor, _written_run)
        return content and content + "".join(child.raw for child in string.elements("phoneticPr"))

    def _translated(self, text: str) -> str:
        if not ANY_LETTER.search(text):
            return text
        counts = self._editor.counts.copy()
        translation = self._editor.message(text, [NO_ACCELERATORS]) or text
        if translation != text and text.casefold() in self._fixed:
            self._editor.reject(text, "a formula, a filter or a pivot table looks for it", counts)
            return text
        if len(translation) > max(_LONGEST_CELL, len(text)):
            self._editor.reject(text, "its translation is too long for a cell", counts)
            return text
        return translation


def _fixed_texts(xml: str) -> Iterator[str]:
    for formula in map(html.unescape, set(_FORMULA.findall(xml))):
        for literal in _LITERAL.findall(formula):
            # It may be a list of choices, or a condition such as "<>done".
            texts = (literal, literal.lstrip("<>="), *(choice.strip() for choice in literal.split(",")))
            yield from (text.replace('""', '"') for text in texts)
        yield from (_unescaped(re.sub("'(.)", r"\1", name)) for name in _COLUMN_REFERENCE.findall(formula))
    yield from (_unescaped(html.unescape(value)) for value in _NAMED_VALUE.findall(xml))


def _heading(column: Element) -> str:
    return _unescaped(column.attributes.get("name", ""))


def _run(element: Element) -> Run:
    texts = [element] if element.name == "t" else descendants(element, "t")
    look = "".join(properties.raw for properties in element.elements("rPr"))
    return Run(_unescaped("".join(text.text for text in texts)), look, element, is_raised="superscript" in look)


def _with_breaks(run: Run) -> Iterator[Run | Code]:
    for k, text in enumerate(re.split(r"([\r\n]+)", run.text)):
        yield Code("break", _written_run(run._replace(text=text))) if k % 2 else run._replace(text=text)


def _written_run(run: Run) -> str:
    prefix = run.element.prefix
    text = f'<{prefix}t xml:space="preserve">{escaped(_escaped(run.text))}</{prefix}t>'
    return text if run.element.name == "t" else f"<{prefix}r>{run.look}{text}</{prefix}r>"


def _unescaped(text: str) -> str:
    """Excel writes what XML forbids as `_x000D_`."""
    units = _CHARACTER_ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda character: f"_x{ord(character[0]):04X}_", text)
