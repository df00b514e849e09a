"""Pairs as the networks learn from them, and their batches."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged, shard_bounds
from nsst.models.alignment.links import Links
from nsst.models.network.words import VIEW_COUNT, SourceViews
from nsst.models.seq2seq.pieces import END, Pieces
from nsst.text.corpora.pairs import Pairs

NOTHING = -1
_BATCH_PIECES = 1500


def source_rows(views: SourceViews, words: Sequence[str]) -> Array:
    """The embedding rows of each word, and then those of the end."""
    return np.vstack([views.of(words), np.full((1, VIEW_COUNT), views.size, np.int32)])


class PieceBatch(NamedTuple):
    source: Array  # (sentences, words, views); shorter sentences repeat their end
    target: Array  # (sentences, pieces), with the end, and then NOTHING
    owners: Array  # likewise: the source position that a piece comes from, or NOTHING


class PiecePairs(NamedTuple):
    rows: Array  # of each source word, and last of the end
    source: Ragged
    target: Ragged
    owners: Array
    in_domain: int = 0  # how many of the first pairs are of the user's own corpus

    @classmethod
    def of(cls, pairs: Pairs, links: Links | None, views: SourceViews, pieces: Pieces) -> "PiecePairs":
        words = pairs.target.sentences
        owners = np.full(len(words.values), NOTHING, np.int16)
        if links:
            owners[links.in_corpus(pairs)[1]] = links.source
        cut = pieces.of_words(pairs.target.words).take(words.values)
        target = Ragged(cut.values, cut.offsets[words.offsets])
        return cls(source_rows(views, pairs.source.words), pairs.source.sentences, target, owners.repeat(cut.lengths))

    def batches(self, pairs: int, random: np.random.Generator) -> list[Array]:
        """Of so many first pairs. Those of like length share a batch."""
        sentences = random.permutation(pairs)
        sizes = self.target.lengths[sentences] + 1
        order = np.lexsort((sizes * random.uniform(0.9, 1.1, len(sizes)), self.source.lengths[sentences]))
        bounds = random.permutation(shard_bounds(sizes[order], _BATCH_PIECES))
        return [sentences[order[first:last]] for first, last in bounds]

    def batch(self, sentences: Array, backwards: bool) -> PieceBatch:
        source, target = self.source.take(sentences), self.target.take(sentences)
        words = np.full((len(sentences), source.lengths.max() + 1), len(self.rows) - 1)
        words[np.arange(words.shape[1]) < source.lengths[:, None]] = source.values
        pieces, owners = np.full((2, len(sentences), target.lengths.max() + 1), NOTHING)
        row = target.row_of_each_value()
        place = np.arange(len(row)) - target.offsets[row]
        place = target.lengths[row] - 1 - place if backwards else place
        pieces[row, place], owners[row, place] = target.values, self.owners[self.target.positions_of(sentences)]
        pieces[np.arange(len(sentences)), target.lengths] = END
        return PieceBatch(self.rows[words].astype(np.int64), pieces, owners)
