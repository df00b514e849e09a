"""A sentence has one result. Lines, lists, analyses and documents are views of such results."""

from collections.abc import Sequence, Set
from itertools import chain
from typing import NamedTuple

from nsst.search.hypothesis import Hypothesis
from nsst.text.offsets import Span, SpanLink
from nsst.text.protected import STAND_IN
from nsst.text.syntaxes.message import Leftover
from nsst.text.tagged import TaggedPair
from nsst.text.units import JOINER
from nsst.translation.alignment import carried_over, links_of, origins, unit_spans
from nsst.translation.memory import Recalled
from nsst.translation.sentences import SentenceReader, SourceSentence, SourceText, with_offsets
from nsst.translation.terms.fixed import INFLECTED, without_terms

MACHINE = "model"


class SentenceResult(NamedTuple):
    """What became of one sentence."""

    source: SourceSentence
    text: str
    hypotheses: list[Hypothesis]  # `text` is written from the first, unless it was recalled; none without a run
    links: Sequence[SpanLink] = ()  # if they were asked for: from offsets in the source's text to those in `text`
    origin: str = MACHINE  # or that of the memory which had the sentence


class TextResult(NamedTuple):
    """What became of a text without markup."""

    source: SourceText
    sentences: list[SentenceResult]
    recalled: Recalled | None = None  # the whole text's; its sentences then serve only to link it


class Translation(NamedTuple):
    """The view of a line or a segment: its sentences' results in a row."""

    text: str
    hypotheses: list[Hypothesis]  # best first; none if the system finds no run
    problem: str = ""  # with the line's fixed translations, which were then read as text
    links: Sequence[SpanLink] = ()  # if they were asked for: offsets in the line and in `text`, in the order of `text`
    origin: str = MACHINE  # or that of the memory, if all of it was recalled
    sentences: Sequence[SentenceResult] = ()
    failure: str = ""  # why `text` is only a copy of the line, if it is no language or its syntax could not be kept
    markup: TaggedPair | None = None  # where a reviewer put the codes, if all of it is her lesson
    lost: Sequence[Span] = ()  # if evidence was asked for: the line's content words that `text` does not render
    leftovers: Sequence[Leftover] = ()  # language that `text` has in the source's words

    @property
    def is_remembered(self) -> bool:
        """Whether all of it is an approved translation."""
        return self.origin != MACHINE


def written(reader: SentenceReader, text: str, source: SourceSentence, hypotheses: list[Hypothesis]) -> SentenceResult:
    """The first hypothesis as finished text, linked to the source's `text` if the sentence has offsets in that."""
    if not hypotheses:
        return SentenceResult(source, "", [])
    best = hypotheses[0]
    term_words = {word for term in source.terms if term.mode != INFLECTED for word in term.words}
    words = _with_capitals(reader, source, best, term_words)
    translation = reader.preparation.finish(source.sentence, words, term_words)
    if not source.spans:
        return SentenceResult(source, translation, hypotheses)
    parts = reader.parts(source.sentence.words)
    spans = unit_spans(text, source.spans, parts, source.terms)
    writers = [spans[unit] for unit in origins(best, list(chain(*parts)))]
    return SentenceResult(source, translation, hypotheses, links_of(writers, words, translation))


def _with_capitals(reader: SentenceReader, source: SourceSentence, best: Hypothesis, keep: Set[str]) -> list[str]:
    """The translation's units. The main word that a lowered unit wrote is in capitals again."""
    words = list(best.words)
    lowered = reader.lowered_units(source.sentence)
    writers = origins(best, list(chain(*reader.parts(source.sentence.words)))) if lowered else []
    for unit in lowered:
        places = [place for place, writer in enumerate(writers) if writer == unit and words[place] not in keep]
        longest = max(places, key=lambda place: len(words[place]), default=None)
        has_parts = any(words[place].startswith(JOINER) for place in places)
        for place in places:
            if place == longest or has_parts:
                words[place] = words[place].upper()
    return words


def lost_spans(reader: SentenceReader, result: TextResult) -> list[Span]:
    """Where the words that the model has lost stand in the source's text."""
    lost = [sentence.hypotheses[0].lost if sentence.hypotheses else () for sentence in result.sentences]
    if not any(lost):
        return []
    text = result.source.text
    spans = []
    for source, units in zip(with_offsets(result.source, without_terms(text)).sentences, lost, strict=True):
        by_unit = unit_spans(text, source.spans, reader.parts(source.sentence.words), ()) if source.spans else []
        spans += [span for unit, span in enumerate(by_unit) if span and unit in units]
    return list(dict.fromkeys(spans))


def as_recalled(result: SentenceResult, text: str, recalled: Recalled) -> SentenceResult:
    """With an approved translation in place of ours, whose links it takes over where the two agree."""
    spans = [span for span in result.source.spans if span]
    # Stand-ins are linked in their order, so those of the text's other sentences are hidden.
    alone = " " * spans[0].start + text[spans[0].start : spans[-1].end] if spans and STAND_IN in recalled.text else ""
    links = carried_over(result.links, alone, result.text, recalled.text)
    return SentenceResult(result.source, recalled.text, [], links, recalled.origin)
