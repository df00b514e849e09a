"""The Viterbi algorithm: the most probable sequence of states for a sentence."""

import numpy as np

from nsst.base.compute.kernel import Array, kernel
from nsst.base.compute.ragged import Ragged, shard_bounds
from nsst.base.compute.workers import Workers
from nsst.hmm.model import Hmm

_SHARD_TOKENS = 50_000


def best_states(hmm: Hmm, sentences: Ragged, workers: Workers) -> Ragged:
    """`viterbi` for a whole text, shared among the workers."""
    shards = (sentences.between(*bounds) for bounds in shard_bounds(sentences.lengths, _SHARD_TOKENS))
    return Ragged.join(workers.map(viterbi, hmm, shards))


def viterbi(hmm: Hmm, sentences: Ragged) -> Ragged:
    """For each sentence of token numbers, its most probable states: one for each token."""
    longest = int(sentences.lengths.max(initial=0))
    return Ragged(_viterbi(hmm, sentences, longest), sentences.offsets)


@kernel
def _viterbi(hmm: Hmm, sentences: Ragged, longest: int) -> Array:
    """The states of all tokens, in the order of `sentences.values`. No sentence is longer than `longest`.

    `best[time, state]` is the probability of the best path that ends there. The textbook also stores back-pointers,
    which would keep the forward loop from vectorising. Here, the best predecessor is computed again on the way back.
    """
    states = len(hmm.start)
    path = np.empty(len(sentences.values), np.int32)
    best = np.empty((longest, states), np.float32)
    for sentence in range(len(sentences.offsets) - 1):
        first = sentences.offsets[sentence]
        length = sentences.offsets[sentence + 1] - first
        # Forward: extend the best path into each state.
        for time in range(length):
            now = best[time]
            emitted = hmm.emission[sentences.values[first + time]]
            for state in range(states):
                now[state] = hmm.start[state] if time == 0 else 0
            for previous in range(states if time else 0):
                weight = best[time - 1, previous]
                transitions = hmm.transition[previous]
                for state in range(states):
                    reached = weight * transitions[state]
                    now[state] = reached if reached > now[state] else now[state]
            # Emit the token. Scaling the row to sum 1 avoids underflow.
            total = np.float32(1e-30)
            for state in range(states):
                now[state] *= emitted[state]
                total += now[state]
            for state in range(states):
                now[state] /= total
        # Backward: take the best last state, then the best predecessor of each state taken.
        for time in range(length - 1, -1, -1):
            chosen = 0
            highest = np.float32(-1)
            for state in range(states):
                weight = best[time, state]
                if time + 1 < length:
                    weight *= hmm.transition[state, path[first + time + 1]]
                if weight > highest:
                    chosen = state
                    highest = weight
            path[first + time] = chosen
    return path
