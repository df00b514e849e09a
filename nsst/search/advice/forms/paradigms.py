"""Which words of one language are forms of the same word."""

import unicodedata
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property, lru_cache
from itertools import combinations, groupby, islice, takewhile
from os.path import commonprefix
from typing import NamedTuple

from nsst.text.scripts import WORD, is_unspaced

SHORTEST_STEM = 3
LONGEST_DROPPED = 3

_LONGEST_ADDED = 7
_LONGEST_IRREGULAR = 3
# A translation is known by so many of its first letters, and is a word's meaning if it has this share.
_MEANING_LETTERS = 5
_MEANING_SHARE = 0.15
_MOST_IN_FAMILY = 40
# A change is regular if so many pairs of words show it, and this share of those that show the commonest.
_LEAST_PAIRS = 3
_REGULAR_SHARE = 0.02
_COMMONEST_CHANGES = 30
_WELL_KNOWN = 5
_SHORTEST_HEAD = 4
_CACHED_WORDS = 1 << 14


class Change(NamedTuple):
    """How one form is made from another."""

    dropped: str
    added: str

    @classmethod
    def between(cls, word: str, form: str) -> "Change":
        """What follows the letters with which both begin."""
        stem = len(commonprefix([word, form]))
        return cls(word[stem:], form[stem:])

    def applied_to(self, word: str) -> str | None:
        """None unless the word has the ending that is dropped."""
        return word.removesuffix(self.dropped) + self.added if word.endswith(self.dropped) else None


def may_inflect(word: str) -> bool:
    """Whether it is a word of letters that is no acronym or identifier. Of one with hyphens, the last part counts."""
    last = word.rpartition("-")[2]
    has_letters = len(last) >= SHORTEST_STEM and bool(WORD.fullmatch(last))
    return has_letters and last[1:] == last[1:].lower() and not is_unspaced(last)


@lru_cache(1 << 16)
def plain(word: str) -> str:
    """In small letters without accents, letter for letter, so that `Sätze` begins like `Satz`."""
    return word.lower() if word.isascii() else "".join(unicodedata.normalize("NFD", c)[0].lower() for c in word)


class Paradigms:
    """Words that begin alike and mean the same show which changes of the ending are regular."""

    def __init__(self, translations: Mapping[str, Mapping[str, int]], counts: Mapping[str, int]) -> None:
        """For each word: how often it stood for each word of the other language, and how often it was seen."""
        self.translations = translations
        self.counts = counts
        self.known_forms = lru_cache(_CACHED_WORDS)(self._known_forms)
        # The pairs of words that differ a little in their endings and mean the same, both ways round.
        self.pairs = sorted({pair for family in self._families() for pair in self._pairs_in(family)})
        changes = Counter(Change.between(plain(word), plain(form)) for word, form in self.pairs)
        least = max(_LEAST_PAIRS, _REGULAR_SHARE * max(changes.values(), default=0))
        # In plain letters, the commonest first.
        self.regular = {change: count for change, count in changes.most_common() if count >= least}

    def is_form(self, word: str, lemma: str) -> bool:
        """Whether the word is the lemma or a form of it. A lemma with a capital has forms with one only."""
        if lemma[0].isupper() and not word[0].isupper():
            return False
        change = Change.between(plain(lemma), plain(word))
        if not any(change):
            return word.lower() == lemma.lower() or self._mean_the_same(word, lemma)
        # An ending is of letters: `Sheet1` is a name, and no form of `sheet`.
        if not WORD.fullmatch(change.added) or not _is_small(change, lemma):
            return False
        if self._adds_word(word, change) or self._is_derived(word.lower(), lemma.lower(), change):
            return False
        if change in self.regular:
            is_known = min(self.counts.get(word, 0), self.counts.get(lemma, 0)) >= _WELL_KNOWN
            return not is_known or self._may_mean_the_same(word, lemma)
        if self._adds_short_word(change) or len(change.dropped) == LONGEST_DROPPED:
            return False
        changes_stem = bool(change.dropped) and change.added.endswith(self._endings)
        return (changes_stem or len(change.added) <= _LONGEST_IRREGULAR) and self._mean_the_same(word, lemma)

    def _known_forms(self, lemma: str) -> list[str]:
        """Those in the vocabulary, the commonest first."""
        stem = plain(lemma)[: max(len(lemma) - LONGEST_DROPPED, SHORTEST_STEM)]
        later = (self._sorted[index] for index in range(bisect_left(self._sorted, stem, key=plain), len(self._sorted)))
        forms = [
            word for word in takewhile(lambda word: plain(word).startswith(stem), later) if self.is_form(word, lemma)
        ]
        return sorted(forms, key=lambda word: -self.counts[word])

    def lemma(self, word: str) -> str:
        """The shortest known word from which this one is made by one of the commonest changes; else itself."""
        lemmas = (
            Change(added, dropped).applied_to(word) for dropped, added in islice(self.regular, _COMMONEST_CHANGES)
        )
        shorter = (lemma for lemma in lemmas if lemma and lemma in self.counts and len(lemma) < len(word))
        return min((lemma for lemma in shorter if self.is_form(word, lemma)), key=len, default=word)

    def relatives(self, word: str) -> set[str]:
        """The known words that the commonest changes make of it, whatever they mean."""
        made = (change.applied_to(word) for change in islice(self.regular, _COMMONEST_CHANGES) if change.added)
        return {form for form in made if form and form in self.counts}

    def commonest_translation(self, word: str) -> str:
        """Of a known word."""
        translations = self.translations[word]
        return max(translations, key=translations.__getitem__)

    def is_regular(self, word: str, lemma: str) -> bool:
        """Whether many other words make a form in the way that the lemma makes this one."""
        change = Change.between(plain(lemma), plain(word))
        return not any(change) or change in self.regular

    def is_plainer(self, word: str, other: str) -> bool:
        """Whether it is a form of the same word that is shorter, or as long but without the commonest ending."""
        if word[0] != other[0] or len(word) > len(other) or not _is_small(Change.between(word, other), word):
            return False
        lacks_ending = other.endswith(self.commonest_ending) and not word.endswith(self.commonest_ending)
        return (len(word) < len(other) or lacks_ending) and self.is_regular(other, word)

    def is_word(self, letters: str) -> bool:
        """Whether these small letters are a word of their own, and not just an ending."""
        is_noun = self.counts.get(letters.capitalize(), 0) >= _WELL_KNOWN and letters not in self.counts
        is_long = len(letters) >= _SHORTEST_HEAD
        return (is_noun and len(letters) >= SHORTEST_STEM) or (is_long and letters in self._small_words)

    def _families(self) -> Iterator[list[str]]:
        """Words that begin alike and share a meaning."""
        for _, words in groupby(self._sorted, lambda word: plain(word)[:SHORTEST_STEM]):
            by_meaning = defaultdict[tuple[str, bool], list[str]](list)
            for word in words:
                for meaning in self._meanings(word):
                    by_meaning[meaning, word[0].isupper()].append(word)
            for family in by_meaning.values():
                yield sorted(family, key=lambda word: -self.counts[word])[:_MOST_IN_FAMILY]

    def _pairs_in(self, family: list[str]) -> Iterator[tuple[str, str]]:
        for first, second in combinations(family, 2):
            for word, form in ((first, second), (second, first)):
                change = Change.between(plain(word), plain(form))
                if any(change) and _is_small(change, word) and not self._adds_word(form, change):
                    yield word, form

    def _meanings(self, word: str) -> set[str]:
        counts = Counter[str]()
        for translation, count in self.translations.get(word, {}).items():
            counts[plain(translation)[:_MEANING_LETTERS]] += count
        least = _MEANING_SHARE * counts.total()
        return {meaning for meaning, count in counts.items() if count >= least and meaning.isalpha()}

    def _mean_the_same(self, word: str, other: str) -> bool:
        """Short translations, such as `day` and `days`, are the same if one begins with the other."""
        meanings = self._meanings(other)
        return any(a.startswith(b) or b.startswith(a) for a in self._meanings(word) for b in meanings)

    def _may_mean_the_same(self, word: str, other: str) -> bool:
        """Whether a usual translation of one holds the beginning of a usual translation of the other."""
        return any(
            a[:SHORTEST_STEM] in b or b[:SHORTEST_STEM] in a
            for a in self._meanings(word)
            for b in self._meanings(other)
        )

    def _adds_word(self, word: str, change: Change) -> bool:
        """Whether the word is a compound. A letter may link its parts."""
        sizes = range(max(len(change.added) - 1, 1), len(change.added) + 1)
        return any(self.is_word(word[-size:]) for size in sizes)

    def _adds_short_word(self, change: Change) -> bool:
        """As in `listbox`. A regular ending may look like such a word too."""
        return not change.dropped and len(change.added) >= SHORTEST_STEM and change.added in self._small_words

    def _is_derived(self, word: str, lemma: str, change: Change) -> bool:
        """`printer` and `printers` are no forms of `print`, since both take the commonest ending."""
        ending = self.commonest_ending
        if not ending or (change in self.regular and (len(change.added) == 1 or change.added.endswith(ending))):
            return False
        base = word.removesuffix(ending)
        return base != lemma and all(known in self.counts for known in (base, base + ending, lemma + ending))

    @cached_property
    def commonest_ending(self) -> str:
        """That which is most often added to a whole word."""
        return next((added for dropped, added in self.regular if not dropped), "")

    @cached_property
    def _endings(self) -> tuple[str, ...]:
        return tuple({added for _, added in self.regular if len(added) > 1})

    @cached_property
    def _sorted(self) -> list[str]:
        return sorted(filter(may_inflect, self.counts), key=plain)

    @cached_property
    def _small_words(self) -> frozenset[str]:
        return frozenset(word.lower() for word, count in self.counts.items() if count >= _WELL_KNOWN)


def _is_small(change: Change, lemma: str) -> bool:
    """Whether the change leaves a stem, and adds no more than an ending."""
    has_stem = len(lemma) - len(change.dropped) >= max(SHORTEST_STEM, len(change.dropped))
    return has_stem and len(change.dropped) <= LONGEST_DROPPED and len(change.added) <= _LONGEST_ADDED
