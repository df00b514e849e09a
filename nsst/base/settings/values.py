"""Checking one value against its type in the schema."""

import typing
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from nsst.base.settings.schema import NameOrPath
from nsst.errors import nearest

_NULLS = ("", "~", "null")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def converted(value: Any, kind: Any, base: Path) -> Any:
    """`value`, given as text or a list of texts, as a `kind`. Relative paths start at `base`.

    YAML's own guesses are not used: they read the language `no` as false and `1e-3` as text.
    Raises ValueError with what was expected.
    """
    origin, arguments = get_origin(kind), get_args(kind)
    if type(None) in arguments:
        return None if isinstance(value, str) and value.lower() in _NULLS else converted(value, arguments[0], base)
    if origin is list:
        if isinstance(value, str):
            value = [] if value.lower() in _NULLS else [value] if arguments[0] is Path else value.split(",")
        if not isinstance(value, list):
            raise ValueError("must be a list")
        return list(dict.fromkeys(converted(item, arguments[0], base) for item in value))
    if not isinstance(value, str) or "\0" in value:
        raise ValueError("must be a single value")
    if origin is Annotated:
        number, (lowest, highest) = converted(value, arguments[0], base), arguments[1]
        if not lowest <= number <= highest:
            bound = f"at most {highest:g}" if number > highest else f"at least {lowest:g}"
            raise ValueError(f"must be {bound}, not {value}")
        return number
    if origin is Literal:
        if value.strip() not in arguments:
            raise ValueError(f"cannot be {value!r}; did you mean {nearest(value, arguments)}? ({', '.join(arguments)})")
        return value.strip()
    return _scalar(value, kind, base)


def _scalar(value: str, kind: type, base: Path) -> Any:
    if kind is NameOrPath:
        path = _scalar(value, Path, base)
        return str(path) if path.is_dir() or value.startswith((".", "~")) else value.strip()
    if kind is Path:
        with suppress(RuntimeError):
            return (base / Path(value).expanduser()).absolute()
        return (base / value).absolute()
    try:
        return _BOOLEANS[value.strip().lower()] if kind is bool else kind(value.strip())
    except (KeyError, ValueError):
        expected = {bool: "true or false", int: "a whole number", float: "a number"}[kind]
        raise ValueError(f"must be {expected}, not {value!r}") from None


@cache
def field_types(section: type) -> dict[str, Any]:
    return typing.get_type_hints(section, include_extras=True)
