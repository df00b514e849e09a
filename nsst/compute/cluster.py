"""The same shard-and-merge on a Dask cluster."""

import logging
import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from nsst.compute.workers import Workers, single_threaded_blas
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
        except ImportError as error:
            raise NsstError("--scheduler needs Dask; run ./install.sh cluster, or pip install distributed") from error
        warnings.filterwarnings("ignore", "Sending large graph")
        logging.getLogger("distributed").setLevel(logging.ERROR)
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            self._client.wait_for_workers(1, _WORKER_SECONDS)
        except (OSError, ValueError) as error:
            raise NsstError(
                f"no Dask scheduler with workers answers at {address}; start one, or leave out --scheduler"
            ) from error
        super().__init__(sum(self._client.nthreads().values()))

    def map(self, function: Callable[[Any, Any], Any], shared: Any, shards: Iterable[Any]) -> Iterator[Any]:
        from distributed import CancelledError, KilledWorker

        everywhere = self._client.submit(bytes, pickle.dumps((function, shared)), pure=False)
        futures = (self._client.submit(_run, everywhere, pickle.dumps(shard), pure=False) for shard in shards)
        try:
            yield from map(pickle.loads, self._in_order(futures))
        except (KilledWorker, CancelledError) as error:
            raise NsstError(f"the cluster gave up ({type(error).__name__}); see its logs, then run again") from error


_limit_blas_once = cache(single_threaded_blas)


def _run(task: bytes, shard: bytes) -> bytes:
    _limit_blas_once()
    function, shared = pickle.loads(task)
    return pickle.dumps(function(shared, pickle.loads(shard)))
