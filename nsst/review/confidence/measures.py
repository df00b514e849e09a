"""How good confidences are: whether they rank words rightly, and whether they mean what they say."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import LCSseq

from nsst.base.compute.kernel import Array
from nsst.text.scripts import READERS_WORD

_BINS = 10


class Bin(NamedTuple):
    """The words whose confidence lies in one tenth of the range."""

    confidence: float  # their mean
    right: float  # the share
    words: int


def are_right(words: Sequence[str], reference: str) -> list[bool]:
    """Whether a longest common subsequence with the reference's words has each word."""
    right = [False] * len(words)
    for block in LCSseq.editops(words, READERS_WORD.findall(reference)).as_matching_blocks():
        right[block.a : block.a + block.size] = [True] * block.size
    return right


def area_under_curve(confidence: Array, is_right: Array) -> float:
    """The chance that a right word has a higher confidence than a wrong one."""
    right = confidence[is_right]
    wrong = np.sort(confidence[~is_right])
    # A tie counts half.
    wins = (np.searchsorted(wrong, right, "left") + np.searchsorted(wrong, right, "right")).sum() / 2
    return float(wins / max(len(right) * len(wrong), 1))


def calibration(confidence: Array, is_right: Array) -> list[Bin]:
    """The bins that have words."""
    bins = np.minimum((confidence * _BINS).astype(int), _BINS - 1)
    members = (bins == number for number in np.unique(bins))
    return [
        Bin(float(confidence[inside].mean()), float(is_right[inside].mean()), int(inside.sum())) for inside in members
    ]


def calibration_error(bins: list[Bin]) -> float:
    """The mean gap between confidence and the share that is right."""
    return sum(abs(entry.confidence - entry.right) * entry.words for entry in bins) / sum(entry.words for entry in bins)
