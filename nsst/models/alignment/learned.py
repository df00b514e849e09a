"""A trained aligner's parameters: how they are stored, and how they are applied to new pairs."""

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
# Pseudo-counts for smoothing: one is spread over all words, and one goes to the word itself.
_ANY_COUNT = 1.0
_SAME_COUNT = 1.0


class LearnedWords(NamedTuple):
    """The vocabulary of one side of the training pairs."""

    words: Sequence[str]
    counts: Array
    null: Array  # p(word | null word)

    def ids(self, text: Text) -> Array:
        """For each word of the text's vocabulary, its index in `words`, or −1 if it is new."""
        return _ids_among(self.words, text)

    def null_for(self, text: Text) -> Array:
        """p(word | null word) for the text's vocabulary. A new word gets the median."""
        return np.append(self.null, np.median(self.null)).astype(np.float32)[self.ids(text)]


class Learned(NamedTuple):
    """The parameters of one trained model."""

    source: LearnedWords
    target: LearnedWords
    keys: Array  # of word pairs, ascending
    table: Array  # for each: p(target | source), and for two directions also the reverse
    moves: Array  # its model of positions: the jumps' probabilities, or the tension and the null probability

    @classmethod
    def of(cls, pairs: Pairs, index: Cooccurrence, table: Array, nulls: Sequence[Array], moves: Array) -> "Learned":
        """Collect the parameters after training, without the unlikely word pairs. `nulls` are source, then target."""
        source, target = (
            LearnedWords(text.words, text.counts().astype(np.float32), null)
            for text, null in zip(pairs, nulls, strict=True)
        )
        kept = np.flatnonzero(table.max(1, initial=0) > _LEAST)
        keys = pair_keys(index.source_words[kept], index.target_words[kept])
        return cls(source, target, keys, table[kept], moves.astype(np.float32))

    def table_for(self, pairs: Pairs, index: Cooccurrence) -> Array:
        """The (word pairs, 2) table for the `index` of new pairs.

        It is smoothed: the less often a word was seen, the more of its probability goes to words that it has not met.
        """
        source_ids = self.source.ids(pairs.source)[index.source_words]
        target_ids = self.target.ids(pairs.target)[index.target_words]
        wanted = pair_keys(np.maximum(source_ids, 0), np.maximum(target_ids, 0))
        keys = np.append(self.keys, np.iinfo(np.int64).max)
        rows = np.searchsorted(keys, wanted)
        is_known = (keys[rows] == wanted) & (source_ids >= 0) & (target_ids >= 0)
        is_same = same_words(pairs, index)
        table = np.zeros((len(wanted), 2), np.float32)
        columns = self.table.shape[1]
        table[is_known, :columns] = self.table[rows[is_known]]
        directions = [(self.source, source_ids, self.target), (self.target, target_ids, self.source)]
        for column, (given, given_ids, generated) in enumerate(directions[:columns]):
            seen = np.append(given.counts, 0)[given_ids]
            unseen = _ANY_COUNT / len(generated.words) + _SAME_COUNT * (is_same & ~is_known)
            table[:, column] = (seen * table[:, column] + unseen) / (seen + _ANY_COUNT)
        return table

    def arrays(self, name: str) -> dict[str, Array]:
        """The arrays to store, with keys that begin with `name`."""
        arrays = {"keys": self.keys, "table": self.table, "moves": self.moves}
        for label, side in (("source", self.source), ("target", self.target)):
            arrays |= {label: pack_words(side.words), f"{label}_counts": side.counts, f"{label}_null": side.null}
        return {f"{name}_{key}": array for key, array in arrays.items()}

    @classmethod
    def read(cls, archive: Archive, name: str, columns: int, moves: int) -> "Learned":
        """Read what `arrays` gave. The table must have so many `columns`, and the model so many `moves`."""

        def side(label: str) -> LearnedWords:
            words = archive.words(f"{name}_{label}")
            require(words, "it knows no words")
            counts = archive.floats(f"{name}_{label}_counts", len(words))
            null = archive.floats(f"{name}_{label}_null", len(words))
            return LearnedWords(words, counts, null)

        keys = archive.array(f"{name}_keys", np.int64, None)
        table = archive.floats(f"{name}_table", len(keys), columns)
        return cls(side("source"), side("target"), keys, table, archive.floats(f"{name}_moves", moves))


# An aligner hands what it has learned to such a function, if it is given one.
Keep = Callable[[Learned], object]


def same_words(pairs: Pairs, index: Cooccurrence) -> Array:
    """For each word pair of the index, whether its two words are spelt the same."""
    return _ids_among(pairs.target.words, pairs.source)[index.source_words] == index.target_words


def _ids_among(words: Sequence[str], text: Text) -> Array:
    ids = index_of(words)
    return np.array([ids.get(word, -1) for word in text.words], np.int32)
