import numpy as np
import pytest

from nsst.base.compute.ragged import Ragged


@pytest.mark.parametrize("block", [2, 100])
def test_rows_are_taken_in_the_order_asked_whatever_the_blocks(monkeypatch, block):
    monkeypatch.setattr("nsst.base.compute.ragged._ROWS_AT_ONCE", block)
    rows, wanted = [[1, 2], [], [3], [4, 5, 6]], [3, 1, 1, 0, 3]
    assert Ragged.from_rows(rows).take(np.array(wanted)).to_lists() == [rows[k] for k in wanted]
