"""Writes that leave either the whole new file or the old one, whenever they are interrupted."""

import errno
import json
import os
import stat
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from nsst.base.files.temporary import PARTIAL_ENDING, temporary
from nsst.base.files.text import STANDARD_STREAM
from nsst.errors import NsstError


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    """A stream whose content replaces the file when the block ends without an error. The file's mode stays."""
    if path == STANDARD_STREAM:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if path.exists() and not path.is_file():
        # Devices and pipes cannot be replaced by renaming.
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    # The old file may be private, so its successor is until it takes the old one's mode.
    mode = 0o600 if target.exists() else 0o666
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with temporary(target, lambda new: new.touch(mode, exist_ok=False)) as partial:
            with partial.open("wb") as stream:
                try:
                    yield stream
                except KeyboardInterrupt as interrupt:
                    interrupt.args = (f"{path} was not written",)
                    raise
            _copy_permissions(target, partial)
            partial.replace(target)
    except OSError as error:
        if error.filename is None or str(error.filename).endswith(PARTIAL_ENDING):
            error.filename = str(path)
        raise


def require_writable(*outputs: Path | None) -> None:
    """Refuse now, before any work, an output file that could not be written later. None stands for no output."""
    for path in outputs:
        if path is None or path == STANDARD_STREAM:
            continue
        try:
            _try_writing(path)
        except OSError as error:
            raise NsstError(f"cannot write {path}: {error.strerror}; choose another output") from error


def _try_writing(path: Path) -> None:
    with suppress(FileNotFoundError):
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise OSError(errno.EISDIR, "it is a folder")
        if not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        if not stat.S_ISREG(mode):
            return
    # Permissions do not tell of quotas or special file systems, so a file is made in the nearest folder there is.
    target = path.resolve()
    folder = next(parent for parent in target.parents if parent.exists())
    with temporary(folder / target.name, Path.touch):
        pass


def _copy_permissions(old: Path, new: Path) -> None:
    """The mode, and the group and owner as far as this user may give them."""
    if not old.exists():
        return
    status = old.stat()
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)
    with suppress(OSError):  # some file systems have no modes
        new.chmod(status.st_mode & 0o777)


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with writing(path) as stream:
        for line in lines:
            stream.write(line.encode(errors="backslashreplace") + b"\n")


def write_json(path: Path, content: Any) -> None:
    write_lines(path, [json.dumps(content, indent=1, ensure_ascii=False)])
