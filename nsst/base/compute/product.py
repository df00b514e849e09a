"""A matrix product that is also fast for few rows."""

import numpy as np

from nsst.base.compute.kernel import Array, kernel

# BLAS first copies the matrix, which for so few rows takes longer than the product.
_FEW_ROWS = 16


@kernel
def product(rows: Array, matrix: Array) -> Array:
    """Of contiguous float32 arrays."""
    if len(rows) > _FEW_ROWS:
        return np.dot(rows, matrix)
    # Four of the matrix's rows at a time, so that the sums are loaded and stored less often.
    products, whole = np.zeros((len(rows), matrix.shape[1]), np.float32), len(matrix) // 4 * 4
    for k in range(0, whole, 4):
        first, second, third, fourth = matrix[k], matrix[k + 1], matrix[k + 2], matrix[k + 3]
        for row in range(len(rows)):
            total, a, b, c, d = products[row], rows[row, k], rows[row, k + 1], rows[row, k + 2], rows[row, k + 3]
            for unit in range(len(total)):
                total[unit] += a * first[unit] + b * second[unit] + c * third[unit] + d * fourth[unit]
    for k in range(whole, len(matrix)):
        for row in range(len(rows)):
            for unit in range(matrix.shape[1]):
                products[row, unit] += rows[row, k] * matrix[k, unit]
    return products
