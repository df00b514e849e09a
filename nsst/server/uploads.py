"""A file that a client has sent."""

from pathlib import Path, PurePosixPath
from typing import NamedTuple

import regex

from nsst.documents.document import Document
from nsst.documents.formats import FORMATS, TRANSLATED_ENDINGS, parse_document, refuse_binary, translated_name
from nsst.documents.formats.plain import Lines
from nsst.documents.source import ReadOptions, Source
from nsst.server.parameters import Parameters, refuse

_LINES_ENDING = ".txt"  # translated line by line, as by the command
FILE_ENDINGS = sorted({*TRANSLATED_ENDINGS, _LINES_ENDING})

_LONGEST_NAME = 100


class Upload(NamedTuple):
    """Its name is safe to show and to save under, and has the ending of a format that is translated."""

    path: PurePosixPath
    content: bytes

    @classmethod
    def of(cls, parameters: Parameters) -> "Upload":
        """The request's `file`."""
        name, content = parameters.file()
        upload = cls(_safe_name(name), content)
        if upload.path.suffix.lower() not in FILE_ENDINGS:
            refuse(f"file format not supported; there are {' '.join(FILE_ENDINGS)}")
        if upload.is_lines:
            refuse_binary(upload.path.name, content)
        return upload

    @property
    def is_lines(self) -> bool:
        """Whether it is text with a message on each line."""
        return self.path.suffix.lower() == _LINES_ENDING

    def document(self, options: ReadOptions) -> Document:
        """The parsed file."""
        source = Source(self.path.name, self.content, options)
        return Lines(source) if self.is_lines else parse_document(source, TRANSLATED_ENDINGS[self.path.suffix.lower()])

    def for_reviewer(self, options: ReadOptions) -> Document:
        """The same, but an XLIFF file's untouched drafts are still to be done."""
        return self.document(
            options._replace(redrafts=TRANSLATED_ENDINGS.get(self.path.suffix.lower()) == FORMATS["xliff"])
        )

    def name_in(self, language: str) -> str:
        """What its translation is called."""
        return f"{self.path.stem}_{language}{translated_name(Path(self.path)).suffix}"


def _safe_name(uploaded: str) -> PurePosixPath:
    """The name without its folders, in letters with their marks, digits, dots and hyphens. All else becomes `_`."""
    name = regex.split(r"[/\\]", uploaded)[-1]
    return PurePosixPath(regex.sub(r"[^\w.-]+", "_", name).lstrip(".-")[-_LONGEST_NAME:])
