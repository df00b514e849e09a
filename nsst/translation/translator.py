"""From a line of raw text to its translation, around any decoder."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, islice
from typing import NamedTuple

import numpy as np

from nsst.compute.workers import Workers, single_threaded_blas
from nsst.corpus.compounds import CompoundSplitter
from nsst.corpus.preparation import Preparation
from nsst.corpus.relatives import Relatives
from nsst.corpus.tokens import with_tags_nested
from nsst.files.text import tidy
from nsst.search.hypothesis import Decoder, Fixed, Hypothesis, Request
from nsst.system import System
from nsst.translation.fixed import TERM_SPACE, Glossary, read_markup

# Longer lines are translated in pieces, which bounds the memory of a search.
_LONGEST_PIECE = 200
_LINES_PER_SHARD = 8


class DecodingOptions(NamedTuple):
    n_best: int = 1
    distinct: bool = False
    wants_run: bool = False
    wants_graph: bool = False
    markup: str | None = None  # the mode of --xml-input
    glossary: Glossary | None = None


class Translation(NamedTuple):
    text: str
    hypotheses: list[Hypothesis]  # best first; none if the system finds no run
    problem: str = ""  # with the line's markup, which was then read as text


@dataclass(frozen=True)
class Translator:
    system: System
    decoder: Decoder
    preparation: Preparation
    compounds: CompoundSplitter | None = None
    relatives: Relatives | None = None

    def translate(self, line: str, options: DecodingOptions) -> Translation:
        tokens, fixed, problem = self._read(line, options)
        hypotheses = self.decode(self.preparation.truecase(tokens), fixed, options)
        return Translation(self.finish(hypotheses, tokens, fixed), hypotheses, problem)

    def finish(self, hypotheses: Sequence[Hypothesis], source: Sequence[str], fixed: Sequence[Fixed] = ()) -> str:
        """The best hypothesis as text."""
        words = with_tags_nested(hypotheses[0].words, source) if hypotheses else []
        keep = {word for span in fixed for word in span.words}
        return self.preparation.finish(words, keep).replace(TERM_SPACE, " ")

    def decode(self, tokens: Sequence[str], fixed: Sequence[Fixed], options: DecodingOptions) -> list[Hypothesis]:
        """Hypotheses for prepared text."""
        if not tokens:
            return [Hypothesis([], [0.0] * len(self.system.features), 0.0)]
        words, fixed = self.units(tokens, fixed)
        request = Request(words, fixed, options.n_best, options.distinct, options.wants_run, options.wants_graph)
        if not self.system.is_total:
            return self.decoder.decode(request)
        if len(words) > _LONGEST_PIECE:
            return [_joined([self.decoder.decode(piece)[0] for piece in _pieces(request)])]
        return self._with_words(request)

    def units(self, tokens: Sequence[str], fixed: Sequence[Fixed] = ()) -> tuple[list[str], list[Fixed]]:
        """The words that the decoder reads, and the fixed spans over them."""
        parts = [self.compounds.split(token) if self.compounds else [token] for token in tokens]
        starts = [0, *accumulate(map(len, parts))]
        words = [self.relatives.known_form(word) if self.relatives else word for word in chain(*parts)]
        return words, [span._replace(start=starts[span.start], end=starts[span.end]) for span in fixed]

    def _read(self, line: str, options: DecodingOptions) -> tuple[list[str], list[Fixed], str]:
        fixed: list[Fixed] = []
        tokens, problem = None, ""
        if options.markup:
            try:
                tokens, fixed = read_markup(line, self.preparation.tokens, options.markup)
            except ValueError as error:
                problem = str(error)
        tokens = self.preparation.tokens(line) if tokens is None else tokens
        if options.glossary:
            fixed = sorted([*fixed, *options.glossary.find(tokens, fixed, options.markup or "exclusive")])
        return tokens, fixed, problem

    def _with_words(self, request: Request) -> list[Hypothesis]:
        """A line with words never gets an empty translation, although the model may like that best."""
        hypotheses = self.decoder.decode(request)
        if hypotheses[0].words or request.fixed:
            return hypotheses
        others = [h for h in self.decoder.decode(request._replace(n_best=request.n_best + 1, distinct=True)) if h.words]
        copy = Fixed(0, len(request.words), tuple(request.words), "exclusive")
        return others or self.decoder.decode(request._replace(fixed=[copy]))


def _pieces(request: Request) -> Iterator[Request]:
    """Cut after the last sentence end within reach, else the last comma, and never inside a fixed span."""
    words, start = request.words, 0
    inside = {position for span in request.fixed for position in range(span.start + 1, span.end)}
    spans = {span.start: span for span in request.fixed}
    while start < len(words):
        end = min(start + _LONGEST_PIECE, len(words))
        if end < len(words):
            cuts = range(start + _LONGEST_PIECE // 4, end + 1)
            end = max(cuts, key=lambda cut: (words[cut - 1] in ".!?", words[cut - 1] in ",;:", cut))
        while end in inside:
            end += 1
        own = (spans[position] for position in range(start, end) if position in spans)
        fixed = [span._replace(start=span.start - start, end=span.end - start) for span in own]
        yield request._replace(words=words[start:end], fixed=fixed, n_best=1)
        start = end


def _joined(pieces: list[Hypothesis]) -> Hypothesis:
    """Each piece's run appends to x1, so the runs in a row are one run."""
    run = list(pieces[0].run)
    for piece in pieces[1:] if run else ():
        run += [piece.run[0]._replace(before=run[-1].after), *piece.run[1:]]
    gap = None if pieces[0].gap is None else math.inf
    features = np.array([piece.features for piece in pieces]).sum(0)
    return Hypothesis(
        [word for piece in pieces for word in piece.words], features, sum(p.score for p in pieces), run, None, gap
    )


def in_shards(lines: Iterable[str]) -> Iterator[list[str]]:
    remaining = iter(lines)
    return iter(lambda: list(islice(remaining, _LINES_PER_SHARD)), [])


def _translate_shard(task: tuple[Translator, DecodingOptions], lines: list[str]) -> list[Translation]:
    return [task[0].translate(line, task[1]) for line in lines]


def translations(
    translator: Translator, lines: Iterable[str], options: DecodingOptions, workers: Workers
) -> Iterator[Translation]:
    """Translate tidied raw lines on all workers, in order."""
    return chain.from_iterable(workers.map(_translate_shard, (translator, options), in_shards(lines)))


def _decode_shard(task: tuple[Translator, DecodingOptions], lines: list[str]) -> list[list[Hypothesis]]:
    return [task[0].decode(line.split(), (), task[1]) for line in lines]


def decodings(
    translator: Translator, lines: Iterable[str], options: DecodingOptions, workers: Workers
) -> Iterator[list[Hypothesis]]:
    """The hypotheses for prepared lines, in order."""
    return chain.from_iterable(workers.map(_decode_shard, (translator, options), in_shards(lines)))


def translate_lines(translator: Translator, lines: Iterable[str], workers: Workers) -> list[str]:
    tidied = (tidy(line.replace("\n", " ")) for line in lines)
    with single_threaded_blas():
        return [translation.text for translation in translations(translator, tidied, DecodingOptions(), workers)]
