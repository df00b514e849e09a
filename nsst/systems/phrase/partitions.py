"""Records on disk, partitioned by ranges of a hash. Sorting each partition in turn thus sorts all records."""

from collections.abc import Iterable, Iterator

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.spill import Parked, Spill

# Records are written in pieces of about this size. Otherwise, the number of pieces would be quadratic in the corpus.
_RECORDS_PER_PIECE = 4000


class Partitions:
    """Sorts batches of records into `count` partitions by their field `key`. Iterating reads one at a time."""

    def __init__(self, batches: Iterable[Array], key: str, count: int, spill: Spill) -> None:
        self._spill = spill
        self._pieces: list[list[Parked]] = [[] for _ in range(count)]
        waiting: list[Array] = []
        for batch in batches:
            waiting.append(batch)
            if sum(map(len, waiting)) >= _RECORDS_PER_PIECE * count:
                self._scatter(waiting, key)
        if waiting:
            self._scatter(waiting, key)

    def __iter__(self) -> Iterator[Array]:
        return (self._spill.fetch(*pieces) for pieces in self._pieces if pieces)

    def _scatter(self, waiting: list[Array], key: str) -> None:
        # As bytes, since NumPy joins records field by field and drops their padding.
        records = np.concatenate([batch.view(np.uint8) for batch in waiting]).view(waiting[0].dtype)
        waiting.clear()
        partition = (records[key] >> 32) * len(self._pieces) >> 31
        ends = np.cumsum(np.bincount(partition, minlength=len(self._pieces)))
        order = np.argsort(partition.astype(np.uint16), kind="stable")
        for pieces, rows in zip(self._pieces, np.split(order, ends[:-1]), strict=True):
            if len(rows):
                pieces.append(self._spill.park(np.take(records, rows)))
