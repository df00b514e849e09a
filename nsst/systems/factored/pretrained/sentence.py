"""A sentence and the transducer's list, as a pretrained network gets them."""

from collections.abc import Container, Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.models.pretrained.pull import START, Pull
from nsst.models.pretrained.reading import NetworkReading
from nsst.models.pretrained.storage import Network
from nsst.models.pretrained.transcript import Shown, Transcriber, Transcript, overlap
from nsst.models.pretrained.vocabulary import MOST_PIECES
from nsst.search.proposer import Shortlist
from nsst.systems.factored.pretrained.trust import PIECE_KINDS, WordEvidence, is_long, taught_words, weights_of

# The list's scores are flat, so its shares are made sharper.
_SHARPNESS = 2.0
_LEAST_SHARE = 0.01


class InPieces(NamedTuple):
    """A translation in the network's pieces, without its end."""

    pieces: Sequence[int]
    lengths: Sequence[int]  # of its units, as they are spelt


class Guided(NamedTuple):
    """A network that has read a sentence, and what draws it."""

    reading: NetworkReading
    pull: Pull
    evidence: WordEvidence


class NetworkSentence:
    """It belongs to one search."""

    def __init__(
        self, network: Network, transcriber: Transcriber, shortlist: Shortlist, coded: Container[str] = ()
    ) -> None:
        """The network sees the `coded` words as codes."""
        request = shortlist.request
        self._network = network
        self._vocabulary = transcriber.vocabulary
        self._shortlist = shortlist
        # A term that may take any of its forms, or may be left out, stays in the source's words.
        spans = (span for span in request.fixed if span.words and not span.forms and span.mode != "inclusive")
        shown = [Shown(span.start, span.end, span.words, bool(span.reads_as)) for span in spans]
        self.transcript = Transcript(transcriber, _with_taught_words(shortlist), shown, coded)
        self.source = self._vocabulary.pieces(self.transcript.source.text, is_target=False)
        self.ordinary_words = {word for word in request.whole_words if word.isalpha() and word.islower()}
        self._in_pieces: dict[tuple[str, ...], InPieces] = {}

    def is_readable(self, judged: int) -> bool:
        """Whether neither the source nor its first translations are too long for the network."""
        request = self._shortlist.request
        translations = [hypothesis.words for hypothesis in self._shortlist.hypotheses[:judged]]
        translations.append(list(request.prefix.units) if request.prefix else [])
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

    def read(self, judged: int, wanted: Iterable[int] = ()) -> Guided:
        """Let the network read the list's first translations. Its search will come the same way in part."""
        shortlist = self._shortlist
        odds = np.exp(_SHARPNESS * shortlist.trailing)
        shares = zip(shortlist.hypotheses, odds / odds.sum(), strict=True)
        likely = [(hypothesis.words, share) for hypothesis, share in shares if share >= _LEAST_SHARE]
        first = [self.in_pieces(hypothesis.words).pieces for hypothesis in shortlist.hypotheses[:judged]]
        rows = [[*self.in_pieces(words).pieces, self._vocabulary.frame.end] for words, _ in likely]
        reading = NetworkReading(self._network, self.source, chain(wanted, *rows, *first))
        reading.along(first)
        evidence = WordEvidence(shortlist)
        by_piece = np.vstack([share * self._piece_evidence(words, evidence) for words, share in likely])
        listed = Ragged.from_rows([[START, *row] for row in rows])
        return Guided(reading, Pull(listed, by_piece, weights_of(shortlist.request.pull)), evidence)

    @cached_property
    def source_overlap(self) -> Array:
        """(source positions, source pieces). The units of a word share its pieces."""
        text, lengths = self.transcript.source
        by_word = overlap(lengths, _lengths(self._vocabulary.source_spellings(text)))
        firsts = np.maximum.accumulate(np.arange(len(lengths)) * (np.array(lengths) > 0))
        return by_word[firsts]

    def _piece_evidence(self, units: Sequence[str], evidence: WordEvidence) -> Array:
        """(START, pieces and end; kinds)"""
        pieces = self.in_pieces(units).pieces
        of_units = evidence.of(units)
        table = np.zeros((len(pieces) + 2, len(PIECE_KINDS) + of_units.shape[1]), np.float32)
        table[:, 0] = 1
        table[-1, 2] = 1
        if units and pieces:
            owners = self.overlap_with(units, pieces).argmax(0)
            table[1:-1, 1] = np.diff(owners, prepend=-1) > 0
            table[1:-1, len(PIECE_KINDS) :] = of_units[owners]
        return table


def _with_taught_words(shortlist: Shortlist) -> list[str]:
    """The source, with the translation that lessons have taught in the place of a word.

    A network copies such a word, and makes the others agree with it. A mere pull would give it another word's article.
    """
    words = list(shortlist.request.whole_words or shortlist.request.words)
    for position, taught in taught_words(shortlist.hypotheses[0]).items():
        is_whole_word = words[position].isalpha() and all(words[position + 1 : position + 2])
        if is_whole_word and is_long(words[position]):
            words[position] = taught
    return words


def _lengths(spellings: Iterable[str]) -> list[int]:
    return [len(spelling.strip()) for spelling in spellings]
