"""Taking many items through the same steps together, although the code is written for one item.

A sentence's way through the translator is longer than the processor's caches hold, so each step would start cold.
Taken for many sentences in a row, a step finds its code and its tables still there. A step can also be one call
for all of them, as a large network wants it.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from greenlet import getcurrent, greenlet

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

# So many items are under way at once, each with its memory.
_LANES = 32


@dataclass
class _Batch:
    """The items that wait for one function, and then its results."""

    items: list[Any] = field(default_factory=list)
    results: Sequence[Any] | None = None


class _Lane(greenlet):
    """It works on one item after another. All lanes of a call share the `batches` that are filling, by function."""

    def __init__(self, work: Callable[[], None], batches: dict[Hashable, _Batch]) -> None:
        super().__init__(work)
        self.batches = batches


def begin_step(name: str) -> None:
    """Wait for other items to come to this step too. Outside `in_lockstep` it does nothing. No lock may be held."""
    lane = getcurrent()
    if isinstance(lane, _Lane) and lane.parent:
        lane.parent.switch(name)


def together(function: Callable[[list[_Item]], Sequence[_Result]], item: _Item) -> _Result:
    """Wait until no other item can go on, and get this one's result from one call of `function` for all that wait.

    Outside `in_lockstep`, the item is alone in its batch. The function must not begin a step itself.
    """
    lane = getcurrent()
    if not isinstance(lane, _Lane) or not lane.parent:
        return function([item])[0]
    batch = lane.batches.setdefault(function, _Batch())
    place = len(batch.items)
    batch.items.append(item)
    lane.parent.switch(function)
    # The first lane to go on does the work. Items that come after that start a new batch.
    if lane.batches.get(function) is batch:
        del lane.batches[function]
    if batch.results is None:
        batch.results = function(batch.items)
    return batch.results[place]


def in_lockstep(function: Callable[[_Item], _Result], items: Sequence[_Item]) -> list[_Result]:
    """`function` of each item, all on this thread. The step at which most items wait is taken next; batches go last."""
    if len(items) == 1:
        return [function(items[0])]
    results: list[Any] = [None] * len(items)
    untouched = deque(enumerate(items))

    def work() -> None:
        while untouched:
            number, item = untouched.popleft()
            results[number] = function(item)

    batches: dict[Hashable, _Batch] = {}
    waiting: defaultdict[Hashable, list[_Lane]] = defaultdict(list)
    waiting["start"] = [_Lane(work, batches) for _ in items[:_LANES]]
    while waiting:
        step = max(waiting, key=lambda step: (step not in batches, len(waiting[step])))
        for lane in waiting.pop(step):
            next_step = lane.switch()
            if not lane.dead:
                waiting[next_step].append(lane)
    return results
