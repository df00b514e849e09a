"""The small vocabularies through which the network sees words."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import repeat

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.archive import Archive, require
from nsst.text.corpora.encoded import Text, index_of

# Classes of words come after these two.
NOTHING, SENTENCE_START, FIRST_CLASS = range(3)
_MIN_EMBEDDING_COUNT = 3
_MOST_EMBEDDINGS = 100_000
_MIN_CLASS_COUNT = 20
_MOST_WORD_CLASSES = 4000
_MOST_ENDING_CLASSES = 300
_CLAUSE_ENDS = frozenset(".,;:!?-()")


def _shape(word: str) -> str:
    return "0" if word[0].isdigit() else "A" if word[0].isupper() else "a"


# Each view of a word has a prefix with a space in it, so that no word can be taken for one.
_VIEWS: list[Callable[[str], str]] = [
    lambda word: word.replace("ß", "ss"),
    lambda word: f"ending {_shape(word)}{word[-3:]}",
    lambda word: f"stem {word[:5].casefold()}",
]
VIEW_COUNT = len(_VIEWS)


def _ending(word: str) -> str:
    return "ending 0" if word[0].isdigit() else f"ending {_shape(word)}{word[-2:]}"


def _commonest(words: Iterable[str], counts: Iterable[int], least: int, most: int) -> list[str]:
    totals: Counter[str] = Counter()
    for word, count in zip(words, counts, strict=True):
        totals[word] += count
    return [word for word, count in totals.most_common(most) if count >= least]


class WordClasses:
    """Word classes by frequency: a common word is a class of its own, and the others are grouped by their ending."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._ids = index_of(names)

    @classmethod
    def learn(cls, text: Text) -> "WordClasses":
        """Make classes of the text's commonest words, and of the commonest endings among the rest."""
        counts = dict(zip(text.words, text.counts().tolist(), strict=True))
        common = _commonest(counts, counts.values(), _MIN_CLASS_COUNT, _MOST_WORD_CLASSES)
        for word in common:
            del counts[word]
        return cls(common + _commonest(map(_ending, counts), counts.values(), _MIN_CLASS_COUNT, _MOST_ENDING_CLASSES))

    @classmethod
    def read(cls, archive: Archive, name: str) -> "WordClasses":
        """Read the classes that are stored under `name`."""
        classes = cls(archive.words(name))
        require(classes.size < np.iinfo(np.int16).max, f"there are too many {name}")
        return classes

    @property
    def size(self) -> int:
        """The number of classes, with the two special ones and one for all other words."""
        return FIRST_CLASS + len(self.names) + 1

    def of(self, words: Iterable[str]) -> Array:
        """The class of each word, as (words,)."""
        ids = self._ids
        other = len(self.names)
        classes = [ids[word] if word in ids else ids.get(_ending(word), other) for word in words]
        return np.array(classes, np.int32) + FIRST_CLASS


class SourceViews:
    """A source word is embedded as the sum of three *views*: the word itself, its ending and its stem.

    Each common view has a row in the embedding table. Row k is shared by all rare views of kind k.
    """

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._ids = dict(zip(names, range(VIEW_COUNT, VIEW_COUNT + len(names)), strict=True))

    @classmethod
    def learn(cls, text: Text) -> "SourceViews":
        """Give a row to each view that is common in the text."""
        counts = text.counts().tolist()
        views = (_commonest(map(view, text.words), counts, _MIN_EMBEDDING_COUNT, _MOST_EMBEDDINGS) for view in _VIEWS)
        return cls([name for names in views for name in names])

    @property
    def size(self) -> int:
        """The number of embedding rows."""
        return VIEW_COUNT + len(self.names)

    def of(self, words: Sequence[str]) -> Array:
        """The embedding rows of each word, as (words, VIEW_COUNT)."""
        rows = np.empty((len(words), VIEW_COUNT), np.int32)
        for number, view in enumerate(_VIEWS):
            rows[:, number] = list(map(self._ids.get, map(view, words), repeat(number)))
        return rows


def ends_clause(words: Iterable[str]) -> Array:
    """For each word, whether it is a punctuation mark that ends a clause."""
    return np.array([word in _CLAUSE_ENDS for word in words], np.bool_)
