"""A file's content, and its text in a form from which the same bytes can be written again."""

import codecs
import logging
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from nsst.base.files.text import GuessingDecoder, display_name, is_surely_utf8, read_bytes
from nsst.base.settings.schema import Settings
from nsst.documents.sites import Site
from nsst.errors import LineError, NsstError
from nsst.text.guard.overrides import Overrides

log = logging.getLogger(__name__)

MIB = 1 << 20
MAX_DOCUMENT_BYTES = 50 * MIB
MAX_ARCHIVE_BYTES = 1024 * MIB  # of a package or a file of pairs

_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


class DecodedText(NamedTuple):
    """A file's text, and how the file spells it."""

    text: str  # without a byte-order mark, and with LF if all lines end alike
    encoding: str = "utf-8"
    mark: str = ""
    line_end: str = "\n"

    def encoded(self, text: str, errors: str = "strict") -> bytes:
        """Other text with this file's encoding, byte-order mark and line ends."""
        return (self.mark + text.replace("\n", self.line_end)).encode(self.encoding, errors)

    def can_encode(self, text: str) -> bool:
        """Whether the file's encoding has every character of the text."""
        return text.encode(self.encoding, "ignore").decode(self.encoding) == text


class ReadOptions(NamedTuple):
    """What the user has said about the files to be read."""

    language: str  # which decides whether a file that is not UTF-8 may be taken for Windows-1252
    encoding: str | None = None
    inline: Sequence[str] = ()  # names of XML elements
    untranslatable: Sequence[str] = ()
    is_glossary: bool = False  # such a table may have comment lines, and remarks in further columns
    overrides: Overrides = Overrides()  # for a format that itself chooses which keys it hands over
    site: Site | None = None  # of a page that is translated with its folder
    redrafts: bool = False  # drafts that a bilingual file has already count as missing


def read_options(settings: Settings, language: str, encoding: str | None) -> ReadOptions:
    """How files in this language are read under these settings."""
    documents = settings.documents
    overrides = Overrides(**asdict(settings.guard)).checked()
    return ReadOptions(language, encoding, documents.inline, documents.untranslatable, overrides=overrides)


class Source(NamedTuple):
    """A file's unpacked content."""

    name: str  # for messages
    data: bytes
    options: ReadOptions

    @classmethod
    def read(cls, path: Path, options: ReadOptions, limit: int) -> "Source":
        """Read a file, and refuse it as soon as it proves larger than `limit` bytes."""
        size = path.stat().st_size if path.is_file() else 0
        data = bytearray()
        for chunk in read_bytes(path):
            data += chunk
            if max(size, len(data)) > limit:
                raise too_large(display_name(path), limit)
        return cls(display_name(path), bytes(data), options)

    def decoded(self, declared: str | None = None) -> DecodedText:
        """The text. The encoding is the one that the bytes show, or else `--encoding`, or else the `declared` one."""
        encoding = self._evident_encoding() or self.options.encoding or self._believed(declared)
        if encoding and codecs.lookup(encoding).name not in ("utf-8", "utf-8-sig"):
            try:
                text = self.data.decode(encoding)
            except UnicodeError as error:
                line = self.data.count(b"\n", 0, getattr(error, "start", 0)) + 1
                raise LineError(self.name, line, f"not valid {encoding}; name the right --encoding") from error
        else:
            text = GuessingDecoder(self.name, self.options.language).decode(self.data)
            encoding = "utf-8" if len(text.encode()) == len(self.data) else "cp1252"
        if text.count("\0") > len(text) // 50 + 1:
            raise NsstError(f"{self.name} is not text, or is UTF-16 without a byte-order mark; name its --encoding")
        if declared and is_surely_utf8(self.data) and declared.lower() not in ("utf-8", "utf8"):
            log.warning("%s says that it is %s, but is UTF-8; reading it as that", self.name, declared)
        mark = text[:1] if text.startswith("\ufeff") else ""
        line_end = "\r" if "\n" not in text and "\r" in text else "\n"
        line_end = "\r\n" if 0 < text.count("\r\n") == text.count("\n") else line_end
        return DecodedText(text[len(mark) :].replace(line_end, "\n"), encoding, mark, line_end)

    def _evident_encoding(self) -> str | None:
        starts = ((name, first.encode(name)) for name in _WIDE_ENCODINGS for first in "\ufeff<")
        wide = next((name for name, start in starts if self.data.startswith(start)), None)
        return wide or ("utf-8" if is_surely_utf8(self.data) else None)

    def _believed(self, declared: str | None) -> str | None:
        """The declared encoding, unless it is one like UTF-16: the declaration itself was readable as ASCII."""
        try:
            return declared if declared and "<a".encode(declared) == b"<a" else None
        except (LookupError, ValueError):
            raise LineError(self.name, 1, f"unknown encoding {declared!r}; name the right --encoding") from None


def too_large(name: str, limit: int) -> NsstError:
    """The error for a file of more than `limit` bytes."""
    return NsstError(f"{name} is larger, unpacked, than the limit of {limit // MIB:,} MiB; split it")
