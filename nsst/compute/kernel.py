"""The decorator for compiled functions, and where their machine code is kept."""

import hashlib
import logging
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

log = logging.getLogger(__name__)

# Numba makes these attributes when it starts.
_config: Any = numba.config

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Numba compiles a kernel anew for each integer type and constant it is called with; this makes them one.
wide: Callable[[Any], int] = np.int64  # type: ignore[assignment]

# Sums may be reordered so that they vectorise; infinities keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
_IMPORT = re.compile(r"^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)


def kernel(function: _Function) -> _Function:
    """`njit(cache=True, nogil=True)`, with a cache that also works in a read-only installation."""
    return _compile(function)


def leaf(function: _Function) -> _Function:
    """A kernel that allocates nothing, so that it can do without counting references to its arrays.

    That counting is atomic, and would cost more than the work of a small function in a hot loop.
    """
    return _compile(function, _nrt=False)


def inner(function: _Function) -> _Function:
    """A leaf that only other kernels call. It is inlined, since a call would copy every field of every array."""
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def _compile(function: _Function, **options: Any) -> _Function:
    options |= {"nogil": True, "fastmath": _FAST_MATH, "error_model": "numpy", "no_cfunc_wrapper": True}
    root = _cache_root()
    if root is None or _config.DISABLE_JIT:
        return numba.njit(**options)(function)
    # Numba notices changes to a kernel's own file only, not to the kernels and constants that it takes from others.
    previous = _config.CACHE_DIR
    _config.CACHE_DIR = str(root / _source_digest(function.__module__))
    try:
        return numba.njit(cache=True, **options)(function)
    finally:
        _config.CACHE_DIR = previous


@cache
def _source_digest(module_name: str) -> str:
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
def _cache_root() -> Path | None:
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    candidates = [Path(__file__).parent.parent / "__pycache__" / "kernels", user_cache / "nsst"]
    if _config.CACHE_DIR:
        candidates.insert(0, Path(_config.CACHE_DIR))
    for directory in candidates:
        try:
            directory.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(directory, os.W_OK):
            return directory
    return None


class _CompilationNotice(event.Listener):
    def __init__(self) -> None:
        self._announced: set[str] = set()

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__
        if module.startswith("nsst.") and module not in self._announced:
            self._announced.add(module)
            log.info("compiling %s (first use only)", module)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
