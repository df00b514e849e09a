"""What an aligner has learned, its file, and its table for pairs that it has not seen."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import pair_keys
from nsst.base.files.archive import Archive, pack_words, require
from nsst.models.alignment.cooccurrence import Cooccurrence
from nsst.text.corpora.encoded import Text, index_of
from nsst.text.corpora.pairs import Pairs

# Word pairs less likely than this are not kept.
_LEAST = 1e-4
# A word is taken to have been seen so many more times, with any word, and with itself.
_ANY_COUNT, _SAME_COUNT = 1.0, 1.0


class LearnedWords(NamedTuple):
    words: Sequence[str]
    counts: Array
    null: Array  # the probability that no word generates each

    def ids(self, text: Text) -> Array:
        """−1 for a new word."""
        return _ids_among(self.words, text)

    def null_for(self, text: Text) -> Array:
        return np.append(self.null, np.median(self.null)).astype(np.float32)[self.ids(text)]


class Learned(NamedTuple):
    source: LearnedWords
    target: LearnedWords
    keys: Array  # of word pairs, ascending
    table: Array  # for each: p(target | source), and for two directions also the reverse
    moves: Array  # the aligner's own numbers about positions

    @classmethod
    def of(cls, pairs: Pairs, index: Cooccurrence, table: Array, nulls: Sequence[Array], moves: Array) -> "Learned":
        source, target = (
            LearnedWords(text.words, text.counts().astype(np.float32), null)
            for text, null in zip(pairs, nulls, strict=True)
        )
        kept = np.flatnonzero(table.max(1, initial=0) > _LEAST)
        keys = pair_keys(index.source_words[kept], index.target_words[kept])
        return cls(source, target, keys, table[kept], moves.astype(np.float32))

    def table_for(self, pairs: Pairs, index: Cooccurrence) -> Array:
        """The less often a word was seen, the more of its probability is left for words that it has not met."""
        ids = self.source.ids(pairs.source)[index.source_words], self.target.ids(pairs.target)[index.target_words]
        wanted, keys = pair_keys(*(np.maximum(own, 0) for own in ids)), np.append(self.keys, np.iinfo(np.int64).max)
        rows = np.searchsorted(keys, wanted)
        is_known = (keys[rows] == wanted) & (np.minimum(*ids) >= 0)
        is_same = same_words(pairs, index)
        table, sides = np.zeros((len(wanted), 2), np.float32), (self.source, self.target)
        table[is_known, : self.table.shape[1]] = self.table[rows[is_known]]
        for column in range(self.table.shape[1]):
            seen = np.append(sides[column].counts, 0)[ids[column]]
            unseen = _ANY_COUNT / len(sides[1 - column].words) + _SAME_COUNT * (is_same & ~is_known)
            table[:, column] = (seen * table[:, column] + unseen) / (seen + _ANY_COUNT)
        return table

    def arrays(self, name: str) -> dict[str, Array]:
        arrays = {"keys": self.keys, "table": self.table, "moves": self.moves}
        for label, side in (("source", self.source), ("target", self.target)):
            arrays |= {label: pack_words(side.words), f"{label}_counts": side.counts, f"{label}_null": side.null}
        return {f"{name}_{key}": array for key, array in arrays.items()}

    @classmethod
    def read(cls, archive: Archive, name: str, columns: int, moves: int) -> "Learned":
        def side(label: str) -> LearnedWords:
            words = archive.words(f"{name}_{label}")
            require(words, "it knows no words")
            return LearnedWords(
                words, *(archive.floats(f"{name}_{label}_{key}", len(words)) for key in ("counts", "null"))
            )

        keys = archive.array(f"{name}_keys", np.int64, None)
        table = archive.floats(f"{name}_table", len(keys), columns)
        return cls(side("source"), side("target"), keys, table, archive.floats(f"{name}_moves", moves))


# An aligner hands what it has learned to such a function, if it is given one.
Keep = Callable[[Learned], object]


def same_words(pairs: Pairs, index: Cooccurrence) -> Array:
    """Which of the index's pairs are of a word with itself."""
    return _ids_among(pairs.target.words, pairs.source)[index.source_words] == index.target_words


def _ids_among(words: Sequence[str], text: Text) -> Array:
    ids = index_of(words)
    return np.array([ids.get(word, -1) for word in text.words], np.int32)
