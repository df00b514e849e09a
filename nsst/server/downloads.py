"""Translated files, kept in memory for a while under names that cannot be guessed."""

import secrets
from time import monotonic
from typing import NamedTuple

from nsst.server import limits


class Download(NamedTuple):
    name: str
    content: bytes
    until: float


class Downloads:
    def __init__(self) -> None:
        self._kept: dict[str, Download] = {}

    def keep(self, name: str, content: bytes) -> str:
        self._make_room(len(content))
        key = f"{secrets.token_hex(16)}.{name}"
        self._kept[key] = Download(name, content, monotonic() + limits.KEPT_SECONDS)
        return key

    def get(self, key: str) -> Download | None:
        self._make_room(0)
        return self._kept.get(key)

    def _make_room(self, size: int) -> None:
        size += sum(len(download.content) for download in self._kept.values())
        for key, download in list(self._kept.items()):
            if (
                download.until > monotonic()
                and size <= limits.MAX_KEPT_BYTES
                and len(self._kept) < limits.MAX_KEPT_FILES
            ):
                break
            size -= len(self._kept.pop(key).content)
