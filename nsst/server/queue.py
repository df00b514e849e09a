"""Requests take turns at the cores, sentence by sentence, so that a long one holds up no short one."""

import asyncio
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.requests import Request as HttpRequest

from nsst.compute.workers import Workers, available_cores

_Result = TypeVar("_Result")


class Queue:
    """At most `size` requests are at work, and at most `jobs` of their searches run at once."""

    def __init__(self, size: int, jobs: int | None) -> None:
        self.size = size
        self.waiting = 0
        self._jobs = jobs or available_cores()
        self._threads = ThreadPoolExecutor(size)
        self._cores = _Cores(self._jobs)

    def require_room(self) -> None:
        """Refuse a request if the queue is full."""
        if self.waiting >= self.size:
            raise HTTPException(429, f"Slowdown: {self.size} requests are waiting already", {"Retry-After": "1"})

    async def run(self, request: HttpRequest, work: Callable[[Workers], _Result]) -> _Result:
        """For a request whose body has been read. If its client hangs up, no further sentence is begun."""
        self.require_room()
        self.waiting += 1
        is_unwanted = threading.Event()
        workers = Workers(self._jobs)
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

    def __init__(self, count: int) -> None:
        self._free = count
        self._waiting: deque[threading.Event] = deque()
        self._lock = threading.Lock()

    @contextmanager
    def turn(self, is_unwanted: threading.Event) -> Iterator[None]:
        """Wait for a core and hold it; raises ClientDisconnect if the work is no longer wanted by then."""
        is_granted = threading.Event()
        with self._lock:
            self._waiting.append(is_granted)
            self._grant()
        is_granted.wait()
        try:
            if is_unwanted.is_set():
                raise ClientDisconnect
            yield
        finally:
            with self._lock:
                self._free += 1
                self._grant()

    def _grant(self) -> None:
        while self._free and self._waiting:
            self._free -= 1
            self._waiting.popleft().set()
