"""Arrays parked on disk, for work that is larger than memory."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Parked(NamedTuple):
    offset: int
    length: int
    dtype: np.dtype[Any]


class Spill:
    def __init__(self, stream: BufferedIOBase, beside: Path) -> None:
        self._stream = stream
        self.beside = beside
        self._seeking = threading.Lock()

    def park(self, array: NDArray[Any]) -> Parked:
        with self._seeking:
            parked = Parked(self._stream.seek(0, os.SEEK_END), len(array), array.dtype)
            self._stream.write(np.ascontiguousarray(array).view(np.uint8).data)
        return parked

    def fetch(self, *parts: Parked) -> NDArray[Any]:
        """The parts, which share a type, as one array."""
        array = np.empty(sum(part.length for part in parts), parts[0].dtype)
        rest = array.view(np.uint8).data
        with self._seeking:
            for part in parts:
                self._stream.seek(part.offset)
                rest = rest[self._stream.readinto(rest[: part.length * part.dtype.itemsize]) :]
        return array


@contextmanager
def spilling(beside: Path) -> Iterator[Spill]:
    """A nameless file, so that a kill leaves nothing behind; beside the output, since /tmp may be memory."""
    directory = next((parent for parent in beside.resolve().parents if parent.is_dir()), None)
    if directory and (not os.access(directory, os.W_OK) or directory.parts[1:2] in [("dev",), ("proc",)]):
        directory = None
    with tempfile.TemporaryFile(dir=directory) as stream:
        yield Spill(stream, beside)
