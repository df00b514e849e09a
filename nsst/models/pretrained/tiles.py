"""The innermost loop of the integer product, spelt out in vectors.

The compiler turns it into the multiply-and-add instructions of whatever processor it runs on. From a plain loop it
makes code of less than half the speed.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

# A processor with 32 wide registers can hold twice as many sums. The results are the same.
ROWS = 8 if "+avx512bw" in get_host_cpu_features() else 4
COLUMNS = 32

_INDEX = ir.IntType(64)
_SUM = ir.IntType(32)
_SUMS = ir.VectorType(_SUM, COLUMNS)
# Two inputs are taken at once, so each column has two of these.
_WEIGHTS = ir.VectorType(ir.IntType(8), 2 * COLUMNS)
_INPUTS = ir.VectorType(ir.IntType(16), 2 * COLUMNS)
_PRODUCTS = ir.VectorType(_SUM, 2 * COLUMNS)
_ZEROS = ir.Constant(_SUMS, None)
_EVEN = ir.Constant(_SUMS, list(range(0, 2 * COLUMNS, 2)))
_ODD = ir.Constant(_SUMS, list(range(1, 2 * COLUMNS, 2)))


def _multiply_tile(_typing: Any, rows: Any, weights: Any, sums: Any) -> Any:
    """For kernels: int16 (ROWS, inputs) times int8 (inputs / 2, COLUMNS, 2), into int32 (ROWS, COLUMNS).

    All three arrays must be contiguous.
    """
    return types.void(rows, weights, sums), _generate


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    typed = zip(signature.args, arguments, strict=True)
    rows, weights, sums = (context.make_array(kind)(context, builder, value) for kind, value in typed)
    pairs = builder.extract_value(weights.shape, 0)

    def address(array: Any, element: Any, index: Any) -> Any:
        return builder.gep(builder.bitcast(array.data, element.as_pointer()), [index])

    totals = [cgutils.alloca_once_value(builder, _ZEROS) for _ in range(ROWS)]
    with cgutils.for_range(builder, pairs) as loop:
        of_pair = builder.sext(builder.load(address(weights, _WEIGHTS, loop.index), align=1), _PRODUCTS)
        for row, total in enumerate(totals):
            place = builder.add(builder.mul(pairs, _INDEX(row)), loop.index)
            pair = builder.insert_element(_ZEROS, builder.load(address(rows, _SUM, place), align=2), _SUM(0))
            repeated = builder.bitcast(builder.shuffle_vector(pair, pair, _ZEROS), _INPUTS)
            products = builder.mul(builder.sext(repeated, _PRODUCTS), of_pair)
            even, odd = (builder.shuffle_vector(products, products, lanes) for lanes in (_EVEN, _ODD))
            builder.store(builder.add(builder.load(total), builder.add(even, odd)), total)
    for row, total in enumerate(totals):
        builder.store(builder.load(total), address(sums, _SUMS, _INDEX(row)), align=4)


multiply_tile: Any = intrinsic(_multiply_tile)
