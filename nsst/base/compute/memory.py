"""How much memory was used, and refusing work that cannot fit before the memory is taken."""

import ctypes
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from nsst.errors import NsstError

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
# Options of mallopt(3).
_TRIMMING_THRESHOLD = -1
_MAPPING_LIMIT = -4


def require_memory(needed_bytes: float, purpose: str, remedy: str) -> None:
    total = psutil.virtual_memory().total
    if _CONTAINER_LIMIT.is_file() and (limit := _CONTAINER_LIMIT.read_text().strip()).isdigit():
        total = min(total, int(limit))
    if needed_bytes > total:
        raise NsstError(
            f"{purpose} would need {needed_bytes / 1e9:,.0f} GB of memory, "
            f"and this machine has {total / 1e9:,.0f} GB; {remedy}"
        )


def peak_megabytes() -> float:
    """Of this process so far. psutil knows it only on Windows."""
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset / 2**20
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def keep_freed_memory() -> None:
    """For work that takes and frees large arrays all the time: fetching fresh pages can cost a third of it.

    Only the GNU C library can be told so.
    """
    with suppress(AttributeError, OSError, TypeError):
        set_option = ctypes.CDLL(None).mallopt
        set_option(_MAPPING_LIMIT, 0)
        set_option(_TRIMMING_THRESHOLD, 1 << 30)
