"""One spelling for a language that the corpus writes in several."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

# It stands before and after a word.
EDGE = " "

# The letter before, the letters to replace, the letter after, and the replacement. An empty neighbour is any.
Respelling = Sequence[str]


@dataclass(frozen=True)
class Spelling:
    """Rewrites a word in the usual spelling. Without `rules` it changes nothing."""

    rules: Sequence[Respelling] = ()  # at each place in a word, the first that fits is applied
    loans: Sequence[str] = ()  # words of the other language, which stay as they are
    # For a source, the only words that may result. Any other is unknown, and must be copied as the user wrote it.
    known: Sequence[str] = ()

    def usual(self, word: str) -> str:
        """The word in the usual spelling. One with a capital may be a name, and stays."""
        return self._cached_usual(word) if self.rules else word

    def _usual(self, word: str) -> str:
        if word != word.lower() or not word.replace("'", "").isalpha() or word in self._loans:
            return word
        # One rule may prepare the way for another, as in `wan`, `uan`, `huan`.
        usual = self._rewritten(self._rewritten(word))
        return usual if not self.known or usual in self._known else word

    def _rewritten(self, word: str) -> str:
        return self._pattern.sub(lambda match: self.rules[(match.lastindex or 1) - 1][3], EDGE + word + EDGE).strip()

    @cached_property
    def _cached_usual(self) -> Callable[[str], str]:
        return lru_cache(1 << 18)(self._usual)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        escaped = (map(re.escape, rule[:3]) for rule in self.rules)
        return re.compile("|".join(f"(?<={before})({letters})(?={after})" for before, letters, after in escaped))

    @cached_property
    def _loans(self) -> frozenset[str]:
        return frozenset(self.loans)

    @cached_property
    def _known(self) -> frozenset[str]:
        return frozenset(self.known)
