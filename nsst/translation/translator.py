"""From a line of raw text to its translation, around any decoder."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, islice
from typing import NamedTuple

from nsst.compute.workers import Workers, single_threaded_blas
from nsst.corpus.compounds import CompoundSplitter
from nsst.corpus.relatives import Relatives
from nsst.search.hypothesis import Decoder, Fixed, Hypothesis, Request
from nsst.system import System
from nsst.text.brackets import MARKS
from nsst.text.loading import AnyPreparation
from nsst.text.preparation import Sentence
from nsst.text.tokens import Token
from nsst.translation.fixed import TERM_SPACE, Glossary, read_markup
from nsst.translation.joining import in_pieces, joined, line_hypotheses

# Among so many translations a sound one is looked for, if the best is not.
_SECOND_LOOK = 30
_LINES_PER_SHARD = 8


class DecodingOptions(NamedTuple):
    n_best: int = 1
    distinct: bool = False
    wants_run: bool = False
    wants_graph: bool = False
    markup: str | None = None  # the mode of --xml-input
    glossary: Glossary | None = None
    is_prepared: bool = False  # the line is one sentence of units already


class Translation(NamedTuple):
    text: str
    hypotheses: list[Hypothesis]  # best first; none if the system finds no run
    problem: str = ""  # with the line's markup, which was then read as text


@dataclass(frozen=True)
class Translator:
    system: System
    decoder: Decoder
    preparation: AnyPreparation
    compounds: CompoundSplitter | None = None
    relatives: Relatives | None = None

    @property
    def features(self) -> list[str]:
        is_rescored = getattr(self.decoder, "rescoring_weights", None) is not None
        return [*self.system.features, *(self.system.rescoring_features if is_rescored else ())]

    def translate(self, line: str, options: DecodingOptions) -> Translation:
        sentences, end, problem = self.read(line, options)
        lists, text = list[list[Hypothesis]](), list[str]()
        for sentence, terms in sentences:
            lists.append(self._decode(sentence, terms, options))
            if not lists[-1]:
                return Translation("", [], problem)
            own = self.preparation.finish(sentence, lists[-1][0].words, {word for term in terms for word in term.words})
            is_joined = sentence.before is None and own and text[-1]
            text += [self.preparation.between(text[-1], own) if is_joined else sentence.before or "", own]
        empty = Hypothesis([], [0.0] * len(self.features), 0.0)
        hypotheses = line_hypotheses(lists, options.n_best, self.system.is_total) if lists else [empty]
        return Translation("".join([*text, end]).replace(TERM_SPACE, " "), hypotheses, problem)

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
        parts = [[word] if is_prepared else self.preparation.units(word) for word in words]
        if self.compounds:
            parts = [[part for unit in units for part in self.compounds.split(unit)] for units in parts]
        starts = [0, *accumulate(map(len, parts))]
        units = [self.relatives.known_form(unit) if self.relatives else unit for unit in chain(*parts)]
        return units, [span._replace(start=starts[span.start], end=starts[span.end]) for span in fixed]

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

    def _decode(self, sentence: Sentence, terms: list[Fixed], options: DecodingOptions) -> list[Hypothesis]:
        """Unsound translations are passed over: first in a longer list, then with the source's marks as fixed."""

        def search(copies: Mapping[int, str], n_best: int, distinct: bool) -> list[Hypothesis]:
            fixed = sorted([*terms, *(Fixed(k, k + 1, (word,), "constraint") for k, word in copies.items())])
            units, fixed = self.units(sentence.words, fixed, options.is_prepared)
            request = Request(units, fixed, n_best, distinct, options.wants_run, options.wants_graph)
            if not self.system.is_total:
                return self.decoder.decode(request)
            pieces = list(in_pieces(request))
            if len(pieces) == 1:
                return self._with_words(request)
            whole = joined([self.decoder.decode(piece)[0] for piece in pieces])
            return [whole._replace(gap=None if whole.gap is None else math.inf)]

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


def in_shards(lines: Iterable[str]) -> Iterator[list[str]]:
    remaining = iter(lines)
    return iter(lambda: list(islice(remaining, _LINES_PER_SHARD)), [])


def _translate_shard(task: tuple[Translator, DecodingOptions], lines: list[str]) -> list[Translation]:
    return [task[0].translate(line, task[1]) for line in lines]


def translations(
    translator: Translator, lines: Iterable[str], options: DecodingOptions, workers: Workers
) -> Iterator[Translation]:
    """Translate raw lines on all workers, in order."""
    return chain.from_iterable(workers.map(_translate_shard, (translator, options), in_shards(lines)))


def translate_lines(translator: Translator, lines: Iterable[str], workers: Workers) -> list[str]:
    with single_threaded_blas():
        return [translation.text for translation in translations(translator, lines, DecodingOptions(), workers)]
