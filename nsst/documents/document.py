"""The interface of every file format: it hands its text to an editor to be translated, or lists its translations."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

import regex

from nsst.base.files.text import tidy
from nsst.documents.entries import DraftedEntry, Entry
from nsst.documents.parts import CutFile
from nsst.documents.source import MAX_DOCUMENT_BYTES, Source
from nsst.results import Match, Review
from nsst.text.guard.overrides import IS_LANGUAGE, flags_of_comment, forbids_translation
from nsst.text.language_codes import Language
from nsst.text.markup import Piece, Segment, numbered, visible, with_codes_of, with_segments_replaced
from nsst.text.scripts import SPACED
from nsst.text.syntaxes.columns import KEEP_LINES
from nsst.text.syntaxes.message import MAX_CODES, RUNNING_TEXT, Leftover, Message, SyntaxContext
from nsst.text.syntaxes.parsing import is_prose
from nsst.text.syntaxes.translating import NO_TRANSLATION

Pair = tuple[str, str]
Messages = Mapping[str, Sequence[Piece] | str]

DOUBTFUL = "doubtful"
MARKED_AS_KEPT = "it is marked as not to be translated"
KEPT_BY_COMMENT = "a comment says not to translate it"

# Stands where a code was dropped that may have separated two words.
GAP = "\0"
_PARTING_GAP = regex.compile(rf"(?<=[{SPACED}\d.,;:!?)]){GAP}+(?=[{SPACED}\d(])", regex.V1)


class Passage(NamedTuple):
    """A text that a document wants translated."""

    content: Segment | str  # a string is a message
    context: str | None = None  # tells equal texts apart, as gettext's `msgctxt` does
    flags: frozenset[str] | None = None  # those of a message, whose text may have syntax; None for running text


class Edit(NamedTuple):
    """The translation of a passage, and what its reviewer should know about it."""

    pieces: Sequence[Piece]
    is_remembered: bool = False  # all of it is an approved translation, from the memory or a lesson
    confidence: float | None = None  # from 0 to 1; None if the model cannot tell
    origin: str | None = None  # in a word or two, such as `model` or `lesson`
    match: Match | None = None
    failure: str = ""  # why a message must stay untranslated; it then has no pieces
    is_confirmed: bool = False  # by its reviewer, so that no file marks it as a draft
    review: Review | None = None  # of the text of `pieces`, without the codes
    leftovers: Sequence[Leftover] = ()  # language that `pieces` have in the source's words

    @property
    def named_origin(self) -> str:
        """Where the translation came from: "model", "memory" or "lesson"."""
        return self.origin or ("memory" if self.is_remembered else "model")


class SegmentOutcome(NamedTuple):
    """What became of one text of a document."""

    content: Sequence[Piece] | str
    context: str | None = None
    where: str = ""  # such as a line or a key, if the format knows it
    edit: Edit | None = None
    reason: str = ""  # why it stays untranslated, if it does
    comment: str = ""  # what its file says about it to translators


@dataclass
class Editor:
    """Translates the texts that a format hands to it.

    It counts each as `translated`, `from memory`, `skipped` or `doubtful`, and adds it to the `outcomes`. A format
    hands over every text that may be language, with its key as the `context`: the guard decides, and the user can
    overrule it. Language that a format leaves for reasons of its own goes to `skip`, so that it is counted and named.
    """

    source: str
    target: str
    translate: Callable[[Passage], Edit | None]
    counts: Counter[str] = field(default_factory=Counter)
    outcomes: list[SegmentOutcome] = field(default_factory=list)
    least_confidence: float = 0.0  # a text whose draft has less stays untranslated

    def flow(
        self, pieces: Sequence[Piece], is_wrapped: bool = True, context: str | None = None, is_language: bool = False
    ) -> list[Piece]:
        """Translate running text segment by segment. A segment that gets no translation stays as it is.

        Where the file or the user says that it `is_language`, the guard does not judge it.
        """
        flags = frozenset({RUNNING_TEXT, IS_LANGUAGE}) if is_language else None
        return self._translate_segments(pieces, is_wrapped, context, flags=flags)[0]

    def text(self, text: str, is_language: bool = False) -> str:
        """Translate running text that has no markup, such as the value of an attribute."""
        return "".join(map(str, self.flow([text], is_language=is_language)))

    def unit(
        self,
        pieces: Sequence[Piece],
        flags: Iterable[str] = (),
        context: str | None = None,
        where: str = "",
        comment: str = "",
    ) -> Edit | None:
        """Translate a message that may have the format's own codes in it, wholly or not at all. See `message`."""
        flags = frozenset(flags)
        if all(isinstance(piece, str) for piece in pieces):
            edit = self.message_edit(visible(pieces), flags, context, where, comment)
            # Text that comes back the same keeps the way in which the file spells it.
            return edit._replace(pieces=pieces) if edit and visible(edit.pieces) == visible(pieces) else edit
        is_commented = forbids_translation(comment) or flags_of_comment(comment)
        syntaxes_alone = SyntaxContext(self.target, is_guarded=False)
        if len(pieces) > MAX_CODES or (not is_commented and is_prose(Message.of(pieces, flags), syntaxes_alone)):
            counts = self.counts.copy()
            translation, attempts = self._translate_segments(pieces, False, context, where)
            if not all(attempts):
                self.withdraw_parts(counts)
                return None
            return combined([edit for edit in attempts if edit], translation)
        edit = self._edit(Passage(tuple(numbered(pieces)), context, flags | {KEEP_LINES}), where, comment)
        return edit and edit._replace(pieces=list(with_codes_of(edit.pieces, pieces)))

    def message(
        self, text: str, flags: Iterable[str] = (), context: str | None = None, where: str = "", comment: str = ""
    ) -> str | None:
        """Translate a message, which may have any syntax. None if it stays untranslated.

        `flags` are what the file says of its syntax, and `context` is its key, if it has one. A warning names the
        message by `where`, such as a line. `comment` is the file's note on it, which may say what must stay.
        """
        edit = self.message_edit(text, flags, context, where, comment)
        return str(edit.pieces[0]) if edit else None

    def message_edit(
        self, text: str, flags: Iterable[str] = (), context: str | None = None, where: str = "", comment: str = ""
    ) -> Edit | None:
        """Like `message`, but the translation is the one piece of an `Edit`."""
        edit = self._edit(Passage(text, context, frozenset({*flags, KEEP_LINES})), where, comment)
        # An approved translation need not have the white space at this message's edges.
        return edit and edit._replace(pieces=[text.replace(text.strip(), visible(edit.pieces).strip(), 1)])

    def skip(self, content: Sequence[Piece] | str, reason: str, context: str | None = None, where: str = "") -> None:
        """Count and name a text that is not to be translated. The `reason` is a clause about `it`."""
        self._note("skipped", SegmentOutcome(content, context, where, reason=reason))

    def reject(self, text: str, reason: str, counts_before: Counter[str]) -> None:
        """Name a text whose translation would damage the file. What was counted for it now counts as skipped."""
        if not self.counts - counts_before:
            self.skip(text, reason)
        self._withdraw(counts_before, "skipped", reason)

    def withdraw_parts(self, counts_before: Counter[str]) -> None:
        """For a text that stays untranslated since one of its parts does. All its parts now count as that one."""
        kind = "skipped" if self.counts["skipped"] > counts_before["skipped"] else DOUBTFUL
        self._withdraw(counts_before, kind, "another part of its entry stays untranslated")

    def is_doubtful(self, edit: Edit) -> bool:
        """Whether the draft has too little confidence to be used."""
        return not edit.failure and edit.confidence is not None and edit.confidence < self.least_confidence

    def _edit(self, passage: Passage, where: str, comment: str = "") -> Edit | None:
        """The translation, if there is one that may be used."""
        if forbids_translation(comment):
            self.skip(passage.content, KEPT_BY_COMMENT, passage.context, where)
            return None
        if comment and passage.flags is not None:
            passage = passage._replace(flags=passage.flags | flags_of_comment(comment))
        edit = self.translate(passage)
        outcome = SegmentOutcome(passage.content, passage.context, where, edit, comment=comment)
        if not edit:
            self._note("skipped", outcome._replace(reason=NO_TRANSLATION))
        elif edit.failure:
            self._note("skipped", outcome._replace(reason=edit.failure))
        elif self.is_doubtful(edit):
            self._note(DOUBTFUL, outcome._replace(reason=f"its confidence is below {self.least_confidence:g}"))
        else:
            self._note_used(edit, outcome)
            return edit
        return None

    def _note_used(self, edit: Edit, outcome: SegmentOutcome) -> None:
        """Language that a translation has left counts as skipped: beside it, or in its place if nothing is new."""
        if edit.leftovers and plain(edit.pieces) == plain(outcome.content):
            self._note("skipped", outcome._replace(reason=edit.leftovers[0].reason))
            return
        self._note("from memory" if edit.is_remembered else "translated", outcome)
        for leftover in edit.leftovers:
            self.skip(leftover.text, leftover.reason, outcome.context, outcome.where)

    def _note(self, kind: str, outcome: SegmentOutcome) -> None:
        self.counts[kind] += 1
        self.outcomes.append(outcome)

    def _withdraw(self, counts_before: Counter[str], kind: str, reason: str) -> None:
        counted = self.counts - counts_before
        self.counts.subtract(counted)
        self.counts[kind] += counted.total()
        first = len(self.outcomes) - counted.total()
        self.outcomes[first:] = [outcome._replace(reason=outcome.reason or reason) for outcome in self.outcomes[first:]]

    def _translate_segments(
        self,
        pieces: Sequence[Piece],
        is_wrapped: bool,
        context: str | None,
        where: str = "",
        flags: frozenset[str] | None = None,
    ) -> tuple[list[Piece], list[Edit | None]]:
        """The translated text, and the edit of each of its segments."""
        edits = []

        def translated(segment: Segment) -> Sequence[Piece]:
            edit = self._edit(Passage(segment, context, flags), where)
            edits.append(edit)
            return edit.pieces if edit else segment

        return with_segments_replaced(pieces, translated, is_wrapped), edits


def combined(edits: Sequence[Edit], pieces: Sequence[Piece]) -> Edit:
    """One edit for a text that was translated in parts. It is as sure as its most doubtful part."""
    if not edits:
        return Edit(pieces)
    most_doubtful = min(edits, key=lambda edit: (edit.is_confirmed, edit.confidence or 0, edit.is_remembered))
    return most_doubtful._replace(pieces=pieces, is_remembered=all(edit.is_remembered for edit in edits))


class Document:
    """A parsed file. A format that is translated implements `rewritten`; one that holds translations, `entries`."""

    limit = MAX_DOCUMENT_BYTES
    shows_reviews = False  # whether the file has a place for a draft's confidence and nearest match
    encoding: str | None = None  # set by a format whose files cannot declare theirs

    def __init__(self, source: Source) -> None:
        self.source = source

    def rewritten(self, editor: Editor) -> bytes:
        """The file with each text replaced by the editor's translation. The document itself does not change."""
        raise NotImplementedError

    def entries(self, source: str, target: str) -> Iterator[Entry]:
        """The translations that the file holds between these languages, finished or not."""
        raise NotImplementedError

    def pairs(self, source: str, target: str) -> Iterator[Pair]:
        """The entries as plain text to train on."""
        language = Language.of(target)
        return (training_pair(entry, language) for entry in self.entries(source, target))

    def drafted(self) -> Iterator[DraftedEntry]:
        """The entries of a format that `shows_reviews`, in the file's own direction, with what it says of drafts."""
        raise NotImplementedError

    def messages(self) -> Messages | None:
        """The texts by their keys, if the format has keys. A file and its translation are paired by these."""
        return None

    def message_lines(self) -> Mapping[str, int]:
        """The line of each of the `messages`, by its key."""
        return {}

    def outline(self) -> list[object]:
        """The structure that the file's translation must have too, beyond being readable."""
        return []

    def cut(self) -> CutFile | None:
        """The file in parts, if some can be exchanged on their own. Its translation has the same parts."""
        return None

    def as_template(self, translation: "Document | None") -> "Document":
        """This file as the source from which that translation is brought up to date."""
        return self

    def passages(self, source: str, target: str) -> list[Passage]:
        """What `rewritten` will ask its editor for, in order."""
        passages: list[Passage] = []
        self.rewritten(Editor(source, target, passages.append))
        return passages

    def paragraphs(self) -> list[str]:
        """The passages as plain text to train on."""
        language = self.source.options.language
        return [text for passage in self.passages(language, language) if (text := plain(passage.content))]


def training_pair(entry: Entry, target_language: Language) -> Pair:
    """The entry as plain text. The target is empty where it has no usable translation."""
    translation = "" if entry.omission else plain(entry.target)
    return plain(entry.source), translation if target_language.may_write(translation) else ""


def plain(content: Sequence[Piece] | str) -> str:
    """Text without its codes, and with tidy spaces. A dropped code leaves a space, but only between two words."""
    text = content if isinstance(content, str) else "".join(map(_shown, content))
    if GAP in text:
        text = _PARTING_GAP.sub(" ", text).replace(GAP, "")
    return " ".join(tidy(text).split())


def with_texts_joined(pieces: Iterable[Piece]) -> list[Piece]:
    """The same row with one string between any two codes, or none where there is no text."""
    result: list[Piece] = []
    for is_text, group in groupby((piece for piece in pieces if piece != ""), lambda piece: isinstance(piece, str)):
        neighbours = list(group)
        result += ["".join(map(str, neighbours))] if is_text else neighbours
    return result


def _shown(piece: Piece) -> str:
    if isinstance(piece, str):
        return piece
    return piece.text or (GAP if piece.role in ("word", "break") else "")
