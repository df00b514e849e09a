"""Compiling the kernels that a run will call before it starts, side by side. Numba alone would take them in turn."""

import hashlib
import json
import logging
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from nsst.base.compute.code_cache import cache_root

log = logging.getLogger(__name__)

# A line has the kinds of job that call a kernel, and its signature. .ci/list_kernels.py writes them.
KERNEL_LIST = Path(__file__).with_name("kernels.jsonl")
# The search alone is a quarter of the work, so more processes would only take memory.
_MOST_PROCESSES = 5


def compile_ahead(kinds: Collection[str], cores: int, progress: Callable[[Iterator[Any], int], Iterable[Any]]) -> None:
    """For jobs of these kinds. What is missed here is compiled on first use."""
    if not (root := cache_root()):
        return
    record = root / f"compiled-{_installation()}"
    done = set(record.read_text(encoding="utf-8").splitlines()) if record.exists() else set()
    listed = map(json.loads, KERNEL_LIST.read_text(encoding="utf-8").splitlines())
    needed = {json.dumps(signature) for callers, signature in listed if set(callers) & set(kinds)}
    # Kernels with more arguments take longer, and should not be the last to start.
    if not (missing := sorted(needed - done, key=lambda signature: (-len(signature), signature))):
        return
    from nsst.base.compute.workers import Processes

    log.info("compiling %d kernels (first run only)", len(missing))
    compiled = Processes(min(cores, _MOST_PROCESSES)).as_done(_compile, missing)
    signatures = "".join(f"{signature}\n" for signature in progress(compiled, len(missing)))
    with suppress(OSError), record.open("a", encoding="utf-8") as stream:
        stream.write(signatures)


def _installation() -> str:
    """Changes with whatever makes Numba compile anew, but for the processor."""
    from importlib.metadata import version

    package = Path(__file__).parents[2]
    sources = sorted((str(path), path.stat().st_mtime_ns) for path in package.rglob("*.py"))
    return hashlib.sha256(repr([sys.version, version("numba"), sources]).encode()).hexdigest()[:16]


def _compile(signature: str) -> str:
    from nsst.base.compute.kernel import compile_quietly
    from nsst.base.compute.signatures import resolved

    compile_quietly(*resolved(json.loads(signature)))
    return signature
