"""How a model's text is prepared: a line becomes sentences of units, and translated units become text."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import asdict, dataclass, field
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import regex

from nsst.base.files.records import write_record
from nsst.text.abbreviations import with_stops_joined
from nsst.text.brackets import CLOSERS, lone_marks, paired_like, with_quotes_facing
from nsst.text.casing import Casing, Style, after_capitalised_colons, first_words
from nsst.text.cleaning import LANGUAGE_TAG, PROFILES, strict_words
from nsst.text.contractions import Contractions, spelt_out, tokens_spelt_out
from nsst.text.numbers import Numbers
from nsst.text.protected import is_aside, is_verbatim, unnumbered, with_each_once
from nsst.text.scripts import STOPS
from nsst.text.sentences import sentence_starts
from nsst.text.spelling import Spelling
from nsst.text.tokens import Token, TokenSplitter, tidy_but_for_spaces
from nsst.text.typography import Typography
from nsst.text.units import JOINER, Units

VERSION = 3

_SHORTEST_SENTENCE = 5  # tokens, for its style to be beyond doubt
_SHORTEST_STEM = 3
_LEAST_STEM_SHARE = 1 / 3
_PLAIN_TOKEN = regex.compile(r"([\s\u200b]*)([^\s\u200b]*)")
_WRAPPED = regex.compile(r"\p{L} *\n *\p{Ll}")
_RUN_ON = regex.compile(r"(\p{L}{2,})\.(\p{Lu}\p{Ll}+)")
_MAY_END_SENTENCE = regex.compile(r"(\d+|\p{Lu})\.|(?:\p{L}\.){2,}")
_STOP = Token("", ".", ".")


class Sentence(NamedTuple):
    """One sentence of a line, ready to be translated."""

    before: str | None  # the text to copy before it; None for the target's usual space between sentences
    start: int  # the position of its first token in the line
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
    contractions: Contractions = field(default_factory=dict)  # only the source has any
    spelling: Spelling = field(default_factory=Spelling)
    rare_words: Sequence[str] = ()  # of a source in parts: those that training had, but not whole

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Side":
        parts: dict[str, Any] = {"casing": Casing(**record["casing"]), "units": Units(**record["units"])}
        parts["spelling"] = Spelling(**record.get("spelling", {}))
        return cls(**record | parts)

    def mended(self, words: Sequence[str]) -> list[str]:
        """Cleaned words with contractions spelt out, learned abbreviations joined to their stops, and quotes facing."""
        if self.contractions:
            words = spelt_out(words, self.contractions)
        return with_quotes_facing(with_stops_joined(words, self._abbreviations) if self.abbreviations else words)

    def split(self, words: Sequence[str]) -> list[str]:
        """The truecased units of a sentence."""
        return [unit for word in self.casing.truecase(words) for unit in self.units_of(word)]

    def units_of(self, word: str) -> Sequence[str]:
        """The units of a word, in the usual spelling.

        An unseen word that falls into mere crumbs stays whole, since their rules would only invent a meaning for it.
        """
        units = self.units.split(self.spelling.usual(word))
        return (word,) if self.is_new_cut(word, units) and not _has_stem(units) else units

    def is_new_cut(self, word: str, units: Sequence[str]) -> bool:
        """Whether these are the parts of a word that training did not have."""
        is_in_parts = len(units) > 1 and units[1][0] == JOINER
        return is_in_parts and bool(self.rare_words) and self.spelling.usual(word) not in self._rare_words

    @cached_property
    def _rare_words(self) -> frozenset[str]:
        return frozenset(self.rare_words)

    @cached_property
    def _abbreviations(self) -> frozenset[str]:
        return frozenset(self.abbreviations)


@dataclass(frozen=True)
class Preparation:
    """All that a model knows about writing. A line goes through `scan`, `sentences`, `units` and `finish`."""

    profile: str
    source: Side
    target: Side
    abbreviations: Sequence[str] = ()  # with which the source was cleaned
    endings: Sequence[str] = ()  # of the source's inflections
    numbers: Numbers = field(default_factory=Numbers)
    typography: Typography = field(default_factory=Typography)
    ignored_styles: Sequence[str] = ()  # in headings and labels, since the corpus's translations do not follow them
    salutations: Sequence[str] = ()  # an exclamation mark after these words ends no sentence
    follows_colons: bool = False  # whether a capital after a colon is taken over from the source

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Preparation":
        """The inverse of `save`."""
        if record["profile"] not in PROFILES:
            raise ValueError("its profile is unknown")
        parts: dict[str, Any] = {
            "source": Side.from_record(record["source"]),
            "target": Side.from_record(record["target"]),
            "numbers": Numbers(*record["numbers"]),
            "typography": Typography(**record["typography"]),
        }
        return cls(**record | parts)

    def save(self, path: Path) -> None:
        """Write the file that `load_preparation` reads."""
        write_record(path, asdict(self), VERSION)

    @property
    def languages(self) -> tuple[str, str]:
        """The source and the target."""
        return self.source.language, self.target.language

    @property
    def is_natural(self) -> bool:
        """Whether the text is as people write it, and not tokenised."""
        return self.profile == "unicode"

    def prepared(self, words: Sequence[str], side: Side) -> list[str]:
        """The units of a cleaned line."""
        return side.split(side.mended(words) if self.is_natural else words)

    def prepared_target(self, words: Sequence[str]) -> list[str]:
        """The units of a cleaned line of the target language."""
        return self.prepared(words, self.target)

    def scan(self, text: str) -> list[Token]:
        """The tokens of raw text, and an empty one for its end."""
        text = tidy_but_for_spaces(text)
        if self.profile == "strict":
            return [Token("", word, word) for word in (*strict_words(" ".join(text.split())), "")]
        if _WRAPPED.search(text):
            text = regex.sub(r"(?<=[^\s.!?:]) *\n *(?=\S)", " ", text)
        if not self.is_natural:
            tokens = [Token(gap, word, word) for gap, word in _PLAIN_TOKEN.findall(text) if word]
            return [*tokens, Token(text[len(text.rstrip()) :], "", "")]
        tokens = list(self._with_hidden_stops(self._splitter.split(LANGUAGE_TAG.sub("", text))))
        return tokens_spelt_out(tokens, self.source.contractions)

    def sentences(self, tokens: Sequence[Token], uncut: Set[int]) -> tuple[list[Sentence], str]:
        """The sentences of a scanned line, and the text after the last. None starts at a position in `uncut`."""
        if self.is_natural:
            words = [*with_quotes_facing([token.word for token in tokens[:-1]]), tokens[-1].word]
            tokens = [
                token if token.word == word else token._replace(word=word)
                for token, word in zip(tokens, words, strict=True)
            ]
        sentences: list[Sentence] = []
        done = 0
        for start, end, is_continued in self._bounds(tokens, uncut):
            before = _spelt(tokens[done:start]) + tokens[start].gap
            is_usual = sentences and before in ("", " ") and self.is_natural
            words, style = self._ordinary([token.word for token in tokens[start:end]])
            copies = self._copies(tokens[start:end], words)
            sentences.append(
                Sentence(None if is_usual else before, start, tokens[start:end], words, copies, style, is_continued)
            )
            done = end
        return sentences, _spelt(tokens[done:])

    def units(self, word: str) -> Sequence[str]:
        """What the model reads for a source word."""
        return self.source.units_of(word)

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
        if sentence.is_continued and self.typography.stop:
            words = _with_stop(words, self.typography.stop)
        as_written = [token.word for token in sentence.tokens]
        capitals = after_capitalised_colons(as_written, words) if self.follows_colons else []
        words = self.target.casing.styled(words, sentence.style, keep, capitals)
        return self.typography.write(words, sentence.tokens, keep)

    def between(self, left: str, right: str) -> str:
        """The space between two translated sentences."""
        is_east_asian = max(left[-1], right[0]) > "\u3000"
        return self.typography.gap(left[-1], right[0]) or ("" if is_east_asian else " ")

    @cached_property
    def _splitter(self) -> TokenSplitter:
        return TokenSplitter(self.source.language, [*self.abbreviations, *self.source.abbreviations])

    def _with_hidden_stops(self, tokens: Sequence[Token]) -> Iterator[Token]:
        """Make a token of each stop that ends a sentence inside another token, as in `gut.Wir` or `ist 12. Wir`.

        A very common word with a capital shows that a sentence begins.
        """
        casing = self.source.casing
        for position, (token, following) in enumerate(pairwise(tokens)):
            if "." not in token.word[1:] or token.is_span:
                yield token
                continue
            run_on = _RUN_ON.fullmatch(token.word)
            ambiguous = _MAY_END_SENTENCE.fullmatch(token.word)
            if run_on and casing.opens_sentence(run_on[2]) and casing.is_known(run_on[1]):
                yield Token(token.gap, run_on[1], run_on[1])
                yield _STOP
                yield Token(" ", run_on[2], run_on[2])
            elif position and ambiguous and casing.opens_sentence(following.word):
                yield Token(token.gap, token.spelling[:-1], ambiguous[1] or token.word)
                yield _STOP
            else:
                yield token
        yield tokens[-1]

    def _bounds(self, tokens: Sequence[Token], uncut: Set[int]) -> Iterator[tuple[int, int, bool]]:
        """The start and end of each sentence, and whether another follows in its cell.

        Tabs and line breaks, written out or not, part cells. An emoji at a sentence's edge is left out of it.
        """
        words = [token.word for token in tokens]
        breaks = {position for position, token in enumerate(tokens) if "\t" in token.gap or "\n" in token.gap}
        breaks |= {position for position, word in enumerate(words) if word[:1] == "\\" and is_aside(word)}
        for cell_start, cell_end in pairwise(sorted({0, len(tokens) - 1} | breaks - uncut)):
            starts = sentence_starts(words[cell_start:cell_end]) if self.is_natural else []
            cuts = [cell_start + start for start in starts if self._may_cut(tokens, cell_start + start, uncut)]
            for start, end in pairwise([cell_start, *cuts, cell_end]):
                is_continued = end < cell_end
                start += self._marker_length(tokens[start:end], start, uncut)
                while start < end and is_aside(words[start]) and start + 1 not in uncut:
                    start += 1
                while start < end and is_aside(words[end - 1]) and end - 1 not in uncut:
                    end -= 1
                if start < end:
                    yield start, end, is_continued

    def _may_cut(self, tokens: Sequence[Token], position: int, uncut: Set[int]) -> bool:
        """A Western stop needs a space after it to end a sentence."""
        stop = tokens[position - 1].word
        follows_salutation = stop == "!" and tokens[position - 2].word in self.salutations
        return position not in uncut and bool(tokens[position].gap or not stop.isascii()) and not follows_salutation

    def _marker_length(self, tokens: Sequence[Token], start: int, uncut: Set[int]) -> int:
        """How many of a sentence's first tokens are a list's bullet or number."""
        if not self.is_natural or len(tokens) < 3 or start + 1 in uncut:
            return 0
        first, second, third = tokens[:3]
        if first.word.isdigit() and second.word in ".)" and not second.gap and third.gap and third.word[0].isupper():
            return 2
        # A number that is one token with its stop may also be a date's, as in `1. Mai`.
        is_ordinal = first.word[:-1].isdigit() and first.word[-1] == "."
        return int(first.word in "•◦▪" or (is_ordinal and self.source.casing.opens_sentence(second.word)))

    def _ordinary(self, words: list[str]) -> tuple[list[str], Style]:
        """A sentence's words in their ordinary spelling, and the style in which its translation is written."""
        casing = self.source.casing
        style = casing.style_of(words) if self.is_natural else "ordinary"
        has_stop = words[-1] in STOPS
        if style in self.ignored_styles and not (len(words) >= _SHORTEST_SENTENCE and has_stop):
            style = "heading" if style == "title" else "small"
        ordinary = casing.ordinary(words, style)
        # `3 sheets were deleted.` has no capital only because a number has the place for it.
        if style == "lower" and ordinary == words and _opens_without_case(words):
            style = "ordinary" if has_stop else "small"
        return ordinary, style

    def _copies(self, tokens: Sequence[Token], words: Sequence[str]) -> dict[int, str]:
        """By position, what a translation must have: protected words as they are, and numbers in the target's way."""
        if self.profile == "strict":
            return {}
        protected = {
            position: word for position, word in enumerate(words) if tokens[position].is_span or is_verbatim(word)
        }
        return self.numbers.translations(words) | protected


def _has_stem(parts: Sequence[str]) -> bool:
    """Whether one part is long enough to carry a meaning."""
    lengths = [len(part.removeprefix(JOINER)) for part in parts]
    return max(lengths) >= min(_SHORTEST_STEM, sum(lengths) * _LEAST_STEM_SHARE)


def _opens_without_case(words: Sequence[str]) -> bool:
    """Whether the first word is a number, a placeholder or an identifier."""
    first = words[next(first_words(words), 0)]
    return first[0].isdigit() or is_verbatim(first)


def _with_stop(words: list[str], stop: str) -> list[str]:
    """End a sentence that lacks a stop with one, in place of any comma or colon."""
    last = next((word for word in reversed(words) if word not in CLOSERS and not word.startswith("</")), ".")
    if last[-1] in STOPS:
        return words
    return [*words[:-1], stop] if words[-1] in ",;:，、" else [*words, stop]


def _spelt(tokens: Sequence[Token]) -> str:
    return "".join(token.gap + token.spelling for token in tokens)
