"""One sentence between a model's units and the plain text that a network reads and writes.

What must come through untouched, or what the network cannot spell, it sees as a short code, which it copies. What the
user has fixed it sees already translated, in its place in the source.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from functools import lru_cache
from itertools import count, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.settings.schema import Settings
from nsst.models.pretrained.letters import MissingLetters
from nsst.models.pretrained.vocabulary import PieceVocabulary
from nsst.text.cleaning import Cleaner, abbreviations_for, cleaner_for
from nsst.text.loading import load_preparation
from nsst.text.numbers import is_count
from nsst.text.preparation import Preparation, Side
from nsst.text.protected import INNER_SPACE, SPAN, STAND_IN, is_verbatim
from nsst.text.typography import Typography
from nsst.text.units import JOINER

_STRAIGHT = str.maketrans("“”‘’", "\"\"''")
_JOINING_HYPHEN = re.compile(rf"(?<={STAND_IN})-(?=[^\W\d])|(?<=[^\W\d])-(?={STAND_IN})")
_FIRST_NUMBER = 23
_CACHED_WORDS = 1 << 16


class Shown(NamedTuple):
    """The units that the translation must have for the source's positions from `start` up to `end`."""

    start: int
    end: int
    units: Sequence[str]
    is_count: bool = False


class Spelt(NamedTuple):
    """A sentence as text, and how many of its characters, spaces aside, belong to each unit."""

    text: str
    lengths: Sequence[int]


class Transcriber:
    """What all sentences of a model share."""

    def __init__(self, preparation: Preparation, target_cleaner: Cleaner, vocabulary: PieceVocabulary) -> None:
        self.preparation = preparation
        self.cleaner = target_cleaner
        self.vocabulary = vocabulary
        self.needs_code = lru_cache(_CACHED_WORDS)(self._needs_code)
        self._letters = MissingLetters(vocabulary, preparation.target.casing.spellings)
        self._source_gap = lru_cache(_CACHED_WORDS)(Typography().gap)
        self._target_gap = lru_cache(_CACHED_WORDS)(preparation.typography.gap)

    def written(self, pieces: Sequence[int]) -> str:
        """The text of a translation that the network has written."""
        return self._letters.restored(self.vocabulary.spelling_of(pieces).strip())

    def source_text(self, units: Sequence[str]) -> str:
        """As a sentence is written."""
        return self._text(units, self.preparation.source, self._source_gap)

    def target_text(self, units: Sequence[str], opens_sentence: bool = True) -> str:
        """As a sentence is written, or a part of one."""
        return self._text(units, self.preparation.target, self._target_gap, opens_sentence)

    def _text(self, units: Sequence[str], side: Side, gap: Callable[[str, str], str], opens: bool = True) -> str:
        words = side.units.joined(units)
        if not self.preparation.is_natural:
            return " ".join(words)
        words = side.casing.styled(words, "ordinary", frozenset()) if opens else words
        return "".join([*words[:1], *(gap(left, right) + right for left, right in pairwise(words))]).translate(
            _STRAIGHT
        )

    def _needs_code(self, word: str) -> bool:
        plain = word.removeprefix(JOINER).translate(_STRAIGHT)
        is_spelt = all(self.vocabulary.can_spell(plain, is_target) for is_target in (False, True))
        is_protected = is_verbatim(word) or INNER_SPACE in word or (not word.isalpha() and SPAN.fullmatch(word))
        # A network with a vocabulary for each side need not be able to write a word of the source.
        return bool(is_protected) or not (self.vocabulary.can_spell(plain, False) if word.isalpha() else is_spelt)


def transcriber_for(preparation_file: Path | None, settings: Settings, vocabulary: PieceVocabulary) -> Transcriber:
    """Without a stored preparation, text is written by general rules."""
    preparation = load_preparation(preparation_file) if preparation_file else None
    if not isinstance(preparation, Preparation):
        abbreviations = abbreviations_for(settings, settings.source)
        preparation = Preparation(settings.profile, Side(settings.source), Side(settings.target), abbreviations)
    return Transcriber(preparation, cleaner_for(settings, settings.target), vocabulary)


class Transcript:
    """One source sentence as the network sees it, and the way of its translations there and back."""

    def __init__(
        self, transcriber: Transcriber, words: Sequence[str], shown: Sequence[Shown] = (), coded: Container[str] = ()
    ) -> None:
        """A word that is cut into several positions stands at the first, and the others are empty.

        The `coded` words get a code although they need none.
        """
        self._transcriber = transcriber
        self._codes = defaultdict[str, list[str]](list)
        self._originals: dict[str, Sequence[str]] = {}
        taken = " ".join(words)
        self._new_names = _unused((f"X{number}" for number in count(1)), taken)
        self._new_numbers = _unused(map(str, count(_FIRST_NUMBER)), taken)
        inside = {position for span in shown for position in range(span.start, span.end)}
        by_start = {span.start: span for span in shown}
        seen = []
        for position, word in enumerate(words):
            if position in by_start:
                seen.append(self._seen(by_start[position], coded))
            elif position in inside or not word:
                seen.append("")
            elif word in coded or transcriber.needs_code(word):
                seen.append(self._new_code([word], is_count(word)))
            else:
                seen.append(word)
        self.source = Spelt(transcriber.source_text(list(filter(None, seen))), _lengths(seen))
        longest_first = sorted(self._originals, key=len, reverse=True)
        self._pattern = re.compile("|".join(map(_as_a_whole, longest_first)) or "(?!)")

    def spelt(self, units: Sequence[str]) -> Spelt:
        """A translation as the network would write it."""
        seen = list(units)
        used = Counter[str]()
        for place, unit in enumerate(units) if self._codes else ():
            if codes := self._codes.get(unit):
                seen[place] = codes[used[unit] % len(codes)]
                used[unit] += 1
        return Spelt(self._transcriber.target_text(seen), _lengths(seen))

    def units(self, text: str) -> list[str]:
        """The inverse of `spelt`."""
        transcriber = self._transcriber
        originals = (self._originals[seen] for seen in self._pattern.findall(text))
        held = self._pattern.sub(STAND_IN if transcriber.preparation.is_natural else f" {STAND_IN} ", text)
        # Such a hyphen would become a token of its own, and be set as a dash.
        held = _JOINING_HYPHEN.sub(" ", held)
        units = transcriber.preparation.prepared_target(transcriber.cleaner.words(held))
        return [original for unit in units for original in (next(originals) if unit == STAND_IN else [unit])]

    def decoded(self, text: str) -> str:
        """What the network wrote, with the source's words in the place of their codes."""
        return self._pattern.sub(lambda seen: " ".join(self._originals[seen[0]]).replace(INNER_SPACE, " "), text)

    def _seen(self, span: Shown, coded: Container[str]) -> str:
        if any(unit in coded or self._transcriber.needs_code(unit) for unit in span.units):
            return self._new_code(span.units, span.is_count or is_count(" ".join(span.units)))
        text = self._transcriber.target_text(span.units, opens_sentence=False)
        # A mark is found again by the tokeniser, which also turns a quote the right way.
        if any(map(str.isalnum, text)):
            self._originals[text] = span.units
            return text
        return " ".join(span.units)

    def _new_code(self, units: Sequence[str], is_number: bool) -> str:
        """A placeholder that counts gets a number, since the network knows what numbers govern."""
        code = next(self._new_numbers if is_number else self._new_names)
        self._originals[code] = units
        for place, unit in enumerate(units):
            self._codes[unit].append("" if place else code)
        return code


def overlap(first: Sequence[int], second: Sequence[int]) -> Array:
    """For two ways to cut one text, given by their lengths: (first, second), whether two parts share a character.

    The texts may differ a little, as by normalising. An empty part counts as one with what follows it.
    """
    total = max(sum(first), 1)
    ends = np.cumsum(first), np.rint(np.cumsum(second) * total / max(sum(second), 1))
    starts = [np.minimum(np.append(0, own[:-1]), total - 1) for own in ends]
    lasts = [np.maximum(own - 1, start) for own, start in zip(ends, starts, strict=True)]
    return (starts[0][:, None] <= lasts[1]) & (starts[1] <= lasts[0][:, None])


def _lengths(units: Sequence[str]) -> list[int]:
    return [len(unit) - unit.count(" ") - unit.count(JOINER) for unit in units]


def _unused(codes: Iterator[str], taken: str) -> Iterator[str]:
    return (code for code in codes if code not in taken)


def _as_a_whole(seen: str) -> str:
    """A pattern for the text where it is no part of a longer word or number."""
    return rf"(?<![A-Za-zÀ-ӿ\d])(?<!\d[.,]){re.escape(seen)}(?![A-Za-zÀ-ӿ\d]|[.,]\d)"
