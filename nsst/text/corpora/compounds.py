"""Splitting compounds where the geometric mean of the parts' counts beats the whole (Koehn and Knight 2003)."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import asdict, dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

from nsst.base.files.records import reading_record, write_record
from nsst.base.files.text import base_language
from nsst.base.settings.schema import CompoundSettings

_MOST_PARTS = 4
_LONGEST_WORD = 64
_GERMAN_FUNCTION_WORDS = """
aber alle allem allen aller alles als also andere anderen ans auch auf aus bei beim bereits bin bis dabei dafür
daher damit dann daran darauf darin darum das dass daß davon dazu dem den denen denn der deren des dessen die dies
diese diesem diesen dieser dieses doch dort durch ein eine einem einen einer eines etwa etwas für ganz gegen gibt
habe haben hat hatte hier hinter ich ihm ihn ihnen ihr ihre ihrem ihren ihrer immer ist jede jeden jeder jedoch jene
jetzt kann kein keine können man mehr mein meine mich mir mit muss muß müssen nach nicht nichts noch nun nur oder
ohne schon sehr sei seien sein seine seinen seiner seit sich sie sind soll sollen sollte sondern sowie über und uns
unser unsere unter vom von vor war wäre waren was weil wenn wer werde werden wie wieder will wir wird wollen worden
wurde würde wurden zum zur zwar zwischen
""".split()


@dataclass(frozen=True)
class CompoundSplitter:
    counts: Mapping[str, int]  # of the words that can be parts or are common enough to stay whole
    function_words: Sequence[str]
    names: Sequence[str]  # they look like compounds, but the target side has them too
    fillers: Sequence[str]
    min_part_length: int
    max_word_count: int

    @classmethod
    def learn(
        cls, counts: Counter[str], target_words: Set[str], language: str, settings: CompoundSettings
    ) -> "CompoundSplitter":
        # In cased text a capital marks a noun, and so no function word, however common.
        commonest = [word for word, _ in counts.most_common(settings.function_words) if word.islower()]
        # Frequency alone would also bar nouns such as `zeit` in lowercased text, so German has a list.
        function_words = _GERMAN_FUNCTION_WORDS if base_language(language) == "de" else commonest
        kept = {word: count for word, count in counts.most_common() if count >= settings.min_part_count}
        splitter = cls(kept, function_words, [], settings.fillers, settings.min_part_length, settings.max_word_count)
        return replace(splitter, names=sorted(w for w in counts if w in target_words and len(splitter.split(w)) > 1))

    @classmethod
    def load(cls, path: Path) -> "CompoundSplitter":
        with reading_record(path, "pair") as record:
            splitter = cls(**record)
            splitter.split("eine-zusammensetzung")
            return splitter

    def save(self, path: Path) -> None:
        write_record(path, asdict(self))

    def split(self, word: str) -> Sequence[str]:
        return self._cached_split(word)

    @cached_property
    def _cached_split(self) -> Any:
        return lru_cache(1 << 19)(self._split)

    @cached_property
    def _names(self) -> frozenset[str]:
        return frozenset(self.names)

    @cached_property
    def _parts(self) -> dict[str, str]:
        """From the lowercase form of each possible part to its commonest spelling."""
        excluded = set(self.function_words)
        usable = (word for word in reversed(list(self.counts)) if word.isalpha() and word.lower() not in excluded)
        return {word.lower(): word for word in usable if len(word) >= self.min_part_length and self.counts[word] > 0}

    def _split(self, word: str) -> Sequence[str]:
        count = self.counts.get(word, 1)
        if count > self.max_word_count or word in self._names or len(word) > _LONGEST_WORD:
            return (word,)
        pieces = word.removesuffix("-").split("-")
        if pieces != [word]:
            if not all(piece.isalpha() for piece in pieces) or not any(p in self.counts for p in pieces):
                return (word,)
            return tuple(part for piece in pieces for part in self._split(piece))
        best: Sequence[str] = (word,)
        highest = math.log(max(count, 1))
        for parts in self._segmentations(word.lower(), _MOST_PARTS) if word.isalpha() else ():
            mean = sum(math.log(self.counts[part]) for part in parts) / len(parts)
            if len(parts) > 1 and mean > highest:
                best, highest = parts, mean
        return best

    def _segmentations(self, rest: str, most: int) -> list[tuple[str, ...]]:
        found: list[tuple[str, ...]] = [(self._parts[rest],)] if rest in self._parts else []
        for cut in range(self.min_part_length, len(rest) - self.min_part_length + 1 if most > 1 else 0):
            # A first part may have lost its last e, as Schule does in Schulbuch.
            if head := self._parts.get(rest[:cut]) or self._parts.get(rest[:cut] + "e"):
                for filler in ("", *self.fillers):
                    if rest.startswith(filler, cut):
                        found += [(head, *tail) for tail in self._segmentations(rest[cut + len(filler) :], most - 1)]
        return found
