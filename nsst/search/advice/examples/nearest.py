"""Near matches for people to read: the stored segments whose raw text is most like a given one."""

from collections.abc import Sequence

from nsst.search.advice.examples.index import GrowingIndex
from nsst.search.advice.examples.retrieval import retrieve
from nsst.text.scripts import READERS_WORD

# Only so much of a longer text is compared.
_MOST_WORDS = 1000
_OF_RAREST_WORD = 100_000
_SEGMENTS_AT_ONCE = 10_000


class SegmentIndex:
    """Compares words and marks in any casing; in text without spaces, characters. Only one thread may add."""

    def __init__(self) -> None:
        self._growing = GrowingIndex()

    @property
    def size(self) -> int:
        """The number of segments."""
        return self._growing.index.size

    def add(self, segments: Sequence[str]) -> None:
        """They are numbered in the order in which they come."""
        for start in range(0, len(segments), _SEGMENTS_AT_ONCE):
            self._growing.add(list(map(_words, segments[start : start + _SEGMENTS_AT_ONCE])))

    def nearest(self, text: str, least: float) -> list[tuple[int, float]]:
        """Numbers of segments with their similarity, if that is at least `least`; the best first, then the newest."""
        index = self._growing.index
        retrieved = retrieve(index.chains, index.ids_of(_words(text)), 0, 0, _OF_RAREST_WORD)
        matches = zip(retrieved.nearest.tolist(), retrieved.similarity.tolist(), strict=True)
        return [(number, similarity) for number, similarity in matches if similarity >= least]


def _words(text: str) -> list[str]:
    words: list[str] = READERS_WORD.findall(text.casefold())
    return words[:_MOST_WORDS]
