"""A network that reads a whole source sentence, and then a translation as the source words' outputs in target order.

Before each output, its memory of those so far points at the source word that comes next, or at the end, and
chooses among that word's outputs. The links are given, so there is no attention to learn and no softmax over a
vocabulary. The encoder alone says whether a word writes anything.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, kernel, wide
from nsst.models.network.layers import add_scaled, dot, embed, log_normalise, to_errors
from nsst.models.network.lstm import Forest, Lstm
from nsst.models.network.optimisers import RowGradients, accumulate

ORDER, CHOICE, SILENCE = range(SCORES := 3)

# Jumps are known by their length up to this reach, both in words and in words that are still to come.
_REACH = 7
_JUMPS = 2 * (2 * _REACH + 1)


class PointerWeights(NamedTuple):
    source: Array  # (rows, embedding)
    target: Array  # (rows, embedding): for reading outputs and for scoring them
    forward: Array  # the encoder's two LSTMs
    backward: Array
    reading: Array  # from the encoder to a key, the decoder's input, the choice's input and the odds of silence
    decoder: Array
    asking: Array  # from the decoder to a query, the choice's input and the jumps' scores


def shapes(source_rows: int, target_rows: int, embedding: int, encoder: int, decoder: int) -> list[tuple[int, int]]:
    reader = embedding + encoder + 1, 4 * encoder
    return [
        (source_rows, embedding),
        (target_rows, embedding),
        reader,
        reader,
        (embedding + 2 * encoder, 3 * embedding + 1),
        (2 * embedding + decoder + 1, 4 * decoder),
        (decoder, 2 * embedding + _JUMPS),
    ]


class Steps(NamedTuple):
    """A step points at a word and writes its output. The last step of a translation points at the sentence's end."""

    parent: Array  # the step before, or −1
    depth: Array
    sentence: Array
    position: Array  # among all words of the batch
    written: Array  # (steps, rows): its output, as rows of `Weights.target`
    first_rival: Array  # among the candidates
    rivals: Array  # their number; 0 if there is nothing to choose
    chosen: Array


class PointerBatch(NamedTuple):
    words: Array  # (words, rows) of `Weights.source`; each sentence has one more for its end
    offsets: Array
    steps: Steps
    candidates: Array  # (candidates, rows) of `Weights.target`
    log_counts: Array


class Pass:
    """The network on one batch of training. `mask` gives dropout's factors for a shape."""

    def __init__(
        self, weights: PointerWeights, batch: PointerBatch, mask: Callable[[int, int], Array] | None = None
    ) -> None:
        self._weights = weights
        self._batch = batch
        self._mask = mask
        self._masks: list[Array] = []
        steps = batch.steps
        width = weights.source.shape[1]
        words = self._dropped(embed(weights.source, batch.words)[:-1])
        self._readers = [
            Lstm(own, words, Forest.of_chains(batch.offsets, backwards))
            for own, backwards in ((weights.forward, False), (weights.backward, True))
        ]
        self._read = self._dropped(np.hstack([words, *(reader.outputs for reader in self._readers)]))
        self._source = self._read @ weights.reading
        # A first step reads the sentence's end, which has seen all of it.
        self._before = np.where(steps.parent < 0, batch.offsets[steps.sentence + 1] - 1, steps.position[steps.parent])
        outputs = embed(weights.target, steps.written[steps.parent])[:-1]
        outputs[steps.parent < 0] = 0
        inputs = self._dropped(np.hstack([outputs, self._source[self._before, width : 2 * width]]))
        self._decoder = Lstm(weights.decoder, inputs, Forest.of(steps.parent, steps.depth))
        self._state = self._dropped(self._decoder.outputs)
        self._asked = self._state @ weights.asking
        self._choice = np.tanh(self._asked[:, width : 2 * width] + self._source[steps.position, 2 * width : -1])

    def backward(self, dense: PointerWeights, source: RowGradients, target: RowGradients) -> Array:
        """Each score's loss. Fills the gradients of the `dense` weights, and adds to those of the two tables."""
        weights, batch, steps, width = self._weights, self._batch, self._batch.steps, self._weights.source.shape[1]
        of_asked, of_source, of_choice = map(np.zeros_like, (self._asked, self._source, self._choice))
        order = point(batch, self._asked, self._source, of_asked, of_source)
        choice = choose(batch, weights.target, self._choice, of_choice, target)
        of_choice *= 1 - self._choice**2
        of_asked[:, width : 2 * width] = of_choice
        of_source[steps.position, 2 * width : -1] = of_choice
        signs = np.full(len(of_source), -1, np.float32)
        signs[steps.position], signs[batch.offsets[1:] - 1] = 1, 0
        of_source[:, -1] = -signs / (1 + np.exp(signs * self._source[:, -1]))
        silence = np.logaddexp(0, -signs * self._source[:, -1]) @ np.abs(signs)

        np.dot(self._state.T, of_asked, dense.asking)
        of_inputs = self._undropped(self._decoder.backward(self._undropped(of_asked @ weights.asking.T), dense.decoder))
        of_source[self._before, width : 2 * width] = of_inputs[:, width:]
        later = np.flatnonzero(steps.parent >= 0)
        _spread(steps.written[steps.parent[later]], of_inputs[later, :width], target)

        np.dot(self._read.T, of_source, dense.reading)
        of_words, *of_readers = np.split(
            self._undropped(of_source @ weights.reading.T), [width, (width + len(weights.reading)) // 2], 1
        )
        for reader, errors, gradient in zip(self._readers, of_readers, (dense.forward, dense.backward), strict=True):
            of_words = of_words + reader.backward(errors, gradient)
        _spread(batch.words, self._undropped(of_words), source)
        return np.array([-order.sum(), -choice.sum(), silence])

    def _dropped(self, values: Array) -> Array:
        if not self._mask:
            return values
        self._masks.append(self._mask(*values.shape))
        return values * self._masks[-1]

    def _undropped(self, errors: Array) -> Array:
        return errors * self._masks.pop() if self._mask else errors


@kernel
def _spread(rows: Array, errors: Array, gradients: RowGradients) -> None:
    for item in range(len(rows)):
        for row in rows[item]:
            accumulate(gradients, wide(row), errors[item], np.float32(1))


@kernel
def point(batch: PointerBatch, asked: Array, source: Array, of_asked: Array, of_source: Array) -> Array:
    """The log-probability of each step's position among those not pointed at yet. Adds to any errors given."""
    steps, width = batch.steps, (asked.shape[1] - _JUMPS) // 2
    result, scale = np.empty(len(asked), np.float32), np.float32(width**-0.5)
    is_taken, scores = np.zeros(len(source), np.bool_), np.empty(len(source), np.float32)
    places = np.empty((len(source), 3), np.int64)  # a position, and the columns of its two jumps
    for step in range(len(asked)):
        first, last = batch.offsets[steps.sentence[step]], batch.offsets[steps.sentence[step] + 1]
        earlier = steps.parent[step]
        before = steps.position[earlier] if earlier >= 0 else first - 1
        while earlier >= 0:
            is_taken[steps.position[earlier]], earlier = True, steps.parent[earlier]
        count = behind = right = 0
        for position in range(first, last):
            if not is_taken[position]:
                right = count if position == steps.position[step] else right
                places[count, 0], count, behind = position, count + 1, behind + (position < before)
            is_taken[position] = False
        query = asked[step]
        for k in range(count):
            places[k, 1] = 2 * width + _REACH + min(max(places[k, 0] - before, -_REACH), _REACH)
            places[k, 2] = len(query) - 1 - _REACH + min(max(k - behind, -_REACH), _REACH)
            scores[k] = scale * dot(query[:width], source[places[k, 0]]) + query[places[k, 1]] + query[places[k, 2]]
        log_normalise(scores[:count])
        result[step] = scores[right]
        if not len(of_asked):
            continue
        to_errors(scores[:count], wide(right))
        for k in range(count):
            excess = scores[k]
            if excess != 0:
                add_scaled(of_asked[step][:width], source[places[k, 0]], scale * excess)
                add_scaled(of_source[places[k, 0]][:width], query, scale * excess)
                of_asked[step, places[k, 1]] += excess
                of_asked[step, places[k, 2]] += excess
    return result


@kernel
def choose(batch: PointerBatch, table: Array, hidden: Array, errors: Array, gradients: RowGradients) -> Array:
    """The log-probability of each step's output among its rivals, on top of their counts. Adds to any errors given."""
    steps, result = batch.steps, np.zeros(len(hidden), np.float32)
    buffer = np.empty(steps.rivals.max() + 1, np.float32)
    for step in range(len(hidden)):
        if not steps.rivals[step]:
            continue
        first, scores, right = steps.first_rival[step], buffer[: steps.rivals[step]], steps.chosen[step]
        for k in range(len(scores)):
            scores[k] = batch.log_counts[first + k]
            for row in batch.candidates[first + k]:
                scores[k] += dot(hidden[step], table[row])
        if len(errors):
            # New text will not have been counted, so this example is taken out of its own count.
            scores[right - first] += np.log1p(-np.exp(-batch.log_counts[right]))
        log_normalise(scores)
        result[step] = scores[right - first]
        if not len(errors):
            continue
        to_errors(scores, right - first)
        for k in range(len(scores)):
            excess = scores[k]
            if excess != 0:
                for row in batch.candidates[first + k]:
                    add_scaled(errors[step], table[row], excess)
                    accumulate(gradients, wide(row), hidden[step], excess)
    return result
