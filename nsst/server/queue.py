"""Requests take turns at a few threads, shard by shard, so that a long one holds up no short one."""

import asyncio
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any, TypeVar

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request

from nsst.compute.workers import Workers, available_cores

_Result = TypeVar("_Result")


class Queue:
    def __init__(self, size: int, jobs: int | None) -> None:
        self.size, self.waiting, self._jobs = size, 0, jobs or available_cores()
        self._requests, self._shards = ThreadPoolExecutor(size), ThreadPoolExecutor(self._jobs)

    def require_room(self) -> None:
        if self.waiting >= self.size:
            raise HTTPException(429, f"Slowdown: {self.size} requests are waiting already", {"Retry-After": "1"})

    async def run(self, request: Request, work: Callable[[Workers], _Result]) -> _Result:
        """For a request whose body has been read. If its client hangs up, no further shard is begun."""
        self.require_room()
        self.waiting += 1
        turns = _Turns(self._shards, self._jobs)
        hang_up = asyncio.ensure_future(request.receive())
        hang_up.add_done_callback(lambda _: turns.is_unwanted.set())
        try:
            return await asyncio.get_running_loop().run_in_executor(self._requests, work, turns)
        finally:
            self.waiting -= 1
            hang_up.cancel()


class _Turns(Workers):
    """One request's use of the shared threads."""

    def __init__(self, threads: Executor, jobs: int) -> None:
        super().__init__(jobs)
        self._threads, self.is_unwanted = threads, threading.Event()

    def map(self, function: Callable[[Any, Any], _Result], shared: Any, shards: Iterable[Any]) -> Iterator[_Result]:
        def if_wanted(shard: Any) -> _Result:
            if self.is_unwanted.is_set():
                raise ClientDisconnect
            return function(shared, shard)

        return self.in_order(self._threads.submit(if_wanted, shard) for shard in shards)
