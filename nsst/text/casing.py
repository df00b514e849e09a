"""Truecasing: words get their ordinary spelling on the way in, and the line's own style on the way out."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal

from nsst.text.brackets import CLOSER_OF, CLOSERS
from nsst.text.protected import is_aside, is_tag, is_verbatim
from nsst.text.scripts import STOPS

# `small` is ordinary but for a small first letter; a `heading` is in title case, and its translation is not.
Style = Literal["ordinary", "small", "heading", "lower", "title", "upper"]

_BEFORE_FIRST_WORD = frozenset("\"'-¿¡*•") | set(CLOSER_OF) | CLOSERS
_LEAST_SHARE = 0.05  # of a word's occurrences, for a spelling to be a usual one
_COMMONEST = 100
_LONGEST_PARTICLE = 3  # such words may stay small in a title
_GREEK_ACCENTS = str.maketrans("ΆΈΉΊΌΎΏάέήίόύώ", "ΑΕΗΙΟΥΩαεηιουω")


def first_words(words: Sequence[str]) -> Iterator[int]:
    """The positions of the words that open a sentence, or speech after a colon."""
    expecting = True
    for position, word in enumerate(words):
        if word in STOPS or (word in "“‘" and position and words[position - 1] == ":"):
            expecting = True
        elif expecting and word not in _BEFORE_FIRST_WORD and not is_tag(word) and not is_aside(word):
            expecting = False
            yield position


def is_camel_case(word: str) -> bool:
    """Whether a capital follows a small letter, as in an identifier or a brand, whose spelling must not change."""
    return not word.islower() and any(before.islower() and after.isupper() for before, after in pairwise(word))


def after_capitalised_colons(source: Sequence[str], translation: Sequence[str]) -> list[int]:
    """The translation's positions after those colons that the source follows with a capital."""
    ours, theirs = ([k + 1 for k, word in enumerate(words[:-1]) if word == ":"] for words in (translation, source))
    if len(ours) != len(theirs):
        return []
    return [position for position, other in zip(ours, theirs, strict=True) if source[other].istitle()]


@dataclass(frozen=True)
class Casing:
    """How a language uses capitals. Learned from a corpus that has none, or nothing else, it changes nothing."""

    spellings: Sequence[str] = ()  # the usual ones inside a sentence, the commonest first
    has_dotless_i: bool = False

    @classmethod
    def learn(cls, inside: Counter[str], first: Counter[str]) -> "Casing":
        """From the counts of words inside sentences, and of those that open one."""
        capitals = sum(count for word, count in first.items() if word[0].isupper())
        small = sum(count for word, count in first.items() if word[0].islower())
        has_small = sum(count for word, count in inside.items() if word.islower()) > inside.total() / 5
        if capitals <= small or capitals < first.total() / 4 or not has_small:
            return cls()
        has_dotless_i = sum("ı" in word for word in inside) > len(inside) / 50
        key = cls((), has_dotless_i)._key
        counts = inside + Counter({word: count for word, count in first.items() if word.islower()})
        totals = Counter[str]()
        for word, count in counts.items():
            totals[key(word)] += count
        usual = [word for word, count in counts.most_common() if count >= _LEAST_SHARE * totals[key(word)]]
        usual += [word for word, _ in first.most_common() if key(word) not in totals]
        return cls([word for word in usual if word.lower() != word.upper()], has_dotless_i)

    def truecase(self, words: Sequence[str]) -> list[str]:
        """Take the capital from each first word that has none inside a sentence."""
        result = list(words)
        for position in first_words(words) if self.spellings else ():
            if self.is_usually_small(words[position]):
                result[position] = self._small_first(words[position])
        return result

    def is_usually_small(self, word: str) -> bool:
        """Whether the word starts with a small letter inside a sentence."""
        return self._usual.get(self._key(word)) == self._small_first(word)

    def opens_sentence(self, word: str) -> bool:
        """Whether it is one of the commonest words, with a capital that it has only there."""
        return bool(word) and self._has_odd_capital(word) and self._small_first(word) in self.spellings[:_COMMONEST]

    def is_known(self, word: str) -> bool:
        """Whether this is a usual spelling of a word."""
        return word in self._known

    def style_of(self, words: Sequence[str]) -> Style:
        """How a sentence is capitalised."""
        cased = [word for word in words if word.lower() != word.upper() and not is_verbatim(word) and word[0] != "&"]
        if not cased or not self.spellings:
            return "ordinary"
        if all(word.isupper() for word in cased) and sum(map(len, cased)) > 1:
            return "upper"
        if all(word.islower() for word in cased):
            return "lower"
        is_heading = not any(word[0].islower() for word in cased if len(word) > _LONGEST_PARTICLE)
        if is_heading and cased[0][0].isupper() and any(map(self._has_odd_capital, cased[1:])):
            return "title"
        return "small" if cased[0] == words[0] and words[0].islower() else "ordinary"

    def ordinary(self, words: Sequence[str], style: Style) -> list[str]:
        """The words as the training text would have them."""
        if style == "upper" and all(word in self._known for word in words if word.isupper() and word.isalpha()):
            return list(words)  # acronyms, or the names of functions
        if not self.spellings:
            return list(words)
        result = self.truecase(words)
        for position, word in enumerate(result):
            follows_mark = position > 0 and words[position - 1] in (":", "“", "‘", "(", "-")
            if style in ("upper", "lower", "title") and not is_verbatim(word):
                stays = style == "title" and word not in (self._capitalised(word.lower()), self._lower(word))
                result[position] = word if stays else self._usual.get(self._key(word), word)
            elif (follows_mark or style == "heading") and self._has_odd_capital(word):
                result[position] = self._small_first(word)
        return [given if is_camel_case(given) else word for given, word in zip(words, result, strict=True)]

    def styled(self, words: Sequence[str], style: Style, keep: Set[str], capitals: Sequence[int] = ()) -> list[str]:
        """A translation in its source's style, with `capitals` at further positions. Words in `keep` are left alone."""
        if not self.spellings:
            return list(words)
        if style in ("upper", "lower"):
            change = self._upper if style == "upper" else self._lower
            return [word if word in keep else change(word) for word in words]
        result = list(words)
        for position in range(len(words)) if style == "title" else [*first_words(words), *capitals]:
            word = words[position]
            head = word.partition("-")[0].rstrip("'.")
            is_small_word = head.islower() and (head.isalpha() or word in self._known)
            before = words[position - 1] if position else ""
            follows_elision = style == "title" and len(before) > 1 and before.endswith("'")
            stays_small = follows_elision or (style == "small" and position == 0)
            if is_small_word and word not in keep and not stays_small:
                result[position] = self._capitalised(word)
        return result

    def _has_odd_capital(self, word: str) -> bool:
        """Whether the word has a capital that it never has inside a sentence."""
        return word[0].isupper() and word not in self._known and self.is_usually_small(word)

    def _lower(self, word: str) -> str:
        return (word.replace("I", "ı") if self.has_dotless_i else word).replace("İ", "i").lower()

    def _upper(self, word: str) -> str:
        """Greek drops its accents in capitals."""
        upper = (word.replace("i", "İ") if self.has_dotless_i else word).upper()
        return unicodedata.normalize("NFC", upper).translate(_GREEK_ACCENTS)

    def _capitalised(self, word: str) -> str:
        return ("İ" if self.has_dotless_i and word[0] == "i" else word[0].title()) + word[1:]

    def _small_first(self, word: str) -> str:
        return self._lower(word[0]) + word[1:]

    def _key(self, word: str) -> str:
        """The same for all spellings of a word."""
        return self._lower(word).translate(_GREEK_ACCENTS).casefold()

    @cached_property
    def _usual(self) -> dict[str, str]:
        return {self._key(word): word for word in reversed(self.spellings)}

    @cached_property
    def _known(self) -> frozenset[str]:
        return frozenset(self.spellings)
