"""Adam for dense weights, and Adagrad by rows for the tables that a batch barely touches."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, leaf
from nsst.models.network.layers import add_scaled

_LINE_FLOATS = 16
_FIRST_SQUARE = 0.1  # where Adagrad's sums start


class RowGradients(NamedTuple):
    """The gradients of only those rows of a table that a batch touched."""

    values: Array  # (touched, width)
    rows: Array  # the row of each
    place: Array  # for each row of the table its index here, or −1
    touched: Array  # (1,)
    squares: Array  # Adagrad's sum for each row of the table

    @classmethod
    def of(cls, table: Array) -> "RowGradients":
        """Empty gradients for a table."""
        rows = len(table)
        place = np.full(rows, -1, np.int32)
        touched = np.zeros(1, np.int64)
        return cls(aligned(table), np.empty(rows, np.int32), place, touched, np.full(rows, _FIRST_SQUARE, np.float32))


def aligned(table: Array) -> Array:
    """A copy that starts at a cache line, so that no vector instruction straddles two."""
    buffer = np.empty(table.size + _LINE_FLOATS, np.float32)
    copy = buffer[-buffer.ctypes.data // 4 % _LINE_FLOATS :][: table.size].reshape(table.shape)
    copy[:] = table
    return copy


@inner
def accumulate(gradients: RowGradients, row: int, addend: Array, factor: np.float32) -> None:
    """Add `factor * addend` to the gradient of one row of the table."""
    if gradients.place[row] >= 0:
        add_scaled(gradients.values[gradients.place[row]], addend, factor)
        return
    place = gradients.touched[0]
    gradients.touched[0] += 1
    gradients.place[row] = place
    gradients.rows[place] = row
    fresh = gradients.values[place]
    for unit in range(len(fresh)):
        fresh[unit] = factor * addend[unit]


@leaf
def adagrad(table: Array, gradients: RowGradients, rate: float) -> None:
    """Update the touched rows by Adagrad (Duchi, Hazan and Singer 2011), and clear their gradients.

    A row's units share one sum of squares.
    """
    for place in range(gradients.touched[0]):
        row = gradients.rows[place]
        gradient = gradients.values[place]
        square = np.float32(0)
        for unit in range(len(gradient)):
            square += gradient[unit] * gradient[unit]
        gradients.squares[row] += square / len(gradient)
        add_scaled(table[row], gradient, np.float32(-rate / np.sqrt(gradients.squares[row])))
        gradients.place[row] = -1
    gradients.touched[0] = 0


def adam(weights: Array, gradient: Array, moments: Array, rate: float, step: int) -> None:
    """Update flat `weights` by Adam (Kingma and Ba 2015), with decay rates of 0.9 and 0.999.

    `moments` is (2, weights), and `step` counts from 1.
    """
    _adam(weights, gradient, moments, np.float32(rate * (1 - 0.999**step) ** 0.5 / (1 - 0.9**step)))


@leaf
def _adam(weights: Array, gradient: Array, moments: Array, rate: np.float32) -> None:
    mean = moments[0]
    square = moments[1]
    # The tiny addend keeps the moments of dead units from decaying into denormal numbers, which are slow.
    tiny = np.float32(1e-12)
    for k in range(len(weights)):
        mean[k] += np.float32(0.1) * (gradient[k] + tiny - mean[k])
        square[k] += np.float32(0.001) * (gradient[k] * gradient[k] + tiny - square[k])
        weights[k] -= rate * mean[k] / (np.sqrt(square[k]) + np.float32(1e-6))
