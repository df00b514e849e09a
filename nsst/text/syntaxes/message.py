"""A message as a format hands it over, and what the translator adds to it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from nsst.errors import NsstError
from nsst.text.guard.overrides import Overrides
from nsst.text.markup import Code, Piece
from nsst.text.offsets import Span

MAX_CODES = 10_000
# The flag of a document's running text. Its format has read the markup, so it has no syntax but that of templates.
RUNNING_TEXT = "running-text"
# The two planes of Unicode that are left to private use.
_PRIVATE_CHARACTERS = range(0xF0000, 0x110000)


class Message(NamedTuple):
    """One string to translate: a line, a catalogue's entry, a JSON value or an XLIFF unit."""

    text: str
    flags: frozenset[str] = frozenset()  # what the file says of its syntax, as `c-format`
    codes: tuple[Code, ...] = ()  # the file's inline markup; the source of each is the character for it in `text`

    @classmethod
    def of(cls, pieces: Sequence[Piece], flags: frozenset[str]) -> "Message":
        """From text with at most `MAX_CODES` of a format's codes. Each becomes a character that the text lacks."""
        used = {character for piece in pieces if isinstance(piece, str) for character in piece}
        unused = (character for character in map(chr, _PRIVATE_CHARACTERS) if character not in used)
        texts = []
        codes = []
        for piece in pieces:
            if isinstance(piece, str):
                texts.append(piece)
            else:
                texts.append(_next_unused(unused))
                codes.append(piece._replace(source=texts[-1]))
        return cls("".join(texts), flags, tuple(codes))

    def in_bare_text(self, span: Span) -> Span:
        """For a span of `text`: where it stands in the pieces' text without markup."""
        hidden = {code.source for code in self.codes if code.role != "word"}
        return Span(*(sum(character not in hidden for character in self.text[:offset]) for offset in span))

    def pieces(self, translation: str, source: Sequence[Piece]) -> Iterator[Piece]:
        """The inverse of `of`: a translation of `text`, with the codes of its `source` for their characters."""
        codes = (piece for piece in source if isinstance(piece, Code))
        code_of = {placeholder.source: code for placeholder, code in zip(self.codes, codes, strict=True)}
        start = 0
        for offset, character in enumerate(translation):
            if character in code_of:
                if start < offset:
                    yield translation[start:offset]
                yield code_of[character]
                start = offset + 1
        if start < len(translation):
            yield translation[start:]


class Leftover(NamedTuple):
    """Language that a translation still has in the source's words."""

    text: str
    reason: str  # as a clause about `it`


def _next_unused(characters: Iterator[str]) -> str:
    if character := next(characters, ""):
        return character
    raise NsstError("a message has inline elements and over 120,000 different private characters; remove those")


def _never(text: str) -> bool:
    return False


@dataclass(frozen=True)
class SyntaxContext:
    """What the syntaxes need to know of the model, the user and the message's place."""

    target: str  # the language
    # Whether the model knows a word, given in small letters. It tells the label `Cu_t` from the name `time_t`.
    is_word: Callable[[str], bool] = _never
    # Whether an opening tag and its partner stay in the sentence, since the translator deals with them itself.
    keeps_tag: Callable[[str], bool] = _never
    is_foreign: Callable[[str], bool] = _never  # whether a text is plainly not in the source language
    is_term: Callable[[str], bool] = _never  # whether the user's glossary has all of a text as one term
    is_guarded: bool = True  # false for tokenised text, in which any symbol may be part of a word
    overrides: Overrides = Overrides()
    key: str | None = None  # of the message in its file
