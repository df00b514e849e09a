"""Word translation probabilities, counted from links."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import pair_keys, split_keys
from nsst.models.alignment.links import Links
from nsst.text.corpora.pairs import Pairs

# The probability of a word pair that was never linked.
_FLOOR = 1e-7


class Lexicon(NamedTuple):
    """The counts of linked word pairs, and of each word. An unlinked word counts as linked to the null word."""

    keys: Array  # the linked word pairs, ascending
    counts: Array
    source_totals: Array
    target_totals: Array
    source_given_null: Array
    target_given_null: Array

    @classmethod
    def learn(cls, pairs: Pairs, links: Links) -> "Lexicon":
        """Count the links of a corpus."""
        words = []
        unlinked = []
        for side, positions in zip(pairs, links.in_corpus(pairs), strict=True):
            words.append(side.sentences.values[positions])
            unlinked.append(np.bincount(np.delete(side.sentences.values, positions), minlength=len(side.words)))
        keys, counts = np.unique(pair_keys(*words), return_counts=True)
        source_totals, target_totals = (
            np.maximum(np.bincount(linked, counts, len(null_counts)) + null_counts, 1)
            for linked, null_counts in zip(split_keys(keys), unlinked, strict=True)
        )
        source_null, target_null = (
            np.maximum(null_counts / max(null_counts.sum(), 1), _FLOOR) for null_counts in unlinked
        )
        # The last key stops every search inside the array.
        keys = np.append(keys, np.iinfo(np.int64).max)
        counts = np.append(counts, 0)
        return cls(keys, counts, source_totals, target_totals, source_null, target_null)

    def probabilities(self, source: Array, target: Array) -> tuple[Array, Array]:
        """p(target | source) and p(source | target) of each word pair."""
        wanted = pair_keys(source, target)
        rows = np.searchsorted(self.keys, wanted)
        counts = np.where(self.keys[rows] == wanted, self.counts[rows], 0)
        forward = counts / self.source_totals[source]
        backward = counts / self.target_totals[target]
        return np.maximum(forward, _FLOOR), np.maximum(backward, _FLOOR)

    def of_links(self, pairs: Pairs, links: Links) -> tuple[Array, Array]:
        """p(target | source) and p(source | target) of each link's two words."""
        source, target = links.in_corpus(pairs)
        return self.probabilities(pairs.source.sentences.values[source], pairs.target.sentences.values[target])
