"""Counting phrase pairs in bounded memory.

Occurrences go to disk in partitions by target phrase. Each partition is counted, which also gives the
target phrases' totals, and its distinct pairs go back in partitions by source phrase.
"""

from typing import Any, NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import shard_bounds
from nsst.base.compute.workers import Workers
from nsst.base.files.spill import Spill, spilling
from nsst.models.alignment.lexicon import Lexicon
from nsst.models.alignment.links import Links
from nsst.systems.corpus_weights import Corpora, totals_by
from nsst.systems.phrase.extraction import OCCURRENCE, extract_phrases
from nsst.systems.phrase.partitions import Partitions
from nsst.text.corpora.pairs import Pairs

_WORDS_PER_SHARD = 60_000
_WORDS_PER_PARTITION = 40_000
_MOST_DISCOUNTED = 10


class PhraseCounts(NamedTuple):
    """The distinct phrase pairs of a corpus, with their counts."""

    pairs: Partitions  # by source phrase
    discounted: Array  # what a count of 0, 1, 2, … is worth by Good-Turing

    def smoothed(self, counts: Array) -> Array:
        """The counts after Good-Turing discounting (Foster, Kuhn and Johnson 2006). High ones stay as they are."""
        highest = len(self.discounted) - 1
        return np.where(counts <= highest, self.discounted[np.minimum(counts, highest)], counts)


def count_phrases(
    pairs: Pairs, links: Links, lexicon: Lexicon, corpora: Corpora, longest: int, spill: Spill, workers: Workers
) -> PhraseCounts:
    """Extract and count the phrase pairs of up to `longest` words. The result can be read while `spill` is open."""
    partitions = min(len(pairs.source.sentences.values) // _WORDS_PER_PARTITION + 1, 2**15)
    bounds = shard_bounds(pairs.source.sentences.lengths, _WORDS_PER_SHARD)
    counts_of_counts = np.zeros(_MOST_DISCOUNTED + 3, np.int64)

    def tallied(distinct: Array) -> Array:
        totals = np.minimum(distinct["counts"][:, :-1].sum(1), len(counts_of_counts) - 1)
        counts_of_counts[:] += np.bincount(totals, minlength=len(counts_of_counts))
        return distinct

    with spilling(spill.beside) as first_spill:
        occurrences = workers.map(_extract_shard, (pairs, links, lexicon, longest), bounds)
        by_target = Partitions(occurrences, "target_hash", partitions, first_spill)
        counted = workers.map(_count_partition, (corpora.of_pairs(pairs.size), len(corpora.sizes)), by_target)
        by_source = Partitions(map(tallied, counted), "source_hash", partitions, spill)
    return PhraseCounts(by_source, _good_turing(counts_of_counts[:-1]))


def _extract_shard(task: tuple[Pairs, Links, Lexicon, int], bounds: tuple[int, int]) -> Array:
    pairs, links, lexicon, longest = task
    found = extract_phrases(pairs.between(*bounds), links.between(*bounds), lexicon, longest)
    found["pair"] += bounds[0]
    return found


def _count_partition(task: tuple[Array, int], occurrences: Array) -> Array:
    """One record for each distinct phrase pair, with its counts by corpus and by orientation.

    A pair keeps its occurrence with the highest lexical weights. Dev, the last corpus, is counted, but a pair that
    occurs only there is dropped.
    """
    corpus_of_pair, corpora = task
    targets = np.unique(occurrences["target_hash"], return_inverse=True)[1]
    group = np.unique(occurrences["source_hash"] ^ occurrences["target_hash"] >> 1, return_inverse=True)[1]
    size = int(group.max()) + 1
    corpus = corpus_of_pair[occurrences["pair"]]
    is_training = corpus < corpora
    merit = np.where(is_training, occurrences["lexical_inverse"] + occurrences["lexical_direct"], -np.inf)
    highest = np.full(size, -np.inf, np.float32)
    best = np.full(size, len(group))
    np.maximum.at(highest, group, merit)
    winners = np.flatnonzero(merit == highest[group])
    np.minimum.at(best, group[winners], winners)
    layout: list[Any] = [(name, OCCURRENCE[name]) for name in OCCURRENCE.names or ()]
    layout += [
        ("counts", np.int32, corpora + 1),
        ("target_totals", np.int32, (corpora,)),
        ("orientations", np.int32, (2, 3)),
    ]
    distinct = np.zeros(size, np.dtype(layout, align=True))
    for name in OCCURRENCE.names or ():
        distinct[name] = occurrences[name][best]
    distinct["counts"] = np.bincount(group * (corpora + 1) + corpus, minlength=size * (corpora + 1)).reshape(size, -1)
    distinct["target_totals"] = totals_by(targets[best], distinct["counts"][:, :-1])
    for side, name in enumerate(("previous", "next")):
        orientations = np.bincount(group * 3 + occurrences[name], is_training, size * 3)
        distinct["orientations"][:, side] = orientations.reshape(size, 3)
    return distinct[highest > -np.inf]


def _good_turing(frequencies: Array) -> Array:
    """The discounted counts, from how many phrase pairs have each count.

    The raw estimates are noisy, so the share that a count keeps is made to rise with the count, and to stay within 1.
    """
    counts = np.arange(1, len(frequencies) - 1)
    kept = ((counts + 1) * frequencies[2:] + 0.1) / (counts * frequencies[1:-1] + 0.1)
    return np.append(0, counts * np.maximum.accumulate(np.minimum(kept, 1)))
