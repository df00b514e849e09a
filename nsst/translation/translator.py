"""From a line of raw text to its translation, around any decoder."""

import math
import re
from collections import deque
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, islice
from typing import NamedTuple, TypeVar, cast

from nsst.compute.forks import forked_map
from nsst.compute.workers import Workers
from nsst.corpus.compounds import CompoundSplitter
from nsst.corpus.relatives import Relatives
from nsst.search.hypothesis import Decoder, Fixed, Hypothesis, MultiPassDecoder, Request
from nsst.system import System
from nsst.text.brackets import MARKS
from nsst.text.line_markup import line_pieces
from nsst.text.loading import AnyPreparation
from nsst.text.markup import Piece, Segment
from nsst.text.offsets import Span, SpanLink, locate
from nsst.text.preparation import Sentence
from nsst.text.protected import INNER_SPACE, STAND_IN, is_tag
from nsst.text.tokens import Token
from nsst.text.version1.preparation import Version1
from nsst.translation.alignment import carried_over, copied, in_a_row, links_of, origins, unit_spans
from nsst.translation.fixed import TERM_SPACE, Glossary, opens_term, read_markup, without_terms
from nsst.translation.joining import in_pieces, joined, line_hypotheses
from nsst.translation.marked import TranslateText, Translation, translate_pieces, translate_segment
from nsst.translation.memory import Memory

# Among so many translations a sound one is looked for, if the best is not.
_SECOND_LOOK = 30
_LINES_PER_SHARD = 8
# A tag that training saw so often is a word that the model knows how to place.
_LEARNED_TAG_COUNT = 20
_EMPTY_ELEMENT = re.compile(r"<([\w:.-]+)[^<>]*>\s*</\1>")

_Line = TypeVar("_Line")


class DecodingOptions(NamedTuple):
    n_best: int = 1
    distinct: bool = False
    wants_run: bool = False
    wants_graph: bool = False
    markup: str | None = None  # the mode of --xml-input
    glossary: Glossary | None = None
    is_prepared: bool = False  # the line is one sentence of units already
    wants_links: bool = False
    keeps_markup: bool = False  # as words of the sentence, for lists and graphs
    memory: Memory | None = None
    lists: dict[Hashable, list[Hypothesis]] | None = None  # by sentence: used in place of a search, or else filled


@dataclass(frozen=True)
class Translator:
    system: System
    decoder: Decoder
    preparation: AnyPreparation
    compounds: CompoundSplitter | None = None
    relatives: Relatives | None = None

    @property
    def features(self) -> list[str]:
        """Those of the last pass."""
        later = list(cast(MultiPassDecoder, self.decoder).later_weights) if self.system.later_passes else []
        return list(self.system.later_passes[later[-1]] if later else self.system.features)

    def translate(self, line: str, options: DecodingOptions) -> Translation:
        """A line, which may have tags or Markdown in it. Models of the first release read these as words."""
        if options.is_prepared or options.keeps_markup or isinstance(self.preparation, Version1):
            return self.translate_text(line, options)
        return self.translate_marked(line, options)

    def translate_marked(self, line: str, options: DecodingOptions) -> Translation:
        """Tags that the model has learned stay in the sentence, unless it then leaves an element empty."""

        def is_term(tag: str) -> bool:
            return bool(options.markup) and opens_term(tag)

        if options.memory and options.memory.find(line):
            return self.translate_text(line, options)
        pieces = line_pieces(line, lambda tag: is_term(tag) or tag in self._learned_tags)
        found = self._with_markup(line, pieces, options)
        if len(_EMPTY_ELEMENT.findall(found.text)) > len(_EMPTY_ELEMENT.findall(line)) and self._learned_tags:
            return self._with_markup(line, line_pieces(line, is_term), options)
        return found

    def translate_segment(self, segment: Segment, options: DecodingOptions) -> tuple[Sequence[Piece], Translation]:
        return translate_segment(segment, self._for_segments(segment, options))

    def translate_text(self, line: str, options: DecodingOptions, shown: Sequence[str] = ()) -> Translation:
        """Text without markup. `shown` is what its stand-ins stand for."""
        sentences, end, problem = self.read(line, options)
        whole = _remembered(line, [term for _, terms in sentences for term in terms], shown, options)
        if whole and not options.wants_links:
            return Translation(whole, [self._nothing], problem, is_remembered=True)
        spellings = [own for s, _ in sentences for own in (*(s.before or "").split(), *(t.spelling for t in s.tokens))]
        visible = without_terms(line) if options.markup else line
        spans = iter(locate([*spellings, *end.split()], visible) if options.wants_links else ())
        parts, pieces, unused = list[Translation](), list[tuple[str, Sequence[SpanLink]]](), iter(shown)
        for sentence, terms in sentences:
            before = copied(sentence.before or "", spans)
            spelt = "".join(token.gap + token.spelling for token in sentence.tokens).lstrip()
            known = None if whole else _remembered(spelt, terms, list(islice(unused, spelt.count(STAND_IN))), options)
            own = self._sentence(line, sentence, terms, list(islice(spans, len(sentence.tokens))), known, options)
            if not own.hypotheses:
                return Translation(whole or "", [self._nothing] if whole else [], problem, is_remembered=bool(whole))
            if sentence.before is None and own.text and parts[-1].text:
                before = self.preparation.between(parts[-1].text, own.text), []
            pieces += [before, (own.text, own.links)]
            parts.append(own)
        text, links = in_a_row([*pieces, copied(end, spans)])
        found = self._joined(text.replace(TERM_SPACE, " "), links, parts, options)
        if whole:
            found = found._replace(text=whole, links=carried_over(links, line, found.text, whole), is_remembered=True)
        return found._replace(problem=problem)

    def read(self, line: str, options: DecodingOptions) -> tuple[list[tuple[Sentence, list[Fixed]]], str, str]:
        """Each sentence with the user's terms in it; the text after the last; and any problem with the markup."""
        if options.is_prepared:
            return [(Sentence("", 0, (), words), []) for words in [line.split()] if words], "", ""
        tokens, terms, problem = self._scan(line, options)
        found, end = self.preparation.sentences(tokens, {k for term in terms for k in range(term.start + 1, term.end)})
        sentences, waiting = [], deque(terms)
        for sentence in found:
            own = []
            while waiting and waiting[0].start < sentence.start + len(sentence.words):
                term = waiting.popleft()
                own += [term.shifted(-sentence.start)] if term.start >= sentence.start else []
            if options.glossary and sentence.style in ("upper", "lower", "title"):
                own = sorted([*own, *options.glossary.find(sentence.words, own, options.markup or "exclusive")])
            taken = {position for term in own for position in range(term.start, term.end)}
            copies = {position: word for position, word in sentence.copies.items() if position not in taken}
            sentences.append((sentence._replace(copies=copies), own))
        return sentences, end, problem

    def units(
        self, words: Sequence[str], fixed: Sequence[Fixed] = (), is_prepared: bool = False
    ) -> tuple[list[str], list[Fixed]]:
        """What the decoder reads, and the fixed spans over it."""
        parts = self._parts(words, is_prepared)
        starts = [0, *accumulate(map(len, parts))]
        units = [self.relatives.known_form(unit) if self.relatives else unit for unit in chain(*parts)]
        return units, [span._replace(start=starts[span.start], end=starts[span.end]) for span in fixed]

    def word_counts(self) -> dict[str, int]:
        """The source words that have rules, if the decoder tells."""
        return self.decoder.word_counts() if hasattr(self.decoder, "word_counts") else {}

    @cached_property
    def _learned_tags(self) -> frozenset[str]:
        # In tokenised text, a tag may be part of a word.
        words = (word for word, count in self.word_counts().items() if count >= _LEARNED_TAG_COUNT and "<" in word)
        tags = (tag for word in words for tag in re.findall("<[^<>]+>", word) if is_tag(tag))
        return frozenset(tag.replace(INNER_SPACE, " ") for tag in tags)

    @property
    def _nothing(self) -> Hypothesis:
        return Hypothesis([], [0.0] * len(self.features), 0.0)

    def _parts(self, words: Sequence[str], is_prepared: bool = False) -> list[Sequence[str]]:
        parts = [[word] if is_prepared else self.preparation.units(word) for word in words]
        if self.compounds:
            return [[part for unit in units for part in self.compounds.split(unit)] for units in parts]
        return parts

    def _for_segments(self, pieces: Sequence[Piece], options: DecodingOptions) -> TranslateText:
        options = options._replace(glossary=options.glossary and options.glossary.among(pieces))
        return lambda text, shown, needs_links: self.translate_text(
            text, options._replace(wants_links=options.wants_links or needs_links), shown
        )

    def _with_markup(self, line: str, pieces: Sequence[Piece], options: DecodingOptions) -> Translation:
        if all(isinstance(piece, str) for piece in pieces):
            return self.translate_text(line, options)
        text, links, parts = translate_pieces(pieces, self._for_segments(pieces, options))
        if not all(part.hypotheses for part in parts):
            return Translation("", [])
        return self._joined(text, links if options.wants_links else [], parts, options)

    def _joined(
        self, text: str, links: list[SpanLink], parts: list[Translation], options: DecodingOptions
    ) -> Translation:
        lists = [part.hypotheses for part in parts if not part.is_remembered]
        hypotheses = line_hypotheses(lists, options.n_best, self.system.is_total) if lists else [self._nothing]
        problem = next((part.problem for part in parts if part.problem), "")
        return Translation(text, hypotheses, problem, links, bool(parts) and not lists)

    def _sentence(
        self,
        line: str,
        sentence: Sentence,
        terms: list[Fixed],
        spans: Sequence[Span | None],
        known: str | None,
        options: DecodingOptions,
    ) -> Translation:
        """`spans` are those of its tokens in the line, if links are wanted; `known` is the memory's translation."""
        hypotheses = [] if known and not spans else self._listed(sentence, terms, options)
        text, links = "", []
        if hypotheses:
            words = hypotheses[0].words
            text = self.preparation.finish(sentence, words, {word for term in terms for word in term.words})
        if hypotheses and spans:
            parts = self._parts(sentence.words)
            sources = unit_spans(line, spans, parts, terms)
            links = links_of([sources[k] for k in origins(hypotheses[0], list(chain(*parts)))], words, text)
        if known:
            own = [span for span in spans if span]
            alone = " " * own[0].start + line[own[0].start : own[-1].end] if own and STAND_IN in known else ""
            return Translation(known, [self._nothing], "", carried_over(links, alone, text, known), True)
        return Translation(text, hypotheses, links=links)

    def _scan(self, line: str, options: DecodingOptions) -> tuple[list[Token], list[Fixed], str]:
        def scan(text: str) -> list[Token]:
            tokens = self.preparation.scan(text)
            return (
                [part for token in tokens for part in options.glossary.exposed(token)] if options.glossary else tokens
            )

        try:
            (tokens, terms), problem = (
                read_markup(line, scan, options.markup) if options.markup else (scan(line), []),
                "",
            )
        except ValueError as error:
            tokens, terms, problem = scan(line), [], str(error)
        if options.glossary:
            words = [token.word for token in tokens]
            terms = sorted([*terms, *options.glossary.find(words, terms, options.markup or "exclusive")])
        return tokens, terms, problem

    def _listed(self, sentence: Sentence, terms: list[Fixed], options: DecodingOptions) -> list[Hypothesis]:
        lists, key = (
            {} if options.lists is None else options.lists,
            (tuple(sentence.words), *terms, *sentence.copies.items()),
        )
        if key not in lists:
            lists[key] = self._decode(sentence, terms, options)
        return lists[key]

    def _decode(self, sentence: Sentence, terms: list[Fixed], options: DecodingOptions) -> list[Hypothesis]:
        """Unsound translations are passed over: first in a longer list, then with the source's marks as fixed."""

        def search(copies: Mapping[int, str], n_best: int, distinct: bool) -> list[Hypothesis]:
            fixed = sorted([*terms, *(Fixed(k, k + 1, (word,), "constraint") for k, word in copies.items())])
            units, fixed = self.units(sentence.words, fixed, options.is_prepared)
            wants_run = options.wants_run or options.wants_links
            request = Request(units, fixed, n_best, distinct, wants_run, options.wants_graph)
            if not self.system.is_total:
                return self.decoder.decode(request)
            pieces = list(in_pieces(request))
            if len(pieces) == 1:
                return self._with_words(request)
            found = [self.decoder.decode(piece)[0] for piece in pieces]
            starts = accumulate((len(piece.words) for piece in pieces), initial=0)
            spans = [(a + start, b + start) for own, start in zip(found, starts, strict=False) for a, b in own.origins]
            whole = joined(found)
            return [whole._replace(gap=None if whole.gap is None else math.inf, origins=spans)]

        def sound(found: list[Hypothesis]) -> list[Hypothesis]:
            kept = [hypothesis for hypothesis in found if self.preparation.is_sound(sentence, hypothesis.words)]
            return [kept[0]._replace(graph=found[0].graph), *kept[1 : options.n_best]] if kept else []

        first = search(sentence.copies, options.n_best, options.distinct)
        if options.is_prepared or not self.system.is_total or first[0].gap is not None:
            return first
        taken = {position for term in terms for position in range(term.start, term.end)}
        marks = {k: word for k, word in enumerate(sentence.words) if word in MARKS and k not in taken}
        longer = max(options.n_best, _SECOND_LOOK)
        return (
            sound(first)
            or (sound(search(sentence.copies, longer, True)) if longer > options.n_best else [])
            or (sound(search({**marks, **sentence.copies}, longer, True)) if marks else [])
            or first
        )

    def _with_words(self, request: Request) -> list[Hypothesis]:
        """A line with words never gets an empty translation, although the model may like that best."""
        hypotheses = self.decoder.decode(request)
        if hypotheses[0].words or request.fixed:
            return hypotheses
        others = [h for h in self.decoder.decode(request._replace(n_best=request.n_best + 1, distinct=True)) if h.words]
        copy = Fixed(0, len(request.words), tuple(request.words), "exclusive")
        return others or self.decoder.decode(request._replace(fixed=[copy]))


def _remembered(text: str, terms: Sequence[Fixed], shown: Sequence[str], options: DecodingOptions) -> str | None:
    """The user's fixed translations count for more than the memory."""
    found = options.memory.find(text, shown) if options.memory else None
    return found if found and all(" ".join(term.words).replace(TERM_SPACE, " ") in found for term in terms) else None


def in_shards(lines: Iterable[_Line]) -> Iterator[list[_Line]]:
    remaining = iter(lines)
    return iter(lambda: list(islice(remaining, _LINES_PER_SHARD)), [])


def _translate_shard(task: tuple[Translator, DecodingOptions], lines: list[str]) -> list[Translation]:
    return [task[0].translate(line, task[1]) for line in lines]


def translations(
    translator: Translator, lines: Iterable[str], options: DecodingOptions, workers: Workers
) -> Iterator[Translation]:
    """Translate raw lines on all workers, in order."""
    return chain.from_iterable(forked_map(workers, _translate_shard, (translator, options), in_shards(lines)))
