"""Training the pointer network."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged, offsets_of, shard_bounds
from nsst.models.network.optimisers import RowGradients, adagrad, adam, aligned
from nsst.models.network.pointer import Pass, PointerBatch, PointerWeights, Steps, shapes
from nsst.models.network.settings import RescorerSettings
from nsst.models.network.training import ENOUGH_SIGHTINGS, dropout_share

_BATCH_WORDS = 512
# So many sentences are drawn at random and sorted by length, so that those of a batch have similar lengths.
_POOL = 400
_MOST_EPOCHS = 8
_MASKS = 2048
# Adagrad's rate, as a multiple of Adam's.
_TABLE_RATE = 8.0
_TABLE_DEVIATION = 0.05


class PointerCorpus(NamedTuple):
    """The training pairs, each as its source words and the outputs that they write."""

    sentences: Ragged  # source word ids, each sentence with one for its end
    words: Array  # by id: rows of the source table
    positions: Ragged  # for each sentence, those of its words that write something, in target order
    outputs: Array  # for each of those, a row of `written`
    written: Array  # (distinct outputs, rows) of the target table
    rules: Array  # likewise, the candidate chosen, or −1 to learn no choice
    rivals: Array  # (source word ids, 2): the first candidate, and their number
    candidates: Array
    log_counts: Array
    table_rows: tuple[int, int]
    in_domain: int  # the first so many sentences get two last epochs of their own, if there are others

    def batch(self, sentences: Array, backwards: bool) -> PointerBatch:
        """The batch of these sentences. With `backwards`, both sides are reversed, so their order still corresponds."""
        words = self.sentences.take(sentences)
        entries = self.positions.positions_of(sentences)
        lengths = self.positions.offsets[sentences + 1] - self.positions.offsets[sentences]
        sentence = np.repeat(np.arange(len(sentences)), lengths)
        depth = np.arange(len(entries)) - offsets_of(lengths)[sentence]
        ids = words.values
        if backwards:
            entries = entries - depth + mirrored(depth, lengths[sentence])
            rows = words.row_of_each_value()
            ids = ids[words.offsets[rows] + mirrored(np.arange(len(ids)) - words.offsets[rows], words.lengths[rows])]
        position = self.positions.values[entries].astype(np.int64)
        position = words.offsets[sentence] + (mirrored(position, words.lengths[sentence]) if backwards else position)
        chosen = self.rules[entries].astype(np.int64)
        first, rivals = self.rivals[ids[position]].T
        parent = np.where(depth > 0, np.arange(len(entries)) - 1, -1)
        steps = Steps(
            parent=parent,
            depth=depth,
            sentence=sentence,
            position=position,
            written=self.written[self.outputs[entries]],
            first_rival=first.copy(),
            rivals=rivals * (chosen >= 0),
            chosen=chosen,
        )
        return PointerBatch(self.words[ids], words.offsets, steps, self.candidates, self.log_counts)


def mirrored(places: Array, lengths: Array | int) -> Array:
    """The same places counted from the right, but the end stays last: 0, 1, 2, 3 become 2, 1, 0, 3."""
    return (lengths - 2 - places) % lengths


class PointerTrainer:
    """Trains one pointer network. Its dense weights are views of one flat array, which Adam updates at once."""

    def __init__(self, corpus: PointerCorpus, settings: RescorerSettings, seed: Sequence[int]) -> None:
        self._corpus = corpus
        self._settings = settings
        self._random = np.random.default_rng(seed)
        sizes = shapes(*corpus.table_rows, settings.embedding, settings.encoder, settings.decoder)
        tables = [aligned(self._normal(_TABLE_DEVIATION, size)) for size in sizes[:2]]
        self._dense = np.concatenate([self._normal(size[0] ** -0.5, size).ravel() for size in sizes[2:]])
        self._gradient = np.zeros_like(self._dense)
        self._moments = np.zeros((2, len(self._dense)), np.float32)

        def views(flat: Array) -> PointerWeights:
            parts = np.split(flat, np.cumsum([rows * columns for rows, columns in sizes[2:-1]]))
            return PointerWeights(*tables, *(part.reshape(size) for part, size in zip(parts, sizes[2:], strict=True)))

        self.weights = views(self._dense)
        self.gradients = views(self._gradient)
        self.table_gradients = [RowGradients.of(table) for table in tables]
        self._dropout = settings.dropout * dropout_share(self._epochs())
        kept = self._random.random((_MASKS, 2 * max(size[0] for size in sizes[2:]))) >= self._dropout
        self._masks = (kept / (1 - self._dropout)).astype(np.float32)

    def train(
        self, backwards: bool, report: Callable[[float, Array], object] = lambda share, loss: None
    ) -> PointerWeights:
        """Run all epochs. After each batch, `report` gets the share that is done and the losses for each word."""
        batches = list(self._batches())
        mask = self._mask if self._dropout else None
        for update, sentences in enumerate(batches, 1):
            done = update / len(batches)
            # The rate warms up over the first thirtieth, and falls over the second half.
            rate = self._settings.learning_rate * min(1.0, 30 * done, 2 * (1 - done) + 0.01)
            batch = self._corpus.batch(sentences, backwards)
            losses = Pass(self.weights, batch, mask).backward(self.gradients, *self.table_gradients)
            report(done, losses / len(batch.words))
            adam(self._dense, self._gradient, self._moments, rate, update)
            for table, gradients in zip(self.weights, self.table_gradients, strict=False):
                adagrad(table, gradients, rate * _TABLE_RATE)
        return self.weights

    def _epochs(self) -> float:
        """The epochs that are set; more for a small corpus, and fewer, down to one, for a large one."""
        settings = self._settings
        size = len(self._corpus.sentences.values)
        words = min(settings.min_words, ENOUGH_SIGHTINGS * len(self._corpus.log_counts))
        epochs = max(settings.epochs, min(words / size, _MOST_EPOCHS))
        return min(epochs, max(settings.max_words / size, 1))

    def _batches(self) -> Iterator[Array]:
        lengths = self._corpus.sentences.lengths
        epochs = self._epochs()
        order = np.concatenate([self._random.permutation(len(lengths)) for _ in range(int(np.ceil(epochs)))])
        order = order[: int(epochs * len(lengths)) + 1]
        if self._corpus.in_domain < len(lengths):
            order = np.concatenate([order, *(self._random.permutation(self._corpus.in_domain) for _ in range(2))])
        for pool in np.split(order, range(_POOL, len(order), _POOL)):
            pool = pool[np.argsort(lengths[pool], kind="stable")]
            bounds = self._random.permutation(shard_bounds(lengths[pool], _BATCH_WORDS))
            yield from (pool[first:last] for first, last in bounds)

    def _normal(self, deviation: float, shape: tuple[int, int]) -> Array:
        return self._random.standard_normal(shape, np.float32) * np.float32(deviation)

    def _mask(self, rows: int, columns: int) -> Array:
        """A dropout mask, cut from masks that were drawn once, since drawing random numbers is slow."""
        first = self._random.integers(self._masks.shape[1] - columns)
        return self._masks[self._random.integers(_MASKS, size=rows), first : first + columns]


def train_pointer(task: tuple[PointerCorpus, RescorerSettings, int], member: int) -> PointerWeights:
    """Train one member of the ensemble. Every second member reads from right to left."""
    corpus, settings, seed = task
    return PointerTrainer(corpus, settings, [seed, member, 1]).train(backwards=member % 2 == 1)
