"""A sentence and the transducer's list, as a pretrained network gets them."""

from collections.abc import Iterable, Sequence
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
from nsst.systems.factored.pretrained.trust import (
    KINDS,
    PIECE_KINDS,
    WordEvidence,
    taught_words,
    weights_of,
)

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
        self, network: Network, transcriber: Transcriber, shortlist: Shortlist, coded: Iterable[str] = ()
    ) -> None:
        """The network sees the `coded` words as codes."""
        request = shortlist.request
        self._network = network
        self._vocabulary = transcriber.vocabulary
        self._shortlist = shortlist
        # A term that may take any of its forms, or may be left out, stays in the source's words.
        spans = (span for span in request.fixed if span.words and not span.forms and span.mode != "inclusive")
        shown = [Shown(span.start, span.end, span.words, bool(span.reads_as)) for span in spans]
        # A network copies a word of the target language, and makes the others agree with it. A mere pull would give it
        # another word's article. A word in capitals, or one that is taught to stay, it would translate if not coded.
        words = request.whole_words or request.words
        self.taught = taught_words(shortlist)
        names = {taught for position, taught in self.taught.items() if taught.isupper() or taught == words[position]}
        seen = [self.taught.get(position, word) for position, word in enumerate(words)]
        self.transcript = Transcript(transcriber, seen, shown, names.union(coded))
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
        evidence = WordEvidence(shortlist)
        listed = [
            self._listed(hypothesis.words, evidence.of(hypothesis.words), share)
            for hypothesis, share in shares
            if share >= _LEAST_SHARE
        ]
        rows, tables = zip(*listed, strict=True)
        pull = Pull(Ragged.from_rows(rows), np.vstack(tables), weights_of(shortlist.request.pull))
        first = [self.in_pieces(hypothesis.words).pieces for hypothesis in shortlist.hypotheses[:judged]]
        reading = NetworkReading(self._network, self.source, chain(wanted, pull.pieces.tolist(), *first))
        reading.along(first)
        return Guided(reading, pull, evidence)

    @cached_property
    def source_overlap(self) -> Array:
        """(source positions, source pieces). The units of a word share its pieces."""
        text, lengths = self.transcript.source
        by_word = overlap(lengths, _lengths(self._vocabulary.source_spellings(text)))
        firsts = np.maximum.accumulate(np.arange(len(lengths)) * (np.array(lengths) > 0))
        return by_word[firsts]

    def _listed(self, units: Sequence[str], of_units: Array, share: float) -> tuple[list[int], Array]:
        """A translation of the list as a row of the pull, and (its pieces, KINDS)."""
        pieces = self.in_pieces(units).pieces
        owners = self.overlap_with(units, pieces).argmax(0) if pieces else np.zeros(0, int)
        row = [START, *pieces, self._vocabulary.frame.end]
        table = np.zeros((len(row), len(KINDS)), np.float32)
        is_listed, opens_word, is_end = table.T[: len(PIECE_KINDS)]
        is_listed[:] = 1
        opens_word[1:-1] = np.diff(owners, prepend=-1) > 0
        is_end[-1] = 1
        table[1:-1, len(PIECE_KINDS) :] = of_units[owners]
        return row, share * table


def _lengths(spellings: Iterable[str]) -> list[int]:
    return [len(spelling.strip()) for spelling in spellings]
