"""Translating a message: it is parsed into segments, these are translated, and it is put together and checked."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nsst.text.markup import Code, Piece, Segment, bare, stretches
from nsst.text.offsets import Span
from nsst.text.protected import STAND_IN
from nsst.text.syntaxes.guard import leftovers, why_kept
from nsst.text.syntaxes.message import Leftover, Message, SyntaxContext
from nsst.text.syntaxes.parsing import ParsedMessage, parse, require_within_limit
from nsst.text.syntaxes.syntax import Branch, Cell, Mark, UnreadableMessage, with_neighbours

# Gives a segment's translation with each of its codes in it, or None if there is none.
TranslateSegment = Callable[[Segment], Sequence[Piece] | None]

NO_TRANSLATION = "the system finds no translation for it"


@dataclass
class TranslatedSegment:
    """A segment of a message, its translation, and where the characters of both are written."""

    source: Segment
    target: Sequence[Piece]
    source_spans: list[Span]  # in the message, for each character of `bare(source)`
    target_spans: list[Span] = field(default_factory=list)  # in its translation, for each of `bare(target)`


class TranslatedMessage(NamedTuple):
    text: str  # the message's own if it fails
    segments: list[TranslatedSegment]
    failure: str = ""  # why it stays untranslated
    leftovers: Sequence[Leftover] = ()


def translate_message(message: Message, context: SyntaxContext, translate: TranslateSegment) -> TranslatedMessage:
    """Everything in the message that is not language comes out as it went in, or else the message stays as it is."""
    assembler = _Assembler(context, translate)
    try:
        parsed = parse(message, context)
        if reason := why_kept(message, parsed.marks, context):
            return TranslatedMessage(message.text, [], reason)
        cells = assembler.translated(parsed, 0)
    except UnreadableMessage as error:
        return TranslatedMessage(message.text, [], str(error))
    # A branch that serves several plural categories is linked to the first.
    missing = [len(bare(segment.target)) for segment in assembler.segments]
    offset = 0
    for cell in cells:
        if cell.segment is not None and cell.character and missing[cell.segment]:
            missing[cell.segment] -= 1
            assembler.segments[cell.segment].target_spans.append(Span(offset, offset + len(cell.text)))
        offset += len(cell.text)
    return TranslatedMessage(_written(cells), assembler.segments, leftovers=assembler.leftovers)


class _Assembler:
    """Translates one message and the branches in it, and keeps their segments."""

    def __init__(self, context: SyntaxContext, translate: TranslateSegment) -> None:
        self._context = context
        self._translate = translate
        self.segments: list[TranslatedSegment] = []
        self.leftovers: list[Leftover] = []

    def translated(self, parsed: ParsedMessage, start: int) -> list[Cell]:
        """`start` is the offset of a branch in the whole message."""
        self.leftovers += leftovers(parsed.message, parsed.marks)
        earlier = len(self.segments)
        cells = self._attempt(parsed, start, apart=False)
        if parsed.broken_syntax(_written(cells), self._context):
            # Reordering is the usual cause, so the texts between the marks are now translated apart.
            del self.segments[earlier:]
            cells = self._attempt(parsed, start, apart=True)
            if broken := parsed.broken_syntax(_written(cells), self._context):
                raise UnreadableMessage(f"its translation would not keep its {broken.name}")
        return self._with_branches(cells, parsed.message, start)

    def _attempt(self, parsed: ParsedMessage, start: int, apart: bool) -> list[Cell]:
        """The cells of a translation. If it is made `apart`, every mark is a break, and so stays in its place."""
        marks = [_as_code(mark) for mark in parsed.marks] if apart else parsed.marks
        source = list(_cells(parsed.message.text, marks))
        pieces = _pieces(source)
        if apart:
            pieces = [piece._replace(role="break") if isinstance(piece, Code) else piece for piece in pieces]
        translation: list[Cell] = []
        done = 0
        for stretch, is_segment in stretches(pieces):
            count = sum(len(piece) if isinstance(piece, str) else 1 for piece in stretch)
            cells = source[done : done + count]
            translation += self._segment(cells, start) if is_segment else cells
            done += count
            start += len(_written(cells))
        if apart:
            _keep_set_off(source, translation)
        for syntax in parsed.syntaxes:
            syntax.restore(source, translation, parsed.message)
        return translation

    def _segment(self, source: Sequence[Cell], start: int) -> Sequence[Cell]:
        """The cells of a segment's translation. A segment that comes back the same keeps its spelling."""
        segment = tuple(_pieces(source))
        target = self._translate(segment)
        if target is None:
            raise UnreadableMessage(NO_TRANSLATION)
        number = len(self.segments)
        self.segments.append(TranslatedSegment(segment, target, list(_spans(source, start))))
        for cell in source:
            cell.segment = number
        if tuple(target) == segment:
            return source
        cells = []
        for piece in target:
            if isinstance(piece, Code):
                cells.append(source[piece.source])
            else:
                cells += [Cell(character, character, segment=number, is_new=True) for character in piece]
        return cells

    def _with_branches(self, cells: Sequence[Cell], message: Message, start: int) -> list[Cell]:
        """Each mark that holds messages is written anew, with their translations."""
        result = []
        for cell in cells:
            if not cell.mark or not cell.mark.template:
                result.append(cell)
                continue
            # The empty cell holds the place of the mark's stand-in.
            result.append(Cell(cell.character, "", segment=cell.segment))
            translations: dict[Branch, list[Cell]] = {}
            for part in cell.mark.template:
                if isinstance(part, str):
                    result.append(Cell("", part))
                    continue
                if part not in translations:
                    branch = message._replace(text=part.span.of(message.text), flags=part.flags)
                    translations[part] = self.translated(parse(branch, self._context), start + part.span.start)
                result += translations[part]
                require_within_limit(len(result))
        return result


def _as_code(mark: Mark) -> Mark:
    """Take a mark out of the text, unless it spells a letter or an apostrophe: a word cannot be cut there."""
    character = mark.reads_as or ""
    if mark.role == "token" or (mark.role == "spelling" and not character.isalpha() and character != "'"):
        return mark._replace(role="break")
    return mark


def _keep_set_off(source: Sequence[Cell], translation: Sequence[Cell]) -> None:
    """A model may drop the comma of `%s, and`. A space then keeps the mark from running into the next word."""
    set_off = {cell.mark for _, cell, after in with_neighbours(source) if after.character in (",", ";", ":", ".")}
    for _, cell, after in with_neighbours(translation):
        if cell.mark and cell.mark in set_off and after.is_new and after.character.isalnum():
            after.text = " " + after.text


def _cells(text: str, marks: Sequence[Mark]) -> Iterator[Cell]:
    done = 0
    for mark in marks:
        if mark.role == "token":
            continue
        yield from (Cell(character, character) for character in text[done : mark.start])
        character = {"word": STAND_IN, "spelling": mark.reads_as}.get(mark.role) or ""
        yield Cell(character, text[mark.start : mark.end], mark)
        done = mark.end
    yield from (Cell(character, character) for character in text[done:])


def _pieces(cells: Sequence[Cell]) -> list[Piece]:
    """Text and codes. The source of a code is the number of its cell."""
    pieces: list[Piece] = []
    characters: list[str] = []
    for number, cell in enumerate(cells):
        mark = cell.mark
        if mark is None or mark.role == "spelling" or mark.role == "token":
            characters.append(cell.character)
            continue
        shown = cell.text if mark.reads_as is None else mark.reads_as
        pieces += ["".join(characters), Code(mark.role, number, mark.name, shown if mark.role == "word" else "")]
        characters.clear()
    return [piece for piece in (*pieces, "".join(characters)) if piece != ""]


def _spans(cells: Sequence[Cell], start: int) -> Iterator[Span]:
    for cell in cells:
        if cell.character:
            yield Span(start, start + len(cell.text))
        start += len(cell.text)


def _written(cells: Sequence[Cell]) -> str:
    return "".join([cell.text for cell in cells])
