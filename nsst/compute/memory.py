"""Refusing work that cannot fit, before the memory is taken."""

import os
from pathlib import Path

from nsst.errors import NsstError

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def require_memory(needed_bytes: float, purpose: str, remedy: str) -> None:
    total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if _CONTAINER_LIMIT.is_file() and (limit := _CONTAINER_LIMIT.read_text().strip()).isdigit():
        total = min(total, int(limit))
    if needed_bytes > total:
        raise NsstError(
            f"{purpose} would need {needed_bytes / 1e9:,.0f} GB of memory, "
            f"and this machine has {total / 1e9:,.0f} GB; {remedy}"
        )
