"""An LSTM (Hochreiter and Schmidhuber 1997) over a forest, in which each node continues from its parent's state.

In training, each sentence is a chain. In search, the translations of an n-best list form a trie of shared prefixes.

The weights are one matrix of (inputs + size + 1, 4 · size). Its rows are for the input, the previous output and the
bias. Its columns are for the input gate, the forget gate, the output gate and the new content.
"""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel
from nsst.base.compute.product import product
from nsst.base.compute.ragged import offsets_of

_HALF = np.float32(0.5)
_ONE = np.float32(1)


class Forest(NamedTuple):
    """Nodes level by level, so that each level is one matrix product."""

    order: Array  # the caller's number of each node
    parents: Array  # −1 for a root
    levels: Array  # offsets

    @classmethod
    def of(cls, parents: Array, depths: Array) -> "Forest":
        """Sort nodes by their `depths`. `parents` has each node's parent, or −1 for a root."""
        order = np.argsort(depths, kind="stable")
        place = np.full(len(order) + 1, -1)
        place[order] = np.arange(len(order))
        return cls(order, place[parents[order]], offsets_of(np.bincount(depths)))

    @classmethod
    def of_chains(cls, offsets: Array, backwards: bool = False) -> "Forest":
        """One chain for each sentence between the `offsets`, from its first word or from its last."""
        nodes = np.arange(offsets[-1])
        lengths = np.diff(offsets)
        if backwards:
            depths = np.repeat(offsets[1:] - 1, lengths) - nodes
            parents = nodes + 1
        else:
            depths = nodes - np.repeat(offsets[:-1], lengths)
            parents = nodes - 1
        return cls.of(np.where(depths > 0, parents, -1), depths)


class Lstm:
    """One forward pass, which keeps what its gradient needs. `inputs` and `outputs` have a row for each node."""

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
        order, parents, levels = self._forest
        gates = self._gates
        width = len(self._incoming)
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
    """The outputs (nodes, size) of nodes that are sorted by level, without keeping anything for a gradient.

    `products` (nodes, 4 · size) are the inputs times their weights, and are overwritten.
    """
    size = weights.shape[1] // 4
    cells, hidden = np.zeros((2, len(products) + 1, size), np.float32)
    _forward(products, weights[-1 - size : -1], weights[-1], parents, levels, cells, hidden)
    return hidden[:-1]


def continued(weights: Array, inputs: Array, parents: Array, levels: Array, earlier: Array) -> Array:
    """Run on from `earlier` states, for nodes that are sorted by level. Returns their states.

    States are (2, nodes, size): the cells, then the outputs. Parent −k is the k-th last of the `earlier` states.
    """
    width = inputs.shape[1]
    states = np.concatenate([np.empty((2, len(inputs), earlier.shape[2]), np.float32), earlier], 1)
    _forward(product(inputs, weights[:width]), weights[width:-1], weights[-1], parents, levels, *states)
    return states[:, : len(inputs)]


@inner
def tanh(x: np.float32) -> np.float32:
    """tanh within 0.0001, by Lambert's continued fraction. Unlike the library's function, it vectorises."""
    x = np.float32(4.97) if x > np.float32(4.97) else np.float32(-4.97) if x < np.float32(-4.97) else x
    s = x * x
    above = x * (np.float32(135135) + s * (np.float32(17325) + s * (np.float32(378) + s)))
    return above / (np.float32(135135) + s * (np.float32(62370) + s * (np.float32(3150) + s * np.float32(28))))


@kernel
def _forward(
    gates: Array, recurrent: Array, bias: Array, parents: Array, levels: Array, cells: Array, hidden: Array
) -> None:
    """Fill `cells` and `hidden`, level by level.

    `gates` (nodes, 4 · size) come in as the inputs' products, and leave as the three gates and the new content.
    """
    size = len(recurrent)
    for level in range(len(levels) - 1):
        first = levels[level]
        last = levels[level + 1]
        before = np.empty((last - first, size), np.float32)
        for node in range(first, last):
            for unit in range(size):
                before[node - first, unit] = hidden[parents[node], unit]
        products = product(before, recurrent)
        for node in range(first, last):
            _step(gates[node], products[node - first], bias, cells[parents[node]], cells[node], hidden[node])


@inner
def _step(gate: Array, recurring: Array, bias: Array, parent_cell: Array, cell: Array, hidden: Array) -> None:
    """One node's gates, cell and output. The gates use sigmoid(x) = (1 + tanh(x / 2)) / 2."""
    size = len(cell)
    for unit in range(3 * size):
        gate[unit] = _HALF + _HALF * tanh(_HALF * (gate[unit] + recurring[unit] + bias[unit]))
    input_gate = gate[:size]
    forget_gate = gate[size:]
    output_gate = gate[2 * size :]
    content = gate[3 * size :]
    recurring = recurring[3 * size :]
    bias = bias[3 * size :]
    for unit in range(size):
        content[unit] = tanh(content[unit] + recurring[unit] + bias[unit])
    for unit in range(size):
        cell[unit] = forget_gate[unit] * parent_cell[unit] + input_gate[unit] * content[unit]
    for unit in range(size):
        hidden[unit] = output_gate[unit] * tanh(cell[unit])


@kernel
def _backward(gates: Array, transposed: Array, parents: Array, levels: Array, cells: Array, errors: Array) -> None:
    """Backpropagation through time: turn `gates` into their errors, given the `errors` of the outputs."""
    cell_errors = np.zeros(cells.shape, np.float32)
    for level in range(len(levels) - 2, -1, -1):
        first = levels[level]
        last = levels[level + 1]
        for node in range(first, last):
            parent = parents[node]
            _step_backward(
                gates[node], cells[parent], cells[node], errors[node], cell_errors[node], cell_errors[parent]
            )
        products = product(gates[first:last], transposed)
        for node in range(first, last):
            error = errors[parents[node]]
            addend = products[node - first]
            for unit in range(len(error)):
                error[unit] += addend[unit]


@inner
def _step_backward(
    gate: Array, parent_cell: Array, cell: Array, error: Array, cell_error: Array, parent_error: Array
) -> None:
    """The backward pass of `_step`: replace the gates by their errors, and add to the error of the parent's cell."""
    size = len(cell)
    input_gate = gate[:size]
    forget_gate = gate[size:]
    output_gate = gate[2 * size :]
    content = gate[3 * size :]
    for unit in range(size):
        squashed = tanh(cell[unit])
        shown = output_gate[unit]
        cell_error[unit] += error[unit] * shown * (_ONE - squashed * squashed)
        output_gate[unit] = error[unit] * squashed * shown * (_ONE - shown)
    for unit in range(size):
        kept = forget_gate[unit]
        parent_error[unit] += cell_error[unit] * kept
        forget_gate[unit] = cell_error[unit] * parent_cell[unit] * kept * (_ONE - kept)
    for unit in range(size):
        admitted = input_gate[unit]
        proposed = content[unit]
        input_gate[unit] = cell_error[unit] * proposed * admitted * (_ONE - admitted)
        content[unit] = cell_error[unit] * admitted * (_ONE - proposed * proposed)
