"""One writer at a time in a work directory."""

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
    import portalocker

    directory.mkdir(parents=True, exist_ok=True)
    inherited = os.environ.get(INHERITED_LOCK)
    with os.fdopen(int(inherited), "a", closefd=False) if inherited else (directory / ".lock").open("a") as stream:
        try:
            portalocker.lock(stream, portalocker.LOCK_EX | portalocker.LOCK_NB)
        except portalocker.AlreadyLocked as error:
            raise NsstError(f"another run is using {directory}; wait for it, or choose another --work-dir") from error
        except portalocker.LockException as error:
            raise NsstError(f"cannot lock {directory} ({error}); choose a --work-dir on a local disk") from error
        yield
