"""Writes that leave either the whole new file or the old one, whenever they are interrupted."""

import json
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from nsst.files.text import STANDARD_STREAM

PARTIAL_ENDING = ".partial"


@contextmanager
def writing(path: Path) -> Iterator[IO[bytes]]:
    if path == STANDARD_STREAM:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    if path.exists() and not path.is_file():
        # Devices and pipes cannot be replaced by renaming.
        with path.open("wb") as stream:
            yield stream
        return
    target = path.resolve()
    partial = target.with_name(f".{target.name}.{os.getpid()}{PARTIAL_ENDING}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as stream:
                yield stream
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        if error.filename in (None, str(partial)):
            error.filename = str(path)
        raise


def write_lines(path: Path, lines: Iterable[str]) -> None:
    with writing(path) as stream:
        for line in lines:
            stream.write(line.encode(errors="backslashreplace") + b"\n")


def write_json(path: Path, content: Any) -> None:
    write_lines(path, [json.dumps(content, indent=1, ensure_ascii=False)])
