"""The one list of the formats. A format's module is imported when a file needs it."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from nsst.documents.source import ReadOptions, Source
from nsst.errors import NsstError
from nsst.files.text import COMPRESSED_ENDINGS

if TYPE_CHECKING:
    from nsst.documents.document import Document


class Format(NamedTuple):
    reader: str  # module and class
    endings: Sequence[str] = ()
    is_translated: bool = True
    has_pairs: bool = False


FORMATS = {
    "html": Format("html.Html", (".html", ".htm", ".xhtml")),
    "xml": Format("xml.Xml", (".xml", ".tei", ".dita", ".ditamap", ".dbk", ".docbook")),
    "docx": Format("docx.Docx", (".docx",)),
    "text": Format("plain.PlainText"),
    "po": Format("po.Catalogue", (".po", ".pot"), has_pairs=True),
    "xliff": Format("xliff.Xliff", (".xlf", ".xliff"), has_pairs=True),
    "mo": Format("mo.CompiledCatalogue", (".mo", ".gmo"), False, True),
    "tmx": Format("tmx.Tmx", (".tmx",), False, True),
    "tbx": Format("tbx.Tbx", (".tbx",), False, True),
    "csv": Format("tables.Delimited", (".csv", ".tsv"), False, True),
    "xlsx": Format("tables.Workbook", (".xlsx",), False, True),
    "jsonl": Format("tables.JsonLines", (".jsonl", ".ndjson"), False, True),
}
_UNREAD_ENDINGS = (".pdf", ".doc", ".odt", ".ods", ".xls", ".pptx", ".rtf", ".epub", ".zip")


def unpacked_name(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() in COMPRESSED_ENDINGS else path


def format_of(path: Path) -> Format | None:
    return next((own for own in FORMATS.values() if unpacked_name(path).suffix.lower() in own.endings), None)


def open_document(path: Path, options: ReadOptions, kind: Format | None = None) -> "Document":
    """By default in the format of its ending, or else as plain text."""
    if not kind and (ending := unpacked_name(path).suffix.lower()) in _UNREAD_ENDINGS:
        raise NsstError(f"{path}: {ending} files are not read; convert them to DOCX, HTML, XLSX or plain text")
    reader = reader_of(kind or format_of(path) or FORMATS["text"])
    return reader(Source.read(path, options, reader.limit))


def reader_of(kind: Format) -> "type[Document]":
    module, name = kind.reader.split(".")
    return getattr(import_module(f"{__name__}.{module}"), name)
