"""Phrase extraction: finding all phrase pairs that are consistent with the links (Koehn, Och and Marcu 2003).

A source span and a target span are consistent if at least one link joins them, and no link joins a word inside one
to a word outside the other. With the links `0-0 1-2`, `er schläft` and `he is sleeping` give five pairs, since the
unlinked `is` may join either neighbour:

    er          he                 schläft    sleeping
    er          he is              schläft    is sleeping
    er schläft  he is sleeping

Each occurrence also gets its two lexical weights, and its orientations for Moses' lexicalised reordering model.
"""

from typing import Any, NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, wide
from nsst.base.compute.ragged import Ragged, hash_span, spans
from nsst.models.alignment.lexicon import Lexicon
from nsst.models.alignment.links import Links
from nsst.text.corpora.pairs import Pairs

# Where the source of a neighbouring target phrase lies: next in the same order, next on the other side, or elsewhere.
MONOTONE, SWAP, DISCONTINUOUS = range(3)

# One occurrence of a phrase pair. Phrases are compared by a 63-bit hash; their words are looked up in the corpus.
OCCURRENCE = np.dtype(
    [
        ("source_hash", np.int64),
        ("target_hash", np.int64),
        ("pair", np.int32),
        ("lexical_inverse", np.float32),  # log lex(source | target)
        ("lexical_direct", np.float32),  # log lex(target | source)
        ("source_start", np.int16),
        ("target_start", np.int16),
        ("source_length", np.int8),
        ("target_length", np.int8),
        ("previous", np.int8),  # the orientation to the phrase before, in target order
        ("next", np.int8),
    ],
    align=True,
)


class _WeightedText(NamedTuple):
    text: Ragged
    lexical: Array  # running sum over the text of log p(word | the words it is linked to)


class _LinkRanges(NamedTuple):
    """For each word of a sentence, the lowest and the highest position that it is linked to."""

    lowest: Array  # beyond the sentence for an unlinked word
    highest: Array  # −1 for an unlinked word


def extract_phrases(pairs: Pairs, links: Links, lexicon: Lexicon, longest: int) -> Array:
    """An OCCURRENCE for each consistent phrase pair that has at most `longest` words on each side."""
    direct, inverse = lexicon.of_links(pairs, links)
    source_positions, target_positions = links.in_corpus(pairs)
    source = _weighted(pairs.source.sentences, source_positions, inverse, lexicon.source_given_null)
    target = _weighted(pairs.target.sentences, target_positions, direct, lexicon.target_given_null)
    count = _extract(source, target, links, longest, np.zeros(0, OCCURRENCE))
    found = np.zeros(count, OCCURRENCE)
    _extract(source, target, links, longest, found)
    return found


def _weighted(text: Ragged, positions: Array, probabilities: Array, given_null: Array) -> _WeightedText:
    """A word's lexical weight is the mean probability of its links or, if it has none, that given the null word.

    A consistent phrase holds all links of its words, so a word has the same weight in every phrase.
    """
    link_counts = np.bincount(positions, minlength=len(text.values))
    mean = np.bincount(positions, probabilities, len(text.values)) / np.maximum(link_counts, 1)
    weights = np.where(link_counts, mean, given_null[text.values])
    return _WeightedText(text, np.append(0, np.cumsum(np.log(weights))))


@kernel
def _extract(source: _WeightedText, target: _WeightedText, links: Links, longest: int, found: Array) -> int:
    """Count the occurrences, and write them into `found` unless that is empty. Spans exclude their ends."""
    size = 0
    for pair in range(len(links.offsets) - 1):
        source_length = source.text.offsets[pair + 1] - source.text.offsets[pair]
        target_length = target.text.offsets[pair + 1] - target.text.offsets[pair]
        grid, of_source, of_target = _index_links(links, pair, source_length, target_length)
        for source_start in range(source_length):
            # The first and the last target word that the source span is linked to.
            first = target_length
            last = -1
            for source_end in range(source_start + 1, min(source_start + longest, source_length) + 1):
                first = min(first, of_source.lowest[source_end - 1])
                last = max(last, of_source.highest[source_end - 1])
                if last < 0 or last - first >= longest:
                    continue
                if _has_link_outside(of_target, first, last, source_start, source_end):
                    continue
                # The target span may grow over unlinked words on either side.
                for target_start in range(first, max(last - longest, -1), -1):
                    if target_start < first and of_target.highest[target_start] >= 0:
                        break
                    for target_end in range(last + 1, min(target_start + longest, target_length) + 1):
                        if target_end > last + 1 and of_target.highest[target_end - 1] >= 0:
                            break
                        if len(found):
                            corners = (source_start, source_end, target_start, target_end)
                            _describe(found[size], source, target, grid, pair, corners)
                        size += 1
    return size


@kernel
def _index_links(
    links: Links, pair: int, source_length: int, target_length: int
) -> tuple[Array, _LinkRanges, _LinkRanges]:
    """One pair's links as a grid, and as the ranges of its source words and of its target words.

    The grid has a border, so the link i-j is `grid[i + 1, j + 1]`. Two corners link the sentences' starts and ends.
    """
    grid = np.zeros((source_length + 2, target_length + 2), np.bool_)
    grid[0, 0] = True
    grid[source_length + 1, target_length + 1] = True
    of_source = _LinkRanges(np.full(source_length, target_length, np.int64), np.full(source_length, -1, np.int64))
    of_target = _LinkRanges(np.full(target_length, source_length, np.int64), np.full(target_length, -1, np.int64))
    for link in range(links.offsets[pair], links.offsets[pair + 1]):
        i = links.source[link]
        j = links.target[link]
        grid[i + 1, j + 1] = True
        of_source.lowest[i] = min(of_source.lowest[i], j)
        of_source.highest[i] = max(of_source.highest[i], j)
        of_target.lowest[j] = min(of_target.lowest[j], i)
        of_target.highest[j] = max(of_target.highest[j], i)
    return grid, of_source, of_target


@inner
def _has_link_outside(of_target: _LinkRanges, first: int, last: int, source_start: int, source_end: int) -> bool:
    """Whether a target word from `first` to `last` has a link outside the source span."""
    is_outside = False
    for j in range(first, last + 1):
        is_outside |= of_target.lowest[j] < source_start or of_target.highest[j] >= source_end
    return is_outside


@inner
def _describe(
    entry: Any, source: _WeightedText, target: _WeightedText, grid: Array, pair: int, corners: tuple[int, int, int, int]
) -> None:
    """Fill one OCCURRENCE."""
    source_start, source_end, target_start, target_end = corners
    source_offset = source.text.offsets[pair]
    target_offset = target.text.offsets[pair]
    entry.pair = pair
    entry.source_start = source_start
    entry.target_start = target_start
    entry.source_length = source_end - source_start
    entry.target_length = target_end - target_start
    entry.source_hash = hash_span(source.text.values, source_offset + source_start, source_offset + source_end)
    entry.target_hash = hash_span(target.text.values, target_offset + target_start, target_offset + target_end)
    entry.lexical_inverse = source.lexical[source_offset + source_end] - source.lexical[source_offset + source_start]
    entry.lexical_direct = target.lexical[target_offset + target_end] - target.lexical[target_offset + target_start]
    # These are the four cells that touch the phrase pair's corners from outside.
    entry.previous = _orientation(grid[source_start, target_start], grid[source_end + 1, target_start])
    entry.next = _orientation(grid[source_end + 1, target_end + 1], grid[source_start, target_end + 1])


@inner
def _orientation(continues: bool, crosses: bool) -> int:
    """The neighbouring target word `continues` if its link keeps the source's order, and `crosses` if it swaps it."""
    if continues == crosses:
        return wide(DISCONTINUOUS)
    return wide(MONOTONE if continues else SWAP)


def phrases_at(text: Ragged, pairs: Array, starts: Array, lengths: Array) -> Ragged:
    """The words of phrases, each given by its sentence pair, its start in that sentence and its length."""
    lengths = lengths.astype(np.int64)
    return Ragged.from_lengths(text.values[spans(text.offsets[pairs] + starts, lengths)], lengths)
