"""Where the kernels' machine code is kept."""

import hashlib
import os
import re
import sys
from functools import cache
from pathlib import Path

_IMPORT = re.compile(r"^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


@cache
def source_digest(module_name: str) -> str:
    """A hash of the module and of all that it imports from its own package, directly or not."""
    names, waiting = {module_name}, [module_name]
    while waiting:
        imported = _source_and_imports(waiting.pop())[1] - names
        names |= imported
        waiting += imported
    return hashlib.sha256(b"".join(_source_and_imports(name)[0] for name in sorted(names))).hexdigest()[:16]


@cache
def _source_and_imports(module_name: str) -> tuple[bytes, set[str]]:
    # A constant does not know where it came from, so the source is asked.
    source, imported = Path(str(sys.modules[module_name].__file__)).read_bytes(), set()
    for origin, names, plain in _IMPORT.findall(source.decode()):
        imported |= {origin or plain, *(f"{origin}.{name}" for name in re.findall(r"\w+", names))}
    package = module_name.partition(".")[0]
    return source, {name for name in imported if name.partition(".")[0] == package and name in sys.modules}


@cache
def cache_root() -> Path | None:
    """The first of three places that can be written to, so that a read-only installation has a cache too."""
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    candidates = [Path(__file__).parents[2] / "__pycache__" / "kernels", user_cache / "nsst"]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        candidates.insert(0, Path(chosen))
    for directory in candidates:
        try:
            directory.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(directory, os.W_OK):
            return directory
    return None
