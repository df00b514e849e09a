"""One encoder and decoder, general enough for Marian, M2M100, NLLB and T5."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.models.pretrained.layers import ACTIVATIONS, LONGEST, Nodes, attend, normalised
from nsst.models.pretrained.linear import Linear


class Design(NamedTuple):
    """What the families do differently."""

    normalises_first: bool  # a block's input, and not its sum with the output
    centres: bool  # whether normalising subtracts the mean
    epsilon: float
    activation: str
    is_gated: bool


class Sublayer(NamedTuple):
    """A layer has one that attends, in a decoder one that attends to the source, and a feed-forward one."""

    norm: Array  # (gain and bias, width)
    inward: Linear  # to keys, values and queries; to queries alone; or to the hidden units and their gates
    outward: Linear


class Stack(NamedTuple):
    """An encoder or a decoder. What a family lacks is 0."""

    embedding: Linear
    positions: Array  # (LONGEST, width)
    distances: Array  # (heads, 2 × LONGEST − 1): added to the scores of attention
    layers: Sequence[Sequence[Sublayer]]
    norm: Array | None  # after the last layer


class Tree:
    """A source sentence as the decoder sees it, and all beginnings of translations that it has read."""

    def __init__(self, source: Sequence[Array]) -> None:
        self.source = source  # by layer: (pieces, keys and values)
        self.source_nodes = Nodes.chain(len(source[0]))
        self.nodes = Nodes.chain(0)
        self.memory = np.empty((len(source), 0, source[0].shape[1]), np.float32)

    def grow(self, parents: Sequence[int]) -> Array:
        """Add a node after each parent, which may be a new one too. Returns their numbers."""
        known = len(self.nodes.places)
        places = self.nodes.places.tolist()
        for parent in parents:
            places.append(places[parent] + 1 if parent >= 0 else 0)
        if max(places) >= LONGEST:
            raise ValueError("a translation is longer than the network can read")
        self.nodes = Nodes(np.append(self.nodes.parents, np.array(parents, np.int32)), np.array(places, np.int32))
        if len(places) > self.memory.shape[1]:
            larger = np.empty((len(self.memory), 2 * len(places) + 64, self.memory.shape[2]), np.float32)
            larger[:, :known] = self.memory[:, :known]
            self.memory = larger
        return np.arange(known, len(places), dtype=np.int32)


class Growth(NamedTuple):
    """A tree's newest nodes, which the decoder has yet to read."""

    tree: Tree
    nodes: Array
    pieces: Sequence[int]


class Prediction(NamedTuple):
    """What follows each new node."""

    logits: Array  # (nodes, pieces)
    attention: Array  # (nodes, source pieces)


@dataclass(frozen=True, eq=False)
class Transformer:
    """It never changes, so threads may share it."""

    design: Design
    encoder: Stack
    decoder: Stack
    bridges: Sequence[Linear]  # for each layer of the decoder: from the encoder's output to keys and values
    output: Linear

    def read(self, source: Sequence[int]) -> Tree:
        """Encode a sentence of at most LONGEST pieces."""
        stack = self.encoder
        nodes = Nodes.chain(len(source))
        lasts = np.full(len(source), len(source) - 1, np.int32)

        def attend_to_all(rows: Array) -> Array:
            memory, queries = _memory_and_queries(rows)
            return attend(queries, memory, nodes, lasts, nodes.places, stack.distances)[0]

        states = stack.embedding.rows(np.array(source)) + stack.positions[nodes.places]
        for attention, feed_forward in stack.layers:
            states = self._through(attention, states, attend_to_all)
            states = self._through(feed_forward, states, self._activated)
        states = self._normalised(states, stack.norm)
        return Tree([bridge(states) for bridge in self.bridges])

    def predict(self, batch: Sequence[Growth]) -> list[Prediction]:
        """One step of the decoder for many sentences, which then share the time that fetching the weights takes."""
        stack = self.decoder
        step = _Step(batch, stack)
        states = stack.embedding.rows(np.concatenate([growth.pieces for growth in batch]))
        states += stack.positions[np.concatenate(step.places)]
        for layer, (attention, cross_attention, feed_forward) in enumerate(stack.layers):
            states = self._through(attention, states, partial(step.attend_to_target, layer))
            states = self._through(cross_attention, states, partial(step.attend_to_source, layer))
            states = self._through(feed_forward, states, self._activated)
        logits = self.output(self._normalised(states, stack.norm))
        return [Prediction(logits[rows], looks) for rows, looks in zip(step.rows, step.looks, strict=True)]

    def _through(self, block: Sublayer, states: Array, between: Callable[[Array], Array]) -> Array:
        if self.design.normalises_first:
            return states + block.outward(between(block.inward(self._normalised(states, block.norm))))
        return self._normalised(states + block.outward(between(block.inward(states))), block.norm)

    def _normalised(self, states: Array, norm: Array | None) -> Array:
        if norm is None:
            return states
        gain, bias = norm
        return normalised(states, gain, bias, self.design.epsilon, self.design.centres)

    def _activated(self, rows: Array) -> Array:
        activation = ACTIVATIONS[self.design.activation]
        if not self.design.is_gated:
            return activation(rows)
        gates, values = np.hsplit(rows, 2)
        return activation(gates) * values


class _Step:
    """The attention of one step of the decoder, in which each sentence goes its own way."""

    def __init__(self, batch: Sequence[Growth], stack: Stack) -> None:
        ends = np.cumsum([len(growth.nodes) for growth in batch]).tolist()
        self.rows = list(map(slice, [0, *ends], ends))
        self.places = [growth.tree.nodes.places[growth.nodes] for growth in batch]
        self.looks = [np.zeros((len(growth.nodes), len(growth.tree.source[0])), np.float32) for growth in batch]
        self._lasts = [np.full(len(looks), looks.shape[1] - 1, np.int32) for looks in self.looks]
        self._batch = batch
        self._stack = stack
        self._no_distances = np.zeros_like(stack.distances)

    def attend_to_target(self, layer: int, rows: Array) -> Array:
        memory, queries = _memory_and_queries(rows)
        results = []
        for (tree, nodes, _), own, places in zip(self._batch, self.rows, self.places, strict=True):
            remembered = tree.memory[layer]
            remembered[nodes] = memory[own]
            results.append(attend(queries[own], remembered, tree.nodes, nodes, places, self._stack.distances)[0])
        return np.concatenate(results)

    def attend_to_source(self, layer: int, queries: Array) -> Array:
        results = []
        for number, (tree, _, _) in enumerate(self._batch):
            where = tree.source_nodes, self._lasts[number], self.places[number]
            result, looks = attend(queries[self.rows[number]], tree.source[layer], *where, self._no_distances)
            results.append(result)
            # The upper layers look at the word that is being translated.
            if 2 * layer + 1 >= len(self._stack.layers):
                self.looks[number] += looks
        return np.concatenate(results)


def _memory_and_queries(rows: Array) -> tuple[Array, Array]:
    keys_and_values = 2 * rows.shape[1] // 3
    return np.ascontiguousarray(rows[:, :keys_and_values]), np.ascontiguousarray(rows[:, keys_and_values:])
