"""Files inside one file. `de-en.nsst/tune/phrase.json` is a member of the ZIP file `de-en.nsst`.

The readers of a model open their files through this module, so they take a work directory and such a file alike.
"""

import io
import mmap
import os
import struct
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from nsst.errors import NsstError

MAX_UNPACKED_BYTES = 4 << 30  # of the members that are compressed

_ALIGNMENT = 64
_LOCAL_HEADER_BYTES = 30
_ZIP64_FIELD_BYTES = 20
_PADDING_FIELD = 0xD935


def aligned_member(archive: zipfile.ZipFile, stream: IO[bytes], name: str) -> IO[bytes]:
    """Kernels need aligned memory, so a padding field moves the content to a boundary."""
    info = zipfile.ZipInfo(name)
    padding = -(stream.tell() + _LOCAL_HEADER_BYTES + len(name.encode()) + _ZIP64_FIELD_BYTES + 4) % _ALIGNMENT
    info.extra = struct.pack("<HH", _PADDING_FIELD, padding) + bytes(padding)
    return archive.open(info, "w", force_zip64=True)


def stored_bytes(memory: memoryview, info: zipfile.ZipInfo) -> memoryview:
    name_bytes, extra_bytes = struct.unpack_from("<HH", memory, info.header_offset + 26)
    return memory[info.header_offset + _LOCAL_HEADER_BYTES + name_bytes + extra_bytes :][: info.compress_size]


def write_bundle(stream: IO[bytes], members: Mapping[str, Path]) -> None:
    """Arrays are stored as they are, so that they need no unpacking; text is compressed."""
    with zipfile.ZipFile(stream, "w") as archive:
        for name, file in members.items():
            if name.endswith(".npz"):
                with aligned_member(archive, stream, name) as member:
                    member.write(content_of(file))
            else:
                archive.writestr(zipfile.ZipInfo(name), content_of(file), zipfile.ZIP_DEFLATED)


def real_file(path: Path) -> Path:
    """The bundle that the path leads into, or else the path."""
    return next((parent for parent in path.parents[:3] if parent.is_file()), path)


def is_there(path: Path) -> bool:
    file = real_file(path)
    return path.exists() if file == path else path.relative_to(file).as_posix() in _members(file)


def content_of(path: Path) -> memoryview:
    """A file's or a member's content, as a private copy: whatever happens to the file later leaves it as it is."""
    file = real_file(path)
    if file == path:
        return _read_file(path)
    if (member := _members(file).get(path.relative_to(file).as_posix())) is None:
        raise NsstError(f"{file} was exported without {path.name}; export the system that has it")
    return member


def opened(path: Path) -> IO[bytes]:
    return path.open("rb") if real_file(path) == path else stream_of(content_of(path))


def stream_of(memory: memoryview) -> IO[bytes]:
    return io.BufferedReader(_Stream(memory))


class _Stream(io.RawIOBase):
    """Unlike BytesIO, it copies only what is read."""

    def __init__(self, memory: memoryview) -> None:
        self._memory = memory
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if (position := offset + (0, self._position, len(self._memory))[whence]) < 0:
            raise OSError("a position lies before the start")
        self._position = position
        return position

    def readinto(self, buffer: Any) -> int:
        content = self._memory[self._position :][: len(buffer)]
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)


def _read_file(path: Path) -> memoryview:
    """Mapping the file would be cheaper, but then `cp` over it would change the arrays under a running kernel."""
    with path.open("rb") as stream:
        before = os.fstat(stream.fileno())
        if not before.st_size:
            return memoryview(stream.read())
        # Anonymous pages are aligned, as kernels need, and writable, which spares Numba read-only twins of them.
        pages = mmap.mmap(-1, before.st_size, access=mmap.ACCESS_COPY)
        # Large pages fill sooner, and speed up the search's scattered reads. Only Linux has them, and may refuse.
        with suppress(AttributeError, OSError):
            pages.madvise(mmap.MADV_HUGEPAGE)
        memory = memoryview(pages)
        size = stream.readinto(memory)
        after = os.fstat(stream.fileno())
    if (size, after.st_size, after.st_mtime_ns) != (before.st_size, before.st_size, before.st_mtime_ns):
        raise NsstError(f"{path} changed while it was being read; try again when it has been written")
    return memory


def _members(file: Path) -> dict[str, memoryview]:
    status = file.stat()
    return _checked_members(file, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@lru_cache(1)
def _checked_members(file: Path, _version: object) -> dict[str, memoryview]:
    with file.open("rb") as stream:
        if stream.read(2) != b"PK":
            raise NsstError(f"{file} is neither a work directory nor a model that nsst export wrote")
    memory = _read_file(file)
    members = {}
    try:
        listed = zipfile.ZipFile(stream_of(memory)).infolist()
        if sum(info.file_size for info in listed if info.compress_type != zipfile.ZIP_STORED) > MAX_UNPACKED_BYTES:
            raise ValueError(f"its text is over the limit of {MAX_UNPACKED_BYTES >> 30} GiB")
        for info in listed:
            content = stored_bytes(memory, info)
            if info.compress_type != zipfile.ZIP_STORED:
                content = memoryview(zlib.decompressobj(-zlib.MAX_WBITS).decompress(content, info.file_size + 1))
            if (len(content), zlib.crc32(content)) != (info.file_size, info.CRC):
                raise ValueError(f"{info.filename} fails its checksum")
            members[info.filename] = content
    except MemoryError:
        raise
    except Exception as error:  # zipfile raises a dozen kinds on damaged headers
        raise damaged(file, str(error)) from error
    return members


def damaged(file: Path, problem: str) -> NsstError:
    return NsstError(f"{file} is cut short or damaged ({problem}); copy or export it again")
