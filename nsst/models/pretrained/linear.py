"""A linear layer with weights of 8 bits. Its sums are exact, so no row's result depends on the rows beside it."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel
from nsst.base.files.archive import Archive, require
from nsst.models.pretrained.tiles import COLUMNS, ROWS, multiply_tile

_LARGEST_WEIGHT = 127
_LARGEST_INPUT = 2**15 - 1
_LARGEST_SUM = 2**31 - 1
_CACHED_BYTES = 1 << 18


class Linear(NamedTuple):
    """An output's weights are whole numbers times its scale."""

    weights: Array  # int8 (outputs / COLUMNS, inputs / 2, COLUMNS, 2), filled up with zeros
    scales: Array  # by output
    bias: Array

    @classmethod
    def of(cls, matrix: Array, bias: Array | None = None) -> "Linear":
        """From (outputs, inputs) floats. The number of inputs must be even."""
        outputs, inputs = matrix.shape
        scales = (np.maximum(np.abs(matrix).max(1), 1e-12) / _LARGEST_WEIGHT).astype(np.float32)
        weights = np.pad(np.rint(matrix / scales[:, None]).astype(np.int8), ((0, -outputs % COLUMNS), (0, 0)))
        tiled = weights.reshape(-1, COLUMNS, inputs // 2, 2).transpose(0, 2, 1, 3)
        return cls(np.ascontiguousarray(tiled), scales, np.zeros_like(scales) if bias is None else bias)

    @classmethod
    def read(cls, archive: Archive, name: str, inputs: int, outputs: int | None = None) -> "Linear":
        """What `arrays` stored. Layers that share their weights, as embeddings do, have them stored once."""
        scales = archive.floats(f"{name}.scales", outputs)
        require(inputs % 2 == 0, f"{name} has an odd number of inputs")
        owner = name if f"{name}.weights" in archive.arrays else archive.facts["shared"][name]
        weights = archive.array(f"{owner}.weights", np.int8, -(-len(scales) // COLUMNS), inputs // 2, COLUMNS, 2)
        return cls(weights, scales, archive.floats(f"{name}.bias", len(scales)))

    def arrays(self, name: str) -> dict[str, Array]:
        """For an archive."""
        return {f"{name}.{field}": array for field, array in self._asdict().items()}

    @property
    def outputs(self) -> int:
        return len(self.scales)

    def scaled(self, factor: float) -> "Linear":
        """With the same whole numbers."""
        return self._replace(scales=self.scales * np.float32(factor))

    def rows(self, outputs: Array) -> Array:
        """The weights of these outputs, as an embedding gives them."""
        weights = self.weights[outputs // COLUMNS, :, outputs % COLUMNS].reshape(len(outputs), -1)
        return weights * self.scales[outputs, None]

    def __call__(self, rows: Array) -> Array:
        return _product(np.ascontiguousarray(rows, np.float32), self.weights, self.scales, self.bias)


@kernel
def _product(rows: Array, weights: Array, scales: Array, bias: Array) -> Array:
    whole, row_scales = _rounded(rows)
    results = np.empty((len(rows), len(scales)), np.float32)
    sums = np.empty((ROWS, COLUMNS), np.int32)
    # Some tiles stay in the cache while all rows pass them, and each row's results are written in one stretch.
    group = max(_CACHED_BYTES // weights[0].size, 1)
    for first_tile in range(0, len(weights), group):
        for first in range(0, len(rows), ROWS):
            last = first + ROWS
            for tile in range(first_tile, min(first_tile + group, len(weights))):
                multiply_tile(whole[first:last], weights[tile], sums)
                _write_scaled(sums, row_scales[first:last], scales, bias, tile * COLUMNS, results[first:last])
    return results


@inner
def _write_scaled(sums: Array, row_scales: Array, scales: Array, bias: Array, start: int, results: Array) -> None:
    scales, bias = scales[start : start + COLUMNS], bias[start:]
    for row in range(len(results)):
        result = results[row][start:]
        for column in range(len(scales)):
            result[column] = np.float32(sums[row, column]) * (row_scales[row] * scales[column]) + bias[column]


@kernel
def _rounded(rows: Array) -> tuple[Array, Array]:
    """As whole numbers that are as large as the sums allow, in full tiles, and each row's scale."""
    count, inputs = rows.shape
    limit = np.float32(min(_LARGEST_INPUT, _LARGEST_SUM // ((_LARGEST_WEIGHT + 1) * inputs)))
    whole = np.zeros((-(-count // ROWS) * ROWS, inputs), np.int16)
    scales = np.empty(count, np.float32)
    # Without their signs, floats are ordered as their bits are, and a maximum of integers vectorises.
    bits = rows.view(np.int32)
    largest = np.empty(1, np.int32)
    for row in range(count):
        most = np.int32(0)
        for column in range(inputs):
            most = max(most, np.int32(bits[row, column] & 0x7FFFFFFF))
        largest[0] = most
        scales[row] = max(largest.view(np.float32)[0], np.float32(1e-12)) / limit
        factor = np.float32(1) / scales[row]
        for column in range(inputs):
            whole[row, column] = np.int32(np.rint(rows[row, column] * factor))
    return whole, scales
