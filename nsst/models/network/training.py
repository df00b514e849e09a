"""Training the window network."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, kernel, wide
from nsst.base.compute.ragged import offsets_of, shard_bounds
from nsst.models.network.layers import (
    EXTRA_SLOTS,
    Candidates,
    WindowNetwork,
    activate,
    add_scaled,
    embed,
    first_rows,
    log_normalise,
    score_candidates,
    to_errors,
    windows,
)
from nsst.models.network.optimisers import RowGradients, accumulate, adagrad, adam, aligned
from nsst.models.network.settings import NetworkSettings
from nsst.models.network.words import SourceViews, ends_clause
from nsst.text.corpora.encoded import Text

_BATCH_WORDS = 512
_MOST_EPOCHS = 12
# A small corpus gets more epochs only until there have been so many words for each candidate.
ENOUGH_SIGHTINGS = 200
_MASKS = 4096
_MOST_CANDIDATES = 128
# Adagrad's rates, as multiples of Adam's.
_EMBEDDING_RATE = 10.0
_VECTOR_RATE = 30.0
_EPOCHS_WITHOUT_DROPOUT = 2


class Head(NamedTuple):
    """One kind of prediction, with an example for each source word."""

    context: Array  # (words, slots)
    group: Array  # which candidates compete
    gold: Array  # the right candidate, or −1 to learn nothing here
    offsets: Array  # of each group's candidates
    candidates: Candidates


class WindowExamples(NamedTuple):
    """The training data of the window network: the source text, and what each head should predict in it."""

    source: Text
    states: Array  # the HMM state of each running word
    state_count: int
    heads: tuple[Head, ...]
    slot_sizes: Array  # (heads, slots); the candidates' vectors come after those of the slots
    in_domain: int  # the first so many sentences get two last epochs of their own, if there are others


def dropout_share(epochs: float) -> float:
    """How much of the configured dropout to use: none up to two epochs, and all of it from four.

    Dropout only slows learning until a network sees its text often enough to overfit.
    """
    return min(max(epochs / _EPOCHS_WITHOUT_DROPOUT - 1, 0), 1)


class WindowTrainer:
    """Trains one window network: its projection by Adam, and its two tables by Adagrad."""

    def __init__(
        self, examples: WindowExamples, views: SourceViews, settings: NetworkSettings, seed: list[int]
    ) -> None:
        self._examples = examples
        self._settings = settings
        self._sentences = examples.source.sentences
        self._first_state = views.size
        self._views = views.of(examples.source.words)
        self._ends_clause = ends_clause(examples.source.words)
        self._bases = first_rows(examples.slot_sizes)
        vector_rows = max(int(head.candidates.vectors.max(initial=0)) for head in examples.heads) + 1
        self._random = np.random.default_rng(seed)
        inputs = (2 * settings.window + 1 + EXTRA_SLOTS) * settings.embedding
        self.network = WindowNetwork(
            self._normal(0.02, views.size + examples.state_count, settings.embedding),
            self._normal(inputs**-0.5, inputs, settings.hidden),
            self._normal(0.01, vector_rows, settings.hidden),
        )
        self.embedding_gradients = RowGradients.of(self.network.embeddings)
        self.vector_gradients = RowGradients.of(self.network.vectors)
        self._moments = np.zeros((2, self.network.projection.size), np.float32)
        share = dropout_share(self._epochs())
        self._hidden_masks = self._masks(share * settings.dropout, settings.hidden)
        self._input_masks = self._masks(share * settings.input_dropout, settings.embedding)

    def train(self) -> WindowNetwork:
        """Run all epochs. The learning rate falls to 0 over the second half."""
        batches = list(self._batches())
        for update, sentences in enumerate(batches):
            rate = self._settings.learning_rate * min(1.0, 2 * (1 - update / len(batches)))
            self._update(self.gradients(sentences)[1], rate, update + 1)
        return self.network

    def gradients(self, sentences: Array) -> tuple[float, Array]:
        """Backpropagate one batch, and return its summed loss and the projection's gradient.

        The gradients of the tables are left in `embedding_gradients` and `vector_gradients`.
        """
        examples = self._examples
        network = self.network
        positions = self._sentences.positions_of(sentences)
        words = self._sentences.values[positions]
        rows = np.column_stack([self._views[words], examples.states[positions] + self._first_state])
        offsets = offsets_of(self._sentences.offsets[sentences + 1] - self._sentences.offsets[sentences])
        slots = windows(offsets, self._ends_clause[words], self._settings.window)
        *draws, input_draw = self._random.integers(_MASKS, size=(len(examples.heads) + 1, len(words) + 1))
        input_mask = self._input_masks[input_draw]
        inputs = np.take(embed(network.embeddings, rows) * input_mask, slots, axis=0).reshape(len(words), -1)
        projected = inputs @ network.projection
        errors = np.zeros_like(projected)
        tables = (network.vectors, self.vector_gradients)
        loss = 0.0
        for head, bases, draw in zip(examples.heads, self._bases, draws, strict=True):
            loss += _backpropagate(*tables, head, bases, positions, projected, errors, self._hidden_masks, draw)
        input_errors = (errors @ network.projection.T).reshape(*slots.shape, -1)
        _spread_to_embeddings(input_errors, slots, rows, input_mask, self.embedding_gradients)
        return loss, inputs.T @ errors

    def _update(self, projection_gradient: Array, rate: float, step: int) -> None:
        adam(self.network.projection.reshape(-1), projection_gradient.reshape(-1), self._moments, rate, step)
        adagrad(self.network.embeddings, self.embedding_gradients, rate * _EMBEDDING_RATE)
        adagrad(self.network.vectors, self.vector_gradients, rate * _VECTOR_RATE)

    def _epochs(self) -> int:
        candidates = sum(len(head.candidates.log_count) for head in self._examples.heads)
        words = min(self._settings.min_updates * _BATCH_WORDS, ENOUGH_SIGHTINGS * candidates)
        needed = math.ceil(words / len(self._sentences.values))
        return max(self._settings.epochs, min(needed, _MOST_EPOCHS))

    def _batches(self) -> Iterator[Array]:
        lengths = self._sentences.lengths
        usable = np.flatnonzero(lengths)
        epochs = [usable] * self._epochs()
        if self._examples.in_domain < len(lengths):
            epochs += [usable[usable < self._examples.in_domain]] * 2
        for sentences in epochs:
            order = self._random.permutation(sentences)
            yield from (order[first:last] for first, last in shard_bounds(lengths[order], _BATCH_WORDS))

    def _normal(self, deviation: float, *shape: int) -> Array:
        return aligned(self._random.standard_normal(shape, np.float32) * np.float32(deviation))

    def _masks(self, dropout: float, width: int) -> Array:
        return ((self._random.random((_MASKS, width)) >= dropout) / (1 - dropout)).astype(np.float32)


def train_member(task: tuple[WindowExamples, SourceViews, NetworkSettings], seed: list[int]) -> WindowNetwork:
    """Train one member of the ensemble."""
    return WindowTrainer(*task, seed).train()


@kernel
def _backpropagate(
    vectors: Array,
    gradients: RowGradients,
    head: Head,
    bases: Array,
    positions: Array,
    projected: Array,
    errors: Array,
    masks: Array,
    draws: Array,
) -> float:
    """One head's loss on a batch. Adds to the `gradients` of its vectors and to the `errors` of the windows.

    `positions` (words,) are the batch's places in the corpus. `projected` and `errors` are (words, hidden), and `draws`
    (words,) picks each word's dropout mask among the `masks`.
    """
    hidden = np.empty(vectors.shape[1], np.float32)
    error = np.empty(vectors.shape[1], np.float32)
    buffer = np.empty(_MOST_CANDIDATES, np.float32)
    loss = 0.0
    for word in range(len(positions)):
        example = positions[word]
        if head.gold[example] < 0:
            continue
        first = head.offsets[head.group[example]]
        mask = masks[draws[word]]
        scores = buffer[: head.offsets[head.group[example] + 1] - first]
        gold = head.gold[example] - first
        activate(vectors, projected[word], head.context[example], bases, hidden)
        for unit in range(len(hidden)):
            hidden[unit] *= mask[unit]
            error[unit] = 0
        score_candidates(vectors, hidden, head.candidates, first, scores)
        # New text will not have been counted, so this example is taken out of its own count.
        scores[gold] += np.log1p(-np.exp(-head.candidates.log_count[first + gold]))
        log_normalise(scores)
        loss -= scores[gold]
        to_errors(scores, wide(gold))
        for k in range(len(scores)):
            score_error = scores[k]
            for side in range(2 if score_error != 0 else 0):
                row = wide(head.candidates.vectors[first + k, side])
                add_scaled(error, vectors[row], score_error)
                accumulate(gradients, row, hidden, score_error)
        for unit in range(len(hidden)):
            error[unit] *= mask[unit] if hidden[unit] > 0 else np.float32(0)
        add_scaled(errors[word], error, np.float32(1))
        for slot in range(len(bases)):
            accumulate(gradients, bases[slot] + head.context[example, slot], error, np.float32(1))
    return loss


@kernel
def _spread_to_embeddings(errors: Array, slots: Array, rows: Array, mask: Array, gradients: RowGradients) -> None:
    """Pass the `errors` (words, slots, embedding) of the windows back to the embedding rows of the words in them."""
    by_word = np.zeros(mask.shape, np.float32)
    for word in range(len(slots)):
        for slot in range(slots.shape[1]):
            add_scaled(by_word[slots[word, slot]], errors[word, slot], np.float32(1))
    for word in range(len(rows)):
        for unit in range(mask.shape[1]):
            by_word[word, unit] *= mask[word, unit]
        for row in rows[word]:
            accumulate(gradients, wide(row), by_word[word], np.float32(1))
