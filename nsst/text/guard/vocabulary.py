"""Whether a text is in another language than the one whose words a model knows."""

from collections import Counter
from collections.abc import Mapping

import regex

_SMALL_WORD = regex.compile(r"(?<![^\s(])\p{Ll}++(?![^\s.,;:!?)])")
_COMMON_WORDS = 100
_LEAST_COVERAGE = 0.4  # of the training text by its common words
_LEAST_WORDS = 7
_MOST_COMMON = 1 / 8
_MOST_KNOWN = 1 / 3


class SourceVocabulary:
    """The words of the training text. A long text of the same language has some of the commonest."""

    def __init__(self, counts: Mapping[str, int]) -> None:
        self._counts = Counter[str]()
        for word, count in counts.items():
            self._counts[word.lower()] += count
        words = Counter({word: count for word, count in self._counts.items() if word[-1:].isalpha()})
        self._common = {word: count for word, count in words.most_common(_COMMON_WORDS) if word.isalpha()}
        # Where words have many forms, a sentence of unseen ones proves nothing.
        self._can_tell = sum(self._common.values()) > _LEAST_COVERAGE * words.total()

    def knows(self, word: str) -> bool:
        """Whether training had this word, which is given in small letters, in any of its spellings."""
        return word in self._counts

    def is_foreign(self, text: str) -> bool:
        """Whether the text has many words, of which hardly any is common and few are known. Names do not count."""
        words = _SMALL_WORD.findall(text) if self._can_tell else []
        if len(words) < _LEAST_WORDS or sum(word in self._common for word in words) > _MOST_COMMON * len(words):
            return False
        return sum(map(self.knows, words)) <= _MOST_KNOWN * len(words)
