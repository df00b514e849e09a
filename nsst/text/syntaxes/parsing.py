"""Finding the marks of all syntaxes in a message, and checking a translation against them."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from nsst.text.protected import STAND_IN
from nsst.text.syntaxes.guard import UnknownCode, guard_marks, why_kept
from nsst.text.syntaxes.message import RUNNING_TEXT, Message, SyntaxContext
from nsst.text.syntaxes.syntax import Mark, Syntax, UnreadableMessage
from nsst.text.syntaxes.table import SYNTAXES

MAX_MESSAGE_CHARACTERS = 1_000_000

_IN_RUNNING_TEXT = [syntax for syntax in SYNTAXES if syntax.is_in_running_text]


class ParsedMessage(NamedTuple):
    message: Message
    marks: list[Mark]  # in their order, and none inside another
    syntaxes: list[Syntax]  # those that the file declares, and those that have marks

    def broken_syntax(self, translation: str, context: SyntaxContext) -> Syntax | None:
        """The first of the message's syntaxes that the translation does not keep."""
        return next((syntax for syntax in self.syntaxes if not syntax.keeps(self.message, translation, context)), None)


def parse(message: Message, context: SyntaxContext) -> ParsedMessage:
    """Raises UnreadableMessage if the message is malformed or beyond a limit."""
    marks = _marks_of_codes(message)
    unread = _hidden(message.text, marks)
    syntaxes = []
    for syntax in _IN_RUNNING_TEXT if RUNNING_TEXT in message.flags else SYNTAXES:
        new_marks = list(syntax.marks(message._replace(text=unread), context)) if syntax.clue.search(unread) else []
        if new_marks:
            require_within_limit(len(message.text))
            marks = _outermost([*marks, *_clear_of(marks, new_marks)])
            unread = _hidden(message.text, marks)
        if new_marks or syntax.is_declared(message):
            syntaxes.append(syntax)
    if code := _clear_of(marks, guard_marks(message, marks, context)):
        require_within_limit(len(message.text))
        marks = _outermost([*code, *marks])
        syntaxes.append(UnknownCode(message, code))
    return ParsedMessage(message, marks, syntaxes)


def is_prose(message: Message, context: SyntaxContext) -> bool:
    """Whether the message's text is language throughout, with no syntax that is declared or recognised."""
    try:
        parsed = parse(message, context)
    except UnreadableMessage:
        return False
    return not parsed.syntaxes and not why_kept(message, parsed.marks, context)


def keeps_declared_syntax(message: Message, translation: str, context: SyntaxContext) -> bool:
    """For an approved translation. A person may change its markup, but not what a program must be able to read."""
    declared = (syntax for syntax in SYNTAXES if syntax.is_declared(message) and syntax.is_read_by_program)
    return not message.codes and all(syntax.keeps(message, translation, context) for syntax in declared)


def require_within_limit(length: int) -> None:
    if length > MAX_MESSAGE_CHARACTERS:
        raise UnreadableMessage(f"it has markup and over {MAX_MESSAGE_CHARACTERS:,} characters; split it")


def _marks_of_codes(message: Message) -> list[Mark]:
    code_of = {code.source: code for code in message.codes}
    if not code_of:
        return []
    codes = ((offset, code_of[character]) for offset, character in enumerate(message.text) if character in code_of)
    return [Mark(offset, offset + 1, code.role, f"format {code.name}", code.text) for offset, code in codes]


def _hidden(text: str, marks: Sequence[Mark]) -> str:
    """With a stand-in for each character of a mark, so that the offsets stay."""
    parts = []
    done = 0
    for mark in marks:
        parts += [text[done : mark.start], STAND_IN * (mark.end - mark.start)]
        done = mark.end
    return "".join(parts) + text[done:]


def _clear_of(marks: Sequence[Mark], new_marks: Iterable[Mark]) -> list[Mark]:
    """The new marks that neither start nor end inside an older one."""
    starts = [mark.start for mark in marks]

    def is_inside(offset: int) -> bool:
        before = bisect_left(starts, offset)
        return before > 0 and offset < marks[before - 1].end

    return [mark for mark in new_marks if not is_inside(mark.start) and not is_inside(mark.end)]


def _outermost(marks: Iterable[Mark]) -> list[Mark]:
    kept: list[Mark] = []
    for mark in sorted(marks, key=lambda mark: (mark.start, -mark.end)):
        if not kept or kept[-1].end <= mark.start:
            kept.append(mark)
    return kept
