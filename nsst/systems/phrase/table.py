"""The binary phrase table: sorted by the hash of the source phrase, and read only where a sentence needs it."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, kernel
from nsst.base.compute.ragged import Ragged, hash_span, spans
from nsst.base.files.archive import Chunked, pack_words, reading_archive, require, within, write_archive
from nsst.base.files.records import reporting_damage
from nsst.base.files.spill import Parked, Spill
from nsst.systems.phrase.settings import ARCHIVE_KIND
from nsst.text.corpora.encoded import index_of

# Moses' order: p(f|e), lex(f|e), p(e|f), lex(e|f); then three orientations to the previous and three to the next.
TRANSLATION_SCORES = 4
SCORES = 10
LONGEST_PHRASE = 20

_MOST_TRANSLATIONS = 100


class TableEntries(NamedTuple):
    """Phrase pairs as the binary table stores them."""

    hashes: Array  # of the source phrase, ascending
    scores: Array  # (entries, SCORES), logarithms
    targets: Ragged
    words: Array  # the source phrases of one word
    word_counts: Array  # how often each of those was seen


def best_entries(sources: Ragged, targets: Ragged, scores: Array, source_counts: Array) -> TableEntries:
    """Each source phrase's best translations; the search has no use for the rest."""
    hashes = phrase_hashes(sources)
    order = np.lexsort((-scores[:, :TRANSLATION_SCORES] @ np.array([1, 0.5, 2, 0.5]), hashes))
    order = order[np.arange(len(order)) - np.searchsorted(hashes[order], hashes[order]) < _MOST_TRANSLATIONS]
    single = sources.lengths == 1
    words = sources.values[sources.offsets[:-1][single]]
    return TableEntries(hashes[order], scores[order], targets.take(order), words, source_counts[single])


@kernel
def phrase_hashes(phrases: Ragged) -> Array:
    """The 63-bit hash of each phrase's word numbers, as (phrases,)."""
    hashes = np.empty(len(phrases.offsets) - 1, np.int64)
    for phrase in range(len(hashes)):
        hashes[phrase] = hash_span(phrases.values, phrases.offsets[phrase], phrases.offsets[phrase + 1])
    return hashes


class TableWriter:
    """Takes entries in the order of their hashes, and keeps them on disk until the table is written."""

    def __init__(self, spill: Spill) -> None:
        self._spill = spill
        self._written = 0
        # A first piece gives each column its type, even in an empty table.
        firsts: dict[str, Array] = {
            "hashes": np.empty(0, np.int64),
            "scores": np.empty(0, np.float32),
            "targets": np.empty(0, np.int32),
            "target_offsets": np.zeros(1, np.int64),
        }
        self._columns: dict[str, list[Parked]] = {name: [spill.park(first)] for name, first in firsts.items()}
        self._word_counts: dict[int, int] = {}

    def add(self, entries: TableEntries) -> None:
        """Append entries whose hashes are higher than all so far."""
        columns = (
            entries.hashes,
            entries.scores.ravel(),
            entries.targets.values,
            entries.targets.offsets[1:] + self._written,
        )
        for parts, column in zip(self._columns.values(), columns, strict=True):
            parts.append(self._spill.park(column))
        self._written += len(entries.targets.values)
        self._word_counts |= zip(entries.words.tolist(), entries.word_counts.tolist(), strict=True)

    def write(
        self, path: Path, source_words: Sequence[str], target_words: Sequence[str], longest: int, **facts: bool
    ) -> None:
        """Write the `.npz` file. `longest` is the most words that a source phrase may have."""
        columns = {
            name: Chunked(parts[0].dtype, (sum(part.length for part in parts),), map(self._spill.fetch, parts))
            for name, parts in self._columns.items()
        }
        counts = np.array([self._word_counts.get(word, 0) for word in range(len(source_words))], np.int64)
        words: dict[str, Array] = {
            "source_words": pack_words(source_words),
            "target_words": pack_words(target_words),
            "word_counts": counts,
        }
        write_archive(path, ARCHIVE_KIND, {**words, **columns}, longest=longest, **facts)


class Matches(NamedTuple):
    """The table's translations for the spans of one sentence, one in each row."""

    starts: Array
    ends: Array
    scores: Array
    targets: Ragged


class PhraseTable:
    """A binary table, open for look-up."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with reading_archive(path, ARCHIVE_KIND, "extract") as archive:
            self.source_words = archive.words("source_words")
            self.target_words = archive.words("target_words")
            self.word_counts = archive.array("word_counts", np.int64, len(self.source_words))
            self._hashes = archive.array("hashes", np.int64, None)
            self._scores = archive.array("scores", np.float32, len(self._hashes) * SCORES).reshape(-1, SCORES)
            offsets = archive.array("target_offsets", np.int64, len(self._hashes) + 1)
            self._targets = Ragged(archive.array("targets", np.int32, None), offsets)
            self.is_given = bool(archive.facts.get("is_given"))
            self._longest = int(archive.facts["longest"])
            require(1 <= self._longest <= LONGEST_PHRASE and all(self.target_words), "a size is out of range")
        self._ids = index_of(self.source_words)

    def matches(self, words: Sequence[str]) -> Matches:
        """All translations that the table has for any span of the sentence."""
        ids = np.array([self._ids.get(word, -1) for word in words], np.int32)
        starts, lengths = np.nonzero(np.add.outer(np.arange(len(ids)), np.arange(self._longest)) < len(ids))
        hashes = phrase_hashes(Ragged.from_lengths(ids[spans(starts, lengths + 1)], lengths + 1))
        first, last = (np.searchsorted(self._hashes, hashes, side) for side in ("left", "right"))
        # The table is too large to check when it is opened, so what is taken from it is checked here.
        with reporting_damage(self._path, "extract"):
            require(within(last - first, 0, _MOST_TRANSLATIONS + 1), "its phrases are unordered")
            rows = spans(first, last - first)
            sizes = self._targets.offsets[rows + 1] - self._targets.offsets[rows]
            require(within(sizes, 1, 1 << 16), "its translations are unordered")
            scores = self._scores[rows]
            targets = self._targets.take(rows)
            is_in_range = within(scores, -1e4, 1e4) and within(targets.values, 0, len(self.target_words))
            require(is_in_range, "it is out of range")
        return Matches(np.repeat(starts, last - first), np.repeat(starts + lengths + 1, last - first), scores, targets)
