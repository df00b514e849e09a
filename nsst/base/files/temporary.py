"""Temporary files and folders that outlive no run for long.

Their maker holds a lock on them, which the system releases however the process ends. The next run that makes one in
the same folder removes those that nobody holds.
"""

import os
import secrets
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path

PARTIAL_ENDING = ".partial"

_MARK = ".nsst-"
_NAME_CHARACTERS = 40  # of the final name, so that a temporary name stays within the system's 255 bytes
_ABANDONED_SECONDS = 24 * 60 * 60  # on Windows, where there is no lock to go by
_in_use: set[Path] = set()

if sys.platform != "win32":
    import fcntl

    # A forked worker must not remove what its parent is writing.
    os.register_at_fork(after_in_child=_in_use.clear)


@contextmanager
def temporary(beside: Path, create: Callable[[Path], object]) -> Iterator[Path]:
    """A new path next to `beside`, which `create` makes a file or folder. What is there at the end is removed."""
    _remove_abandoned(beside.parent)
    with ExitStack() as stack:
        while True:
            path = beside.with_name(f".{beside.name[:_NAME_CHARACTERS]}{_MARK}{secrets.token_hex(4)}{PARTIAL_ENDING}")
            _in_use.add(path)
            stack.callback(_remove, path)
            create(path)
            with suppress(OSError):  # some file systems have no locks; nothing counts as abandoned there
                stack.enter_context(_locked(path, is_claim=False))
            # Another run may have taken it for abandoned before it was locked.
            if path.exists():
                break
        yield path


@contextmanager
def scratch_directory() -> Iterator[Path]:
    """An empty, private folder among the system's temporary files."""
    with temporary(Path(tempfile.gettempdir(), "scratch"), lambda path: path.mkdir(0o700)) as directory:
        yield directory


def remove_unfinished() -> None:
    """Remove all temporary files and folders of this process, which is about to end without unwinding."""
    for path in list(_in_use):
        _remove(path)


@lru_cache(64)
def _remove_abandoned(directory: Path) -> None:
    """Once for a folder, not for each of the thousands of files that may be written into it."""
    for path in directory.glob(f".*{_MARK}*{PARTIAL_ENDING}"):
        with suppress(OSError), _locked(path, is_claim=True):
            _remove(path)


@contextmanager
def _locked(path: Path, is_claim: bool) -> Iterator[None]:
    """The maker's lock, or another run's claim to the path, which raises OSError while the maker lives."""
    if sys.platform == "win32":
        if is_claim and time.time() - path.stat().st_mtime < _ABANDONED_SECONDS:
            raise BlockingIOError
        yield
    else:
        descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB if is_claim else fcntl.LOCK_SH)
            yield
        finally:
            os.close(descriptor)


def _remove(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path, ignore_errors=True)
        else:
            path.unlink()
    _in_use.discard(path)
