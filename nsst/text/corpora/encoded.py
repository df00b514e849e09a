"""Text as numbers."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged


class Text(NamedTuple):
    words: list[str]
    sentences: Ragged  # indices into `words`

    def counts(self) -> Array:
        return np.bincount(self.sentences.values, minlength=len(self.words))

    def sentence(self, index: int) -> list[str]:
        return [self.words[word] for word in self.sentences.row(index)]

    def conflated(self, key: Callable[[str], str]) -> "Text":
        """The same text with each word replaced by its key."""
        keys = encode([[key(word) for word in self.words]])
        return Text(keys.words, self.sentences.mapped(keys.sentences.values))


class Encoder:
    """Numbers words in order of appearance, holding four bytes for each running word."""

    def __init__(self) -> None:
        self._ids: defaultdict[str, int] = defaultdict(count().__next__)
        self._values, self._offsets = array("i"), array("q", [0])

    def add(self, tokens: Sequence[str]) -> None:
        self._values.fromlist(list(map(self._ids.__getitem__, tokens)))
        self._offsets.append(len(self._values))

    def finish(self) -> Text:
        return Text(list(self._ids), Ragged(np.array(self._values, np.int32), np.array(self._offsets, np.int64)))


def encode(sentences: Iterable[Sequence[str]]) -> Text:
    encoder = Encoder()
    for tokens in sentences:
        encoder.add(tokens)
    return encoder.finish()


def index_of(words: Sequence[str]) -> dict[str, int]:
    return dict(zip(words, range(len(words)), strict=True))
