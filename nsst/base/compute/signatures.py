"""A kernel with the types of its arguments, as plain values that JSON can hold."""

from pkgutil import resolve_name
from typing import Any

import numpy as np
from numba import from_dtype, types

_READ_ONLY = "read-only"


def described(kernel: Any, arguments: tuple[Any, ...]) -> list[Any]:
    return [_name(kernel.py_func), *map(_described_type, arguments)]


def resolved(description: list[Any]) -> tuple[Any, tuple[Any, ...]]:
    """The inverse of `described`."""
    return resolve_name(description[0]), tuple(map(_resolved_type, description[1:]))


def _name(definition: Any) -> str:
    return f"{definition.__module__}:{definition.__qualname__}"


def _described_type(kind: Any) -> Any:
    if named_tuple := getattr(kind, "instance_class", None):
        return [_name(named_tuple), *map(_described_type, kind)]
    if isinstance(kind, types.Array) and isinstance(kind.dtype, types.Record):
        return {name: str(field) for name, field in kind.dtype.members}
    if isinstance(kind, types.Array):
        return f"{kind.dtype} {kind.ndim} {kind.layout}" + ("" if kind.mutable else f" {_READ_ONLY}")
    return str(kind)


def _resolved_type(description: Any) -> Any:
    if isinstance(description, list):
        named_tuple, fields = resolved(description)
        return types.BaseTuple.from_types(fields, named_tuple)
    if isinstance(description, dict):
        return types.Array(from_dtype(np.dtype(list(description.items()), align=True)), 1, "C")
    name, *shape = description.split()
    scalar = types.boolean if name == "bool" else getattr(types, name)
    return types.Array(scalar, int(shape[0]), shape[1], _READ_ONLY in shape) if shape else scalar
