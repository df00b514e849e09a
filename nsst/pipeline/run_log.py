"""A first run says one line for each stage. The details go into a file."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def _is_shown(record: logging.LogRecord) -> bool:
    """Work that takes an hour tells how far it is, with `extra={"is_progress": True}`."""
    return record.levelno >= logging.WARNING or getattr(record, "is_progress", False)


@contextmanager
def details_kept_in(path: Path, stage: str) -> Iterator[None]:
    """In this block, all that is logged is appended to the file, and only warnings and progress are shown too."""
    logger = logging.getLogger("nsst")
    shown = list(logger.handlers)
    path.parent.mkdir(parents=True, exist_ok=True)
    file = logging.FileHandler(path, encoding="utf-8", errors="backslashreplace")
    file.setFormatter(logging.Formatter(f"[{stage}] %(message)s"))
    logger.addHandler(file)
    for handler in shown:
        handler.addFilter(_is_shown)
    try:
        yield
    finally:
        for handler in shown:
            handler.removeFilter(_is_shown)
        logger.removeHandler(file)
        file.close()
