"""A trained network on one sentence, in NumPy: the twin of `torch_network`."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, kernel
from nsst.base.compute.product import product
from nsst.base.compute.ragged import Ragged
from nsst.models.network.layers import dot
from nsst.models.network.lstm import Forest, Lstm, continued
from nsst.models.seq2seq.model import HEADS, LAYERS, LSTM_GAIN, Seq2seqWeights
from nsst.models.seq2seq.pieces import END
from nsst.models.trie import trie_of

# Scores over the vocabulary are made for so many places at once, which bounds their memory.
_BLOCK = 256


class Places(NamedTuple):
    """Where a translation goes on, each after its own beginning."""

    states: Array  # (layers, cells and outputs, places, width)
    summaries: Array  # (places, width): what the next piece is scored by
    attention: Array  # (places, source words and the end), of the heads that learned from the links


class Reading:
    def __init__(self, weights: Seq2seqWeights, rows: Array, backwards: bool) -> None:
        self.weights, self.backwards = weights, backwards
        words, bounds = weights.source[rows].sum(1), np.array([0, len(rows)])
        forests = [Forest.of_chains(bounds, from_right) for from_right in (False, True)]
        for layer in weights.encoder:
            inputs = _normalised(words)
            found = [Lstm(own, inputs, forest).outputs for own, forest in zip(layer, forests, strict=True)]
            words = words + LSTM_GAIN * np.hstack(found)
        memory = (_normalised(words) @ weights.memory).reshape(LAYERS, len(rows), 2, HEADS, -1)
        self._keys = np.ascontiguousarray(memory[:, :, 0].transpose(0, 2, 3, 1)) * memory.shape[-1] ** -0.5
        self._values = np.ascontiguousarray(memory[:, :, 1].transpose(0, 2, 1, 3))
        self._scoring = np.ascontiguousarray(weights.target.T)
        self.start = np.zeros((LAYERS, 2, 1, words.shape[1]), np.float32)

    def after(self, pieces: Array, parents: Array, levels: Array, earlier: Array) -> Places:
        """The places after these pieces, which come level by level; see `continued`."""
        weights, states = self.weights, []
        attention = np.zeros((len(pieces), self._keys.shape[-1]), np.float32)
        summaries = weights.target[pieces] * (0.5 * weights.target.shape[1] ** 0.5)
        for layer in range(LAYERS):
            states.append(continued(weights.decoder[layer], _normalised(summaries), parents, levels, earlier[layer]))
            summaries += LSTM_GAIN * states[-1][1]
            queries = product(_normalised(summaries), weights.query[layer]).reshape(len(pieces), HEADS, -1)
            scores = queries.transpose(1, 0, 2) @ self._keys[layer]
            shares = np.exp(scores - scores.max(-1, keepdims=True))
            shares /= shares.sum(-1, keepdims=True)
            found = (shares @ self._values[layer]).transpose(1, 0, 2).reshape(summaries.shape)
            summaries += product(np.ascontiguousarray(found), weights.mixing[layer])
            attention += shares[0]
        wide = np.maximum(product(_normalised(summaries), weights.widening[:-1]) + weights.widening[-1], 0)
        summaries = _normalised(summaries + product(wide, weights.narrowing))
        return Places(np.array(states), summaries, attention / LAYERS)

    def log_probabilities(self, summaries: Array) -> Array:
        scores = product(summaries, self._scoring)
        scores += self.weights.bias
        scores -= scores.max(1, keepdims=True)
        scores -= np.log(np.exp(scores).sum(1, keepdims=True))
        return scores

    def score(self, translations: Ragged) -> tuple[Array, list[Array]]:
        """Each one's log-probability, and the attention with which each of its pieces is written, from the left."""
        trie = trie_of(translations, END, self.backwards)
        # Nodes with one parent are written from one place.
        parents, firsts, place_of = np.unique(trie.parent, True, True)
        forest = Forest.of(np.append(place_of, -1)[parents], trie.depth[firsts])
        read = np.append(trie.symbol, END)[parents[forest.order]]
        places = self.after(read, forest.parents, forest.levels, self.start)
        place_of, scores = np.argsort(forest.order)[place_of], np.empty(len(trie.symbol))
        for first in range(0, len(read), _BLOCK):
            nodes = np.flatnonzero(place_of // _BLOCK == first // _BLOCK)
            block = self.log_probabilities(places.summaries[first : first + _BLOCK])
            scores[nodes] = block[place_of[nodes] - first, trie.symbol[nodes]]
        along = [place_of[trie.along.row(k)[:-1]] for k in range(translations.rows)]
        attention = [places.attention[own[::-1] if self.backwards else own] for own in along]
        return np.add.reduceat(scores[trie.along.values], trie.along.offsets[:-1]), attention


@kernel
def _normalised(values: Array) -> Array:
    result, width = np.empty_like(values), values.shape[1]
    for row in range(len(values)):
        given, centred, total = values[row], result[row], np.float32(0)
        for unit in range(width):
            total += given[unit]
        for unit in range(width):
            centred[unit] = given[unit] - total / np.float32(width)
        scale = np.float32((dot(centred, centred) / width + 1e-5) ** -0.5)
        for unit in range(width):
            centred[unit] *= scale
    return result
