"""Shard and merge in copies of this process, which share the memory of all that it has loaded.

It is for work that goes in and out of small kernels, which threads would spend handing over the interpreter lock.
"""

import multiprocessing
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

from nsst.compute.workers import Workers, end_with_parent
from nsst.errors import NsstError

_Shared = TypeVar("_Shared")
_Shard = TypeVar("_Shard")
_Result = TypeVar("_Result")

# macOS' libraries do not survive a fork, and Windows has none.
_IS_SAFE = sys.platform == "linux"
_task_of_this_copy: list[Callable[[Any], Any]] = []


def forked_map(
    workers: Workers,
    function: Callable[[_Shared, _Shard], _Result],
    shared: _Shared,
    shards: Iterable[_Shard],
    warm_up: bool = True,
) -> Iterator[_Result]:
    """`workers.map`, in copies if the workers allow it.

    To warm up, threads take the first shards: they load the kernels once for all copies, and finish short work.
    """
    if not (_IS_SAFE and workers.may_fork and workers.jobs > 1):
        yield from workers.map(function, shared, shards)
        return
    remaining = iter(shards)
    yield from workers.map(function, shared, islice(remaining, workers.jobs * warm_up))
    if len(first := list(islice(remaining, workers.jobs))) < 2:
        yield from workers.map(function, shared, first)
        return
    pool = ProcessPoolExecutor(len(first), multiprocessing.get_context("fork"), _start, (partial(function, shared),))
    try:
        yield from workers.in_order(pool.submit(_run, shard) for shard in chain(first, remaining))
    except BrokenProcessPool as error:
        raise NsstError("a worker process was killed, perhaps for lack of memory; try fewer --jobs") from error
    finally:
        # A shard can take minutes, and Ctrl-C should not wait for it.
        pool.shutdown(wait=sys.exc_info()[0] is not KeyboardInterrupt, cancel_futures=True)


def _start(task: Callable[[Any], Any]) -> None:
    end_with_parent()
    _task_of_this_copy.append(task)


def _run(shard: Any) -> Any:
    return _task_of_this_copy[0](shard)
