"""The networks' target vocabulary: common words whole, and the others in pieces."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from nsst.base.compute.ragged import Ragged
from nsst.text.corpora.encoded import Text, index_of
from nsst.text.units import WORD_START, learn_pieces, likeliest_pieces

# The end also stands before the first piece. No piece has a space in it, so none is taken for these.
END, UNKNOWN = range(len(_SPECIAL := ["the end", "unknown letter"]))
_WHOLE_COUNT = 15
_WHOLE_SHARE = 0.7


class Pieces:
    """A word's first piece begins with a mark."""

    def __init__(self, names: Sequence[str], scores: Sequence[float]) -> None:
        """`scores` are the log-probabilities of the last names, into which rare words are cut."""
        self.names, self.scores = names, scores
        self._ids, self._scores = index_of(names), dict(zip(names[len(names) - len(scores) :], scores, strict=True))
        self.of_word = lru_cache(1 << 16)(self._cut)

    @classmethod
    def learn(cls, text: Text, size: int) -> "Pieces":
        counts = Counter(dict(zip(text.words, text.counts().tolist(), strict=True)))
        whole = [word for word, count in counts.most_common(int(size * _WHOLE_SHARE)) if count >= _WHOLE_COUNT]
        for word in whole:
            del counts[word]
        parts = learn_pieces(+counts, min(size - len(whole), len(whole) + 100), are_words=True)
        names = [WORD_START + word for word in whole if WORD_START + word not in parts]
        return cls([*_SPECIAL, *names, *parts], np.array(list(parts.values()), np.float32).tolist())

    def of_sentence(self, words: Iterable[str]) -> list[int]:
        return [piece for word in words for piece in self.of_word(word)]

    def of_words(self, words: Iterable[str]) -> Ragged:
        return Ragged.from_rows([self.of_word(word) for word in words])

    def words(self, pieces: Iterable[int]) -> list[tuple[str, int]]:
        """Each word, with the place of its first piece."""
        found: list[tuple[str, int]] = []
        for place, piece in enumerate(pieces):
            name = self.names[piece]
            if name.startswith(WORD_START) or not found:
                found.append((name.removeprefix(WORD_START), place))
            else:
                found[-1] = found[-1][0] + name, found[-1][1]
        return [(word, place) for word, place in found if word]

    def _cut(self, word: str) -> tuple[int, ...]:
        marked = WORD_START + word
        names = [marked] if marked in self._ids else likeliest_pieces(marked, self._scores)
        return tuple(self._ids.get(name, UNKNOWN) for name in names)
