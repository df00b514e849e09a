"""What a syntax offers: it finds its marks in a message, mends a translation, and checks the result."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import regex

from nsst.text.offsets import Span
from nsst.text.protected import SPAN
from nsst.text.syntaxes.message import Message, SyntaxContext

# The first five are the roles of `nsst.text.markup.Code`. A `token` stays in the text, for the model to
# carry over. A `spelling` is another way to write one character, as `&A` is for `A`.
Role = Literal["open", "close", "word", "anchor", "break", "token", "spelling"]


class UnreadableMessage(Exception):
    """The message cannot be translated. The text says why, as a clause about `it`."""


class Branch(NamedTuple):
    """A message inside a mark, such as one form of a plural."""

    span: Span
    flags: frozenset[str]


class Mark(NamedTuple):
    """A stretch of a message that is syntax, and not language."""

    start: int
    end: int
    role: Role
    name: str = ""  # the same for `open` and its `close`; else free for the syntax to know its marks by
    reads_as: str | None = None  # the character of a `spelling`, or what a reader sees of a `word`
    template: tuple[str | Branch, ...] = ()  # for a `word` with messages inside, what it is written from
    caveat: str = ""  # what its translation lacks, for the reviewer

    @classmethod
    def of(cls, match: regex.Match, role: Role, name: str = "", reads_as: str | None = None) -> "Mark":
        """The mark that covers a whole match."""
        return cls(match.start(), match.end(), role, name, reads_as)


@dataclass(slots=True)
class Cell:
    """One character of a message or its translation, or one whole mark."""

    character: str  # as the translator reads it: a stand-in for a `word`, and nothing for other markup
    text: str  # as it is written
    mark: Mark | None = None
    segment: int | None = None  # the number of the translated segment that it belongs to
    is_new: bool = False  # the translator wrote it; all other cells are the source's own


def with_neighbours(cells: Sequence[Cell]) -> Iterator[tuple[Cell, Cell, Cell]]:
    """Each cell between the one before it and the one after it. Beyond the edges are empty cells."""
    padded = [Cell("", ""), *cells, Cell("", "")]
    return zip(padded, cells, padded[2:], strict=False)


def unquote_markup(translation: Sequence[Cell], start: str, message: Message) -> None:
    """Any message may be read by FormatJS, for which the apostrophe of `l'{item}` or `l'<b>` starts a quotation.

    A new one before markup with this `start` becomes `’`. Quotes that the source has there too stay.
    """
    for _, cell, after in with_neighbours(translation) if f"'{start}" not in message.text else ():
        if cell.is_new and cell.text == "'" and after.text.startswith(start):
            cell.text = "’"


class Syntax:
    """A subclass has a `name`, a `clue` and `marks`. The other members have defaults."""

    name: str  # for the user
    clue: regex.Pattern  # a quick test: a message without a match has no marks
    flags: frozenset[str] = frozenset()  # those by which a file declares this syntax
    is_read_by_program = False  # whether a wrong translation makes a program fail, and not just look wrong
    is_in_running_text = False  # whether documents have it too, and not only messages

    def marks(self, message: Message, context: SyntaxContext) -> Iterable[Mark]:
        """Its marks, in any order. Stand-ins hide those of the syntaxes before it in the table.

        A mark that lies inside another is dropped. Unless the syntax is declared, prose must yield none.
        """
        raise NotImplementedError

    def restore(self, source: Sequence[Cell], translation: Sequence[Cell], message: Message) -> None:
        """Change the `text` of the translation's cells where the syntax needs that, as by escaping."""

    def keeps(self, message: Message, translation: str, context: SyntaxContext) -> bool:
        """Whether the translation has the syntax of the message. By default, it must have the same marks."""
        declared = message._replace(flags=message.flags | self.flags)
        return self._inventory(declared, context) == self._inventory(declared._replace(text=translation), context)

    def is_declared(self, message: Message) -> bool:
        return not self.flags.isdisjoint(message.flags)

    def _inventory(self, message: Message, context: SyntaxContext) -> list[tuple[str, str]]:
        return sorted((mark.role, message.text[mark.start : mark.end]) for mark in self.marks(message, context))


class Placeholders(Syntax):
    """A syntax whose marks are words that a program fills in."""

    is_read_by_program = True

    def pattern(self, message: Message) -> regex.Pattern:
        """Matches each placeholder. One with the group `unnumbered` is filled in the order in which it stands."""
        raise NotImplementedError

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        """Those that text preparation protects stay in the sentence, since the model may have learned them."""
        protected = protected_ends(message.text)
        for match in self.pattern(message).finditer(message.text):
            is_protected = match.end() <= protected.get(match.start(), 0)
            yield Mark.of(match, "token" if is_protected else "word")

    def keeps(self, message: Message, translation: str, context: SyntaxContext) -> bool:
        pattern = self.pattern(message)
        return _placeholders(pattern, message.text) == _placeholders(pattern, translation)


def _placeholders(pattern: regex.Pattern, text: str) -> list[str]:
    """The unnumbered ones in their order, and then the others sorted."""
    matches = sorted(
        pattern.finditer(text), key=lambda match: "" if match.groupdict().get("unnumbered") is not None else match[0]
    )
    return [match[0] for match in matches]


def protected_ends(text: str) -> dict[int, int]:
    """For each offset inside a span that text preparation protects, where that span ends."""
    return {offset: span.end() for span in SPAN.finditer(text) for offset in range(*span.span())}


class Tag(NamedTuple):
    """A match that may open an element, close one, or do either."""

    match: regex.Match
    name: str
    may_open: bool
    may_close: bool


def paired(tags: Iterable[Tag]) -> tuple[list[tuple[Tag, Tag]], list[Tag]]:
    """Each closing tag with the nearest open one of its name; and the tags that have no partner."""
    pairs = []
    lone = []
    waiting = defaultdict[str, list[Tag]](list)
    for tag in tags:
        if tag.may_close and waiting[tag.name]:
            pairs.append((waiting[tag.name].pop(), tag))
        elif tag.may_open:
            waiting[tag.name].append(tag)
        else:
            lone.append(tag)
    return pairs, [*lone, *(tag for stack in waiting.values() for tag in stack)]


def around(opening: Tag, closing: Tag) -> list[Mark]:
    """The marks of an element whose content is translated."""
    return [Mark.of(opening.match, "open", opening.name), Mark.of(closing.match, "close", opening.name)]


def whole(opening: Tag, closing: Tag) -> Mark:
    """The mark of an element that stays as it is."""
    return Mark(opening.match.start(), closing.match.end(), "word")
