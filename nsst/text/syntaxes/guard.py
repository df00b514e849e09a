"""The guard among the syntaxes: it reads what they have left, and marks the code that none of them knows."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

import regex

from nsst.text.guard.glued import EDGE, WALL, code_spans
from nsst.text.guard.overrides import IS_LANGUAGE
from nsst.text.guard.values import has_language, why_not_language
from nsst.text.offsets import Span
from nsst.text.protected import STAND_IN
from nsst.text.scripts import ANY_LETTER
from nsst.text.syntaxes.attributes import shown_values
from nsst.text.syntaxes.message import Leftover, Message, SyntaxContext
from nsst.text.syntaxes.syntax import Mark, Syntax

KEPT_BY_USER = "you asked to keep it"

_CODE = "code"
_KEPT = "kept"
_PLACEHOLDER = regex.compile(r"[$@%~:][^\s\-/]*+")
# These are filled in the order in which they stand.
_UNNAMED = regex.compile(r"(?<![A-Za-z\d])[~$@][:@]?[A-Za-z](?![A-Za-z\d])")
_SMALL_WORD = regex.compile(r"\p{Ll}{3}")
_DELIMITED_NAME = regex.compile(r"(\W{1,2})\w++\1|\\\w++\[\w++\]")


class UnknownCode(Syntax):
    """The code that the guard has found in one message."""

    name = "code"
    is_read_by_program = True

    def __init__(self, message: Message, marks: Sequence[Mark]) -> None:
        pieces = (message.text[mark.start : mark.end] for mark in marks)
        self.placeholders = list(filter(_PLACEHOLDER.fullmatch, pieces))

    def keeps(self, message: Message, translation: str, context: SyntaxContext) -> bool:
        """Only what looks like a placeholder must stay: a person may know better of the rest."""
        unnamed = list(filter(_UNNAMED.fullmatch, self.placeholders))
        is_in_order = len(set(unnamed)) < 2 or _UNNAMED.findall(message.text) == _UNNAMED.findall(translation)
        return is_in_order and all(placeholder in translation for placeholder in self.placeholders)


def guard_marks(message: Message, marks: Sequence[Mark], context: SyntaxContext) -> list[Mark]:
    """What the user keeps, and the code outside the `marks` of the syntaxes. The new marks may cover those."""
    text = message.text
    kept = [Mark(*span, "word", _KEPT) for span in context.overrides.kept_spans(text, message.flags)]
    if not context.is_guarded:
        return kept
    view = _view(text, marks)
    for span in context.overrides.language_spans(text):
        view = view[: span.start] + EDGE * (span.end - span.start) + view[span.end :]
    spans = [span for span in code_spans(view) if not context.is_term(span.of(text))]
    if spans and _is_declared_language(message, context) and not _has_words_outside(spans, view):
        return kept
    return [*kept, *_paired(spans, text)]


def keeps_what_user_keeps(message: Message, translation: str, context: SyntaxContext) -> bool:
    """For an approved translation, over which the user's overrides have the last word."""
    spans = context.overrides.kept_spans(message.text, message.flags)
    return not _why_kept_by_user(message, context) and all(span.of(message.text) in translation for span in spans)


def _why_kept_by_user(message: Message, context: SyntaxContext) -> str:
    """The reason if the user keeps the whole message, and else nothing."""
    spans = context.overrides.kept_spans(message.text, message.flags)
    is_covered = spans and not _has_words_outside(spans, message.text)
    return KEPT_BY_USER if is_covered or context.overrides.keeps_key(context.key) else ""


def why_kept(message: Message, marks: Sequence[Mark], context: SyntaxContext) -> str:
    """Why a whole message with these marks is copied; nothing if it is translated."""
    if reason := _why_kept_by_user(message, context):
        return reason
    text = message.text
    if not context.is_guarded or _is_declared_language(message, context) or context.overrides.language_spans(text):
        return ""
    code = [Span(mark.start, mark.end) for mark in marks if mark.name == _CODE]
    view = _view(text, [mark for mark in marks if mark.name != _CODE])
    if reason := why_not_language(view if message.codes or " " in text else text, context.key):
        return reason
    if context.is_foreign(view):
        return "it does not read like the source language"
    has_branches = any(mark.template for mark in marks)
    is_all_code = code and not has_branches and not _has_words_outside(code, view)
    return "it reads like code" if is_all_code and _SMALL_WORD.search(view) else ""


def leftovers(message: Message, marks: Sequence[Mark]) -> Iterator[Leftover]:
    """The phrases that are copied with the code or the tag in which they stand, and the marks that have a caveat."""
    for mark in marks:
        piece = message.text[mark.start : mark.end]
        if mark.caveat:
            yield Leftover(piece, mark.caveat)
        elif mark.name == _CODE and has_language(piece):
            yield Leftover(piece, "it stands inside code")
        elif mark.name != _KEPT and not mark.template:
            yield from (Leftover(span.of(piece), "it stands inside a tag") for span in shown_values(piece))


def _is_declared_language(message: Message, context: SyntaxContext) -> bool:
    return IS_LANGUAGE in message.flags or context.overrides.translates_key(context.key)


def _view(text: str, marks: Sequence[Mark]) -> str:
    """The text with each mark hidden by what it means to a word beside it. The offsets stay."""
    parts = []
    done = 0
    for mark in marks:
        if mark.role == "break" or mark.template:
            filler = WALL
        elif mark.role == "spelling":
            filler = mark.reads_as or EDGE
        else:
            filler = STAND_IN if mark.role in ("word", "token") else EDGE
        parts += [text[done : mark.start], filler * (mark.end - mark.start)]
        done = mark.end
    return "".join(parts) + text[done:]


def _has_words_outside(spans: Sequence[Span], text: str) -> bool:
    done = 0
    for span in sorted(spans):
        if done < span.start and ANY_LETTER.search(text, done, span.start):
            return True
        done = max(done, span.end)
    return ANY_LETTER.search(text, done) is not None


def _paired(spans: Sequence[Span], text: str) -> Iterator[Mark]:
    """Two names that touch the words between them, as in `$START$the table$END$`, are the tags of an element."""
    is_closing = False
    for span, following in zip_longest(spans, spans[1:]):
        content = text[span.end : following.start] if following else ""
        is_around_words = ANY_LETTER.search(content) and content[0].isalnum() and not content[-1].isspace()
        if is_closing:
            yield Mark(span.start, span.end, "close", _CODE)
            is_closing = False
        elif is_around_words and _DELIMITED_NAME.fullmatch(text, *span) and _DELIMITED_NAME.fullmatch(text, *following):
            yield Mark(span.start, span.end, "open", _CODE)
            is_closing = True
        else:
            yield Mark(span.start, span.end, "word", _CODE)
