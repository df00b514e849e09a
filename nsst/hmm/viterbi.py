"""The most probable state sequence."""

import numpy as np

from nsst.base.compute.kernel import Array, kernel
from nsst.base.compute.ragged import Ragged, shard_bounds
from nsst.base.compute.workers import Workers
from nsst.hmm.model import Hmm

_SHARD_TOKENS = 50_000


def best_states(hmm: Hmm, sentences: Ragged, workers: Workers) -> Ragged:
    shards = (sentences.between(*bounds) for bounds in shard_bounds(sentences.lengths, _SHARD_TOKENS))
    return Ragged.join(workers.map(viterbi, hmm, shards))


def viterbi(hmm: Hmm, sentences: Ragged) -> Ragged:
    return Ragged(_viterbi(hmm, sentences, int(sentences.lengths.max(initial=0))), sentences.offsets)


@kernel
def _viterbi(hmm: Hmm, sentences: Ragged, longest: int) -> Array:
    """Only maxima are kept on the way forward, which vectorises; predecessors are found on the way back."""
    states = len(hmm.start)
    path = np.empty(len(sentences.values), np.int32)
    best = np.empty((longest, states), np.float32)
    for sentence in range(len(sentences.offsets) - 1):
        first = sentences.offsets[sentence]
        length = sentences.offsets[sentence + 1] - first
        for time in range(length):
            now, emitted = best[time], hmm.emission[sentences.values[first + time]]
            for state in range(states):
                now[state] = hmm.start[state] if time == 0 else 0
            for before in range(states if time else 0):
                weight, row = best[time - 1, before], hmm.transition[before]
                for state in range(states):
                    reached = weight * row[state]
                    now[state] = reached if reached > now[state] else now[state]
            total = np.float32(1e-30)
            for state in range(states):
                now[state] *= emitted[state]
                total += now[state]
            for state in range(states):
                now[state] /= total
        for time in range(length - 1, -1, -1):
            chosen, highest = 0, np.float32(-1)
            for state in range(states):
                weight = best[time, state]
                if time + 1 < length:
                    weight *= hmm.transition[state, path[first + time + 1]]
                if weight > highest:
                    chosen, highest = state, weight
            path[first + time] = chosen
    return path
