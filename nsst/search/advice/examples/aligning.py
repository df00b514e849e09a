"""Aligning new pairs one after the other, by the model's word translations and by what earlier pairs share.

A pair's alignment depends only on the model and the pairs before it, so it comes out the same whenever it is made.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, kernel, wide
from nsst.base.compute.ragged import Ragged, pair_keys
from nsst.models.alignment.agreement import link_posteriors, stem_of
from nsst.models.alignment.attachment import PLACE_AFTER
from nsst.models.alignment.total import linked_pieces
from nsst.models.alignment.unlinked import UNLINKED, AttachmentScores, attach
from nsst.search.advice.examples.index import NOWHERE, Chains, Index
from nsst.search.decoder import WordPairs
from nsst.search.hints import AFTER_GAP
from nsst.text.corpora.encoded import encode, index_of
from nsst.text.units import JOINER

_STEM_LENGTH = 6
# A word's count in the model weighs at most so much, since new text may translate it in a new way.
_MOST_TRUST = 6.0
_UNSEEN_WEIGHT = 1.0
_ANY_WORD = 3e-4  # the probability of each translation for an unseen word
_SAME_WORD = 0.5
_EARLIER_PAIRS = 20  # the most that are looked at for one word
_EARLIER_WEIGHT = 0.3
_CLEAR_TRANSLATION = 0.02
_COMMON_SHARE = 0.002  # of the running target words in training
_LEFT_OVER_WEIGHT = 0.05
_LEAST_POSTERIOR = 0.35


class _Stems(NamedTuple):
    """The stems of one language."""

    ids: dict[str, int]
    counts: Array  # the last is 0, for unseen stems

    def ids_of(self, stems: Sequence[str]) -> Array:
        return np.array([self.ids.get(stem, len(self.ids)) for stem in stems], np.int32)

    def null_probabilities(self, ids: Array) -> Array:
        """Common words are the ones that often have no counterpart."""
        return ((self.counts[ids] + 1) / self.counts.sum()).astype(np.float32)


class PairAligner:
    """Gives each target word of a pair the position of the source word that wrote it."""

    def __init__(self, known: WordPairs) -> None:
        self._source, source = _side(known.source_words, known.source, known.counts)
        self._target, target = _side(known.target_words, known.target, known.counts)
        stems = self._source.ids_of([_stem(word) for word in known.source_words])
        is_second_half = np.array([word.endswith(AFTER_GAP) for word in known.source_words], bool)
        self._occurrences = np.bincount(stems, known.occurrences * ~is_second_half, len(self._source.counts))
        # Words written for each occurrence: low for a word that mostly goes untranslated.
        self._fertility = np.minimum((self._source.counts + 1) / (self._occurrences + 1), 1)
        keys, rows = np.unique(pair_keys(source, target), return_inverse=True)
        # The last key stops every search inside the array.
        self._keys = np.append(keys, np.iinfo(np.int64).max)
        self._counts = np.append(np.bincount(rows, known.counts), 0)
        self._after_gap = np.append(np.bincount(rows, known.counts * is_second_half[known.source]), 0)

    def writers(self, source: Index, target: Index, pair: int) -> Array:
        """For the pair of this number in the two indexes."""
        source_stems, target_stems = (
            [_stem(index.words[word]) for word in index.sentences.row(pair).tolist()] for index in (source, target)
        )
        source_ids = self._source.ids_of(source_stems)
        target_ids = self._target.ids_of(target_stems)
        wanted = pair_keys(source_ids[None, :], target_ids[:, None])
        rows = np.searchsorted(self._keys, wanted)
        rows[self._keys[rows] != wanted] = -1
        counts = self._counts[rows]
        is_same = np.array(target_stems)[:, None] == np.array(source_stems)
        shared = _SAME_WORD * is_same + _EARLIER_WEIGHT * _association(source.chains, target.chains, pair)
        forward = _smoothed(counts, self._source.counts[source_ids]) + shared
        backward = _smoothed(counts.T, self._target.counts[target_ids]) + shared.T
        null = self._target.null_probabilities(target_ids), self._source.null_probabilities(source_ids)
        posteriors = link_posteriors(forward, backward, *null)
        # A correction gives a known word a new translation. What is left over on both sides then belongs together.
        explained = posteriors * np.minimum(np.maximum(forward, backward.T) / _CLEAR_TRANSLATION, 1)
        # A common word is no new term. It may belong to a distant word, as the particle of a verb does.
        commonness = np.minimum(null[0] / _COMMON_SHARE, 1)
        left_in_target = 1 - np.maximum(explained.max(1), commonness)
        left_in_source = (1 - explained.max(0)) * self._fertility[source_ids]
        left_over = np.outer(left_in_target, left_in_source) ** 2
        # The more is left over, the less that tells.
        left_over *= _LEFT_OVER_WEIGHT / max(left_over.sum(), 1)
        forward += left_over
        backward += left_over.T
        posteriors = link_posteriors(forward, backward, *null)
        strengths = np.where(posteriors > _LEAST_POSTERIOR, posteriors * (forward * backward.T) ** 0.1, 0)
        owners = linked_pieces(strengths)
        after_gap = self._after_gap[rows]
        occurrences = self._occurrences[source_ids] + 1
        attachments = _attachment_scores(owners, (counts - after_gap) / occurrences, after_gap / occurrences)
        leans_back = np.array([stem.startswith(JOINER) for stem in target_stems])
        attach(Ragged.from_lengths(owners, [len(owners)]), np.array([len(source_ids)]), attachments, leans_back)
        return owners.astype(np.uint8)


def _attachment_scores(owners: Array, first_rates: Array, second_rates: Array) -> AttachmentScores:
    """By how often the rules have each (target, source) pair of words in a first piece, and in a second."""
    places = np.arange(len(owners))
    is_linked = owners != UNLINKED
    before = np.maximum.accumulate(np.where(is_linked, places, 0))
    after = np.minimum.accumulate(np.where(is_linked, places, places[-1])[::-1])[::-1]
    previous, following = (first_rates[places, owners[anchor]] + _ANY_WORD for anchor in (before, after))
    # A piece after a gap belongs to a word that has written before the previous one.
    is_earlier = is_linked & (places < places[:, None]) & (owners != owners[before, None])
    distant = PLACE_AFTER * second_rates[:, owners] * is_earlier
    distant_owner = np.where(distant.max(1) > np.maximum(previous, following), owners[distant.argmax(1)], UNLINKED)
    return AttachmentScores(previous.astype(np.float32), following.astype(np.float32), distant_owner)


def _stem(word: str) -> str:
    return stem_of(word.removesuffix(AFTER_GAP), _STEM_LENGTH)


def _side(words: Sequence[str], of_pairs: Array, counts: Array) -> tuple[_Stems, Array]:
    """The side's stems, and the stem of each word pair."""
    stems = encode([[_stem(word) for word in words]])
    ids = stems.sentences.values[of_pairs]
    return _Stems(index_of(stems.words), np.bincount(ids, counts, len(stems.words) + 1)), ids


def _smoothed(counts: Array, totals: Array) -> Array:
    """p(row | column) from the counts of word pairs, and the totals of the columns' words."""
    trust = np.minimum(totals, _MOST_TRUST)
    return (trust * counts / np.maximum(totals, 1) + _UNSEEN_WEIGHT * _ANY_WORD) / (trust + _UNSEEN_WEIGHT)


@kernel
def _association(source: Chains, target: Chains, pair: int) -> Array:
    """(target words, source words): near 1 for two words that earlier pairs often had together, and seldom apart."""
    first_source = source.offsets[pair]
    first_target = target.offsets[pair]
    together = np.zeros((target.offsets[pair + 1] - first_target, source.offsets[pair + 1] - first_source))
    for i in range(together.shape[1]):
        occurrence = wide(source.previous[first_source + i])
        looked_at = 0
        while occurrence != NOWHERE and looked_at < _EARLIER_PAIRS:
            earlier = source.sentence[occurrence]
            occurrence = wide(source.previous[occurrence])
            if earlier == pair:
                continue
            looked_at += 1
            for j in range(together.shape[0]):
                for word in target.words[target.offsets[earlier] : target.offsets[earlier + 1]]:
                    if word == target.words[first_target + j]:
                        together[j, i] += 1
                        break
        for j in range(together.shape[0]):
            share = together[j, i] / (looked_at + 1)
            inverse_share = min(
                share * source.count_so_far[first_source + i] / target.count_so_far[first_target + j], 1
            )
            together[j, i] = (share * inverse_share) ** 2
    return together
