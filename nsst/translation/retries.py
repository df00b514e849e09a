"""Searching one sentence, and searching again while its best translation is empty or unsound."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Fixed, Request
from nsst.text.brackets import MARKS
from nsst.translation.guidance import SearchOptions
from nsst.translation.joining import in_pieces, joined
from nsst.translation.negation import Negations
from nsst.translation.sentences import SentenceReader, SourceSentence

# Among so many translations a sound one is looked for, if the best is not.
_SECOND_LOOK = 30


@dataclass(frozen=True)
class SentenceSearch:
    """Turns a sentence into requests for `decode`, which answers each with hypotheses, best first."""

    decode: Callable[[Request], list[Hypothesis]]
    reader: SentenceReader
    options: SearchOptions
    is_total: bool  # whether `decode` translates every sentence
    negations: Negations = Negations()

    def hypotheses(self, source: SourceSentence) -> list[Hypothesis]:
        """The best translations whose brackets, quotes and placeholders are in order, and which drop no negation.

        If the first search has none, a longer list is tried; then the same with the source's brackets, quotes and
        negations fixed. If that fails too, the first search's answer stands.
        """
        sentence = source.sentence
        first = self._search(source, sentence.copies, self.options.n_best, self.options.distinct)
        if self.options.is_prepared or not self.is_total or first[0].gap is not None:
            return first
        longer = max(self.options.n_best, _SECOND_LOOK)
        sound = self._sound(source, first[: self.options.n_best])
        if sound:
            return sound + self._sound(source, first[self.options.n_best :])
        if longer > self.options.n_best:
            sound = self._sound(source, self._search(source, sentence.copies, longer, distinct=True))
        if not sound and (required := _free_marks(source) | self._free_negations(source)):
            sound = self._sound(source, self._search(source, {**required, **sentence.copies}, longer, distinct=True))
        return sound or first

    def _sound(self, source: SourceSentence, hypotheses: Sequence[Hypothesis]) -> list[Hypothesis]:
        is_sound = self.reader.preparation.is_sound
        sound = [hypothesis for hypothesis in hypotheses if is_sound(source.sentence, hypothesis.words)]
        if negations := len(self._free_negations(source)):
            sound = [hypothesis for hypothesis in sound if self.negations.count_in(hypothesis.words) >= negations]
        return [sound[0]._replace(graph=hypotheses[0].graph), *sound[1 : self.options.size]] if sound else []

    def _free_negations(self, source: SourceSentence) -> dict[int, str]:
        """By position, a translation for each negation outside the user's terms."""
        return _outside_terms(self.negations.in_source(source.sentence.words), source)

    def _search(
        self, source: SourceSentence, copies: Mapping[int, str], n_best: int, distinct: bool
    ) -> list[Hypothesis]:
        """One attempt, in which the translation must have the `copies`, which are by position."""
        options = self.options
        constraints = (self.reader.copy_of(source, position, word) for position, word in copies.items())
        units, fixed = self.reader.units(
            source.sentence.words, sorted([*source.terms, *constraints]), options.is_prepared
        )
        wants_run = options.wants_run or options.wants_links or bool(self.reader.lowered_units(source.sentence))
        request = Request(
            words=units,
            fixed=fixed,
            n_best=n_best,
            distinct=distinct,
            wants_run=wants_run,
            wants_graph=options.wants_graph,
            wants_evidence=options.wants_evidence,
            list_size=options.list_size,
            text=" ".join(source.sentence.words) if options.is_prepared else source.spelling,
            whole_words=self.reader.whole_words(source.sentence.words, options.is_prepared),
        )
        if not self.is_total:
            return self.decode(request)
        pieces = list(in_pieces(request))
        return self._not_empty(request) if len(pieces) == 1 else [self._piece_by_piece(pieces)]

    def _not_empty(self, request: Request) -> list[Hypothesis]:
        """A sentence never gets an empty translation, although the model may like that best."""
        hypotheses = self.decode(request)
        if hypotheses[0].words or request.fixed:
            return hypotheses
        one_more = self.decode(request._replace(n_best=request.n_best + 1, distinct=True))
        with_words = [hypothesis for hypothesis in one_more if hypothesis.words]
        copy = Fixed(0, len(request.words), tuple(request.words), "exclusive")
        return with_words or self.decode(request._replace(fixed=[copy]))

    def _piece_by_piece(self, pieces: Sequence[Request]) -> Hypothesis:
        """The best translations of a long sentence's pieces, as one. Nothing can be said of its optimum."""
        parts = [self.decode(piece)[0] for piece in pieces]
        offsets = list(accumulate((len(piece.words) for piece in pieces), initial=0))
        origins = [
            (start + offset, end + offset)
            for part, offset in zip(parts, offsets, strict=False)
            for start, end in part.origins
        ]
        lost = [position + offset for part, offset in zip(parts, offsets, strict=False) for position in part.lost]
        whole = joined(parts)._replace(lost=lost)
        names = [name for name in parts[0].evidence if all(name in part.evidence for part in parts)]
        evidence = {name: np.concatenate([part.evidence[name] for part in parts]) for name in names}
        return whole._replace(gap=None if whole.gap is None else math.inf, origins=origins, evidence=evidence)


def _free_marks(source: SourceSentence) -> dict[int, str]:
    """The brackets and quotes outside the user's terms, by position."""
    marks = {position: word for position, word in enumerate(source.sentence.words) if word in MARKS}
    return _outside_terms(marks, source)


def _outside_terms(by_position: Mapping[int, str], source: SourceSentence) -> dict[int, str]:
    taken = {position for term in source.terms for position in range(term.start, term.end)}
    return {position: word for position, word in by_position.items() if position not in taken}
