"""Drawing a network's search to a list of other translations (after Stahlberg et al. 2017).

A piece that would end an n-gram of the list gets features: the n-gram's share of the list, times each kind of evidence
about the word that it belongs to there. An n-gram counts no more often than the list has it.
"""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel
from nsst.base.compute.ragged import Ragged

ORDER = 4
# Stands before each translation.
START = -1
# A weight counts once as it is, and once times the network's surprise, so that sure evidence can outweigh any doubt.
WAYS = 2
_USUAL_SURPRISE = 5.0
_MOST_SURPRISE = 20.0


class Pull:
    """For one sentence."""

    def __init__(self, listed: Ragged, evidence: Array, weights: Array) -> None:
        """Each row of `listed` has START first, and the network's end last.

        `evidence` is (their pieces, kinds), times each row's share. `weights` is (WAYS, ORDER, kinds).
        """
        self._listed = listed
        self._evidence = np.ascontiguousarray(evidence, np.float32)
        self._weights = weights.reshape(WAYS, -1).astype(np.float32)
        self.pieces = np.unique(listed.values[listed.values != START])
        self._slots = np.searchsorted(self.pieces, listed.values)

    def features(self, written: tuple[int, ...]) -> Array:
        """(`pieces`, ORDER × kinds): for each as the next after what is written."""
        history = np.array([START, *written], np.int32)
        sums = _support(self._listed, self._slots, self._evidence, history, len(self.pieces))
        return sums.reshape(len(self.pieces), -1)

    def applied(self, written: tuple[int, ...], log_probabilities: Array) -> Array:
        """The network's log-probabilities of the next piece, after the pull."""
        own = log_probabilities[self.pieces].astype(np.float64)
        plain, against = self._weights @ self.features(written).T
        raised = own + plain + against * surprise(own)
        total = np.logaddexp.reduce(raised, initial=log_of_rest(own))
        pulled = log_probabilities - np.float32(total)
        pulled[self.pieces] = raised - total
        return pulled


def surprise(log_probabilities: Array) -> Array:
    """About 1 for a piece that the network hardly expects."""
    return np.minimum(-log_probabilities, _MOST_SURPRISE) / _USUAL_SURPRISE


def log_of_rest(log_probabilities: Array) -> float:
    """The log-probability of all other pieces together."""
    return float(np.log(max(1 - np.exp(log_probabilities).sum(), 1e-6)))


@kernel
def _support(listed: Ragged, slots: Array, evidence: Array, history: Array, size: int) -> Array:
    sums = np.zeros((size, ORDER, evidence.shape[1]), np.float32)
    # By piece and order: how many of its n-grams have been written, and how many the row has shown so far.
    used = np.zeros((size, ORDER), np.int32)
    met = np.zeros((size, ORDER), np.int32)
    for place in range(1, len(history)):
        for position in range(len(listed.values)):
            if listed.values[position] == history[place]:
                used[slots[position], : 1 + _agreement(history[:place], history)] += 1
                break
    for row in range(len(listed.offsets) - 1):
        start = listed.offsets[row]
        met[:] = 0
        for position in range(start + 1, listed.offsets[row + 1]):
            slot = slots[position]
            for order in range(1 + _agreement(listed.values[start:position], history)):
                if met[slot, order] == used[slot, order]:
                    for kind in range(evidence.shape[1]):
                        sums[slot, order, kind] += evidence[position, kind]
                met[slot, order] += 1
    return sums


@inner
def _agreement(first: Array, second: Array) -> int:
    """How many of their last pieces are the same, as far as an n-gram reaches."""
    count = 0
    while count < min(ORDER - 1, len(first), len(second)) and first[-1 - count] == second[-1 - count]:
        count += 1
    return count
