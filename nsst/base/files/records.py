"""Small versioned JSON files."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from nsst.base.files.atomic import write_json
from nsst.base.files.bundle import content_of
from nsst.errors import ModelError, NewerFormatError

FORMAT_VERSION = 1


def write_record(path: Path, content: dict[str, Any], version: int = FORMAT_VERSION) -> None:
    write_json(path, {"version": version, **content})


@contextmanager
def reading_record(path: Path, stage: str, newest: int = FORMAT_VERSION) -> Iterator[dict[str, Any]]:
    """The record's fields; a missing or mistyped one, met in the block, is reported as damage."""
    with reporting_damage(path, stage):
        content = json.loads(bytes(content_of(path)))
        check_version(path, content.pop("version"), newest)
        yield content


def check_version(path: Path, version: int, newest: int = FORMAT_VERSION) -> None:
    if version > newest:
        raise NewerFormatError(path, version)


@contextmanager
def reporting_damage(path: Path, stage: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise ModelError(path, "the file is missing", stage) from error
    except (ValueError, LookupError, TypeError, AttributeError, EOFError, RecursionError) as error:
        raise ModelError(path, f"the file is cut short or damaged ({error})", stage) from error
