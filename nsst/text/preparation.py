"""How a model's text is prepared: a line becomes sentences of units, and translated units become text."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import regex

from nsst.files.records import write_record
from nsst.text.abbreviations import with_stops_joined
from nsst.text.brackets import CLOSERS, lone_marks, paired_like, with_quotes_facing
from nsst.text.casing import Casing, Style
from nsst.text.cleaning import LANGUAGE_TAG, PROFILES, strict_words
from nsst.text.numbers import Numbers
from nsst.text.protected import is_aside, is_verbatim, unnumbered, with_each_once
from nsst.text.scripts import STOPS
from nsst.text.sentences import sentence_starts
from nsst.text.tokens import Token, TokenSplitter, tidy_but_for_spaces
from nsst.text.typography import Typography
from nsst.text.units import Units

VERSION = 2

_SHORTEST_SENTENCE = 5  # tokens, for its style to be beyond doubt
_PLAIN_TOKEN = regex.compile(r"([\s\u200b]*)([^\s\u200b]*)")
_WRAPPED = regex.compile(r"\p{L} *\n *\p{Ll}")
_RUN_ON = regex.compile(r"(\p{L}{2,})\.(\p{Lu}\p{Ll}+)")
_MAY_END_SENTENCE = regex.compile(r"(\d+|\p{Lu})\.|(?:\p{L}\.){2,}")


class Sentence(NamedTuple):
    before: str | None  # text that is only copied; None for the target's usual space between sentences
    start: int  # among the line's tokens
    tokens: Sequence[Token]
    words: list[str]  # in their ordinary spelling
    copies: Mapping[int, str] = {}  # by position, what the translation must have for a word
    style: Style = "ordinary"
    is_continued: bool = False  # by another sentence


@dataclass(frozen=True)
class Side:
    """What is done to one language's words in training, and to the source's also when translating."""

    language: str
    abbreviations: Sequence[str] = ()  # besides those that cleaning knew
    casing: Casing = field(default_factory=Casing)
    units: Units = field(default_factory=Units)

    def mended(self, words: Sequence[str]) -> list[str]:
        return with_quotes_facing(with_stops_joined(words, self._abbreviations) if self.abbreviations else words)

    def split(self, words: Sequence[str]) -> list[str]:
        return [unit for word in self.casing.truecase(words) for unit in self.units.split(word)]

    @cached_property
    def _abbreviations(self) -> frozenset[str]:
        return frozenset(self.abbreviations)


@dataclass(frozen=True)
class Preparation:
    profile: str
    source: Side
    target: Side
    abbreviations: Sequence[str] = ()  # with which the source was cleaned
    endings: Sequence[str] = ()  # of the source's inflections
    numbers: Numbers = field(default_factory=Numbers)
    typography: Typography = field(default_factory=Typography)
    ignored_styles: Sequence[str] = ()  # in headings and labels, since the corpus's translations do not follow them
    salutations: Sequence[str] = ()  # an exclamation mark after these words ends no sentence

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Preparation":
        sides = (record[name] for name in ("source", "target"))
        source, target = (Side(**s | {"casing": Casing(**s["casing"]), "units": Units(**s["units"])}) for s in sides)
        parts: dict[str, Any] = {
            "numbers": Numbers(*record["numbers"]),
            "typography": Typography(**record["typography"]),
        }
        if record["profile"] not in PROFILES:
            raise ValueError("its profile is unknown")
        return cls(**record | parts | dict[str, Any](source=source, target=target))

    def save(self, path: Path) -> None:
        write_record(path, asdict(self), VERSION)

    @property
    def languages(self) -> tuple[str, str]:
        return self.source.language, self.target.language

    @property
    def is_natural(self) -> bool:
        return self.profile == "unicode"

    def prepared(self, words: Sequence[str], side: Side) -> list[str]:
        """The units of a cleaned line."""
        return side.split(side.mended(words) if self.is_natural else words)

    def prepared_target(self, words: Sequence[str]) -> list[str]:
        return self.prepared(words, self.target)

    def scan(self, text: str) -> list[Token]:
        """The tokens of raw text, and an empty one for its end."""
        text = tidy_but_for_spaces(text)
        if self.profile == "strict":
            return [Token("", word, word) for word in (*strict_words(" ".join(text.split())), "")]
        if _WRAPPED.search(text):
            text = regex.sub(r"(?<=[^\s.!?:]) *\n *(?=\S)", " ", text)
        if not self.is_natural:
            found = _PLAIN_TOKEN.findall(text)
            return [*(Token(gap, word, word) for gap, word in found if word), Token(text[len(text.rstrip()) :], "", "")]
        return list(self._with_ends_found(self._splitter.split(LANGUAGE_TAG.sub("", text))))

    def sentences(self, tokens: Sequence[Token], uncut: Set[int]) -> tuple[list[Sentence], str]:
        """The sentences of a scanned line, and the text after the last. None starts at a position in `uncut`."""
        if self.is_natural:
            words = with_quotes_facing([token.word for token in tokens[:-1]])
            tokens = [
                *(t if t.word == w else t._replace(word=w) for t, w in zip(tokens, words, strict=False)),
                tokens[-1],
            ]
        sentences, done = list[Sentence](), 0
        for start, end, is_continued in self._bounds(tokens, uncut):
            before = _spelt(tokens[done:start]) + tokens[start].gap
            is_usual = sentences and before in ("", " ") and self.is_natural
            words, style = self._ordinary([token.word for token in tokens[start:end]])
            copies = {
                k: words[k] for k, token in enumerate(tokens[start:end]) if token.is_span or is_verbatim(words[k])
            }
            copies = {} if self.profile == "strict" else self.numbers.translations(words) | copies
            sentences.append(
                Sentence(None if is_usual else before, start, tokens[start:end], words, copies, style, is_continued)
            )
            done = end
        return sentences, _spelt(tokens[done:])

    def units(self, word: str) -> Sequence[str]:
        return self.source.units.split(word)

    def is_sound(self, sentence: Sentence, units: Sequence[str]) -> bool:
        """Whether a translation needs no repair of its quotes, its brackets or the order of its placeholders."""
        is_in_order = not sentence.copies or unnumbered(units) == unnumbered(sentence.words)
        return self.profile == "strict" or (is_in_order and lone_marks(units) == lone_marks(sentence.words))

    def finish(self, sentence: Sentence, units: Sequence[str], terms: Set[str]) -> str:
        """The text of a sentence's translation, in which the `terms` stay as they are."""
        words = self.target.units.joined(units)
        spans = [position for position, word in sentence.copies.items() if word == sentence.words[position]]
        keep = terms | set(sentence.copies.values())
        if self.profile != "strict" and sentence.tokens:
            words = with_each_once(words, sentence.words, spans, terms)
        if not self.is_natural:
            return " ".join(self.target.casing.styled(words, sentence.style, keep))
        words = paired_like(words, sentence.words) if sentence.tokens else words
        last = next((word for word in reversed(words) if word not in CLOSERS and not word.startswith("</")), ".")
        if sentence.is_continued and self.typography.stop and last[-1] not in STOPS:
            words[len(words) - (words[-1] in ",;:，、") :] = [self.typography.stop]
        return self.typography.write(self.target.casing.styled(words, sentence.style, keep), sentence.tokens, keep)

    def between(self, left: str, right: str) -> str:
        """The space between two translated sentences."""
        return self.typography.gap(left[-1], right[0]) or ("" if max(left[-1], right[0]) > "\u3000" else " ")

    @cached_property
    def _splitter(self) -> TokenSplitter:
        return TokenSplitter(self.source.language, [*self.abbreviations, *self.source.abbreviations])

    def _with_ends_found(self, tokens: Sequence[Token]) -> Iterator[Token]:
        """A very common word with a capital shows a sentence's end where the tokens hide it, as in `gut.Wir`."""
        casing = self.source.casing
        for position, (token, following) in enumerate(pairwise(tokens)):
            if "." not in token.word[1:] or token.is_span:
                yield token
            elif (
                (parts := _RUN_ON.fullmatch(token.word))
                and casing.opens_sentence(parts[2])
                and casing.is_known(parts[1])
            ):
                yield from (Token(token.gap, parts[1], parts[1]), Token("", ".", "."), Token(" ", parts[2], parts[2]))
            elif (
                position
                and (parts := _MAY_END_SENTENCE.fullmatch(token.word))
                and casing.opens_sentence(following.word)
            ):
                yield from (Token(token.gap, token.spelling[:-1], parts[1] or token.word), Token("", ".", "."))
            else:
                yield token
        yield tokens[-1]

    def _bounds(self, tokens: Sequence[Token], uncut: Set[int]) -> Iterator[tuple[int, int, bool]]:
        """Tabs and line breaks, written out or not, part cells. An emoji at a sentence's edge is left out of it."""
        words = [token.word for token in tokens]
        breaks = {k for k, token in enumerate(tokens) if "\t" in token.gap or "\n" in token.gap}
        breaks |= {k for k, word in enumerate(words) if word[:1] == "\\" and is_aside(word)}
        for first, last in pairwise(sorted({0, len(tokens) - 1} | breaks - uncut)):
            starts = (first + start for start in sentence_starts(words[first:last]) if self.is_natural)
            cuts = [k for k in starts if k not in uncut and (tokens[k].gap or not words[k - 1].isascii())]
            cuts = [k for k in cuts if words[k - 1] != "!" or words[k - 2] not in self.salutations]
            for start, end in pairwise([first, *cuts, last]):
                is_continued, start = end < last, start + self._marker_length(tokens[start:end], start, uncut)
                while start < end and is_aside(words[start]) and start + 1 not in uncut:
                    start += 1
                while start < end and is_aside(words[end - 1]) and end - 1 not in uncut:
                    end -= 1
                if start < end:
                    yield start, end, is_continued

    def _marker_length(self, tokens: Sequence[Token], start: int, uncut: Set[int]) -> int:
        """Of a list's bullet or number. A number that is one token with its stop may be a date's."""
        if not self.is_natural or len(tokens) < 3 or start + 1 in uncut:
            return 0
        first, second, third = tokens[:3]
        if first.word.isdigit() and second.word in ".)" and not second.gap and third.gap and third.word[0].isupper():
            return 2
        is_number = (
            first.word[:-1].isdigit() and first.word[-1] == "." and self.source.casing.opens_sentence(second.word)
        )
        return int(is_number or first.word in "•◦▪")

    def _ordinary(self, words: list[str]) -> tuple[list[str], Style]:
        casing = self.source.casing
        style = casing.style_of(words) if self.is_natural else "ordinary"
        if style in self.ignored_styles and not (len(words) >= _SHORTEST_SENTENCE and words[-1] in STOPS):
            style = "heading" if style == "title" else "small"
        return casing.ordinary(words, style), style


def _spelt(tokens: Sequence[Token]) -> str:
    return "".join(token.gap + token.spelling for token in tokens)
