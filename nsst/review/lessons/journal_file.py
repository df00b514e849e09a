"""The bytes of a journal: a text file that several processes append lines to, and that a person may edit."""

import codecs
import os
import sys
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from nsst.errors import NsstError

# An editor may save the file in any of these, with or without a byte-order mark. The widest come first.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


class NewLines(NamedTuple):
    """What has been added to the file since it was last read."""

    first_number: int  # 1 if the whole file has been read anew
    lines: list[str]  # the last is what follows the last line end, and is mostly empty


class JournalFile:
    """Remembers how much of the file it has read. It is not for several threads."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.rewind()

    def rewind(self) -> None:
        """Make the next read begin at the start."""
        self._stamp: tuple[int, ...] = ()
        self._size = 0
        self._checksum = 0  # of the bytes that have been read
        self._line_number = 1
        self._ends_line = True
        self._encoding = "utf-8"

    def has_changed(self) -> bool:
        """Whether there may be anything new to read. Raises FileNotFoundError if there is no file."""
        return _stamp(self.path.stat()) != self._stamp

    @contextmanager
    def reading(self) -> Iterator[IO[bytes]]:
        """The file, while no other process writes to it."""
        with self.path.open("rb") as stream, _locked(stream, is_exclusive=False):
            yield stream

    @contextmanager
    def appending(self) -> Iterator[IO[bytes]]:
        """The file, while no other process reads or writes it. It is made if it does not exist."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a+b", buffering=0) as stream, _locked(stream, is_exclusive=True):
            yield stream

    def read(self, stream: IO[bytes]) -> NewLines | None:
        """The lines that were appended; all lines if anything else has changed; None if nothing has."""
        if _stamp(os.fstat(stream.fileno())) == self._stamp:
            return None
        stream.seek(0)
        content = stream.read()
        if not self._size or not self._ends_line or zlib.crc32(memoryview(content)[: self._size]) != self._checksum:
            self.rewind()
            self._encoding = encoding_of(content)
        return self._taken(content[self._size :], stream)

    def append(self, stream: IO[bytes], lines: Sequence[str], last_line_ending: str = "") -> NewLines:
        """Write lines after a `read`, all or none. A last line without an end first gets that ending, and its end."""
        is_new = not self._size
        start = "" if self._ends_line else f"{last_line_ending}\n"
        # A crash may have left half a character.
        padding = b"\0" * (-self._size % len("\n".encode(self._encoding)))
        line_end = padding + start.encode(self._encoding)
        content = "".join(f"{line}\n" for line in lines).encode(self._encoding)
        _write_or_undo(stream, line_end + content)
        if is_new:
            _sync_folder(self.path.parent)
        self._taken(line_end, stream)
        return self._taken(content, stream)

    def _taken(self, content: bytes, stream: IO[bytes]) -> NewLines:
        lines = decoded(content, self._encoding).split("\n")
        new = NewLines(self._line_number, lines)
        self._stamp = _stamp(os.fstat(stream.fileno()))
        self._size += len(content)
        self._checksum = zlib.crc32(content, self._checksum)
        self._line_number += len(lines) - 1
        self._ends_line = not lines[-1]
        return new


def encoding_of(content: bytes) -> str:
    """By the byte-order mark, or by how the first character is written."""
    starts = ((encoding, first.encode(encoding)) for encoding in _WIDE_ENCODINGS for first in "\ufeff{")
    return next((encoding for encoding, start in starts if content.startswith(start)), "utf-8")


def decoded(content: bytes, encoding: str) -> str:
    """Bytes that are no UTF-8 become halves of surrogate pairs, which no lesson may have."""
    return codecs.decode(content, encoding, "surrogateescape" if encoding == "utf-8" else "replace")


def _stamp(status: os.stat_result) -> tuple[int, ...]:
    """The time of the last change counts too, since tools set the time of modification back."""
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@contextmanager
def _locked(stream: IO[bytes], is_exclusive: bool) -> Iterator[None]:
    """Waits for other processes. The system frees the lock of one that is killed."""
    import portalocker

    while True:
        try:
            portalocker.lock(stream, portalocker.LOCK_EX if is_exclusive else portalocker.LOCK_SH)
            break
        except portalocker.AlreadyLocked:
            continue  # Windows gives up after waiting for ten seconds.
        except portalocker.LockException as error:
            raise NsstError(f"cannot lock {stream.name} ({error}); keep the lessons on a local disk") from error
    try:
        yield
    finally:
        portalocker.unlock(stream)


def _write_or_undo(stream: IO[bytes], content: bytes) -> None:
    """On a full disk, or at Ctrl-C, the file is cut back to what it was."""
    size = stream.seek(0, os.SEEK_END)
    try:
        rest = memoryview(content)
        while rest:
            rest = rest[stream.write(rest) :]
        _sync(stream.fileno())
    except BaseException:
        stream.truncate(size)
        raise


def _sync(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":
        import fcntl

        # There, fsync leaves the data in the drive's cache. Not every file system offers more.
        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def _sync_folder(folder: Path) -> None:
    """A new file's name is on disk only when its folder is. Not every system can be asked for that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            _sync(descriptor)
        finally:
            os.close(descriptor)
