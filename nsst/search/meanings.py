"""The lexicon that tells whether a source word which writes nothing is accounted for.

A word often writes nothing because its neighbour writes for both: `font size` gives `Schriftgröße` and nothing.
`Schriftgröße` then *accounts for* `size`, and where `font` writes it, it *brings along* a neighbour's meaning.
A *content word* is one that the training translations seldom leave unaccounted for, as they do `the` or `of`.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.base.files.archive import Archive, pack_words, require, within
from nsst.text.corpora.encoded import index_of

# An output accounts only for words that stand at most so far from its writer.
REACH = 3
# From this degree on, a word counts as a content word where only a yes or a no will do.
CLEAR_CONTENT = 0.7
UNKNOWN = -1

_SHORTEST_PART = 3  # in bytes, so that one Chinese character will do
_SHORTEST_STEM = 4
_LONGEST_ENDING = 2
_CACHED_WORDS = 1 << 14


class Entries(NamedTuple):
    """Pairs of a target word and a source word's lemma, as arrays for kernels."""

    lemmas: Ragged  # by target word, ascending
    accounts: Array  # by pair: whether the target word accounts for the lemma
    brings: Array  # by pair: the share of the times that the lemma wrote the word in which it wrote for a neighbour too


@dataclass(frozen=True)
class Meanings:
    """Target words are numbered as in the model. Source words match in any casing."""

    source_words: Sequence[str]  # case-folded
    lemmas: Array  # by source word: the one whose entries it shares, as `files` shares those of `file`
    content: Array  # by source word: from 0 for a function word to 1 for a content word
    translations: Ragged  # by source word: its usual translations, which a compound may have as a part
    target_words: Sequence[str]
    target_has_content: Array
    entries: Entries

    @classmethod
    def read(cls, archive: Archive, target_words: Sequence[str]) -> "Meanings":
        """What `arrays` stored, checked."""
        source_words = archive.words("meanings_words")
        size = len(source_words)
        content = archive.floats("meanings_content", size)
        require(within(content, 0, 1.001), "a word's content is out of range")
        entry_lemmas = _read_rows(archive, "meanings_entries", len(target_words), size)
        entries = Entries(
            entry_lemmas,
            archive.array("meanings_accounts", np.bool_, len(entry_lemmas.values)),
            archive.floats("meanings_brings", len(entry_lemmas.values)),
        )
        translations = _read_rows(archive, "meanings_translations", size, len(target_words))
        lemmas = archive.indices("meanings_lemmas", size, size)
        has_content = archive.array("meanings_target_content", np.bool_, len(target_words))
        return cls(source_words, lemmas, content, translations, target_words, has_content, entries)

    def arrays(self) -> dict[str, Array]:
        """For the model's archive."""
        return {
            "meanings_words": pack_words(self.source_words),
            "meanings_lemmas": self.lemmas,
            "meanings_content": self.content,
            "meanings_translations": self.translations.values,
            "meanings_translations_offsets": self.translations.offsets,
            "meanings_target_content": self.target_has_content,
            "meanings_entries": self.entries.lemmas.values,
            "meanings_entries_offsets": self.entries.lemmas.offsets,
            "meanings_accounts": self.entries.accounts,
            "meanings_brings": self.entries.brings,
        }

    def __reduce__(self) -> tuple[Any, ...]:
        """Lessons take it along to a cluster, but not its caches."""
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    def look_up(self, words: Iterable[str]) -> tuple[Array, Array]:
        """The lemma of each source word, and its content. Those of an unseen word are UNKNOWN and 0."""
        ids = np.array([self._source_ids.get(word.casefold(), UNKNOWN) for word in words], np.int32)
        is_known = ids != UNKNOWN
        return np.where(is_known, self.lemmas[ids], UNKNOWN), self.content[ids] * is_known

    def target_ids_of(self, words: Iterable[str]) -> list[int]:
        """UNKNOWN for a word that the model does not write."""
        return [self._target_ids.get(word, UNKNOWN) for word in words]

    def is_content_word(self, word: str) -> bool:
        """Whether a translation must account for the source word. An unseen word of letters counts as one."""
        known = self._source_ids.get(word.casefold())
        return word.isalpha() if known is None else bool(self.content[known] >= CLEAR_CONTENT)

    def accounts_for(self, target_word: str, source_word: str) -> bool:
        """Whether training or the target word's spelling shows that it has the source word's meaning in it."""
        entry = self._cached_entry(target_word, source_word)
        return (entry is not None and bool(self.entries.accounts[entry])) or self.is_spelt_in(target_word, source_word)

    def translates(self, target_word: str, source_word: str) -> bool:
        """Whether training shows that it accounts for the source word, and brings no neighbour's meaning along."""
        entry = self._cached_entry(target_word, source_word)
        return entry is not None and not self.entries.brings[entry]

    def has_content(self, target_word: str) -> bool:
        """Whether it is neither a function word nor a mark."""
        written = self._target_ids.get(target_word)
        return (written is None or bool(self.target_has_content[written])) and any(map(str.isalnum, target_word))

    def is_spelt_in(self, target_word: str, source_word: str) -> bool:
        """Whether the target word has the source word or a usual translation of it as a part, as a compound does."""
        whole = target_word.casefold()
        return any(part in whole for part in self._cached_parts(source_word.casefold()))

    def _entry(self, target_word: str, source_word: str) -> int | None:
        known = self._source_ids.get(source_word.casefold())
        written = self._target_ids.get(target_word)
        if known is None or written is None:
            return None
        places = np.flatnonzero(self.entries.lemmas.row(written) == self.lemmas[known])
        return int(self.entries.lemmas.offsets[written] + places[0]) if len(places) else None

    def _parts(self, word: str) -> list[str]:
        known = self._source_ids.get(word)
        usual = [] if known is None else self.translations.row(known).tolist()
        parts = [word, *(self.target_words[translation].casefold() for translation in usual)]
        return [without_ending(part) for part in parts if len(part.encode()) >= _SHORTEST_PART]

    @cached_property
    def _cached_entry(self) -> Callable[[str, str], int | None]:
        return lru_cache(_CACHED_WORDS)(self._entry)

    @cached_property
    def _cached_parts(self) -> Callable[[str], list[str]]:
        return lru_cache(_CACHED_WORDS)(self._parts)

    @cached_property
    def _source_ids(self) -> dict[str, int]:
        return index_of(self.source_words)

    @cached_property
    def _target_ids(self) -> dict[str, int]:
        return index_of(self.target_words)


def without_ending(word: str) -> str:
    """What most forms of the word begin with."""
    return word[: max(len(word) - _LONGEST_ENDING, _SHORTEST_STEM)]


def _read_rows(archive: Archive, name: str, rows: int, limit: int) -> Ragged:
    values = archive.indices(name, limit, None)
    return Ragged(values, archive.offsets(f"{name}_offsets", len(values), rows))
