"""A first run says one line for each stage. The details go into a file."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def _is_shown(record: logging.LogRecord) -> bool:
    """Work that takes an hour tells how far it is, with `extra={"is_progress": True}`."""
    return record.levelno >= logging.WARNING or getattr(record, "is_progress", False)


@contextmanager
def appending_to(path: Path, stage: str) -> Iterator[logging.Handler]:
    """In this block, what is logged goes to the end of the file too, under the stage's name."""
    path.parent.mkdir(parents=True, exist_ok=True)
    file = logging.FileHandler(path, encoding="utf-8", errors="backslashreplace")
    file.setFormatter(logging.Formatter(f"[{stage}] %(message)s"))
    logger = logging.getLogger("nsst")
    logger.addHandler(file)
    try:
        yield file
    finally:
        logger.removeHandler(file)
        file.close()


@contextmanager
def details_kept_in(path: Path, stage: str) -> Iterator[None]:
    """In this block, all that is logged is appended to the file, and only warnings and progress are shown too."""
    shown = list(logging.getLogger("nsst").handlers)
    for handler in shown:
        handler.addFilter(_is_shown)
    try:
        with appending_to(path, stage):
            yield
    finally:
        for handler in shown:
            handler.removeFilter(_is_shown)
