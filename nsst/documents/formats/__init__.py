"""The one table of file formats, which every front end reads. A format's module is imported when a file needs it."""

import re
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from nsst.base.files.text import COMPRESSED_ENDINGS
from nsst.documents.formats.catalogue_names import is_named_as_catalogue
from nsst.documents.recognition import binary_kind, root_name
from nsst.documents.source import ReadOptions, Source, too_large
from nsst.errors import NsstError

if TYPE_CHECKING:
    from nsst.documents.document import Document


class Format(NamedTuple):
    """How the files of a format are known, and what can be done with them."""

    reader: str  # its module in this package, and the class
    endings: Sequence[str] = ()
    is_translated: bool = True
    has_pairs: bool = False  # a file may hold texts together with their translations
    is_bilingual: bool = False  # it always does, so it is never one of a pair of files
    is_binary: bool = False
    root: str = ""  # the root element by which it is known among other XML
    may_be_settings: bool = False  # most files with its endings hold settings, and no messages


def _pairs(reader: str, *endings: str, is_translated: bool = False, is_binary: bool = False, root: str = "") -> Format:
    return Format(reader, endings, is_translated, has_pairs=True, is_bilingual=True, is_binary=is_binary, root=root)


FORMATS = {
    "html": Format("html.HtmlFile", (".html", ".htm", ".xhtml")),
    "xml": Format("xml.Xml", (".xml", ".tei", ".dita", ".ditamap", ".dbk", ".docbook")),
    "markdown": Format("markdown.MarkdownFile", (".md", ".markdown", ".mdown", ".mkd", ".mdx", ".qmd", ".rmd")),
    "text": Format("plain.PlainText"),
    "docx": Format("docx.Docx", (".docx",), is_binary=True),
    "pptx": Format("pptx.Presentation", (".pptx", ".ppsx", ".potx"), is_binary=True),
    "xlsx": Format("xlsx.Workbook", (".xlsx",), has_pairs=True, is_binary=True),
    "odt": Format("odt.TextDocument", (".odt", ".ott"), is_binary=True),
    "srt": Format("subtitles.SubRip", (".srt",)),
    "vtt": Format("subtitles.WebVtt", (".vtt",)),
    "json": Format("json.JsonMessages", (".json", ".jsonc", ".arb")),
    "android": Format("android.Resources", root="resources"),
    "yaml": Format("yaml.YamlMessages", (".yml", ".yaml"), may_be_settings=True),
    "properties": Format("properties.Properties", (".properties",), may_be_settings=True),
    "strings": Format("apple_strings.AppleStrings", (".strings",)),
    "xcstrings": _pairs("string_catalog.StringCatalog", ".xcstrings", is_translated=True),
    "po": _pairs("po.Catalogue", ".po", ".pot", is_translated=True),
    "xliff": _pairs(
        "xliff.Xliff", ".xlf", ".xliff", ".sdlxliff", ".mqxliff", ".mxliff", is_translated=True, root="xliff"
    ),
    "mo": _pairs("mo.CompiledCatalogue", ".mo", ".gmo", is_binary=True),
    "tmx": _pairs("tmx.Tmx", ".tmx"),
    "tbx": _pairs("tbx.Tbx", ".tbx"),
    "csv": _pairs("tables.Delimited", ".csv", ".tsv"),
    "jsonl": _pairs("tables.JsonLines", ".jsonl", ".ndjson"),
}
TRANSLATED_ENDINGS = {ending: kind for kind in FORMATS.values() if kind.is_translated for ending in kind.endings}

_BY_ENDING = {ending: kind for kind in FORMATS.values() for ending in kind.endings}
_BY_ROOT = {kind.root: kind for kind in FORMATS.values() if kind.root}
_CONFIGURATION = re.compile(
    r"(?:package|package-lock|npm-shrinkwrap|composer|bower|deno|manifest|asset-manifest|search_index|_category_"
    r"|angular|lerna|nx|turbo|vercel|renovate|google-services|[jt]sconfig.*|(?:.*[.-])?(?:config|schema|lock))\.jsonc?"
)


def unpacked_name(path: Path) -> Path:
    """The path without an ending such as `.gz`."""
    return path.with_suffix("") if path.suffix.lower() in COMPRESSED_ENDINGS else path


def translated_name(path: Path) -> Path:
    """What a file's translation is called: it is not compressed, and a template becomes a catalogue."""
    path = unpacked_name(path)
    return path.with_suffix(".po") if path.suffix.lower() == ".pot" else path


def format_of(path: Path) -> Format | None:
    """The format that the file's ending names."""
    return _BY_ENDING.get(unpacked_name(path).suffix.lower())


def is_configuration(path: Path, language: str) -> bool:
    """Whether its name shows that a file in a folder holds a program's settings, or no messages in this language."""
    if (kind := format_of(path)) and kind.may_be_settings:
        return not is_named_as_catalogue(unpacked_name(path), language)
    return bool(_CONFIGURATION.fullmatch(path.name))


def open_document(path: Path, options: ReadOptions, kind: Format | None = None) -> "Document":
    """Read and parse a file, by default in the format of its ending, or else as plain text."""
    kind = kind or format_of(path) or FORMATS["text"]
    return parse_document(Source.read(path, options, reader_of(kind).limit), kind)


def parse_document(source: Source, kind: Format) -> "Document":
    """Parse a file's content. XML whose root element is that of another format is read in that one."""
    if not kind.is_binary:
        refuse_binary(source.name, source.data)
    if kind == FORMATS["xml"]:
        kind = _BY_ROOT.get(root_name(source.data), kind)
    reader = reader_of(kind)
    if len(source.data) > reader.limit:
        raise too_large(source.name, reader.limit)
    return reader(source)


def refuse_binary(name: str, head: bytes) -> None:
    """For a file that is about to be read as text."""
    if kind := binary_kind(head):
        formats = ", ".join(key.upper() for key, row in FORMATS.items() if row.is_binary and row.is_translated)
        raise NsstError(f"{name} is {kind}, not text; convert it to HTML or to one of {formats}, with that ending")


def reader_of(kind: Format) -> "type[Document]":
    """The format's class, whose module is imported now."""
    module, name = kind.reader.split(".")
    return getattr(import_module(f"{__name__}.{module}"), name)
