"""The text of a file in one language, whatever its format."""

from pathlib import Path

from nsst.base.settings.schema import Settings
from nsst.documents.formats import format_of, open_document
from nsst.documents.sentences import split_sentences
from nsst.documents.source import read_options
from nsst.errors import NsstError
from nsst.text.scripts import ANY_LETTER


def read_paragraphs(path: Path, settings: Settings, language: str) -> list[str]:
    """Those that have a letter. Plain text has one on each line, unless it is wrapped between blank lines."""
    if (kind := format_of(path)) and not kind.is_translated:
        raise NsstError(f"{path} is a file of pairs; name a text or a document in {language} alone")
    document = open_document(path, read_options(settings, language, settings.encoding))
    if not (paragraphs := list(filter(ANY_LETTER.search, document.paragraphs()))):
        raise NsstError(f"{path} has no text")
    return paragraphs


def read_sentences(path: Path, settings: Settings, language: str) -> list[str]:
    """The sentences of the file's paragraphs. Text that is tokens already is not cut."""
    paragraphs = read_paragraphs(path, settings, language)
    if settings.profile == "none":
        return paragraphs
    return split_sentences(paragraphs, language, settings.clean.abbreviations)


def read_segments(path: Path, settings: Settings) -> list[str]:
    """What a person would translate at a time: a document's sentences, or the lines of a text unless they are long."""
    longest = 0 if format_of(path) else settings.split.max_length
    segments = []
    for paragraph in read_paragraphs(path, settings, settings.source):
        is_long = len(paragraph.split()) > longest and not settings.pretokenized
        segments += (
            split_sentences([paragraph], settings.source, settings.clean.abbreviations) if is_long else [paragraph]
        )
    return segments
