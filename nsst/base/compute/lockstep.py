"""Taking many items through the same steps together, although the code is written for one item.

A sentence's way through the translator is longer than the processor's caches hold, so each step would start cold.
Taken for many sentences in a row, a step finds its code and its tables still there.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from greenlet import getcurrent, greenlet

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# So many items are under way at once, each with its memory.
_LANES = 32


class _Lane(greenlet):
    """It works on one item after another."""


def begin_step(name: str) -> None:
    """Wait for other items to come to this step too. Outside `in_lockstep` it does nothing. No lock may be held."""
    lane = getcurrent()
    if isinstance(lane, _Lane) and lane.parent:
        lane.parent.switch(name)


def in_lockstep(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """`function` of each item, all on this thread. The step at which most items wait is taken next."""
    if len(items) == 1:
        return [function(items[0])]
    results: list[Any] = [None] * len(items)
    untouched = deque(enumerate(items))

    def work() -> None:
        while untouched:
            number, item = untouched.popleft()
            results[number] = function(item)

    waiting = defaultdict(list, start=[_Lane(work) for _ in items[:_LANES]])
    while waiting:
        for lane in waiting.pop(max(waiting, key=lambda step: len(waiting[step]))):
            next_step = lane.switch()
            if not lane.dead:
                waiting[next_step].append(lane)
    return results
