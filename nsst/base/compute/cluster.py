"""The same shard-and-merge on a Dask cluster."""

import logging
import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from nsst.base.compute.workers import Workers, single_threaded_blas
from nsst.errors import NsstError

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


class Cluster(Workers):
    """Everything travels as a task's argument, so the scheduler can redo the work of a worker that dies.

    Arguments and results are pickled here, since Dask's own format returns arrays that are read-only.
    """

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
            from distributed import TimeoutError as DaskTimeoutError  # no OSError before Python 3.11
        except ImportError as error:
            raise NsstError("--scheduler needs Dask; run ./install.sh cluster, or pip install distributed") from error
        warnings.filterwarnings("ignore", "Sending large graph")
        logging.getLogger("distributed").setLevel(logging.ERROR)
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # it logs the loss that `map` reports
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            self._client.wait_for_workers(1, _WORKER_SECONDS)
            threads = sum(self._client.nthreads().values())
        except (OSError, ValueError, DaskTimeoutError) as error:
            raise NsstError(
                f"no Dask scheduler with workers answers at {address}; start one, or leave out --scheduler"
            ) from error
        super().__init__(threads)

    def map(self, function: Callable[[Any, Any], Any], shared: Any, shards: Iterable[Any]) -> Iterator[Any]:
        from distributed import CancelledError, KilledWorker

        try:
            everywhere = self._submit(bytes, pickle.dumps((function, shared)))
            futures = (self._submit(_run, everywhere, pickle.dumps(shard)) for shard in shards)
            yield from map(pickle.loads, self.in_order(futures))
        except Exception as error:
            # What a client without a scheduler raises depends on the moment, and on the version of Dask.
            is_lost = self._client.status != "running"
            if not is_lost and not isinstance(error, KilledWorker | CancelledError):
                raise
            cause = "its scheduler is lost" if is_lost else type(error).__name__
            raise NsstError(f"the cluster gave up ({cause}); see its logs, then run again") from error

    def _submit(self, *call: Any) -> Any:
        future = self._client.submit(*call, pure=False)
        # A client that is closing still takes tasks, but neither sends nor cancels them.
        if self._client.status != "running":
            raise ConnectionError
        return future


_limit_blas_once = cache(single_threaded_blas)


def _run(task: bytes, shard: bytes) -> bytes:
    _limit_blas_once()
    function, shared = pickle.loads(task)
    return pickle.dumps(function(shared, pickle.loads(shard)))
