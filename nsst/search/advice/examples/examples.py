"""Aligned sentence pairs in a model's units, and how they are stored."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.base.files.archive import Archive, pack_words, require, within
from nsst.search.advice.examples.index import GrowingIndex, Index
from nsst.text.corpora.encoded import Text
from nsst.text.corpora.pairs import Pairs

# An example has at most so many source units, so that a position fits into a byte.
LONGEST_SOURCE = 255


class AlignedText(NamedTuple):
    """Sentence pairs as they are stored. Source words are in `source_key`'s form."""

    source: Text
    target: Text
    writers: Array  # by running target word: the position of the source word that wrote it; uint8

    def arrays(self, name: str) -> dict[str, Array]:
        """For an archive. Word ids take two bytes where they can."""
        arrays = {f"{name}_writers": self.writers}
        for side, text in (("source", self.source), ("target", self.target)):
            narrow = np.uint16 if len(text.words) <= 1 << 16 else np.int32
            arrays[f"{name}_{side}"] = text.sentences.values.astype(narrow)
            arrays[f"{name}_{side}_offsets"] = text.sentences.offsets
            arrays[f"{name}_{side}_words"] = pack_words(text.words)
        return arrays

    @classmethod
    def read(cls, archive: Archive, name: str) -> "AlignedText":
        """What `arrays` stored, checked."""
        source, target = (_read_text(archive, f"{name}_{side}") for side in ("source", "target"))
        writers = archive.array(f"{name}_writers", np.uint8, len(target.sentences.values))
        require(source.sentences.rows == target.sentences.rows, f"{name} has sides of unlike length")
        source_lengths = np.repeat(source.sentences.lengths, target.sentences.lengths)
        require((writers < source_lengths).all(), f"{name} has a link out of range")
        return cls(source, target, writers)

    def take(self, pairs: Array) -> "AlignedText":
        """Only the pairs with these numbers."""
        source, target = (Text(text.words, text.sentences.take(pairs)) for text in (self.source, self.target))
        return AlignedText(source, target, self.writers[self.target.sentences.positions_of(pairs)])


class Examples(NamedTuple):
    """Aligned pairs whose source side is indexed. They never change."""

    source: Index
    target: Ragged
    target_words: Sequence[str]
    writers: Array

    @classmethod
    def of(cls, text: AlignedText) -> "Examples":
        """Index stored pairs."""
        source = GrowingIndex(text.source.words)
        source.add_encoded(text.source.sentences)
        return cls(source.index, text.target.sentences, text.target.words, text.writers)

    def first(self, size: int) -> "Examples":
        """The oldest so many."""
        return self._replace(source=self.source.first(size))


def examples_of(pairs: Pairs, writers: Ragged, most: int) -> AlignedText:
    """The first so many training pairs that can be examples."""
    lengths = pairs.source.sentences.lengths
    usable = np.flatnonzero((lengths > 0) & (lengths <= LONGEST_SOURCE) & (pairs.target.sentences.lengths > 0))
    return AlignedText(pairs.source.conflated(source_key), pairs.target, writers.values.astype(np.uint8)).take(
        usable[:most]
    )


def source_key(word: str) -> str:
    """Source words match in any casing."""
    return word.casefold()


def _read_text(archive: Archive, name: str) -> Text:
    words = archive.words(f"{name}_words")
    values = archive.array(name, np.uint16 if len(words) <= 1 << 16 else np.int32, None).astype(np.int32)
    require(all(words) and len(set(words)) == len(words), f"{name} has an empty or repeated word")
    require(within(values, 0, len(words)), f"{name} is out of range")
    return Text(words, Ragged(values, archive.offsets(f"{name}_offsets", len(values))))
