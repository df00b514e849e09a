"""A max-heap in arrays, for kernels that may not allocate."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner


class Heap(NamedTuple):
    priorities: Array
    items: Array
    size: Array  # (1,)

    @classmethod
    def of_capacity(cls, capacity: int) -> "Heap":
        return cls(np.empty(capacity), np.empty(capacity, np.int64), np.zeros(1, np.int64))


@inner
def push(heap: Heap, priority: float, item: int) -> None:
    place = heap.size[0]
    heap.size[0] += 1
    while place and heap.priorities[(place - 1) >> 1] < priority:
        parent = (place - 1) >> 1
        heap.priorities[place], heap.items[place] = heap.priorities[parent], heap.items[parent]
        place = parent
    heap.priorities[place], heap.items[place] = priority, item


@inner
def pop(heap: Heap) -> int:
    top, size = heap.items[0], heap.size[0] - 1
    heap.size[0] = size
    priority, item, place = heap.priorities[size], heap.items[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and heap.priorities[child + 1] > heap.priorities[child]:
            child += 1
        if heap.priorities[child] <= priority:
            break
        heap.priorities[place], heap.items[place] = heap.priorities[child], heap.items[child]
        place = child
    heap.priorities[place], heap.items[place] = priority, item
    return top
