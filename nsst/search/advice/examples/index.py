"""Sentences, indexed by their words. Each running word points to the same word's previous occurrence."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, leaf
from nsst.base.compute.ragged import Ragged, offsets_of

NOWHERE = -1


class Chains(NamedTuple):
    """The arrays of an index, for kernels. A word's occurrences are visited from the newest to the oldest."""

    offsets: Array  # by sentence: its first running word
    # By running word:
    words: Array
    sentence: Array
    previous: Array  # or NOWHERE
    count_so_far: Array  # of its word, itself included
    # By word:
    newest: Array  # or NOWHERE


class Index(NamedTuple):
    """Sentences and their vocabulary, which never change. Later indexes may add words that this one does not know."""

    chains: Chains
    ids: Mapping[str, int]
    words: Sequence[str]

    @property
    def size(self) -> int:
        """The number of sentences."""
        return len(self.chains.offsets) - 1

    @property
    def sentences(self) -> Ragged:
        """As word ids."""
        return Ragged(self.chains.words, self.chains.offsets)

    def ids_of(self, words: Iterable[str]) -> Array:
        """NOWHERE for a word that it does not know."""
        ids = np.array([self.ids.get(word, NOWHERE) for word in words], np.int32)
        ids[ids >= len(self.chains.newest)] = NOWHERE
        return ids

    def first(self, size: int) -> "Index":
        """The index as it was when it had so many sentences."""
        offsets, *by_running_word, newest = self.chains
        end = offsets[size]
        words, sentence, previous, count_so_far = (column[:end] for column in by_running_word)
        newest = np.full_like(newest, NOWHERE)
        np.maximum.at(newest, words, np.arange(end, dtype=np.int32))
        return self._replace(chains=Chains(offsets[: size + 1], words, sentence, previous, count_so_far, newest))


class GrowingArray:
    """Appending takes constant time on average, and leaves the views that were handed out as they are."""

    def __init__(self, start: Array) -> None:
        self._buffer = start
        self.view = start

    def append(self, values: Array) -> None:
        """Put the values at the end of `view`."""
        size = len(self.view)
        end = size + len(values)
        if end > len(self._buffer):
            self._buffer = np.concatenate([self.view, np.empty(len(values) + size // 2, self.view.dtype)])
        self._buffer[size:end] = values
        self.view = self._buffer[:end]


class GrowingIndex:
    """Takes more and more sentences, and gives an `Index` of them at any time. Only one thread may add."""

    def __init__(self, words: Sequence[str] = ()) -> None:
        self._vocabulary = list(words)
        self._ids = {word: number for number, word in enumerate(words)}
        self._offsets = GrowingArray(np.zeros(1, np.int64))
        self._columns = [GrowingArray(np.empty(0, np.int32)) for _ in range(4)]
        self._newest = np.empty(0, np.int32)

    @property
    def index(self) -> Index:
        """All that has been added so far."""
        words, sentence, previous, count_so_far = (column.view for column in self._columns)
        chains = Chains(self._offsets.view, words, sentence, previous, count_so_far, self._newest)
        return Index(chains, self._ids, self._vocabulary)

    def add(self, sentences: Sequence[Sequence[str]]) -> None:
        """Add sentences of words."""
        running = list(chain.from_iterable(sentences))
        for word in dict.fromkeys(running):
            if word not in self._ids:
                self._vocabulary.append(word)
                self._ids[word] = len(self._ids)
        values = np.array([self._ids[word] for word in running], np.int32)
        self.add_encoded(Ragged(values, offsets_of([len(sentence) for sentence in sentences])))

    def add_encoded(self, sentences: Ragged) -> None:
        """Add sentences of ids that the vocabulary has."""
        words, sentence, previous, count_so_far = self._columns
        start = len(words.view)
        sentence.append(len(self._offsets.view) - 1 + sentences.row_of_each_value())
        self._offsets.append(start + sentences.offsets[1:])
        # `_link` fills in the last two.
        for column in (words, previous, count_so_far):
            column.append(sentences.values)
        # A copy, since earlier indexes go on using the old one.
        self._newest = np.append(self._newest, np.full(len(self._ids) - len(self._newest), NOWHERE, np.int32))
        _link(self.index.chains, start)


@leaf
def _link(chains: Chains, start: int) -> None:
    for position in range(start, len(chains.words)):
        previous = chains.newest[chains.words[position]]
        chains.previous[position] = previous
        chains.count_so_far[position] = 1 if previous == NOWHERE else chains.count_so_far[previous] + 1
        chains.newest[chains.words[position]] = position
