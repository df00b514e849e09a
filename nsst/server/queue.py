"""Requests take turns at the cores, sentence by sentence, so that a long one holds up no short one."""

import asyncio
import threading
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue
from typing import TypeVar

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.requests import Request as HttpRequest

from nsst.base.compute.forks import can_fork
from nsst.base.compute.workers import Workers
from nsst.server.copies import SEARCHES_AT_ONCE, SearchingCopy
from nsst.translation.translator import Translator

_Result = TypeVar("_Result")


class Queue:
    """At most `size` requests are at work, and their searches share `jobs` cores.

    It is made before the server starts any thread, since it forks a copy with the `translators` for each job.
    """

    def __init__(self, size: int, jobs: int | None, translators: Sequence[Translator]) -> None:
        self.size = size
        self.waiting = 0
        self._threads = ThreadPoolExecutor(size)
        workers = Workers(jobs, may_fork=True)
        places: Sequence[SearchingCopy | None] = [None] * workers.jobs
        if can_fork(workers):
            places = [SearchingCopy(translators) for _ in range(workers.jobs)] * SEARCHES_AT_ONCE
        self._turns = len(places)
        self._cores = _Cores(places)

    def require_room(self) -> None:
        """Refuse a request if the queue is full."""
        if self.waiting >= self.size:
            raise HTTPException(429, f"Slowdown: {self.size} requests are waiting already", {"Retry-After": "1"})

    async def run(self, request: HttpRequest, work: Callable[[Workers], _Result]) -> _Result:
        """For a request whose body has been read. If its client hangs up, no further sentence is begun."""
        self.require_room()
        self.waiting += 1
        is_unwanted = threading.Event()
        workers = Workers(self._turns)
        workers.turn = partial(self._cores.turn, is_unwanted)
        hang_up = asyncio.ensure_future(request.receive())
        hang_up.add_done_callback(lambda _: is_unwanted.set())
        try:
            return await asyncio.get_running_loop().run_in_executor(self._threads, work, workers)
        finally:
            self.waiting -= 1
            hang_up.cancel()


class _Cores:
    """Hands out turns in the order in which they are asked for. A semaphore would let a thread keep its place."""

    def __init__(self, places: Sequence[SearchingCopy | None]) -> None:
        """For each turn that may be held at once, the copy that then searches, if any."""
        self._free = Counter(places)
        self._waiting: deque[SimpleQueue[SearchingCopy | None]] = deque()
        self._lock = threading.Lock()

    @contextmanager
    def turn(self, is_unwanted: threading.Event) -> Iterator[SearchingCopy | None]:
        """Wait for a core and hold it, with its copy. Raises ClientDisconnect if the work is no longer wanted."""
        granted: SimpleQueue[SearchingCopy | None] = SimpleQueue()
        with self._lock:
            self._waiting.append(granted)
            self._grant()
        copy = granted.get()
        try:
            if is_unwanted.is_set():
                raise ClientDisconnect
            yield copy
        finally:
            with self._lock:
                self._free[copy] += 1
                self._grant()

    def _grant(self) -> None:
        while self._free.total() and self._waiting:
            [(least_busy, _)] = self._free.most_common(1)
            self._free[least_busy] -= 1
            self._waiting.popleft().put(least_busy)
