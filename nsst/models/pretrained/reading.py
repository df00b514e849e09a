"""A network at work on one sentence: what it expects after any beginning of a translation."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.lockstep import together
from nsst.models.pretrained.storage import Network
from nsst.models.pretrained.transformer import Growth

Beginning = tuple[int, ...]

# Pieces whose logits trail by more than the first are not kept, and by more than the second add nothing to the sum.
_KEPT = 6.0
_COUNTED = 12.0
# More nodes than these keep the processor busy by themselves, and those of many sentences would fill the memory.
_MOST_BATCHED = 8
_MOST_READ = 96


class NextPieces(NamedTuple):
    """What may follow a beginning: the likely pieces, and those that were asked for."""

    pieces: Array  # ascending
    log_probabilities: Array
    attention: Array  # by source piece

    def of(self, pieces: Array | int) -> Array:
        """The log-probabilities of pieces that it has."""
        return self.log_probabilities[self.pieces.searchsorted(pieces)]


class NetworkReading:
    """Each beginning is read once, whether a search or a given translation leads there."""

    def __init__(self, network: Network, source: Sequence[int], wanted: Iterable[int] = ()) -> None:
        """The vocabulary must be able to read the source. All choices have the `wanted` pieces, however unlikely."""
        self._transformer, self.vocabulary, _ = network
        before, opening, end = self.vocabulary.frame
        self.source = source
        self._tree = self._transformer.read([*before, *source, end])
        self._source_places = slice(len(before), -1)
        self._wanted = np.unique([end, *wanted])
        self._opening = tuple(opening)
        self._nodes: dict[Beginning, int] = {(): -1}  # by what the decoder has read, its opening included
        self._choices: dict[Beginning, NextPieces] = {}

    def along(self, translations: Iterable[Sequence[int]]) -> list[list[NextPieces]]:
        """For each translation: before each of its pieces, and after the last. All are read at once."""
        rows = [[tuple(pieces[:end]) for end in range(len(pieces) + 1)] for pieces in translations]
        self.after([beginning for row in rows for beginning in row])
        return list(map(self.after, rows))

    def after(self, beginnings: Sequence[Beginning]) -> list[NextPieces]:
        """Each beginning must be empty, or one piece longer than one that comes before it or has been read."""
        new = [pieces for pieces in dict.fromkeys(beginnings) if pieces not in self._choices]
        for start in range(0, len(new), _MOST_READ):
            self._read(new[start : start + _MOST_READ])
        return [self._choices[pieces] for pieces in beginnings]

    def _read(self, beginnings: Sequence[Beginning]) -> None:
        openings = [] if self._choices else [self._opening[:end] for end in range(1, len(self._opening))]
        read = [*openings, *(self._opening + pieces for pieces in beginnings)]
        parents = []
        for node, pieces in enumerate(read, len(self._tree.nodes.parents)):
            parents.append(self._nodes[pieces[:-1]])
            self._nodes[pieces] = node
        growth = Growth(self._tree, self._tree.grow(parents), [pieces[-1] for pieces in read])
        predict = self._transformer.predict
        logits, attention = predict([growth])[0] if len(read) > _MOST_BATCHED else together(predict, growth)
        for row, pieces in enumerate(beginnings, len(openings)):
            self._choices[pieces] = NextPieces(*self._likely(logits[row]), attention[row, self._source_places])

    def _likely(self, logits: Array) -> tuple[Array, Array]:
        highest = logits.max()
        counted = np.flatnonzero(logits > highest - _COUNTED)
        trailing = logits[counted].astype(np.float64) - highest
        pieces = np.union1d(counted[trailing > -_KEPT], self._wanted)
        return pieces, logits[pieces].astype(np.float64) - (highest + np.log(np.exp(trailing).sum()))
