"""From raw text to the sentences that a decoder reads: tokens, the user's terms, and the model's units."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, islice
from typing import NamedTuple

from nsst.search.request import Fixed
from nsst.text.corpora.compounds import CompoundSplitter
from nsst.text.corpora.relatives import Relatives
from nsst.text.loading import AnyPreparation
from nsst.text.numbers import is_count
from nsst.text.offsets import Span, SpanLink, locate
from nsst.text.preparation import Preparation, Sentence
from nsst.text.protected import STAND_IN
from nsst.text.tokens import Token
from nsst.text.units import JOINER
from nsst.translation.alignment import links_of
from nsst.translation.guidance import Guidance
from nsst.translation.terms.fixed import read_markup, without_terms

_LEARNED_PLACEHOLDER_COUNT = 20
# A round number mostly counts. A small one is as often a label, as in `Heading 2`.
_SOME_NUMBER = "10"


class SourceSentence(NamedTuple):
    """A sentence of the text that is being translated."""

    sentence: Sentence
    terms: Sequence[Fixed] = ()  # the user's, over the sentence's words
    # If offsets were asked for:
    spans: Sequence[Span | None] = ()  # of its tokens in the text
    links_before: Sequence[SpanLink] = ()  # from the text to `sentence.before`, which is copied
    shown: Mapping[int, str] = {}  # by position, what each stand-in stands for

    def showing(self, shown: Sequence[str]) -> "SourceSentence":
        """With what its stand-ins stand for, in their order."""
        positions = (position for position, word in enumerate(self.sentence.words) if word == STAND_IN)
        return self._replace(shown=dict(zip(positions, shown, strict=False))) if shown else self

    @property
    def spelling(self) -> str:
        """The sentence as the user wrote it."""
        return "".join(token.gap + token.spelling for token in self.sentence.tokens).lstrip()


class SourceText(NamedTuple):
    """A text without markup, cut into sentences."""

    text: str
    sentences: list[SourceSentence]
    end: str = ""  # what follows the last sentence, and is copied
    links_of_end: Sequence[SpanLink] = ()
    problem: str = ""  # with the text's fixed translations, which were then read as words


@dataclass(frozen=True)
class SentenceReader:
    """Prepares source text as the model's training text was prepared."""

    preparation: AnyPreparation
    compounds: CompoundSplitter | None = None
    relatives: Relatives | None = None

    def read(self, text: str, guidance: Guidance, wants_offsets: bool = False) -> SourceText:
        """The sentences of a raw text, each with the user's terms in it."""
        tokens, terms, problem = self._scan(text, guidance)
        inside_terms = {position for term in terms for position in range(term.start + 1, term.end)}
        sentences, end = self.preparation.sentences(tokens, inside_terms)
        source = SourceText(text, list(_with_terms(sentences, terms, guidance)), end, problem=problem)
        return with_offsets(source, without_terms(text) if guidance.markup else text) if wants_offsets else source

    def parts(self, words: Sequence[str], is_prepared: bool = False) -> list[Sequence[str]]:
        """The units of each word. Prepared words are units already, but for their compounds."""
        parts = [[word] if is_prepared else self._units_of(word) for word in words]
        if self.compounds:
            return [[part for unit in units for part in self.compounds.split(unit)] for units in parts]
        return parts

    def units(
        self, words: Sequence[str], fixed: Sequence[Fixed] = (), is_prepared: bool = False
    ) -> tuple[list[str], list[Fixed]]:
        """What the decoder reads for these words, and the fixed spans over that."""
        parts = self.parts(words, is_prepared)
        starts = [0, *accumulate(map(len, parts))]
        units = [self.relatives.known_form(unit) if self.relatives else unit for unit in chain(*parts)]
        return units, [span._replace(start=starts[span.start], end=starts[span.end]) for span in fixed]

    def whole_words(self, words: Sequence[str], is_prepared: bool = False) -> list[str]:
        """For each of their units: the word if it is its first, and else nothing."""
        parts = zip(words, self.parts(words, is_prepared), strict=True)
        return ["" if place else word for word, units in parts for place in range(len(units))]

    def copy_of(self, source: SourceSentence, position: int, word: str) -> Fixed:
        """The constraint that writes `word` for the source word at this position.

        A placeholder that counts is read as a number, since the model knows what numbers govern. That is not needed
        if training had the placeholder often.
        """
        copy = Fixed(position, position + 1, (word,), "constraint")
        if not self.relatives or self.relatives.count(word) >= _LEARNED_PLACEHOLDER_COUNT:
            return copy
        is_before_plural = any(map(self.relatives.may_be_plural, source.sentence.words[copy.end : copy.end + 1]))
        is_number = is_count(source.shown.get(position, word), is_before_plural)
        return copy._replace(reads_as=_SOME_NUMBER) if is_number else copy

    def lowered_units(self, sentence: Sentence) -> list[int]:
        """The positions of the units that are in capitals, as a function's name is, but are read as a small word."""
        is_recased = sentence.tokens and isinstance(self.preparation, Preparation) and self.preparation.is_natural
        if not (self.relatives and is_recased and any(len(word) > 1 and word.isupper() for word in sentence.words)):
            return []
        units = enumerate(chain(*self.parts(sentence.words)))
        in_capitals = ((position, unit) for position, unit in units if len(unit) > 1 and unit.isupper())
        return [position for position, unit in in_capitals if not self.relatives.known_form(unit).isupper()]

    def unseen_share(self, words: Sequence[str]) -> float:
        """The share of the words that training did not have. One that is copied with its capital may be a name."""
        plain = [word for word in words if word.isalpha()]
        return sum(map(self._is_unseen, plain)) / max(len(plain), 1)

    def _is_unseen(self, word: str) -> bool:
        if not self.relatives or not isinstance(self.preparation, Preparation):
            return False
        source = self.preparation.source
        units, _ = self.units([word])
        if len(units) > 1:
            return source.is_new_cut(word, units)
        may_be_name = source.units.copies_names and word != word.lower()
        return not may_be_name and not self.relatives.knows(units[0])

    def _units_of(self, word: str) -> Sequence[str]:
        """A word stays whole if one of its later parts has no rule, since that part would be copied alone."""
        units = self.preparation.units(word)
        if len(units) > 1 and self.relatives:
            return units if all(self.relatives.knows(unit) for unit in units if unit[0] == JOINER) else (word,)
        return units

    def _scan(self, text: str, guidance: Guidance) -> tuple[list[Token], list[Fixed], str]:
        """The tokens, the terms among them, and any problem with the markup that fixes translations."""
        glossary = guidance.glossary

        def scan(part: str) -> list[Token]:
            tokens = self.preparation.scan(part)
            return [piece for token in tokens for piece in glossary.exposed(token)] if glossary else tokens

        problem = ""
        try:
            tokens, terms = read_markup(text, scan, guidance.markup) if guidance.markup else (scan(text), [])
        except ValueError as error:
            tokens = scan(text)
            terms = []
            problem = str(error)
        return tokens, _with_glossary_terms([token.word for token in tokens], terms, guidance), problem


def prepared_text(line: str) -> SourceText:
    """A line that is one sentence of units already."""
    words = line.split()
    return SourceText(line, [SourceSentence(Sentence("", 0, (), words))] if words else [])


def _with_glossary_terms(words: Sequence[str], terms: list[Fixed], guidance: Guidance) -> list[Fixed]:
    if not guidance.glossary:
        return terms
    return sorted([*terms, *guidance.glossary.find(words, terms, guidance.markup or "exclusive")])


def _with_terms(sentences: Sequence[Sentence], terms: Sequence[Fixed], guidance: Guidance) -> Iterator[SourceSentence]:
    """Hand the text's terms to their sentences. A term counts for more than a word that would be copied."""
    waiting = deque(terms)
    for sentence in sentences:
        inside = []
        while waiting and waiting[0].start < sentence.start + len(sentence.words):
            term = waiting.popleft()
            if term.start >= sentence.start:
                inside.append(term.shifted(-sentence.start))
        # Recasing such a sentence may bring further terms to light.
        if sentence.style in ("upper", "lower", "title"):
            inside = _with_glossary_terms(sentence.words, inside, guidance)
        taken = {position for term in inside for position in range(term.start, term.end)}
        copies = {position: word for position, word in sentence.copies.items() if position not in taken}
        yield SourceSentence(sentence._replace(copies=copies), inside)


def with_offsets(source: SourceText, visible: str) -> SourceText:
    """Find every token, and every copied word between the sentences, in the `visible` text."""
    spellings: list[str] = []
    for sentence, *_ in source.sentences:
        spellings += (sentence.before or "").split()
        spellings += (token.spelling for token in sentence.tokens)
    spans = iter(locate([*spellings, *source.end.split()], visible))

    def links_of_copy(text: str) -> list[SpanLink]:
        words = text.split()
        return links_of(list(islice(spans, len(words))), words, text) if words else []

    sentences = []
    for entry in source.sentences:
        links_before = links_of_copy(entry.sentence.before or "")
        token_spans = list(islice(spans, len(entry.sentence.tokens)))
        sentences.append(entry._replace(spans=token_spans, links_before=links_before))
    return source._replace(sentences=sentences, links_of_end=links_of_copy(source.end))
