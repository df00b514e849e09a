import numpy as np
import pytest

from nsst.base.compute.product import product


@pytest.mark.parametrize("rows", [0, 1, 16, 17])
@pytest.mark.parametrize("inner", [3, 8, 10])
def test_it_is_the_matrix_product(rows, inner):
    random = np.random.default_rng(1)
    left, right = (random.standard_normal(shape, np.float32) for shape in ((rows, inner), (inner, 37)))
    np.testing.assert_allclose(product(left, right), left @ right, atol=1e-5)
