import pytest

from nsst.base.compute.lockstep import begin_step, in_lockstep, together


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


def test_a_batch_waits_for_all_items_that_can_still_come():
    batches = []

    def doubled(numbers):
        batches.append(sorted(numbers))
        return [2 * number for number in numbers]

    def work(number):
        for step in range(number):
            begin_step(str(step))
        return together(doubled, together(doubled, number)) if number != 2 else None

    assert in_lockstep(work, range(5)) == [0, 4, None, 12, 16]
    assert batches == [[0, 1, 3, 4], [0, 2, 6, 8]]
    assert together(doubled, 7) == 14


def test_the_error_of_a_batch_reaches_each_of_its_items():
    def work(number):
        try:
            return together(inverses, number)
        except ZeroDivisionError:
            return None

    def inverses(numbers):
        return [1 / number for number in numbers]

    assert in_lockstep(work, [1, 0, 2]) == [None] * 3
