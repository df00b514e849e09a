"""A pointer network (Vinyals, Fortunato and Jaitly 2015) that scores a translation together with its links.

A bidirectional LSTM, the encoder, reads the source sentence. The translation is taken as a sequence of outputs, each
written by one source word. Before each output, a second LSTM, the decoder, has read the outputs so far. There are
three scores:

    ORDER      the decoder points at the source word that writes next, or at the sentence's end
    CHOICE     it chooses among the outputs that this word had in training, its *rivals*
    SILENCE    the encoder alone predicts whether each word writes anything

The links are given, so there is no attention to learn and no softmax over a vocabulary.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, kernel, wide
from nsst.models.network.layers import add_scaled, dot, embed, log_normalise, to_errors
from nsst.models.network.lstm import Forest, Lstm
from nsst.models.network.optimisers import RowGradients, accumulate

ORDER, CHOICE, SILENCE = range(SCORES := 3)

# A jump has two learned scores, by its length in all words and in untranslated words. Lengths are clipped to this.
_REACH = 7
_JUMPS = 2 * (2 * _REACH + 1)


class PointerWeights(NamedTuple):
    """The weights of one network, or their gradients."""

    source: Array  # (rows, embedding)
    target: Array  # (rows, embedding): for reading outputs and for scoring them
    forward: Array  # the encoder's two LSTMs
    backward: Array
    reading: Array  # from the encoder to a key, the decoder's input, the choice's input and the odds of silence
    decoder: Array
    asking: Array  # from the decoder to a query, the choice's input and the jumps' scores


def shapes(source_rows: int, target_rows: int, embedding: int, encoder: int, decoder: int) -> list[tuple[int, int]]:
    """The shape of each of the `PointerWeights`, in their order."""
    encoder_shape = embedding + encoder + 1, 4 * encoder
    return [
        (source_rows, embedding),
        (target_rows, embedding),
        encoder_shape,
        encoder_shape,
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
    written: Array  # (steps, rows): its output, as rows of `PointerWeights.target`
    first_rival: Array  # among the candidates
    rivals: Array  # their number; 0 if there is nothing to choose
    chosen: Array


class PointerBatch(NamedTuple):
    """Source sentences, the steps of their translations, and the candidates that those choose among."""

    words: Array  # (words, rows) of `PointerWeights.source`; each sentence has one more for its end
    offsets: Array
    steps: Steps
    candidates: Array  # (candidates, rows) of `PointerWeights.target`
    log_counts: Array


class Pass:
    """The forward pass over one training batch, kept for `backward`. `mask` gives dropout's factors for a shape."""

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
            Lstm(direction, words, Forest.of_chains(batch.offsets, backwards))
            for direction, backwards in ((weights.forward, False), (weights.backward, True))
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
        """Backpropagate, and return the losses of ORDER, CHOICE and SILENCE.

        It fills the gradients of the `dense` weights, and adds to those of the two embedding tables.
        """
        weights = self._weights
        batch = self._batch
        steps = self._batch.steps
        width = self._weights.source.shape[1]
        asked_errors, source_errors, choice_errors = map(np.zeros_like, (self._asked, self._source, self._choice))
        order = point(batch, self._asked, self._source, asked_errors, source_errors)
        choice = choose(batch, weights.target, self._choice, choice_errors, target)
        choice_errors *= 1 - self._choice**2
        asked_errors[:, width : 2 * width] = choice_errors
        source_errors[steps.position, 2 * width : -1] = choice_errors
        # The logistic loss of silence: 1 for a word that writes, −1 for a silent one, and 0 for a sentence's end.
        signs = np.full(len(source_errors), -1, np.float32)
        signs[steps.position] = 1
        signs[batch.offsets[1:] - 1] = 0
        source_errors[:, -1] = -signs / (1 + np.exp(signs * self._source[:, -1]))
        silence = np.logaddexp(0, -signs * self._source[:, -1]) @ np.abs(signs)

        np.dot(self._state.T, asked_errors, dense.asking)
        input_errors = self._undropped(
            self._decoder.backward(self._undropped(asked_errors @ weights.asking.T), dense.decoder)
        )
        source_errors[self._before, width : 2 * width] = input_errors[:, width:]
        later = np.flatnonzero(steps.parent >= 0)
        _spread(steps.written[steps.parent[later]], input_errors[later, :width], target)

        np.dot(self._read.T, source_errors, dense.reading)
        read_errors = self._undropped(source_errors @ weights.reading.T)
        word_errors, *reader_errors = np.split(read_errors, [width, (width + len(weights.reading)) // 2], 1)
        for reader, errors, gradient in zip(self._readers, reader_errors, (dense.forward, dense.backward), strict=True):
            word_errors = word_errors + reader.backward(errors, gradient)
        _spread(batch.words, self._undropped(word_errors), source)
        return np.array([-order.sum(), -choice.sum(), silence])

    def _dropped(self, values: Array) -> Array:
        if not self._mask:
            return values
        self._masks.append(self._mask(*values.shape))
        return values * self._masks[-1]

    def _undropped(self, errors: Array) -> Array:
        """The backward pass of `_dropped`. Calls must come in the opposite order."""
        return errors * self._masks.pop() if self._mask else errors


@kernel
def _spread(rows: Array, errors: Array, gradients: RowGradients) -> None:
    """The backward pass of `embed`: add each item's errors to the gradients of all its rows."""
    for item in range(len(rows)):
        for row in rows[item]:
            accumulate(gradients, wide(row), errors[item], np.float32(1))


@kernel
def point(batch: PointerBatch, asked: Array, source: Array, asked_errors: Array, source_errors: Array) -> Array:
    """The log-probability of each step's position among those not pointed at yet, as (steps,).

    `asked` has a row for each step, as `PointerWeights.asking` gives it, and `source` a row for each word, as `reading`
    does. The gradients are added to the two arrays of errors, which have the same shapes, unless those are empty.
    """
    steps = batch.steps
    width = (asked.shape[1] - _JUMPS) // 2
    result = np.empty(len(asked), np.float32)
    scale = np.float32(width**-0.5)
    is_taken = np.zeros(len(source), np.bool_)
    scores = np.empty(len(source), np.float32)
    places = np.empty((len(source), 3), np.int64)  # a position, and the columns of its two jumps
    for step in range(len(asked)):
        first = batch.offsets[steps.sentence[step]]
        last = batch.offsets[steps.sentence[step] + 1]
        earlier = steps.parent[step]
        before = steps.position[earlier] if earlier >= 0 else first - 1
        while earlier >= 0:
            is_taken[steps.position[earlier]] = True
            earlier = steps.parent[earlier]
        # List the free positions. `behind` of them lie before the last one pointed at, and `right` is the true one.
        count = behind = right = 0
        for position in range(first, last):
            if not is_taken[position]:
                right = count if position == steps.position[step] else right
                places[count, 0] = position
                count += 1
                behind += position < before
            is_taken[position] = False
        query = asked[step]
        for k in range(count):
            places[k, 1] = 2 * width + _REACH + min(max(places[k, 0] - before, -_REACH), _REACH)
            places[k, 2] = len(query) - 1 - _REACH + min(max(k - behind, -_REACH), _REACH)
            scores[k] = scale * dot(query[:width], source[places[k, 0]]) + query[places[k, 1]] + query[places[k, 2]]
        log_normalise(scores[:count])
        result[step] = scores[right]
        if not len(asked_errors):
            continue
        to_errors(scores[:count], wide(right))
        for k in range(count):
            error = scores[k]
            if error != 0:
                add_scaled(asked_errors[step][:width], source[places[k, 0]], scale * error)
                add_scaled(source_errors[places[k, 0]][:width], query, scale * error)
                asked_errors[step, places[k, 1]] += error
                asked_errors[step, places[k, 2]] += error
    return result


@kernel
def choose(batch: PointerBatch, table: Array, hidden: Array, errors: Array, gradients: RowGradients) -> Array:
    """The log-probability of each step's output among its rivals, as (steps,).

    A rival scores its log count plus the product of `hidden` (steps, embedding) with its rows of `table`. The gradients
    are added to `errors`, shaped like `hidden`, and to the table's `gradients`, unless `errors` is empty.
    """
    steps = batch.steps
    result = np.zeros(len(hidden), np.float32)
    buffer = np.empty(steps.rivals.max() + 1, np.float32)
    for step in range(len(hidden)):
        if not steps.rivals[step]:
            continue
        first = steps.first_rival[step]
        scores = buffer[: steps.rivals[step]]
        right = steps.chosen[step]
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
            error = scores[k]
            if error != 0:
                for row in batch.candidates[first + k]:
                    add_scaled(errors[step], table[row], error)
                    accumulate(gradients, wide(row), hidden[step], error)
    return result
