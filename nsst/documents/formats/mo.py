"""gettext's compiled catalogues. Of the header only the charset, the language and the plural forms are read."""

import struct
from collections.abc import Iterator

from nsst.documents.document import Document
from nsst.documents.entries import Entry
from nsst.documents.formats.po import CHARSET, CatalogueMessage, catalogue_entries
from nsst.errors import NsstError

_BYTE_ORDERS = {b"\xde\x12\x04\x95": "<", b"\x95\x04\x12\xde": ">"}
_CONTEXT_END = "\x04"
# Strings may overlap, so a small damaged file could otherwise fill the memory.
_MAX_OVERLAP = 4


class CompiledCatalogue(Document):
    """An MO file, which is read for its pairs only."""

    def entries(self, source: str, target: str) -> Iterator[Entry]:
        try:
            strings = _strings(self.source.data)
            charset = CHARSET.search(strings.get(b"", b""))
            encoding = self.source.options.encoding or (charset[1].decode() if charset else "utf-8")
            # A header may have its translator's name in another encoding than it declares.
            header = strings.pop(b"", b"").decode(encoding, "replace")
            messages = [_message(key.decode(encoding), value.decode(encoding)) for key, value in strings.items()]
        except (struct.error, ValueError, LookupError) as error:
            raise NsstError(f"{self.source.name} is no MO file, or is damaged ({error})") from error
        return catalogue_entries(self.source.name, header, messages, source, target)


def _strings(data: bytes) -> dict[bytes, bytes]:
    """The translations by their originals. Two tables hold the length and the offset of each string."""
    if not (order := _BYTE_ORDERS.get(data[:4])):
        raise ValueError("it does not begin like one")
    count, *tables = struct.unpack_from(f"{order}3I", data, 8)
    originals, translations = (
        [struct.unpack_from(f"{order}2I", data, table + 8 * index) for index in range(count)] for table in tables
    )
    spans = [*originals, *translations]
    if any(start + length > len(data) for length, start in spans):
        raise ValueError("it is cut short")
    if sum(length for length, _ in spans) > _MAX_OVERLAP * len(data):
        raise ValueError("its strings overlap")
    strings = [data[start : start + length] for length, start in spans]
    return dict(zip(strings[:count], strings[count:], strict=True))


def _message(original: str, translation: str) -> CatalogueMessage:
    context, separator, sources = original.rpartition(_CONTEXT_END)
    return CatalogueMessage(sources.split("\0"), translation.split("\0"), context if separator else None)
