"""The parts of a Transformer besides its linear layers: normalising, activations, and attention in a tree."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from nsst.base.compute.kernel import Array, kernel, leaf

# The most pieces on either side, which is what the networks were trained with at most.
LONGEST = 512
# A score of attention that trails by so much changes the result far less than rounding the weights does.
_NEGLIGIBLE = 9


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
def attend(
    queries: Array, memory: Array, nodes: Nodes, lasts: Array, places: Array, bias: Array
) -> tuple[Array, Array]:
    """Each query, which stands at its place, looks at its last node and at all that come before that.

    `memory` is (nodes, keys and then values). `bias` is (heads, distances from 1 − LONGEST on). The results are what
    was read, and (queries, places): how much the heads looked there.
    """
    results = np.zeros((len(queries), memory.shape[1] // 2), np.float32)
    looks = np.zeros((len(queries), nodes.places.max() + 1), np.float32)
    path = np.empty(looks.shape[1], np.int32)
    scores = np.empty((len(bias), looks.shape[1]), np.float32)
    for row in range(len(queries)):
        node = lasts[row]
        length = nodes.places[node] + 1
        for place in range(length - 1, -1, -1):
            path[place] = node
            node = nodes.parents[node]
        scores[:, :length] = bias[:, LONGEST - 1 - places[row] :][:, :length]
        _add_scores(queries[row], memory, path[:length], scores)
        _to_shares(scores, looks[row, :length])
        _add_values(scores, memory, path[:length], results[row])
    return results, looks


@leaf
def _add_scores(query: Array, memory: Array, path: Array, scores: Array) -> None:
    size = len(query) // len(scores)
    for place in range(len(path)):
        for head in range(len(scores)):
            key = memory[path[place]][head * size :]
            of_head = query[head * size :]
            score = np.float32(0)
            for unit in range(size):
                score += of_head[unit] * key[unit]
            scores[head, place] += score


@leaf
def _to_shares(scores: Array, looks: Array) -> None:
    """The softmax of each head's first scores, which is also added to `looks`."""
    for head in range(len(scores)):
        own = scores[head, : len(looks)]
        highest = own[0]
        for score in own:
            highest = max(highest, score)
        total = np.float32(0)
        for place in range(len(own)):
            own[place] = np.exp(own[place] - highest) if own[place] > highest - _NEGLIGIBLE else 0
            total += own[place]
        for place in range(len(own)):
            own[place] /= total
            looks[place] += own[place]


@leaf
def _add_values(shares: Array, memory: Array, path: Array, result: Array) -> None:
    size = len(result) // len(shares)
    for place in range(len(path)):
        for head in range(len(shares)):
            share = shares[head, place]
            if share > 0:
                value = memory[path[place]][len(result) + head * size :]
                of_head = result[head * size :]
                for unit in range(size):
                    of_head[unit] += share * value[unit]
