"""Word's paragraphs as text and codes, and back. Runs that look unlike most of a paragraph are its inline elements."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby
from typing import Literal, NamedTuple

from nsst.documents.document import Editor, with_texts_joined
from nsst.documents.formats.docx_fixed import IS_CODE, attribute, is_self_contained
from nsst.documents.formats.docx_ranges import paired_ranges, range_mark_name, with_starts_first
from nsst.documents.formats.office import script_kind, translated_paragraph, with_attributes_translated
from nsst.documents.tree import Element, escaped, with_attribute
from nsst.text.language_codes import is_same_language, language_tag
from nsst.text.markup import LINE_BREAK, Code, Piece, visible
from nsst.text.notes import is_note_mark
from nsst.text.scripts import ANY_LETTER

_AROUND_RUNS = ("hyperlink", "ins", "moveTo", "smartTag", "customXml", "sdt", "sdtContent", "fldSimple", "dir", "bdo")
_PROPERTIES = ("sdtPr", "sdtEndPr", "smartTagPr", "customXmlPr")
_BREAKS = ("br", "cr", "tab", "ptab", "pPr", "oMathPara")
_WORDS = ("drawing", "pict", "object", "sym", "oMath", "AlternateContent", "ruby")
_FLOATING = re.compile(r"<\w+:anchor\b")
_NO_BREAK_HYPHEN = "\u2011"
_CHARACTERS = {"noBreakHyphen": _NO_BREAK_HYPHEN, "softHyphen": "\xad"}
_HYPHEN = re.compile(r"(?<=\w)-(?=\w)")
_LANGUAGE_KEYS = {"western": "val", "asian": "eastAsia", "complex": "bidi"}
# The attributes that a reader sees, but for those of pictures.
_SHOWN_ATTRIBUTES = {"hyperlink": ("tooltip",), "listItem": ("displayText",), "listEntry": ("val",)}
_LEVEL_NUMBER = re.compile(r"(%\d)")
_WORD = re.compile(r"[^\W\d_]{2}")
# Word cuts runs wherever these differ, and a reader sees none of them.
_UNSEEN_PROPERTIES = ("lang", "noProof")
_STYLE = "style"
_FIELD = "field"


class _Item(NamedTuple):
    """A code, or a text with the run that it is from."""

    piece: Piece
    run: Element | None = None


class PartWriter:
    """Writes one XML part with its paragraphs translated. The `fixed` runs stay as they are, each for its reason.

    The source of each code is a function that writes it. That of a style is a run which has the style.
    """

    def __init__(self, prefix: str, editor: Editor, fixed: Mapping[Element, str]) -> None:
        self._w = prefix  # of WordprocessingML's names, usually `w:`
        self._editor = editor
        self._fixed = fixed
        self._own_texts: set[Element] = set()  # the contents of controls that are translated apart from their paragraph

    def written(self, element: Element) -> str:
        is_paragraph = element.name == "p" and element.prefix == self._w
        is_own_text = element.name == "sdtContent" and element in self._own_texts
        content = self._paragraph(element) if is_paragraph or is_own_text else None
        if content is None:
            children = element.children
            content = "".join([self.written(child) if isinstance(child, Element) else child.raw for child in children])
        return self._opening(element) + content + element.closing

    def _opening(self, element: Element) -> str:
        """The opening tag, with the text in its attributes translated and the proofing language changed."""
        tag = element.opening
        editor = self._editor
        if element.name == "lang":
            old = element.attributes.get(f"{self._w}val", "")
            if is_same_language(old, editor.source) and not is_same_language(old, editor.target):
                return with_attribute(tag, f"{self._w}val", language_tag(editor.target))
        if element.name == "lvlText":
            return self._level_text(element)
        if element.name == "docPr":
            return with_attributes_translated(element, ("descr", "title"), editor)
        keys = [self._w + key for key in _SHOWN_ATTRIBUTES.get(element.name, ())]
        if element.name == "listItem" and not attribute(element, "displayText"):
            return self._list_item(element)
        return with_attributes_translated(element, keys, editor)

    def _list_item(self, item: Element) -> str:
        """An entry that shows its stored value gets a text to show in its place."""
        value = attribute(item, "value")
        shown = self._editor.text(value)
        return item.opening if shown == value else with_attribute(item.opening, f"{self._w}displayText", shown)

    def _level_text(self, level: Element) -> str:
        """The text around a list's numbers, as in `Chapter %1`. A single letter is a bullet or a prefix."""
        text = attribute(level, "val")
        if not _WORD.search(text):
            return level.opening
        pieces = [Code("word", part) if k % 2 else part for k, part in enumerate(_LEVEL_NUMBER.split(text))]
        translation = self._editor.flow(pieces, is_wrapped=False)
        written = "".join(piece if isinstance(piece, str) else piece.source for piece in translation)
        return level.opening if written == text else with_attribute(level.opening, f"{self._w}val", written)

    def _paragraph(self, paragraph: Element) -> str | None:
        """The paragraph's new content, or None if its text stays as it is."""
        items = list(self._without_untranslated(self._with_fields(self._items(paragraph))))
        items = [_Item(piece, items[old].run) for old, piece in paired_ranges([item.piece for item in items])]
        usual_run = _usual_run(items)
        pieces = _with_styles(items, _look(usual_run))
        translation = translated_paragraph(pieces, self._editor)
        if translation == pieces:
            return None
        translation = _with_no_break_hyphens(with_texts_joined(with_starts_first(translation)), visible(pieces))
        return "".join(self._runs(translation, usual_run))

    def _items(self, parent: Element) -> Iterator[_Item]:
        for child in parent.elements():
            if child.name == "sdt" and is_self_contained(child):
                self._own_texts.update(child.elements("sdtContent"))
                shown = "".join(content.text for content in child.elements("sdtContent"))
                yield _Item(Code("word", partial(self.written, child), text=shown))
            elif child.name in _AROUND_RUNS and child.closing:
                yield from self._container_items(child)
            elif child.name == "r" and child.prefix == self._w:
                yield from (self._run_item(child, part) for part in child.elements() if part.name != "rPr")
            elif child.name not in _PROPERTIES:
                yield _Item(_code(child, partial(self.written, child), range_mark_name(child)))

    def _run_item(self, run: Element, part: Element) -> _Item:
        """The code of a field's mark is named `begin`, `separate` or `end`."""
        if part.name == "t" or part.name in _CHARACTERS:
            return _Item(_CHARACTERS.get(part.name, part.text), run)
        field_mark = part.attributes.get(f"{self._w}fldchartype".lower(), "")
        is_line_break = part.name == "cr" or (part.name == "br" and attribute(part, "type") in ("", "textWrapping"))
        name = LINE_BREAK if is_line_break else field_mark
        return _Item(_code(part, lambda: self._run(run, self.written(part)), name))

    def _container_items(self, element: Element) -> Iterator[_Item]:
        """A content control has its properties before its content, and nothing else may stand there."""
        inner = element.first("sdtContent") or element
        closing = element.closing if inner is element else inner.closing + element.closing

        def opening() -> str:
            properties = "".join(map(self.written, element.elements(*_PROPERTIES)))
            return self._opening(element) + properties + ("" if inner is element else inner.opening)

        yield _Item(Code("open", opening, element.name))
        yield from self._items(inner)
        yield _Item(Code("close", partial(str, closing), element.name))

    def _with_fields(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """A field's marks and its instruction become the tags of an element around its result."""
        instruction: list[_Item] = []
        depth = 0
        for item in items:
            mark = item.piece.name if isinstance(item.piece, Code) else ""
            if not instruction and mark != "begin":
                is_end = isinstance(item.piece, Code) and mark == "end"
                yield self._as_one_code([item], "close", _FIELD) if is_end else item
                continue
            depth += (mark == "begin") - (mark == "end")
            instruction.append(item)
            if not depth or (mark == "separate" and depth == 1):
                yield self._as_one_code(instruction, "open" if depth else "word", _FIELD)
                instruction = []
                depth = 0
        if instruction:
            yield self._as_one_code(instruction, "break", _FIELD)

    def _without_untranslated(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """The text of fixed runs becomes one word of the sentence, and the raised number of a note an anchor."""
        text_before = ""
        for kind, group in groupby(items, self._kind_of):
            neighbours = list(group)
            text = visible([item.piece for item in neighbours])
            if kind not in ("", "raised") and (kind == IS_CODE or ANY_LETTER.search(text)) and text.strip():
                if kind != IS_CODE:
                    self._editor.skip(text, kind)
                yield from self._fixed_items(neighbours, text)
            elif kind and "superscript" in _look(neighbours[0].run) and is_note_mark(text_before, text):
                yield self._as_one_code(neighbours, "anchor")
            else:
                yield from neighbours
                text_before = text or text_before

    def _kind_of(self, item: _Item) -> str:
        """The reason for which its run stays, or else whether that is `raised`."""
        if item.run and item.run in self._fixed:
            return self._fixed[item.run]
        return "raised" if "superscript" in _look(item.run) else ""

    def _fixed_items(self, items: list[_Item], text: str) -> Iterator[_Item]:
        """The spaces at its ends stay outside of the code, since they separate it from its neighbours."""
        inner = list(items)
        inner[0] = inner[0]._replace(piece=str(inner[0].piece).lstrip(" "))
        inner[-1] = inner[-1]._replace(piece=str(inner[-1].piece).rstrip(" "))
        if str(items[0].piece).startswith(" "):
            yield _Item(" ", items[0].run)
        yield self._as_one_code(inner, "word", text=text.strip())
        if str(items[-1].piece).endswith(" "):
            yield _Item(" ", items[-1].run)

    def _as_one_code(
        self,
        items: Sequence[_Item],
        role: Literal["open", "close", "word", "anchor", "break"],
        name: str = "",
        text: str = "",
    ) -> _Item:
        def write() -> str:
            return "".join(
                self._text_run(run, piece) if isinstance(piece, str) else piece.source() for piece, run in items
            )

        return _Item(Code(role, write, name, text))

    def _runs(self, pieces: Iterable[Piece], usual_run: Element | None) -> Iterator[str]:
        models = [usual_run]  # the runs whose styles are open
        for piece in pieces:
            if isinstance(piece, str):
                yield self._text_run(models[-1], piece)
            elif piece.name != _STYLE:
                yield piece.source()
            elif piece.role == "open":
                models.append(piece.source)
            else:
                models.pop()

    def _text_run(self, model: Element | None, text: str) -> str:
        w = self._w
        parts = (
            f'<{w}t xml:space="preserve">{escaped(part)}</{w}t>' if part else ""
            for part in text.split(_NO_BREAK_HYPHEN)
        )
        return self._run(model, f"<{w}noBreakHyphen/>".join(parts)) if text else ""

    def _run(self, model: Element | None, content: str) -> str:
        """A run with the properties of `model`."""
        properties = "".join(map(self.written, model.elements("rPr"))) if model else ""
        return f"<{self._w}r>{properties}{content}</{self._w}r>"


def run_language(run: Element) -> str:
    """The language that a run is marked with, if any. Word has an attribute for each of three kinds of script."""
    properties = run.first("rPr")
    if not properties or not (language := properties.first("lang")):
        return ""
    code = attribute(language, _LANGUAGE_KEYS[script_kind(run.text)])
    return "" if code == "x-none" else code


def _usual_run(items: Iterable[_Item]) -> Element | None:
    """The first run that looks as most of the text does."""
    lengths: Counter[str] = Counter()
    runs: dict[str, Element] = {}
    for piece, run in items:
        if isinstance(piece, str) and run:
            lengths[_look(run)] += len(piece)
            runs.setdefault(_look(run), run)
    return runs[lengths.most_common(1)[0][0]] if runs else None


def _with_styles(items: Iterable[_Item], usual_look: str) -> list[Piece]:
    """The pieces, with an element around each stretch of text that has another look than the usual one."""
    pieces: list[Piece] = []
    open_look = None
    for piece, run in items:
        # A style goes on past an anchor, but not across the edge of a link or a field.
        if isinstance(piece, Code):
            look = open_look if piece.role == "anchor" else None
        else:
            look = None if _look(run) == usual_look else _look(run)
        if look != open_look and open_look is not None:
            pieces.append(Code("close", None, _STYLE))
        if look != open_look and look is not None:
            pieces.append(Code("open", run, _STYLE))
        open_look = look
        pieces.append(piece)
    return pieces if open_look is None else [*pieces, Code("close", None, _STYLE)]


def _with_no_break_hyphens(pieces: list[Piece], source: str) -> list[Piece]:
    """A model writes only plain hyphens. Those beside a word that had a non-breaking one become that again.

    If the source has no other hyphens, they all do, since its words may have been translated.
    """
    if _NO_BREAK_HYPHEN not in source:
        return pieces
    words = {
        word
        for compound in re.findall(rf"[\w{_NO_BREAK_HYPHEN}]+", source.casefold())
        if _NO_BREAK_HYPHEN in compound
        for word in compound.split(_NO_BREAK_HYPHEN)
    }
    has_plain_hyphens = bool(_HYPHEN.search(source))

    def restored(compound: re.Match[str]) -> str:
        is_joined = not has_plain_hyphens or not words.isdisjoint(compound[0].casefold().split("-"))
        return _HYPHEN.sub(_NO_BREAK_HYPHEN, compound[0]) if is_joined else compound[0]

    return [re.sub(r"[\w-]+", restored, piece) if isinstance(piece, str) else piece for piece in pieces]


def _look(run: Element | None) -> str:
    """The XML of those properties of a run that a reader can see."""
    properties = run.first("rPr") if run else None
    if not properties:
        return ""
    return "".join(child.raw for child in properties.elements() if child.name not in _UNSEEN_PROPERTIES)


def _code(element: Element, write: Callable[[], str], name: str) -> Code:
    is_word = element.name in _WORDS and not _FLOATING.search(element.raw)
    return Code("break" if element.name in _BREAKS else "word" if is_word else "anchor", write, name)
