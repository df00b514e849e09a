"""Trained networks as plain arrays, and their file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.archive import pack_words, reading_archive, require, write_archive
from nsst.models.network.words import SourceViews
from nsst.models.seq2seq.pieces import UNKNOWN, Pieces

LAYERS, HEADS = 2, 4
# An LSTM's outputs are small, so they count double on the residual path.
LSTM_GAIN = 2
_KIND = "sequence-to-sequence networks"


class Seq2seqWeights(NamedTuple):
    source: Array
    target: Array  # for reading pieces and for scoring them
    bias: Array
    encoder: Array  # by layer and direction, in the layout of `network.lstm`
    decoder: Array  # by layer, as are the next three
    query: Array
    memory: Array  # from the encoder to keys and values
    mixing: Array
    widening: Array  # with a last row for the bias
    narrowing: Array


def shapes(source_rows: int, pieces: int, width: int) -> list[tuple[int, ...]]:
    lstms = [(LAYERS, 2, width + width // 2 + 1, 2 * width), (LAYERS, 2 * width + 1, 4 * width)]
    attention = [(LAYERS, width, width), (LAYERS, width, 2 * width), (LAYERS, width, width)]
    tables: list[tuple[int, ...]] = [(source_rows, width), (pieces, width), (pieces,)]
    return [*tables, *lstms, *attention, (width + 1, 2 * width), (2 * width, width)]


def reads_backwards(member: int) -> bool:
    return member % 2 == 1


@dataclass(frozen=True)
class Networks:
    views: SourceViews
    pieces: Pieces
    members: Sequence[Seq2seqWeights]

    def save(self, path: Path) -> None:
        arrays = dict(zip(Seq2seqWeights._fields, map(np.stack, zip(*self.members, strict=True)), strict=True))
        arrays |= {"views": pack_words(self.views.names), "pieces": pack_words(self.pieces.names)}
        write_archive(path, _KIND, {**arrays, "piece_scores": np.array(self.pieces.scores, np.float32)})

    @classmethod
    def load(cls, path: Path) -> "Networks":
        with reading_archive(path, _KIND, "train-seq2seq") as archive:
            views = SourceViews(archive.words("views"))
            pieces = Pieces(archive.words("pieces"), archive.floats("piece_scores", None).tolist())
            members, _, width = archive.floats("target", None, None, None).shape
            require(members and width and width % HEADS == 0 and len(pieces.names) > UNKNOWN, "a size is out of range")
            expected = zip(Seq2seqWeights._fields, shapes(views.size + 1, len(pieces.names), width), strict=True)
            arrays = [archive.floats(name, members, *shape) for name, shape in expected]
            return cls(views, pieces, [Seq2seqWeights(*own) for own in zip(*arrays, strict=True)])
