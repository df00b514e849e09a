"""Shard and merge: work runs anywhere and in any order, results come back in the order of the shards."""

import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor, as_completed
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cached_property
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

_Shared = TypeVar("_Shared")
_Shard = TypeVar("_Shard")
_Result = TypeVar("_Result")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Threads on this machine. The kernels release the interpreter lock.

    `may_fork` is for a process without other threads, whose locks a fork would copy.
    """

    # Work holds this during each short step. A server puts in a context in which requests take turns,
    # and which may give a copy of its process to take the step in.
    turn: Callable[[], AbstractContextManager[Any]] = nullcontext

    def __init__(self, jobs: int | None = None, may_fork: bool = False) -> None:
        self.jobs, self.may_fork = jobs or available_cores(), may_fork

    def map(
        self, function: Callable[[_Shared, _Shard], _Result], shared: _Shared, shards: Iterable[_Shard]
    ) -> Iterator[_Result]:
        """`function(shared, shard)` for each shard, with only a few results in memory at once."""
        with self._running() as pool:
            yield from self.in_order(pool.submit(function, shared, shard) for shard in shards)

    def as_done(self, function: Callable[[_Shard], _Result], tasks: Iterable[_Shard]) -> Iterator[_Result]:
        """For few tasks of unlike length, whose order does not matter."""
        with self._running() as pool:
            yield from (future.result() for future in as_completed([pool.submit(function, task) for task in tasks]))

    @contextmanager
    def _running(self) -> Iterator[Executor]:
        pool = self._pool()
        try:
            yield pool
        except BaseException:
            # A thread's shard can take minutes, and Ctrl-C should not wait for it.
            pool.shutdown(wait=not isinstance(pool, ThreadPoolExecutor), cancel_futures=True)
            raise
        # No thread may linger, since the next step may be a fork.
        pool.shutdown()

    def _pool(self) -> Executor:
        return ThreadPoolExecutor(self.jobs)

    def in_order(self, futures: Iterable[Any]) -> Iterator[Any]:
        waiting: deque[Any] = deque()
        for future in futures:
            waiting.append(future)
            if len(waiting) > 2 * self.jobs:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


class _BlasLimit:
    """The limit is the whole process's, so the first thread to come sets it and the last to leave lifts it."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._limit = self._libraries.limit(limits=1, user_api="blas")
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._limit.restore_original_limits()

    @cached_property
    def _libraries(self) -> ThreadpoolController:
        import scipy.linalg  # noqa: F401  (Numba's products use SciPy's BLAS, which must be loaded to be limited)

        return ThreadpoolController()


_BLAS_LIMIT = _BlasLimit()


def single_threaded_blas() -> _BlasLimit:
    """A context in which matrix products stay on their thread, so results do not depend on the cores."""
    return _BLAS_LIMIT


class Processes(Workers):
    """For work in pure Python, which threads would only take turns at."""

    def _pool(self) -> Executor:
        if self.jobs == 1:
            return super()._pool()
        return ProcessPoolExecutor(self.jobs, multiprocessing.get_context("spawn"), end_with_parent)


def end_with_parent() -> None:
    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    gc.set_threshold(500_000)  # as in the parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()
