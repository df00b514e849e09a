"""Models as `.npz` files: reproducible to the byte, checked, and free of pickles."""

import hashlib
import json
import math
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from nsst.base.files.atomic import writing
from nsst.base.files.bundle import aligned_member, content_of, stored_bytes, stream_of
from nsst.base.files.records import FORMAT_VERSION, check_version, reporting_damage
from nsst.errors import ModelError

# An array of rounded weights has its levels' values and its shape beside it, under these endings.
_LEVELS = " levels"
_SHAPE = " shape"
# Levels lie a tenth of a deviation apart near 0, and ever wider for the few weights that are far larger.
_STEP = 0.1
_BEND = 20
_MOST_ROUNDED = 1 << 31


class Chunked(NamedTuple):
    """An array that is never in memory as a whole."""

    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    chunks: Iterable[NDArray[Any]]


def write_archive(path: Path, kind: str, arrays: Mapping[str, NDArray[Any] | Chunked], **facts: Any) -> None:
    """Store `arrays` with JSON `facts` and a fingerprint by which other files can refer to this one."""
    digest = hashlib.sha256()
    with writing(path) as stream, zipfile.ZipFile(stream, "w") as archive:

        def add(name: str, array: NDArray[Any] | Chunked) -> None:
            with aligned_member(archive, stream, f"{name}.npy") as member:
                layout = {"descr": array.dtype.str, "fortran_order": False, "shape": array.shape}
                np.lib.format.write_array_header_1_0(member, layout)
                for chunk in array.chunks if isinstance(array, Chunked) else [array]:
                    content = np.ascontiguousarray(chunk).ravel().view(np.uint8).data
                    digest.update(content)
                    member.write(content)

        for name, array in arrays.items():
            add(name, array)
        header = {"kind": kind, "version": FORMAT_VERSION, "fingerprint": digest.hexdigest()[:16], **facts}
        add("header", np.frombuffer(json.dumps(header).encode(), np.uint8))


def pack_words(words: Sequence[str]) -> NDArray[np.uint8]:
    return np.frombuffer("".join(f"{word}\n" for word in words).encode(), np.uint8)


def rounded(name: str, weights: NDArray[np.float32]) -> dict[str, NDArray[Any]]:
    """As one of 256 levels each, compressed to about five bits. `Archive.floats` reads them back."""
    scale = np.float32(max(weights.std() * _STEP * _BEND, 1e-30))
    levels = (np.rint(_BEND * np.arcsinh(weights / scale)).clip(-128, 127) + 128).astype(np.uint8)
    packer = zlib.compressobj(strategy=zlib.Z_HUFFMAN_ONLY)
    values = scale * np.sinh(np.arange(-128, 128) / _BEND)
    content = np.frombuffer(packer.compress(levels.tobytes()) + packer.flush(), np.uint8)
    return {name: content, name + _LEVELS: values.astype(np.float32), name + _SHAPE: np.array(weights.shape)}


class Archive:
    """Kernels do not check their indices, so every array is asked for with its type, shape and range."""

    def __init__(self, arrays: dict[str, NDArray[Any]]) -> None:
        self.arrays = arrays
        self.facts: dict[str, Any] = json.loads(arrays["header"].tobytes())

    def is_intact(self) -> bool:
        """Whether every byte of the arrays is as it was written. This reads them all."""
        digest = hashlib.sha256()
        for array in (array for name, array in self.arrays.items() if name != "header"):
            digest.update(array.ravel().view(np.uint8).data)
        return digest.hexdigest().startswith(self.facts["fingerprint"])

    def array(self, name: str, dtype: DTypeLike, *shape: int | None) -> NDArray[Any]:
        """`None` in the shape stands for any length."""
        array = self.arrays[name]
        fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True))
        require(fits and array.dtype == dtype, f"{name} has the wrong type or shape")
        return array

    def floats(self, name: str, *shape: int | None) -> NDArray[np.float32]:
        if name + _LEVELS in self.arrays:
            self._expand(name)
        array = self.array(name, np.float32, *shape)
        require(within(array, -1e9, 1e9), f"{name} is not finite")
        return array

    def indices(self, name: str, limit: int, *shape: int | None, lowest: int = 0) -> NDArray[np.int32]:
        array = self.array(name, np.int32, *shape)
        require(within(array, lowest, limit), f"{name} is out of range")
        return array

    def offsets(self, name: str, total: int, rows: int | None = None) -> NDArray[np.int64]:
        array = self.array(name, np.int64, None if rows is None else rows + 1)
        require(array[0] == 0 and array[-1] == total and (np.diff(array) >= 0).all(), f"{name} is unordered")
        return array

    def words(self, name: str) -> list[str]:
        return self.array(name, np.uint8, None).tobytes().decode().split("\n")[:-1]

    def _expand(self, name: str) -> None:
        shape = self.array(name + _SHAPE, np.int64, None).tolist()
        require(0 < math.prod(shape) <= _MOST_ROUNDED, f"{name} has the wrong size")
        try:
            levels = zlib.decompressobj().decompress(self.array(name, np.uint8, None).data, math.prod(shape))
        except zlib.error as error:
            raise ValueError(f"{name} cannot be unpacked") from error
        self.arrays[name] = self.floats(name + _LEVELS, 256)[np.frombuffer(levels, np.uint8)].reshape(shape)
        del self.arrays[name + _LEVELS]


def require(condition: object, problem: str) -> None:
    if not condition:
        raise ValueError(problem)


def within(array: NDArray[Any], lowest: float, limit: float) -> bool:
    return array.size == 0 or bool(array.min() >= lowest and array.max() < limit)


@contextmanager
def reading_archive(path: Path, kind: str | None, stage: str) -> Iterator[Archive]:
    """The archive; whatever is found wrong with it in the block names the file and the stage to rerun."""
    with reporting_damage(path, stage):
        archive = Archive(_arrays_in(content_of(path)))
        check_version(path, archive.facts["version"])
        if kind not in (None, archive.facts["kind"]):
            raise ModelError(path, f"the file holds no {kind}", stage)
        yield archive


def kind_in(path: Path, stage: str) -> str:
    with reading_archive(path, None, stage) as archive:
        return str(archive.facts["kind"])


def require_same_run(path: Path, recorded: object, other: Path, actual: object, stage: str) -> None:
    if recorded != actual:
        raise ModelError(path, f"the file is from another run than {other}", stage)


def _arrays_in(memory: memoryview) -> dict[str, NDArray[Any]]:
    arrays = {}
    try:
        for info in zipfile.ZipFile(stream_of(memory)).infolist():
            require(info.compress_type == zipfile.ZIP_STORED, "it has been recompressed")
            stream = stream_of(content := stored_bytes(memory, info))
            np.lib.format.read_magic(stream)
            shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(stream)
            require(not fortran_order and not dtype.hasobject, "it holds something other than plain arrays")
            array = np.frombuffer(content, dtype, math.prod(shape), stream.tell()).reshape(shape)
            arrays[info.filename.removesuffix(".npy")] = array if array.flags.aligned else array.copy()
    except MemoryError:
        raise
    except Exception as error:  # zipfile and NumPy raise a dozen kinds on damaged headers
        raise ValueError(str(error)) from error
    return arrays
