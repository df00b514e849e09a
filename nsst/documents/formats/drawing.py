"""DrawingML, in which PowerPoint and Excel hold the text of shapes, tables, charts and diagrams."""

from nsst.documents.document import Editor
from nsst.documents.formats.office import (
    TextRun,
    descendants,
    translated_runs,
    with_attributes_translated,
    with_children,
)
from nsst.documents.tree import Element, escaped, parse_xml_content, with_attribute
from nsst.text.language_codes import is_same_language, language_tag
from nsst.text.markup import LINE_BREAK, Code

# The root elements of charts, of their text boxes, of diagrams and their pictures, and of a sheet's shapes.
DRAWING_ROOTS = ("chartSpace", "userShapes", "dataModel", "drawing", "wsDr")

# PowerPoint cuts runs wherever these differ, and a reader sees none of them.
_UNSEEN_ATTRIBUTES = ("lang", "altlang", "dirty", "err", "noproof", "smtclean", "smtid")
_SHOWN_ATTRIBUTES = {"cNvPr": ("descr", "title"), "hlinkClick": ("tooltip",), "hlinkHover": ("tooltip",)}
_WORDS = ("fld", "m", "AlternateContent")


class Drawing:
    """Writes a part with its paragraphs and the descriptions of its pictures translated."""

    def __init__(self, editor: Editor, keeps_placeholders: bool = False) -> None:
        self._editor = editor
        self._keeps_placeholders = keeps_placeholders

    def written(self, element: Element) -> str:
        if self._keeps_placeholders and element.name == "sp" and _is_placeholder(element):
            return element.raw
        if element.name == "p" and element.first("r"):
            return self._paragraph(element)
        opening = with_attributes_translated(element, _SHOWN_ATTRIBUTES.get(element.name, ()), self._editor)
        return with_children(element, self.written, opening)

    def _paragraph(self, paragraph: Element) -> str:
        """The tooltips of its links come first, since a run's properties may be written several times."""
        links = {link: self.written(link) for link in descendants(paragraph, "hlinkClick")}
        if any(link.raw != written for link, written in links.items()):
            (paragraph,) = parse_xml_content(paragraph.raw_with(links)).elements()
        content = translated_runs([_item(child) for child in paragraph.elements()], self._editor, self._run)
        return paragraph.raw if content is None else paragraph.opening + content + paragraph.closing

    def _run(self, run: TextRun) -> str:
        prefix = run.element.prefix
        properties = "".join(map(self._in_target_language, run.element.elements("rPr")))
        return f"{run.element.opening}{properties}<{prefix}t>{escaped(run.text)}</{prefix}t>{run.element.closing}"

    def _in_target_language(self, properties: Element) -> str:
        """The proofing language follows the text, and a mark for a spelling error does not."""
        tag = with_attribute(properties.opening, "err", None)
        language = properties.attributes.get("lang")
        if language and not is_same_language(language, self._editor.target):
            tag = with_attribute(tag, "lang", language_tag(self._editor.target))
        return tag + properties.raw_content + properties.closing


def _item(element: Element) -> TextRun | Code:
    text = element.first("t")
    if element.name != "r" or not text:
        is_word = element.name in _WORDS
        name = LINE_BREAK if element.name == "br" else ""
        return Code("word" if is_word else "break", element.raw, name, text.text if text else "")
    properties = element.first("rPr") or Element("rPr", "")
    seen = sorted((key, value) for key, value in properties.attributes.items() if key not in _UNSEEN_ATTRIBUTES)
    is_raised = not properties.attributes.get("baseline", "0").startswith(("0", "-"))
    return TextRun(text.text, f"{seen}{properties.raw_content}", element, is_raised)


def _is_placeholder(shape: Element) -> bool:
    return any(inner.first("ph") for outer in shape.elements("nvSpPr") for inner in outer.elements("nvPr"))
