"""An LSTM over a forest: sentences in training, and the shared prefixes of an n-best list in search."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel
from nsst.base.compute.product import product
from nsst.base.compute.ragged import offsets_of

_HALF, _ONE = np.float32(0.5), np.float32(1)


class Forest(NamedTuple):
    """Nodes level by level, so that each level is one matrix product."""

    order: Array  # the caller's number of each node
    parents: Array  # −1 for a root
    levels: Array  # offsets

    @classmethod
    def of(cls, parents: Array, depths: Array) -> "Forest":
        order = np.argsort(depths, kind="stable")
        place = np.full(len(order) + 1, -1)
        place[order] = np.arange(len(order))
        return cls(order, place[parents[order]], offsets_of(np.bincount(depths)))

    @classmethod
    def of_chains(cls, offsets: Array, backwards: bool = False) -> "Forest":
        nodes, lengths = np.arange(offsets[-1]), np.diff(offsets)
        depths = np.repeat(offsets[1:] - 1, lengths) - nodes if backwards else nodes - np.repeat(offsets[:-1], lengths)
        return cls.of(np.where(depths > 0, nodes + (1 if backwards else -1), -1), depths)


class Lstm:
    """One pass, with what its gradient needs. `weights` are the rows for the input, the state and the bias."""

    def __init__(self, weights: Array, inputs: Array, forest: Forest) -> None:
        self._forest = forest
        self._inputs = inputs[forest.order]
        self._incoming = weights[: inputs.shape[1]]
        self._recurrent = weights[inputs.shape[1] : -1]
        self._gates = self._inputs @ self._incoming
        # The last row stays zero, and is the parent of the roots.
        self._cells, self._hidden = np.zeros((2, len(forest.order) + 1, len(self._recurrent)), np.float32)
        _forward(self._gates, self._recurrent, weights[-1], forest.parents, forest.levels, self._cells, self._hidden)
        self.outputs = np.empty_like(self._hidden[:-1])
        self.outputs[forest.order] = self._hidden[:-1]

    def backward(self, errors: Array, gradient: Array) -> Array:
        """From the outputs' errors, fill the weights' `gradient` and return the inputs' errors."""
        (order, parents, levels), gates, width = self._forest, self._gates, len(self._incoming)
        hidden = np.zeros_like(self._hidden)
        hidden[:-1] = errors[order]
        _backward(gates, np.ascontiguousarray(self._recurrent.T), parents, levels, self._cells, hidden)
        np.dot(self._inputs.T, gates, gradient[:width])
        np.dot(self._hidden[parents].T, gates, gradient[width:-1])
        gates.sum(0, out=gradient[-1])
        result = np.empty_like(self._inputs)
        result[order] = gates @ self._incoming.T
        return result


def outputs_by_level(weights: Array, products: Array, parents: Array, levels: Array) -> Array:
    """For nodes that come level by level, from the `products` of their inputs, which are overwritten."""
    size = weights.shape[1] // 4
    cells, hidden = np.zeros((2, len(products) + 1, size), np.float32)
    _forward(products, weights[-1 - size : -1], weights[-1], parents, levels, cells, hidden)
    return hidden[:-1]


def continued(weights: Array, inputs: Array, parents: Array, levels: Array, earlier: Array) -> Array:
    """The cells and outputs of nodes that come level by level. Parent −k is the k-th last of the `earlier` states."""
    width = inputs.shape[1]
    states = np.concatenate([np.empty((2, len(inputs), earlier.shape[2]), np.float32), earlier], 1)
    _forward(product(inputs, weights[:width]), weights[width:-1], weights[-1], parents, levels, *states)
    return states[:, : len(inputs)]


@inner
def tanh(x: np.float32) -> np.float32:
    """Lambert's continued fraction, which vectorises where the library's function does not. It is within 0.0001."""
    x = np.float32(4.97) if x > np.float32(4.97) else np.float32(-4.97) if x < np.float32(-4.97) else x
    s = x * x
    above = x * (np.float32(135135) + s * (np.float32(17325) + s * (np.float32(378) + s)))
    return above / (np.float32(135135) + s * (np.float32(62370) + s * (np.float32(3150) + s * np.float32(28))))


@kernel
def _forward(
    gates: Array, recurrent: Array, bias: Array, parents: Array, levels: Array, cells: Array, hidden: Array
) -> None:
    """`gates` come as the inputs' products, and leave as the input, forget and output gates and the new content."""
    size = len(recurrent)
    for level in range(len(levels) - 1):
        first, last = levels[level], levels[level + 1]
        before = np.empty((last - first, size), np.float32)
        for node in range(first, last):
            for unit in range(size):
                before[node - first, unit] = hidden[parents[node], unit]
        products = product(before, recurrent)
        for node in range(first, last):
            _step(gates[node], products[node - first], bias, cells[parents[node]], cells[node], hidden[node])


@inner
def _step(gate: Array, recurring: Array, bias: Array, before: Array, cell: Array, hidden: Array) -> None:
    size = len(cell)
    for unit in range(3 * size):
        gate[unit] = _HALF + _HALF * tanh(_HALF * (gate[unit] + recurring[unit] + bias[unit]))
    admit, keep, show, new = gate[:size], gate[size:], gate[2 * size :], gate[3 * size :]
    recurring, bias = recurring[3 * size :], bias[3 * size :]
    for unit in range(size):
        new[unit] = tanh(new[unit] + recurring[unit] + bias[unit])
    for unit in range(size):
        cell[unit] = keep[unit] * before[unit] + admit[unit] * new[unit]
    for unit in range(size):
        hidden[unit] = show[unit] * tanh(cell[unit])


@kernel
def _backward(gates: Array, transposed: Array, parents: Array, levels: Array, cells: Array, errors: Array) -> None:
    """Turns `gates` into their errors."""
    of_cells = np.zeros(cells.shape, np.float32)
    for level in range(len(levels) - 2, -1, -1):
        first, last = levels[level], levels[level + 1]
        for node in range(first, last):
            parent = parents[node]
            _unstep(gates[node], cells[parent], cells[node], errors[node], of_cells[node], of_cells[parent])
        products = product(gates[first:last], transposed)
        for node in range(first, last):
            error, addend = errors[parents[node]], products[node - first]
            for unit in range(len(error)):
                error[unit] += addend[unit]


@inner
def _unstep(gate: Array, before: Array, cell: Array, error: Array, of_cell: Array, of_before: Array) -> None:
    size = len(cell)
    admit, keep, show, new = gate[:size], gate[size:], gate[2 * size :], gate[3 * size :]
    for unit in range(size):
        squashed, shown = tanh(cell[unit]), show[unit]
        of_cell[unit] += error[unit] * shown * (_ONE - squashed * squashed)
        show[unit] = error[unit] * squashed * shown * (_ONE - shown)
    for unit in range(size):
        kept = keep[unit]
        of_before[unit] += of_cell[unit] * kept
        keep[unit] = of_cell[unit] * before[unit] * kept * (_ONE - kept)
    for unit in range(size):
        admitted, content = admit[unit], new[unit]
        admit[unit] = of_cell[unit] * content * admitted * (_ONE - admitted)
        new[unit] = of_cell[unit] * admitted * (_ONE - content * content)
