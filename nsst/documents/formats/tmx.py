"""Translation memories in TMX 1.1 to 1.4."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from nsst.documents.document import GAP, Document, Pair, plain
from nsst.documents.languages import Language
from nsst.documents.safe_xml import closed_elements, decoded_xml, name_of
from nsst.documents.source import MAX_ARCHIVE_BYTES
from nsst.errors import NsstError
from nsst.text.line_markup import HTML_BLOCKS

_XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_LANGUAGE = re.compile(r"""<(?:\w+:)?tuv\s[^<>]*?\blang\s*=\s*["']([^"']*)""")
# These hold the original format's codes, not text. Paired ones may stand inside a word.
_PAIRED_CODES, _LONE_CODES = ("bpt", "ept", "it"), ("ph", "ut")


class Tmx(Document):
    limit = MAX_ARCHIVE_BYTES

    def pairs(self, source: str, target: str) -> Iterator[Pair]:
        """Every variant is kept, and the texts inside codes are paired in their order."""
        text, name = decoded_xml(self.source).text, self.source.name
        present = sorted({code.lower().replace("_", "-") for code in _LANGUAGE.findall(text)})
        sides = [(own, own.among(present)) for own in map(Language.of, (source, target))]
        if sides[0][0].base == sides[1][0].base:
            sides = [(own, codes[:1]) for own, codes in sides]
        for unit in closed_elements(text, name):
            if name_of(unit) == "tu":
                ours, theirs = (_variants(unit, *side) or [[""]] for side in sides)
                for a, b in [*((ours[0], b) for b in theirs), *((a, theirs[0]) for a in ours[1:])]:
                    yield a[0], b[0]
                    yield from zip_longest(a[1:], b[1:] if len(a) == len(b) else [], fillvalue="")
                    yield from (("", sub) for sub in b[1:] if len(a) != len(b))
                unit.clear()
        for language, (_, codes) in zip((source, target), sides, strict=True):
            if not codes:
                found = ", ".join(present) or "none"
                raise NsstError(f"{name} has no segments in {language} (it has: {found}); set --source and --target")


def _variants(unit: Any, language: Language, codes: list[str]) -> list[list[str]]:
    """Those of the first code that has any: each as its text, and then the texts inside its codes."""
    for code in codes:
        tuvs = (tuv for tuv in unit if name_of(tuv) == "tuv" and _code_of(tuv) == code)
        segments = (seg for tuv in tuvs for seg in tuv if name_of(seg) == "seg")
        found = [[plain([_text(own)]) for own in (seg, *seg.iterfind(".//{*}sub"))] for seg in segments]
        if found := [texts for texts in found if texts[0] and language.may_write(texts[0])]:
            return found
    return []


def _code_of(tuv: Any) -> str:
    return (tuv.get(_XML_LANG) or tuv.get("lang") or "").lower().replace("_", "-")


def _text(element: Any) -> str:
    pieces = [element.text or ""]
    for child in element:
        name = name_of(child)
        if name in _PAIRED_CODES:
            tag = re.match(r"\s*</?(\w+)", child.text or "")
            pieces.append(GAP if tag and tag[1].lower() in HTML_BLOCKS else "")
        else:
            pieces.append(GAP if name in _LONE_CODES else _text(child) or GAP if name else child.text)
        pieces.append(child.tail or "")
    return "".join(pieces)
