"""The runs of a Word document that stay as they are: source code, and text that Word would put back."""

import re
from collections.abc import Set

from nsst.documents.formats.office import descendants
from nsst.documents.tree import Element

IS_CODE = "it is source code"

_IS_FIELD = "it is the result of a field"
_IS_BOUND = "it is bound to the document's data"
# The results of these fields are the author's words. Those of others, such as citations, come from elsewhere.
_PROSE_FIELDS = (
    *("HYPERLINK", "TOC", "INDEX", "REF", "STYLEREF", "FORMTEXT", "IF", "QUOTE"),
    *("MACROBUTTON", "GOTOBUTTON", "AUTOTEXT", "AUTOTEXTLIST", "INCLUDETEXT", "FILLIN", "TITLE", "SUBJECT"),
)
_CODE_STYLE = re.compile(
    r"(?:source|inline|html)?code(?:block|listing)?(?:char)?|verbatim(?:char)?|sourcetext|macro(?:text)?"
    r"|html(?:preformatted|keyboard|sample|typewriter|variable)|preformatted(?:text)?"
)
_SHOWN_PROPERTY = re.compile(
    r"coreProperties(?:\[1\])?/\w+:(title|subject|description|keywords|category|contentStatus)\b"
)
_MOST_ANCESTORS = 20  # of a style


class FixedRuns:
    """Walks through a part, since a field may go on for many paragraphs. `reasons` says why each such run stays."""

    def __init__(self, root: Element, code_styles: Set[str]) -> None:
        self._code_styles = code_styles
        self._instructions: list[str] = []  # how those of the open fields start
        self._fixed_fields = 0  # how many of the open fields have come to a result that stays
        self._is_fixed: list[bool] = []  # for each open field
        self.reasons: dict[Element, str] = {}
        self._visit(root, "")

    def _visit(self, element: Element, reason: str) -> None:
        if element.name == "fldChar":
            self._pass_mark(attribute(element, "fldCharType"))
        elif element.name == "instrText" and self._instructions:
            self._instructions[-1] = (self._instructions[-1] + element.text).lstrip()[:20]
        reason = reason or self._own_reason(element)
        if element.name == "r" and (reason or self._fixed_fields):
            self.reasons[element] = reason or _IS_FIELD
        for child in element.elements():
            self._visit(child, "" if child.name == "txbxContent" else reason)

    def _pass_mark(self, kind: str) -> None:
        if kind == "begin":
            self._instructions.append("")
            self._is_fixed.append(False)
        elif kind == "separate" and self._instructions and not self._is_fixed[-1]:
            self._is_fixed[-1] = not _has_prose(self._instructions[-1])
            self._fixed_fields += self._is_fixed[-1]
        elif kind == "end" and self._instructions:
            self._instructions.pop()
            self._fixed_fields -= self._is_fixed.pop()

    def _own_reason(self, element: Element) -> str:
        if element.name in ("p", "r"):
            styles = [style for group in element.elements("pPr", "rPr") for style in group.elements("pStyle", "rStyle")]
            names = (attribute(style, "val") for style in styles)
            return IS_CODE if any(name in self._code_styles or _names_code(name) for name in names) else ""
        if element.name == "fldSimple":
            return "" if _has_prose(attribute(element, "instr")) else _IS_FIELD
        properties = element.first("sdtPr") if element.name == "sdt" else None
        if properties and properties.first("dataBinding") and not is_self_contained(element):
            return "" if properties.elements("showingPlcHdr", "repeatingSection") else _IS_BOUND
        return ""


def attribute(element: Element, name: str) -> str:
    """The value of an attribute that has the element's own prefix; empty if there is none."""
    return element.attributes.get(f"{element.prefix}{name}".lower(), "")


def code_styles(styles: Element) -> set[str]:
    """The ids of the styles for source code, and of those that are based on them."""
    by_id = {attribute(style, "styleId"): style for style in styles.elements("style")}

    def is_code(style_id: str, depth: int = 0) -> bool:
        if style_id not in by_id or depth > _MOST_ANCESTORS:
            return False
        name = by_id[style_id].first("name")
        parent = by_id[style_id].first("basedOn")
        has_code_name = name is not None and _names_code(attribute(name, "val"))
        return has_code_name or (parent is not None and is_code(attribute(parent, "val"), depth + 1))

    return set(filter(is_code, by_id))


def bound_properties(root: Element) -> set[str]:
    """The document's properties, such as `title`, that content controls in this element show."""
    matches = (_SHOWN_PROPERTY.search(attribute(binding, "xpath")) for binding in descendants(root, "dataBinding"))
    return {match[1] for match in matches if match}


def is_self_contained(control: Element) -> bool:
    """Whether a content control shows a text that also stands elsewhere: an entry of its list, or a property."""
    properties = control.first("sdtPr")
    return properties is not None and bool(
        properties.elements("dropDownList", "comboBox") or bound_properties(properties)
    )


def _has_prose(instruction: str) -> bool:
    return "".join(instruction.upper().split()[:1]) in ("", *_PROSE_FIELDS)


def _names_code(style: str) -> bool:
    return bool(_CODE_STYLE.fullmatch(re.sub(r"[\W_]", "", style.lower())))
