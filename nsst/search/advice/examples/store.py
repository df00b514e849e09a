"""Examples that grow pair by pair, and are aligned as they come."""

from collections.abc import Sequence

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.search.advice.examples.aligning import PairAligner
from nsst.search.advice.examples.examples import AlignedText, Examples, source_key
from nsst.search.advice.examples.index import GrowingArray, GrowingIndex, Index
from nsst.text.corpora.encoded import Text

# A pair's source and target, in the model's units.
UnitPair = tuple[Sequence[str], Sequence[str]]


class ExampleStore:
    """Only one thread may add to it, but the `examples` that it gave stay as they are."""

    def __init__(self, start: AlignedText | None = None, aligned: int = 0) -> None:
        """Of the pairs that it starts with, only the first so many keep their alignment."""
        self._source = GrowingIndex(start.source.words if start else ())
        self._target = GrowingIndex(start.target.words if start else ())
        self._writers = GrowingArray(np.empty(0, np.uint8))
        self._aligned = aligned
        if start:
            self._source.add_encoded(start.source.sentences)
            self._target.add_encoded(start.target.sentences)
            self._writers.append(start.writers[: start.target.sentences.offsets[aligned]])

    @property
    def examples(self) -> Examples:
        """All pairs, as they are after `align`."""
        target = self._target.index
        return Examples(self._source.index, target.sentences, target.words, self._writers.view)

    @property
    def text(self) -> AlignedText:
        """The same, for storing."""
        return AlignedText(_text(self._source.index), _text(self._target.index), self._writers.view)

    @property
    def unaligned(self) -> int:
        """The number of pairs that wait for `align`."""
        return self._source.index.size - self._aligned

    def add(self, pairs: Sequence[UnitPair]) -> None:
        """Append pairs that have words on both sides."""
        self._source.add([list(map(source_key, source)) for source, _ in pairs])
        self._target.add([target for _, target in pairs])

    def align(self, aligner: PairAligner) -> None:
        """Align the pairs that are not yet."""
        source = self._source.index
        target = self._target.index
        for pair in range(self._aligned, source.size):
            self._writers.append(aligner.writers(source, target, pair))
            self._aligned += 1

    def keeping(self, is_kept: Array) -> "ExampleStore":
        """A new store with only these pairs. Those after the first that goes must be aligned again."""
        unchanged = int(np.append(is_kept, False).argmin())
        return ExampleStore(self.text.take(np.flatnonzero(is_kept)), unchanged)


def _text(index: Index) -> Text:
    return Text(list(index.words), index.sentences)
