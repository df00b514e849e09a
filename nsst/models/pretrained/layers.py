"""The parts of a Transformer besides its linear layers: normalising, activations, and attention in a tree."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from nsst.base.compute.kernel import Array, kernel

# The most pieces on either side, which is what the networks were trained with at most.
LONGEST = 512


def _relu(values: Array) -> Array:
    return np.maximum(values, 0)


def _gelu(values: Array) -> Array:
    return values * ndtr(values)


def _gelu_by_tanh(values: Array) -> Array:
    return 0.5 * values * (1 + np.tanh(0.7978845608 * values * (1 + 0.044715 * values * values)))


def _swish(values: Array) -> Array:
    return 0.5 * values * (1 + np.tanh(0.5 * values))


# By their names in a model's configuration.
ACTIVATIONS: dict[str, Callable[[Array], Array]] = {
    "relu": _relu,
    "gelu": _gelu,
    "gelu_new": _gelu_by_tanh,
    "silu": _swish,
    "swish": _swish,
}


class Nodes(NamedTuple):
    """Pieces that follow one another: a sentence is a chain of them, and its translations are a tree."""

    parents: Array  # int32; −1 for the first piece
    places: Array  # int32; how many pieces come before it

    @classmethod
    def chain(cls, length: int) -> "Nodes":
        places = np.arange(length, dtype=np.int32)
        return cls(places - 1, places)


@kernel
def normalised(rows: Array, gain: Array, bias: Array, epsilon: float, centres: bool) -> Array:
    """Layer normalisation; T5's does not subtract the mean."""
    results = np.empty_like(rows)
    width = rows.shape[1]
    for row in range(len(rows)):
        mean = np.float32(rows[row].sum() / width if centres else 0)
        squares = np.float32(0)
        for unit in range(width):
            squares += (rows[row, unit] - mean) ** 2
        factor = np.float32(1 / np.sqrt(squares / width + epsilon))
        for unit in range(width):
            results[row, unit] = (rows[row, unit] - mean) * factor * gain[unit] + bias[unit]
    return results


@kernel
def attend(queries: Array, memory: Array, nodes: Nodes, lasts: Array, places: Array, bias: Array) -> tuple[Array, Array]:
    """Each query, which stands at its place, looks at its last node and at all that come before that.

    `memory` is (nodes, keys and then values). `bias` is (heads, distances from 1 − LONGEST on). The results are what
    was read, and (queries, places): how much the heads looked there.
    """
    heads = len(bias)
    width = memory.shape[1] // 2
    size = width // heads
    results = np.zeros((len(queries), width), np.float32)
    looks = np.zeros((len(queries), nodes.places.max() + 1), np.float32)
    path = np.empty(looks.shape[1], np.int32)
    scores = np.empty(looks.shape[1], np.float32)
    for row in range(len(queries)):
        node = lasts[row]
        length = nodes.places[node] + 1
        for place in range(length - 1, -1, -1):
            path[place] = node
            node = nodes.parents[node]
        for head in range(heads):
            start = head * size
            query = queries[row, start : start + size]
            highest = np.float32(-np.inf)
            for place in range(length):
                key = memory[path[place], start : start + size]
                score = np.float32(0)
                for unit in range(size):
                    score += query[unit] * key[unit]
                scores[place] = score + bias[head, LONGEST - 1 + place - places[row]]
                highest = max(highest, scores[place])
            total = np.float32(0)
            for place in range(length):
                scores[place] = np.exp(scores[place] - highest)
                total += scores[place]
            result = results[row, start : start + size]
            for place in range(length):
                share = scores[place] / total
                looks[row, place] += share
                value = memory[path[place], width + start : width + start + size]
                for unit in range(size):
                    result[unit] += share * value[unit]
    return results, looks
