"""Drawing a network's search to a list of other translations (after Stahlberg et al. 2017).

A piece that would end an n-gram of the list gets features: the n-gram's share of the list, times each kind of evidence
about the word that it belongs to there. An n-gram counts no more often than the list has it.
"""

import numpy as np

from nsst.base.compute.kernel import Array, inner, leaf
from nsst.base.compute.ragged import Ragged
from nsst.models.pretrained.reading import NextPieces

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
        self._counts = np.empty((2, len(self.pieces), ORDER), np.int32)

    def features(self, written: tuple[int, ...]) -> Array:
        """(`pieces`, ORDER × kinds): for each as the next after what is written."""
        history = np.array([START, *written], np.int32)
        sums = np.zeros((len(self.pieces), ORDER, self._evidence.shape[1]), np.float32)
        _add_support(self._listed, self._slots, self._evidence, history, self._counts, sums)
        return sums.reshape(len(self.pieces), -1)

    def applied(self, written: tuple[int, ...], choices: NextPieces) -> Array:
        """The log-probabilities of the choices, which must include its `pieces`, after the pull."""
        places = choices.pieces.searchsorted(self.pieces)
        own = choices.log_probabilities[places]
        plain, against = self._weights @ self.features(written).T
        pulled = choices.log_probabilities.copy()
        pulled[places] += plain + against * surprise(own)
        return pulled - np.logaddexp.reduce(pulled[places], initial=log_of_rest(own))


def surprise(log_probabilities: Array) -> Array:
    """About 1 for a piece that the network hardly expects."""
    return np.minimum(-log_probabilities, _MOST_SURPRISE) / _USUAL_SURPRISE


def log_of_rest(log_probabilities: Array) -> float:
    """The log-probability of all other pieces together."""
    return float(np.log(max(1 - np.exp(log_probabilities).sum(), 1e-6)))


@leaf
def _add_support(listed: Ragged, slots: Array, evidence: Array, history: Array, counts: Array, sums: Array) -> None:
    # By piece and order: how many of its n-grams have been written, and how many the row has shown so far.
    used, met = counts[0], counts[1]
    used[:] = 0
    for place in range(1, len(history)):
        for position in range(len(listed.values)):
            if listed.values[position] == history[place]:
                for order in range(1 + _agreement(history[:place], history)):
                    used[slots[position], order] += 1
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


@inner
def _agreement(first: Array, second: Array) -> int:
    """How many of their last pieces are the same, as far as an n-gram reaches."""
    count = 0
    while count < min(ORDER - 1, len(first), len(second)) and first[-1 - count] == second[-1 - count]:
        count += 1
    return count
