"""The checks before and after a file is translated, so that none is damaged in silence."""

import logging
from pathlib import Path

from nsst.base.files.text import read_bytes
from nsst.documents.document import Document
from nsst.documents.formats import FORMATS, Format, format_of, refuse_binary, unpacked_name
from nsst.documents.recognition import structure_of
from nsst.documents.source import Source
from nsst.errors import NsstError

log = logging.getLogger(__name__)

# A file of any of these may end in .xml, and a page in any of their endings.
_MARKUP = (FORMATS["html"], FORMATS["xml"])


def check_lines(path: Path, is_asked_for: bool) -> None:
    """Before a file is translated line by line: refuse it if binary, and warn if it is plainly structured."""
    # What is read from a pipe would be missing later.
    head = next(read_bytes(path), b"") if path.is_file() else b""
    refuse_binary(str(path), head)
    structure = None if is_asked_for else structure_of(unpacked_name(path).suffix.lower(), head)
    if not structure:
        return
    kind, name = structure
    remedy = f"use --format {name}" if name else "nsst does not translate that format, so check the result"
    log.warning("%s looks like %s, but is translated line by line, with any keys and markup; %s", path, kind, remedy)


def check_output_name(path: Path, kind: Format | None, output: Path) -> None:
    """Refuse an output whose ending promises another format than it would be in. No `kind` means lines."""
    promised = format_of(output)
    if not promised or promised in (kind, format_of(path)):
        return
    is_text = kind in (None, FORMATS["text"])
    # Lines may hold tags or Markdown, or be a table's column.
    if is_text and not promised.is_binary and (not promised.is_bilingual or promised == FORMATS["csv"]):
        return
    if kind and promised in _MARKUP and (kind in _MARKUP or kind.root):
        return
    raise NsstError(f"{path} cannot be written as {output.suffix}: a translation keeps its format; rename the output")


def check_written(document: Document, content: bytes) -> None:
    """Parse a document's translation, and refuse it unless it has the same structure."""
    source = document.source
    if content == source.data:
        return
    remedy = "nothing was written, and this is a fault of nsst"
    options = source.options._replace(encoding=document.encoding or source.options.encoding)
    try:
        translation = type(document)(Source(f"the translation of {source.name}", content, options))
    except NsstError as error:
        raise NsstError(f"{error}; {remedy}") from error
    if translation.outline() != document.outline():
        raise NsstError(f"the translation of {source.name} would have another structure; {remedy}")
