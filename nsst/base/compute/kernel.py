"""The decorator for compiled functions."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from nsst.base.compute.code_cache import cache_root, source_digest

log = logging.getLogger(__name__)

# Numba makes these attributes when it starts.
_config: Any = numba.config

Array = NDArray[Any]
_Function = TypeVar("_Function", bound=Callable[..., Any])

# Numba compiles a kernel anew for each integer type and constant it is called with; this makes them one.
wide: Callable[[Any], int] = np.int64  # type: ignore[assignment]

# Sums may be reordered so that they vectorise; infinities keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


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
    root = cache_root()
    # Inlined code is kept with its callers.
    if root is None or _config.DISABLE_JIT or "forceinline" in options:
        return numba.njit(**options)(function)
    # Numba notices changes to a kernel's own file only, not to the kernels and constants that it takes from others.
    previous = _config.CACHE_DIR
    _config.CACHE_DIR = str(root / source_digest(function.__module__))
    try:
        return numba.njit(cache=True, **options)(function)
    finally:
        _config.CACHE_DIR = previous


def compile_quietly(function: Any, arguments: tuple[Any, ...]) -> None:
    """For a caller that tells of compiling itself."""
    _NOTICE.is_due = False
    if not _config.DISABLE_JIT:
        function.compile(arguments)


class _CompilationNotice(event.Listener):
    is_due = True

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__
        if module.startswith("nsst.") and self.is_due:
            self.is_due = False
            log.info("compiling %s and what follows it (first use only)", module)

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _NOTICE := _CompilationNotice())
