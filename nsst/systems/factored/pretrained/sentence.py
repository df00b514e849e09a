"""A sentence and the transducer's list, as a pretrained network gets them."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.models.pretrained.pull import START, Pull
from nsst.models.pretrained.transcript import Shown, Transcriber, Transcript, overlap
from nsst.models.pretrained.vocabulary import MOST_PIECES
from nsst.search.proposer import Shortlist
from nsst.systems.factored.pretrained.trust import PIECE_KINDS, WordEvidence, weights_of

# The list's scores are flat, so its shares are made sharper.
_SHARPNESS = 2.0
_LEAST_SHARE = 0.01


class InPieces(NamedTuple):
    """A translation in the network's pieces, without its end."""

    pieces: Sequence[int]
    lengths: Sequence[int]  # of its units, as they are spelt


class NetworkSentence:
    """It belongs to one search."""

    def __init__(self, transcriber: Transcriber, shortlist: Shortlist) -> None:
        request = shortlist.request
        self._vocabulary = transcriber.vocabulary
        self._shortlist = shortlist
        # A term that may take any of its forms, or may be left out, stays in the source's words.
        spans = (span for span in request.fixed if span.words and not span.forms and span.mode != "inclusive")
        shown = [Shown(span.start, span.end, span.words, bool(span.reads_as)) for span in spans]
        self.transcript = Transcript(transcriber, request.whole_words or request.words, shown)
        self.source = self._vocabulary.pieces(self.transcript.source.text, is_target=False)
        self.evidence = WordEvidence(shortlist)
        self._in_pieces: dict[tuple[str, ...], InPieces] = {}

    def is_readable(self) -> bool:
        """Whether neither the source nor its translations are too long for the network."""
        request = self._shortlist.request
        translations = [self._shortlist.hypotheses[0].words, request.prefix.units if request.prefix else ()]
        longest = max(len(self.in_pieces(words).pieces) for words in translations)
        return self._vocabulary.can_read(self.source) and longest <= 2 * MOST_PIECES

    def in_pieces(self, units: Sequence[str]) -> InPieces:
        """As the network's tokenizer cuts a translation."""
        key = tuple(units)
        if key not in self._in_pieces:
            text, lengths = self.transcript.spelt(units)
            self._in_pieces[key] = InPieces(self._vocabulary.pieces(text, is_target=True), lengths)
        return self._in_pieces[key]

    def overlap_with(self, units: Sequence[str], pieces: Sequence[int]) -> Array:
        """(units, pieces) of one translation: whether the piece spells some of the unit."""
        return overlap(self.in_pieces(units).lengths, _lengths(map(self._vocabulary.spelling, pieces)))

    def pull(self) -> Pull:
        """Towards the likely translations of the list."""
        shortlist = self._shortlist
        odds = np.exp(_SHARPNESS * shortlist.trailing)
        rows = []
        evidence = []
        for hypothesis, share in zip(shortlist.hypotheses, odds / odds.sum(), strict=True):
            if share >= _LEAST_SHARE:
                rows.append([START, *self.in_pieces(hypothesis.words).pieces, self._vocabulary.frame.end])
                evidence.append(share * self._piece_evidence(hypothesis.words))
        return Pull(Ragged.from_rows(rows), np.vstack(evidence), weights_of(shortlist.request.pull))

    @cached_property
    def source_overlap(self) -> Array:
        """(source positions, source pieces). The units of a word share its pieces."""
        text, lengths = self.transcript.source
        by_word = overlap(lengths, _lengths(self._vocabulary.source_spellings(text)))
        firsts = np.maximum.accumulate(np.arange(len(lengths)) * (np.array(lengths) > 0))
        return by_word[firsts]

    def _piece_evidence(self, units: Sequence[str]) -> Array:
        """(START, pieces and end; kinds)"""
        pieces = self.in_pieces(units).pieces
        of_units = self.evidence.of(units)
        table = np.zeros((len(pieces) + 2, len(PIECE_KINDS) + of_units.shape[1]), np.float32)
        table[:, 0] = 1
        table[-1, 2] = 1
        if units and pieces:
            owners = self.overlap_with(units, pieces).argmax(0)
            table[1:-1, 1] = np.diff(owners, prepend=-1) > 0
            table[1:-1, len(PIECE_KINDS) :] = of_units[owners]
        return table


def _lengths(spellings: Iterable[str]) -> list[int]:
    return [len(spelling.strip()) for spelling in spellings]
