"""Shard and merge in copies of this process, which share the memory of all that it has loaded.

It is for work that goes in and out of small kernels, which threads would spend handing over the interpreter lock.
"""

import multiprocessing
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from multiprocessing.connection import Connection, wait
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

from nsst.base.compute.lockstep import in_lockstep
from nsst.base.compute.workers import Workers, end_with_parent
from nsst.errors import NsstError

_Shared = TypeVar("_Shared")
_Shard = TypeVar("_Shard")
_Result = TypeVar("_Result")

# macOS' libraries do not survive a fork, and Windows has none.
_IS_SAFE = sys.platform == "linux"
_task_of_this_copy: list[Callable[[Any], Any]] = []


def is_alone() -> bool:
    """Whether a caller's program may be forked now: it has one thread, and is no daemon, which may have no children."""
    return threading.active_count() == 1 and not multiprocessing.current_process().daemon


def can_fork(workers: Workers) -> bool:
    """Whether copies of this process are safe, and of use."""
    return _IS_SAFE and workers.may_fork and workers.jobs > 1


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
    if not can_fork(workers):
        yield from workers.map(function, shared, shards)
        return
    remaining = iter(shards)
    yield from workers.map(function, shared, islice(remaining, workers.jobs * warm_up))
    if len(first := list(islice(remaining, workers.jobs))) < 2:
        yield from workers.map(function, shared, first)
        return
    task = partial(function, shared)
    try:
        pool = ProcessPoolExecutor(len(first), multiprocessing.get_context("fork"), _start, (task,))
    except (OSError, NotImplementedError):  # some sandboxes have no semaphores
        yield from workers.map(function, shared, chain(first, remaining))
        return
    try:
        yield from workers.in_order(pool.submit(_run, shard) for shard in chain(first, remaining))
    except BrokenProcessPool as error:
        raise NsstError("a worker process was killed, perhaps for lack of memory; try fewer --jobs") from error
    finally:
        # A shard can take minutes, and Ctrl-C should not wait for it.
        pool.shutdown(wait=sys.exc_info()[0] is not KeyboardInterrupt, cancel_futures=True)


def side_by_side(workers: Workers, first: Callable[[], object], second: Callable[[], object]) -> None:
    """Do the second piece of work in a copy while this process does the first, or else after it."""
    if not can_fork(workers):
        first()
        second()
        return
    receiver, sender = multiprocessing.Pipe(duplex=False)
    copy = multiprocessing.get_context("fork").Process(target=_report_on, args=(second, sender))
    copy.start()
    sender.close()
    try:
        first()
        error = _outcome(receiver)
    except BaseException:
        copy.terminate()
        raise
    finally:
        copy.join()
    if error:
        raise error


class Copy(Generic[_Result]):
    """A lasting copy of this process, which answers calls of one function. Calls that wait go in lockstep."""

    def __init__(self, function: Callable[..., _Result], calls_at_once: int = 1) -> None:
        self._function = function
        ours, theirs = zip(*(multiprocessing.Pipe() for _ in range(calls_at_once)), strict=True)
        multiprocessing.get_context("fork").Process(target=self._serve, args=(theirs,), daemon=True).start()
        self._idle: SimpleQueue[Connection] = SimpleQueue()
        for own, other in zip(ours, theirs, strict=True):
            self._idle.put(own)
            other.close()

    def call(self, *arguments: object) -> _Result:
        """If the copy fails or has been killed, the call is made here, where any error then shows."""
        connection = self._idle.get()
        results = []
        try:
            with suppress(EOFError, OSError):
                connection.send(arguments)
                results = connection.recv()
        finally:
            self._idle.put(connection)
        return results[0] if results else self._function(*arguments)

    def _serve(self, connections: Sequence[Connection]) -> None:
        end_with_parent()
        with suppress(EOFError, OSError):
            while True:
                in_lockstep(self._answer, wait(connections))

    def _answer(self, connection: Any) -> None:
        arguments = connection.recv()
        results = []
        with suppress(Exception):
            results.append(self._function(*arguments))
        connection.send(results)


def _outcome(receiver: Connection) -> Exception | None:
    try:
        return receiver.recv()
    except EOFError:
        return NsstError("a worker process ended early, perhaps for lack of memory; try --jobs 1")


def _report_on(work: Callable[[], object], sender: Connection) -> None:
    """Send None, or the error that a user should see. Any other ends the copy with its traceback."""
    end_with_parent()
    try:
        work()
    except NsstError as error:
        sender.send(NsstError(str(error)))
    except (OSError, MemoryError) as error:
        sender.send(error)
    else:
        sender.send(None)


def _start(task: Callable[[Any], Any]) -> None:
    end_with_parent()
    _task_of_this_copy.append(task)


def _run(shard: Any) -> Any:
    return _task_of_this_copy[0](shard)
