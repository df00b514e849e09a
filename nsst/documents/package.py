"""The ZIP packages of Word and Excel."""

import io
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from nsst.documents.source import MAX_ARCHIVE_BYTES, Source, too_large
from nsst.errors import NsstError

MAX_PARTS = 10_000

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


class Package:
    def __init__(self, source: Source, kind: str) -> None:
        self._source, self._kind = source, kind
        if source.data.startswith(_COMPOUND_FILE):
            raise NsstError(f"{source.name} has a password or is in the old format; save it as plain {kind}")
        with self._reporting_damage():
            self._zip = zipfile.ZipFile(io.BytesIO(source.data))
        if len(self._zip.infolist()) > MAX_PARTS:
            raise NsstError(f"{source.name} has more parts than the limit of {MAX_PARTS:,}")
        # No part is read beyond the size that it declares.
        if sum(part.file_size for part in self._zip.infolist()) > MAX_ARCHIVE_BYTES:
            raise too_large(source.name, MAX_ARCHIVE_BYTES)

    def names(self) -> list[str]:
        return self._zip.namelist()

    def part(self, name: str, limit: int) -> Source:
        with self._reporting_damage():
            if self._zip.getinfo(name).file_size > limit:
                raise too_large(f"{self._source.name} ({name})", limit)
            options = self._source.options._replace(encoding=None)
            return Source(f"{self._source.name} ({name})", self._read(self._zip.getinfo(name)), options)

    def with_parts(self, changed: Mapping[str, bytes]) -> bytes:
        stream = io.BytesIO()
        with self._reporting_damage(), zipfile.ZipFile(stream, "w") as result:
            for part in self._zip.infolist():
                entry = zipfile.ZipInfo(part.filename, part.date_time)
                entry.compress_type, entry.external_attr = part.compress_type, part.external_attr
                result.writestr(entry, changed[part.filename] if part.filename in changed else self._read(part))
        return stream.getvalue()

    def _read(self, part: zipfile.ZipInfo) -> bytes:
        with self._zip.open(part) as stream:
            return stream.read(part.file_size + 1)

    @contextmanager
    def _reporting_damage(self) -> Iterator[None]:
        try:
            yield
        except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError, ValueError, OSError) as error:
            raise NsstError(f"{self._source.name} is no {self._kind} file, or is damaged ({error})") from error
