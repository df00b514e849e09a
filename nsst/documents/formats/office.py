"""What presentations, workbooks and OpenDocument texts share: a ZIP package whose XML parts are rewritten."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Literal, NamedTuple

import regex

from nsst.documents.document import Document, Editor, Passage, with_texts_joined
from nsst.documents.package import Package
from nsst.documents.recognition import root_name
from nsst.documents.safe_xml import decoded_xml
from nsst.documents.soft_breaks import flow_across_breaks
from nsst.documents.source import MAX_ARCHIVE_BYTES, MAX_DOCUMENT_BYTES, DecodedText, Source, too_large
from nsst.documents.tree import Element, parse_xml, with_attribute
from nsst.text.language_codes import is_same_language
from nsst.text.markup import LINE_BREAK, Code, Piece, visible
from nsst.text.notes import is_note_mark
from nsst.text.scripts import ANY_LETTER

IS_COMMENT = "it is a reviewer's comment"
IS_FOREIGN = "it is in another language"

_STYLE = "style"
_EAST_ASIAN = regex.compile(r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}]")
_COMPLEX_SCRIPT = regex.compile(r"[\p{Arabic}\p{Hebrew}\p{Thai}\u0900-\u0dff]")
# A language that so much of the text is marked with comes from a template or a keyboard, and is not believed.
_MISLABELLED_SHARE = 0.9


class Part(NamedTuple):
    """An XML file in the package."""

    decoded: DecodedText
    file: Element

    @classmethod
    def parse(cls, source: Source) -> "Part":
        """Read the XML of one part, within the limit on its size."""
        if len(source.data) > MAX_DOCUMENT_BYTES:
            raise too_large(source.name, MAX_DOCUMENT_BYTES)
        decoded = decoded_xml(source)
        return cls(decoded, parse_xml(decoded.text, source.name))

    @property
    def root(self) -> Element:
        """The outermost element."""
        return self.file.elements()[0]


class OfficeDocument(Document):
    """A format chooses its `parts`, and writes their text anew."""

    limit = MAX_ARCHIVE_BYTES

    def __init__(self, source: Source, kind: str) -> None:
        super().__init__(source)
        self.package = Package(source, kind)

    @property
    def parts(self) -> Mapping[str, Part]:
        """Those that may change, by name and in reading order."""
        raise NotImplementedError

    def rewritten_parts(self, editor: Editor) -> Mapping[str, str]:
        raise NotImplementedError

    def rewritten(self, editor: Editor) -> bytes:
        changed = {
            name: self.parts[name].decoded.encoded(text, "xmlcharrefreplace")
            for name, text in self.rewritten_parts(editor).items()
            if text != self.parts[name].decoded.text
        }
        return self.package.with_parts(changed) if changed else self.source.data

    def passages(self, source: str, target: str) -> list[Passage]:
        """Without packing the pictures."""
        asked: list[Passage] = []
        self.rewritten_parts(Editor(source, target, asked.append))
        return asked

    def outline(self) -> list[object]:
        return list(self.parts)

    def xml_sources(self) -> Iterator[tuple[str, str, Source]]:
        """The name, the root element's name and the content of each XML part; `slide10` comes after `slide9`."""
        names = (name for name in self.package.names() if name.lower().endswith(".xml"))
        # A package that was zipped anew on a Mac has a binary twin for each part.
        names = (name for name in names if not name.startswith("__MACOSX/"))
        for name in sorted(names, key=lambda name: (len(name), name)):
            source = self.package.part(name, MAX_ARCHIVE_BYTES)
            yield name, root_name(source.data), source


class TextRun(NamedTuple):
    """Text in one style. Runs whose `look` is the same differ in nothing that a reader sees."""

    text: str
    look: str
    element: Element
    is_raised: bool = False


def translated_runs(items: Sequence[TextRun | Code], editor: Editor, write: Callable[[TextRun], str]) -> str | None:
    """A paragraph's new XML, or None if it stays. Runs that look unlike most of the text are its inline elements.

    The source of each code is its XML.
    """
    runs = [item for item in items if isinstance(item, TextRun)]
    if not runs:
        return None
    lengths = Counter[str]()
    for run in runs:
        lengths[run.look] += len(run.text)
    usual = max(runs, key=lambda run: lengths[run.look])
    pieces: list[Piece] = []
    for look, group in groupby(items, lambda item: item.look if isinstance(item, TextRun) else None):
        members = list(group)
        neighbours = [item for item in members if isinstance(item, TextRun)]
        if not neighbours:
            pieces += [item for item in members if isinstance(item, Code)]
            continue
        text = "".join(item.text for item in neighbours)
        model = neighbours[0]
        if look == usual.look:
            pieces.append(text)
        elif model.is_raised and is_note_mark(visible(pieces[-2:]), text):
            pieces.append(Code("anchor", write(model._replace(text=text))))
        else:
            pieces += [Code("open", model, _STYLE), text, Code("close", None, _STYLE)]
    translation = with_texts_joined(translated_paragraph(pieces, editor))
    if translation == with_texts_joined(pieces):
        return None
    return "".join(_written(translation, usual, write))


def translated_paragraph(pieces: Sequence[Piece], editor: Editor, is_wrapped: bool = False) -> list[Piece]:
    """A paragraph's translation. A sentence may go on after a code that is named `LINE_BREAK`."""
    return flow_across_breaks(editor, pieces, lambda code: code.name == LINE_BREAK, is_wrapped)


def with_attributes_translated(element: Element, keys: Sequence[str], editor: Editor) -> str:
    """The element's opening tag, with the text in these attributes translated."""
    tag = element.opening
    for key in keys:
        text = element.attributes.get(key.lower(), "")
        if (translation := editor.text(text)) != text:
            tag = with_attribute(tag, key, translation)
    return tag


def skip_texts(elements: Iterable[Element], reason: str, editor: Editor) -> None:
    """Count each different text of these elements as one that stays untranslated."""
    for text in dict.fromkeys(element.text for element in elements):
        if ANY_LETTER.search(text):
            editor.skip(text, reason)


def foreign_languages(lengths: Counter[str], editor: Editor) -> set[str]:
    """Given how much text is marked with each language, those that are neither the source nor the target."""
    return {
        language
        for language, length in lengths.items()
        if language
        and length < _MISLABELLED_SHARE * lengths.total()
        and not any(is_same_language(language, side) for side in (editor.source, editor.target))
    }


def script_kind(text: str) -> Literal["western", "asian", "complex"]:
    """Office programs keep a text's language for each of three kinds of script."""
    return "asian" if _EAST_ASIAN.search(text) else "complex" if _COMPLEX_SCRIPT.search(text) else "western"


def with_children(element: Element, write: Callable[[Element], str], opening: str | None = None) -> str:
    """The element's XML, with each element in it as `write` gives it."""
    content = "".join([write(child) if isinstance(child, Element) else child.raw for child in element.children])
    return (opening or element.opening) + content + element.closing


def descendants(element: Element, name: str) -> Iterator[Element]:
    """The outermost elements of that name."""
    for child in element.elements():
        yield from [child] if child.name == name else descendants(child, name)


def _written(pieces: Sequence[Piece], usual: TextRun, write: Callable[[TextRun], str]) -> Iterator[str]:
    models = [usual]
    for piece in pieces:
        if isinstance(piece, str):
            yield write(models[-1]._replace(text=piece))
        elif piece.name != _STYLE:
            yield piece.source
        elif piece.role == "open":
            models.append(piece.source)
        else:
            models.pop()
