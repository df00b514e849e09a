"""The ZIP packages of office documents."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple
from urllib.parse import unquote

from nsst.documents.safe_xml import decoded_xml
from nsst.documents.source import MAX_ARCHIVE_BYTES, MAX_DOCUMENT_BYTES, Source, too_large
from nsst.documents.tree import parse_xml
from nsst.errors import NsstError

MAX_PARTS = 10_000

_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


class Relationship(NamedTuple):
    """That a package, or one of its parts, refers to another part."""

    kind: str  # the last word of its type, such as `officeDocument` or `footnotes`
    part: str
    id: str


class Package:
    """A ZIP file within the limits. `kind` names the expected format in messages."""

    def __init__(self, source: Source, kind: str) -> None:
        self._source = source
        self._kind = kind
        if source.data.startswith(_COMPOUND_FILE):
            raise NsstError(f"{source.name} has a password or is in the old format; save it as plain {kind}")
        with self._reporting_damage():
            self._zip = zipfile.ZipFile(io.BytesIO(source.data))
        if len(self._zip.infolist()) > MAX_PARTS:
            raise NsstError(f"{source.name} has more parts than the limit of {MAX_PARTS:,}")
        # No part is read beyond the size that it declares.
        if sum(part.file_size for part in self._zip.infolist()) > MAX_ARCHIVE_BYTES:
            raise too_large(source.name, MAX_ARCHIVE_BYTES)
        self._names_by_key = {_key(name): name for name in self.names()}

    def names(self) -> list[str]:
        """Of all its parts."""
        return self._zip.namelist()

    def find(self, address: str) -> str | None:
        """The name of the part at an address. Addresses ignore case, and may be percent-encoded."""
        return self._names_by_key.get(_key(address))

    def part(self, name: str, limit: int) -> Source:
        """One part, unpacked. It is refused if it has more than `limit` bytes."""
        with self._reporting_damage():
            if self._zip.getinfo(name).file_size > limit:
                raise too_large(f"{self._source.name} ({name})", limit)
            options = self._source.options._replace(encoding=None)
            return Source(f"{self._source.name} ({name})", self._read(self._zip.getinfo(name)), options)

    def related(self, name: str = "") -> list[Relationship]:
        """The parts that a part refers to; without a name, those that the package itself does."""
        folder, file_name = posixpath.split(name)
        if not (listing := self.find(posixpath.join(folder, "_rels", f"{file_name}.rels"))):
            return []
        source = self.part(listing, MAX_DOCUMENT_BYTES)
        (root,) = parse_xml(decoded_xml(source).text, source.name).elements()
        relationships = []
        for attributes in (element.attributes for element in root.elements("Relationship")):
            part = self.find(posixpath.join("/", folder, attributes.get("target", "")))
            if part and attributes.get("targetmode") != "External":
                kind = attributes.get("type", "").rpartition("/")[2]
                relationships.append(Relationship(kind, part, attributes.get("id", "")))
        return relationships

    def with_parts(self, changed: Mapping[str, bytes]) -> bytes:
        """The package with new content in some parts. All parts keep their order, dates and compression."""
        stream = io.BytesIO()
        with self._reporting_damage(), zipfile.ZipFile(stream, "w") as result:
            for part in self._zip.infolist():
                entry = zipfile.ZipInfo(part.filename, part.date_time)
                entry.compress_type = part.compress_type
                entry.external_attr = part.external_attr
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


def _key(address: str) -> str:
    return posixpath.normpath(unquote(address).replace("\\", "/")).lstrip("/").lower()
