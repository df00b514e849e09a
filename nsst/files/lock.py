"""One writer at a time in a work directory."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nsst.errors import NsstError

INHERITED_LOCK = "NSST_LOCK_FD"


@contextmanager
def locked(directory: Path) -> Iterator[None]:
    """The system releases the lock with its last holder, so a killed run leaves none behind.

    run_experiments.sh keeps the lock file open across its stages and names the descriptor in NSST_LOCK_FD.
    """
    directory.mkdir(parents=True, exist_ok=True)
    with (directory / ".lock").open("a") as stream:
        try:
            fcntl.flock(int(os.environ.get(INHERITED_LOCK, stream.fileno())), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            raise NsstError(f"another run is using {directory}; wait for it, or choose another --work-dir") from error
        yield
