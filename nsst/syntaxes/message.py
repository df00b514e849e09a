"""A message as a format hands it over, and what the translator adds to it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from nsst.text.markup import Code, Piece

# The two planes of Unicode that are left to private use.
_PRIVATE_CHARACTERS = range(0xF0000, 0x110000)


class Message(NamedTuple):
    """One string to translate: a line, a catalogue's entry, a JSON value or an XLIFF unit."""

    text: str
    flags: frozenset[str] = frozenset()  # what the file says of its syntax, as `c-format`
    codes: tuple[Code, ...] = ()  # the file's inline markup; the source of each is the character for it in `text`

    @classmethod
    def of(cls, pieces: Sequence[Piece], flags: frozenset[str]) -> "Message":
        """From text with a format's codes in it. Each code becomes a character that the text does not have.

        Raises ValueError if there are more codes than such characters.
        """
        used = {character for piece in pieces if isinstance(piece, str) for character in piece}
        unused = (character for character in map(chr, _PRIVATE_CHARACTERS) if character not in used)
        texts = []
        codes = []
        for piece in pieces:
            if isinstance(piece, str):
                texts.append(piece)
            elif character := next(unused, ""):
                texts.append(character)
                codes.append(piece._replace(source=character))
            else:
                raise ValueError(f"it has over {len(codes):,} inline elements")
        return cls("".join(texts), flags, tuple(codes))

    def pieces(self, translation: str, codes: Sequence[Code]) -> Iterator[Piece]:
        """The inverse of `of`: a translation of `text`, with the format's `codes` for their characters."""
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


def _never(text: str) -> bool:
    return False


@dataclass(frozen=True)
class Context:
    """What the syntaxes need to know of the model."""

    target: str  # the language
    # Whether the model knows a word, given in small letters. It tells the label `Cu_t` from the name `time_t`.
    is_word: Callable[[str], bool] = _never
    # Whether an opening tag and its partner stay in the sentence, since the translator deals with them itself.
    keeps_tag: Callable[[str], bool] = _never
