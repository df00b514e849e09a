import pytest

from nsst.base.compute.lockstep import begin_step, in_lockstep


def test_items_take_each_step_together_although_one_repeats_a_step():
    taken = []

    def work(item):
        for step in ["a", "a", "b", "c"] if item == 0 else ["a", "b", "c"]:
            begin_step(step)
            taken.append(step)
        return -item

    assert in_lockstep(work, range(4)) == [0, -1, -2, -3]
    assert "".join(taken) == "aaaabbbcccabc"


@pytest.mark.parametrize("size", [0, 1, 2, 100])
def test_results_come_in_the_order_of_the_items(size):
    def work(item):
        for step in range(item % 5):
            begin_step(str(step))
        return item

    assert in_lockstep(work, range(size)) == list(range(size))


def test_an_error_in_one_item_is_raised():
    def work(item):
        begin_step("dividing")
        return 1 / item

    with pytest.raises(ZeroDivisionError):
        in_lockstep(work, [2, 1, 0, 3])
