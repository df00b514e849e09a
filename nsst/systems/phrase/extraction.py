"""All phrase pairs that are consistent with the links: at least one link inside, and none leaving."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, wide
from nsst.base.compute.ragged import Ragged, hash_span, spans
from nsst.models.alignment.lexicon import Lexicon
from nsst.models.alignment.links import Links
from nsst.text.corpora.pairs import Pairs

MONOTONE, SWAP, DISCONTINUOUS = range(3)

# Phrases are known by a 63-bit hash, and by one place where they occur.
OCCURRENCE = np.dtype(
    [
        ("source_hash", np.int64),
        ("target_hash", np.int64),
        ("pair", np.int32),
        ("lexical_inverse", np.float32),
        ("lexical_direct", np.float32),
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


def extract_phrases(pairs: Pairs, links: Links, lexicon: Lexicon, longest: int) -> Array:
    direct, inverse = lexicon.of_links(pairs, links)
    nulls = lexicon.source_given_null, lexicon.target_given_null
    source, target = (
        _side(text.sentences, positions, probabilities, null)
        for text, positions, probabilities, null in zip(
            pairs, links.in_corpus(pairs), (inverse, direct), nulls, strict=True
        )
    )
    found = np.zeros(_extract(source, target, links, longest, np.zeros(0, OCCURRENCE)), OCCURRENCE)
    _extract(source, target, links, longest, found)
    return found


def _side(text: Ragged, positions: Array, probabilities: Array, given_null: Array) -> _WeightedText:
    # A consistent phrase holds all links of its words, so a word's lexical weight is the same in all of them.
    linked = np.bincount(positions, minlength=len(text.values))
    mean = np.bincount(positions, probabilities, len(text.values)) / np.maximum(linked, 1)
    return _WeightedText(text, np.append(0, np.cumsum(np.log(np.where(linked, mean, given_null[text.values])))))


@kernel
def _extract(source: _WeightedText, target: _WeightedText, links: Links, longest: int, found: Array) -> int:
    """Fills `found` if there is room in it; returns how many occurrences there are."""
    size = 0
    for pair in range(len(links.offsets) - 1):
        s, t = source.text.offsets[pair], target.text.offsets[pair]
        n, m = source.text.offsets[pair + 1] - s, target.text.offsets[pair + 1] - t
        # The grid has a border, whose corners link the sentences' starts and ends.
        grid = np.zeros((n + 2, m + 2), np.bool_)
        grid[0, 0] = grid[n + 1, m + 1] = True
        lowest, highest = np.full(n + m, n + m, np.int64), np.full(n + m, -1, np.int64)
        for link in range(links.offsets[pair], links.offsets[pair + 1]):
            i, j = links.source[link], links.target[link]
            grid[i + 1, j + 1] = True
            lowest[i], highest[i] = min(lowest[i], j), max(highest[i], j)
            lowest[n + j], highest[n + j] = min(lowest[n + j], i), max(highest[n + j], i)
        for start in range(n):
            first, last = n + m, -1
            for end in range(start + 1, min(start + longest, n) + 1):
                first, last = min(first, lowest[end - 1]), max(last, highest[end - 1])
                if last < 0 or last - first >= longest or _leaves(lowest[n:], highest[n:], first, last, start, end):
                    continue
                for begin in range(first, max(last - longest, -1), -1):
                    if begin < first and highest[n + begin] >= 0:
                        break
                    for stop in range(last + 1, min(begin + longest, m) + 1):
                        if stop > last + 1 and highest[n + stop - 1] >= 0:
                            break
                        if len(found):
                            entry = found[size]
                            entry.pair, entry.source_start, entry.target_start = pair, start, begin
                            entry.source_length, entry.target_length = end - start, stop - begin
                            entry.source_hash = hash_span(source.text.values, s + start, s + end)
                            entry.target_hash = hash_span(target.text.values, t + begin, t + stop)
                            entry.lexical_inverse = source.lexical[s + end] - source.lexical[s + start]
                            entry.lexical_direct = target.lexical[t + stop] - target.lexical[t + begin]
                            entry.previous = _orientation(grid[start, begin], grid[end + 1, begin])
                            entry.next = _orientation(grid[end + 1, stop + 1], grid[start, stop + 1])
                        size += 1
    return size


@inner
def _leaves(lowest: Array, highest: Array, first: int, last: int, start: int, end: int) -> bool:
    """Whether a target word from `first` to `last` has a link outside the source span."""
    leaves = False
    for j in range(first, last + 1):
        leaves |= highest[j] >= 0 and (lowest[j] < start or highest[j] >= end)
    return leaves


@inner
def _orientation(continues: bool, crosses: bool) -> int:
    if continues == crosses:
        return wide(DISCONTINUOUS)
    return wide(MONOTONE if continues else SWAP)


def phrases_at(text: Ragged, pairs: Array, starts: Array, lengths: Array) -> Ragged:
    lengths = lengths.astype(np.int64)
    return Ragged.from_lengths(text.values[spans(text.offsets[pairs] + starts, lengths)], lengths)
