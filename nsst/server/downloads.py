"""Translated files, kept in memory for a while under names that cannot be guessed."""

import secrets
from time import monotonic
from typing import NamedTuple

from nsst.server import limits


class Download(NamedTuple):
    """A translated file that waits to be fetched."""

    name: str
    content: bytes
    expiry: float  # on the monotonic clock


class Downloads:
    """The waiting files. The oldest go when they expire, or when there are too many."""

    def __init__(self) -> None:
        self._kept: dict[str, Download] = {}

    def keep(self, name: str, content: bytes) -> str:
        """Store a file, and return the key that fetches it."""
        self._make_room(len(content))
        key = f"{secrets.token_hex(16)}.{name}"
        self._kept[key] = Download(name, content, monotonic() + limits.KEPT_SECONDS)
        return key

    def get(self, key: str) -> Download | None:
        """The file of a key, unless it has gone."""
        self._make_room(0)
        return self._kept.get(key)

    def _make_room(self, new_bytes: int) -> None:
        total_bytes = new_bytes + sum(len(download.content) for download in self._kept.values())
        for key, download in list(self._kept.items()):
            has_room = total_bytes <= limits.MAX_KEPT_BYTES and len(self._kept) < limits.MAX_KEPT_FILES
            if has_room and download.expiry > monotonic():
                break
            del self._kept[key]
            total_bytes -= len(download.content)
