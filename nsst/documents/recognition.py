"""Telling what a file is from its first bytes and its name, so that none is taken for lines of prose in silence."""

import re

_MAGIC_NUMBERS = {
    "a PDF file": rb"%PDF-\d",
    "an RTF file": rb"\{\\rtf1",
    "an EPUB book": rb"PK\x03\x04.{26}mimetypeapplication/epub",
    "an OpenDocument file": rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis",
    "a Microsoft Office file": rb"PK\x03\x04.{26}(?:\[Content_Types\]\.xml|_rels/|docProps/|word/|xl/|ppt/)",
    "a ZIP archive": rb"PK\x03\x04|PK\x05\x06",
    "an old or password-protected Microsoft Office file": rb"\xd0\xcf\x11\xe0",
    "an archive": rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar(?:\0|  \0)",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|8BPS\0",
    "a sound or video file": rb"ID3[\2\3\4]|OggS\0|fLaC[\0\x80]|RIFF....(?:WAVE|AVI )|\0\0..ftyp|\x1a\x45\xdf\xa3",
    "a compiled catalogue": rb"\xde\x12\x04\x95|\x95\x04\x12\xde|\x3c\xb8\x64\x18",
    "compiled Android XML": rb"\x03\0\x08\0",
    "a binary property list": rb"bplist0",
    "a database": rb"SQLite format 3\0",
    "a program": rb"\x7fELF|MZ\x90\0|\xca\xfe\xba\xbe|\xcf\xfa\xed\xfe",
}
_STRUCTURED_ENDINGS = {
    "AsciiDoc": ".adoc .asciidoc",
    "a property list": ".stringsdict .plist",
    "a configuration": ".cfg .conf .desktop .ini .toml",
    "Fluent": ".ftl",
    "JSON5": ".json5",
    "a Jupyter notebook": ".ipynb",
    "LaTeX": ".tex",
    "markup": ".man .mediawiki .org .pod .sfm .texi .textile .typ .usfm .wiki",
    "Windows resources": ".rc .resx .resw",
    "Qt's TS or TypeScript": ".ts",
    "reStructuredText": ".rst",
    "source code": ".c .cpp .cs .css .go .h .java .js .jsx .kt .php .py .rb .rs .sh .sql .swift .tsx .vue",
    "subtitles": ".ass .dfxp .sbv .smi .ssa .sub .ttml",
    "SVG": ".svg",
    "a table": ".csv .tsv .jsonl .ndjson",
    "a translation memory or termbase": ".tmx .tbx",
}
# Each with the name of the format that reads it, if there is one.
_STRUCTURED_STARTS = (
    ("HTML", "html", r"(?i:<!doctype html|<html[\s>])"),
    ("XML", "xml", r"<\?xml\s|<resources[\s>]|<xliff\s"),
    ("JSON", "json", r'(?:\[\s*)?\{\s*"[^"\n]*"\s*:'),
    ("WebVTT", "vtt", r"WEBVTT\b"),
    ("SRT", "srt", r"\d+\s+\d+:\d+:\d+[,.]\d+ *-->"),
    ("PO", "po", r'(?:#.*\n\s*)*msgid "'),
    ("LaTeX", None, r"(?:%.*\n\s*)*\\documentclass"),
    ("a script", None, r"#!/|<\?php\s*\n"),
)
_KEY_AND_VALUE = re.compile(r'\s*(?:[A-Za-z][\w.-]*\s*=|"[^"]*"\s*=|[a-z][\w.-]*:(?: |$))')
_MARKER = re.compile(r"\\[a-z]+\d?(?:[ {]|$)|\.[A-Z]{1,2}\b|#\+\w")
_PROLOGUE_ITEM = re.compile(r"\s*(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*(?:\[.*?\]\s*)?>)", re.DOTALL)
_OPENING_TAG = re.compile(r"\s*<(?:[\w.-]+:)?([\w.-]+)")
_HEAD_BYTES = 1 << 16


def binary_kind(data: bytes) -> str | None:
    """What a file that is no plain text is, in words such as "a PDF file"."""
    return next((kind for kind, magic in _MAGIC_NUMBERS.items() if re.match(magic, data, re.DOTALL)), None)


def structure_of(ending: str, data: bytes) -> tuple[str, str | None] | None:
    """What a plainly structured text is, and the name of the format that reads it, if there is one."""
    for kind, endings in _STRUCTURED_ENDINGS.items():
        if ending in endings.split():
            return kind, None
    head = _head(data).lstrip()
    for kind, name, start in _STRUCTURED_STARTS:
        if re.match(start, head):
            return kind, name
    lines = [line for line in head.splitlines()[:200] if line.strip() and not line.lstrip().startswith(("#", ";", "["))]
    has_keys = len(lines) >= 3 and sum(bool(_KEY_AND_VALUE.match(line)) for line in lines) >= 0.9 * len(lines)
    if has_keys:
        return "keys with values", None
    has_markers = sum(bool(_MARKER.match(line)) for line in lines) >= max(len(lines) / 3, 2)
    return ("markup", None) if has_markers else None


def root_name(data: bytes) -> str:
    """The name of an XML file's root element, without its prefix; empty if there is none."""
    head = _head(data)
    position = 0
    while item := _PROLOGUE_ITEM.match(head, position):
        position = item.end()
    tag = _OPENING_TAG.match(head, position)
    return tag[1] if tag else ""


def _head(data: bytes) -> str:
    """The ASCII characters at the start, whether the file is in UTF-16 or in an encoding of single bytes."""
    return data[:_HEAD_BYTES].replace(b"\0", b"").decode("ascii", "ignore")
