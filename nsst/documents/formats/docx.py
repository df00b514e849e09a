"""Word's DOCX. Runs that are formatted unlike the rest of their paragraph are its inline elements."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import groupby
from typing import Literal

from nsst.documents.document import Document, Editor, Passage
from nsst.documents.languages import is_same_language, language_tag
from nsst.documents.package import Package
from nsst.documents.safe_xml import decoded_xml
from nsst.documents.source import MAX_ARCHIVE_BYTES, MAX_DOCUMENT_BYTES, Decoded, Source
from nsst.documents.tree import Element, escaped, parse_xml, with_attribute
from nsst.errors import NsstError
from nsst.text.markup import Code, Piece

_TRANSLATED_PART = re.compile(r"wordprocessingml\.(document\.main|footnotes|endnotes|header|footer|styles)\+xml")
_AROUND_RUNS = ("hyperlink", "ins", "moveTo", "smartTag", "customXml", "sdt", "sdtContent", "fldSimple", "dir", "bdo")
_PROPERTIES = ("sdtPr", "sdtEndPr", "smartTagPr", "customXmlPr")
_BREAKS = ("br", "cr", "tab", "ptab", "pPr", "oMathPara")
_WORDS = ("drawing", "pict", "object", "sym", "oMath", "AlternateContent", "ruby")
_FLOATING = re.compile(r"<\w+:anchor\b")
_CHARACTERS = {"noBreakHyphen": "\u2011", "softHyphen": "\xad"}
# Word cuts runs wherever these differ, and a reader sees none of them.
_UNSEEN_PROPERTIES = ("lang", "noProof")
_STYLE, _FIELD = "style", "field"

_Item = tuple[Piece, Element | None]  # text with its run, or a code


class Docx(Document):
    limit = MAX_ARCHIVE_BYTES

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._package = Package(source, "DOCX")
        types = (own.attributes for root in self._read("[Content_Types].xml")[1].elements() for own in root.elements())
        kinds = {own.get("partname", "").lstrip("/"): own.get("contenttype", "") for own in types}
        names = sorted((name for name in kinds if _TRANSLATED_PART.search(kinds[name])), key=kinds.__getitem__)
        if not any("document.main" in kinds[name] for name in names):
            raise NsstError(f"{source.name} holds no Word document; save it as DOCX")
        self._parts = {name: self._read(name) for name in names}

    def rewritten(self, editor: Editor) -> bytes:
        return self._package.with_parts(self._rewritten_parts(editor))

    def passages(self, source: str, target: str) -> list[Passage]:
        """Without packing the pictures."""
        asked: list[Passage] = []
        self._rewritten_parts(Editor(source, target, asked.append))
        return asked

    def _rewritten_parts(self, editor: Editor) -> dict[str, bytes]:
        return {
            name: decoded.encoded(_Part(file.elements()[0].prefix, editor).written(file), "xmlcharrefreplace")
            for name, (decoded, file) in self._parts.items()
        }

    def _read(self, name: str) -> tuple[Decoded, Element]:
        part = self._package.part(name, MAX_DOCUMENT_BYTES)
        decoded = decoded_xml(part)
        return decoded, parse_xml(decoded.text, part.name)


class _Part:
    """The source of each code is a function that writes it; for a style, it is a run that has that style."""

    def __init__(self, prefix: str, editor: Editor) -> None:
        self._w, self._editor = prefix, editor

    def written(self, element: Element) -> str:
        is_paragraph = element.name == "p" and element.prefix == self._w
        content = self._paragraph(element) if is_paragraph else None
        if content is None:
            content = "".join([self.written(own) if isinstance(own, Element) else own.raw for own in element.children])
        return self._opening(element) + content + element.closing

    def _opening(self, element: Element) -> str:
        tag, editor = element.opening, self._editor
        if element.name == "lang":
            old = element.attributes.get(f"{self._w}val", "")
            if is_same_language(old, editor.source) and not is_same_language(old, editor.target):
                return with_attribute(tag, f"{self._w}val", language_tag(editor.target))
        for key in ("descr", "title") if element.name == "docPr" else ():
            if (old := element.attributes.get(key, "")) != (new := editor.text(old)):
                tag = with_attribute(tag, key, new)
        return tag

    def _paragraph(self, paragraph: Element) -> str | None:
        """None if its text stays as it is."""
        items = list(_with_fields(self._items(paragraph), self._text_run))
        lengths, properties = Counter[str](), {_look(run): run for _, run in items[::-1] if run}
        for item, run in items:
            lengths[_look(run)] += len(item) if isinstance(item, str) else 0
        usual, current = max(lengths, key=lengths.__getitem__, default=""), None
        pieces: list[Piece] = []
        for item, run in items:
            # A style goes on past a bookmark, but not across the edge of a link or a field.
            is_neutral = isinstance(item, Code) and item.role == "anchor"
            look = current if is_neutral else _look(run) if isinstance(item, str) and _look(run) != usual else None
            if look != current:
                pieces += [Code("close", None, _STYLE)] * (current is not None)
                pieces += [Code("open", properties[look], _STYLE)] if look is not None else []
                current = look
            pieces.append(item)
        pieces += [Code("close", None, _STYLE)] * (current is not None)
        new = self._editor.flow(pieces, is_wrapped=False)
        return None if new == pieces else "".join(self._runs(new, properties.get(usual)))

    def _runs(self, pieces: list[Piece], usual: Element | None) -> Iterator[str]:
        models = [usual]
        for piece in _merged(pieces):
            if isinstance(piece, str):
                yield self._text_run(models[-1], piece)
            elif piece.name != _STYLE:
                yield piece.source()
            elif piece.role == "open":
                models.append(piece.source)
            else:
                models.pop()

    def _text_run(self, model: Element | None, text: str) -> str:
        return self._run(model, f'<{self._w}t xml:space="preserve">{escaped(text)}</{self._w}t>') if text else ""

    def _run(self, model: Element | None, content: str) -> str:
        properties = "".join(map(self.written, model.elements("rPr"))) if model else ""
        return f"<{self._w}r>{properties}{content}</{self._w}r>"

    def _items(self, parent: Element) -> Iterator[_Item]:
        for child in parent.elements():
            if child.name in _AROUND_RUNS and child.closing:
                yield from self._container(child)
            elif child.name == "r" and child.prefix == self._w:
                yield from (self._item(child, part) for part in child.elements() if part.name != "rPr")
            elif child.name not in _PROPERTIES:
                yield _code(child, partial(self.written, child)), None

    def _item(self, run: Element, part: Element) -> _Item:
        if part.name == "t" or part.name in _CHARACTERS:
            return _CHARACTERS.get(part.name, part.text), run
        code = _code(part, lambda: self._run(run, self.written(part)))
        return code._replace(name=part.attributes.get(f"{self._w}fldchartype".lower(), "")), None

    def _container(self, element: Element) -> Iterator[_Item]:
        """A content control has its properties before its content, and nothing else may stand there."""
        inner = element.first("sdtContent") or element
        opening = element.opening + "".join(own.raw for own in element.elements(*_PROPERTIES))
        closing = element.closing
        if inner is not element:
            opening, closing = opening + inner.opening, inner.closing + closing
        yield Code("open", partial(str, opening), element.name), None
        yield from self._items(inner)
        yield Code("close", partial(str, closing), element.name), None


def _merged(pieces: Iterable[Piece]) -> Iterator[Piece]:
    for is_text, group in groupby(pieces, lambda piece: isinstance(piece, str)):
        own = list(group)
        yield from ["".join(map(str, own))] if is_text else own


def _look(run: Element | None) -> str:
    properties = run.first("rPr") if run else None
    return "".join(own.raw for own in properties.elements() if own.name not in _UNSEEN_PROPERTIES) if properties else ""


def _code(element: Element, write: Callable[[], str]) -> Code:
    is_word = element.name in _WORDS and not _FLOATING.search(element.raw)
    return Code("break" if element.name in _BREAKS else "word" if is_word else "anchor", write)


def _with_fields(items: Iterable[_Item], run: Callable[[Element | None, str], str]) -> Iterator[_Item]:
    """A field's marks and its instruction become the tags of an element around its result."""
    held, depth = list[_Item](), 0

    def code(role: Literal["open", "word", "break"], parts: list[_Item]) -> _Item:
        return Code(
            role, lambda: "".join(run(own, p) if isinstance(p, str) else p.source() for p, own in parts), _FIELD
        ), None

    for item in items:
        mark = item[0].name if isinstance(item[0], Code) else ""
        depth += (mark == "begin") - (mark == "end" and depth > 0)
        if not held and mark != "begin":
            yield (
                (item[0]._replace(role="close", name=_FIELD), None)
                if isinstance(item[0], Code) and mark == "end"
                else item
            )
            continue
        held.append(item)
        if not depth or (mark == "separate" and depth == 1):
            yield code("open" if depth else "word", held)
            held, depth = [], 0
    if held:
        yield code("break", held)
