"""Giving each unlinked target word an owner: that of a neighbour, or a distant word whose output then has a gap."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel
from nsst.base.compute.ragged import Ragged

UNLINKED = -1


class AttachmentScores(NamedTuple):
    """By target word: how well source words predict it. Only the entries of unlinked words count."""

    previous: Array  # float32: the owner of the linked word before it
    following: Array  # the owner of the linked word after it
    distant_owner: Array  # int32: the position of a word that predicts it better than both do, or UNLINKED


def uniform_attachments(words: int) -> AttachmentScores:
    """Scores that prefer no side. With them, every unlinked word joins the next linked word."""
    return AttachmentScores(np.ones(words, np.float32), np.ones(words, np.float32), np.full(words, UNLINKED, np.int32))


@kernel
def attach(all_owners: Ragged, source_lengths: Array, attachments: AttachmentScores, leans_back: Array) -> None:
    """Replace each UNLINKED in `all_owners`, in place. No source word gains more than one further piece.

    `leans_back` (running target words,) marks the later parts of a split word, which go with the part before them.
    A pair without any link is aligned along the diagonal.
    """
    for pair in range(len(source_lengths)):
        first = all_owners.offsets[pair]
        last = all_owners.offsets[pair + 1]
        owners = all_owners.values[first:last]
        if not source_lengths[pair] or first == last:
            continue
        if owners.max() == UNLINKED:
            for j in range(len(owners)):
                owners[j] = j * source_lengths[pair] // len(owners)
        has_gap = np.zeros(source_lengths[pair], np.bool_)
        start = first
        while start < last:
            end = start
            while end < last and all_owners.values[end] == UNLINKED:
                end += 1
            if start < end:
                previous = all_owners.values[start - 1] if start > first else UNLINKED
                following = all_owners.values[end] if end < last else UNLINKED
                _attach_stretch(all_owners.values, start, end, previous, following, attachments, leans_back, has_gap)
            start = end + 1


@inner
def _attach_stretch(
    owners: Array,
    start: int,
    end: int,
    previous: int,
    following: int,
    attachments: AttachmentScores,
    leans_back: Array,
    has_gap: Array,
) -> None:
    """Find owners for the unlinked words from `start` up to `end`.

    `previous` and `following` own the words on either side, and are UNLINKED at the sentence's edges. `has_gap` marks
    the source words that own a second piece already.
    """
    # Distant owners choose first, unless the stretch lies inside one piece.
    first_distant = end
    for j in range(start, end if previous != following else start):
        owner = attachments.distant_owner[j]
        if owner != UNLINKED and not leans_back[j] and (not has_gap[owner] or (j > start and owners[j - 1] == owner)):
            owners[j] = owner
            has_gap[owner] = True
            first_distant = min(first_distant, j)
    # The start of the stretch goes to the previous owner, as far as that scores better.
    if previous != UNLINKED:
        for j in range(start, _best_split(start, first_distant, attachments, leans_back)):
            owners[j] = previous
    for j in range(start + 1, end):
        if leans_back[j]:
            owners[j] = owners[j - 1]
    # The rest join the next word that has an owner or, at the sentence's end, the last one.
    for j in range(end - 1, start - 1, -1):
        if owners[j] == UNLINKED:
            owners[j] = following
        following = owners[j]
    for j in range(start, end):
        if owners[j] == UNLINKED:
            owners[j] = previous
        previous = owners[j]


@inner
def _best_split(start: int, end: int, attachments: AttachmentScores, leans_back: Array) -> int:
    """Where to cut a stretch so that the product of its scores is highest.

    The words before the cut go to the previous owner, and the others to the following one, which also wins a tie.
    """
    while start < end and leans_back[start]:
        start += 1
    split = start
    gain = 0.0
    for j in range(start, end):
        if not leans_back[j]:
            gain += np.log(attachments.previous[j] / attachments.following[j])
        if gain > 0:
            split = j + 1
            gain = 0.0
    return split
