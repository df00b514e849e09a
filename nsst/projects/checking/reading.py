"""The translations of files, each with its line. Unlike for learning, drafts and unfinished ones count too."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from nsst.base.compute.workers import Workers
from nsst.base.files.text import read_lines, require_same_length
from nsst.base.settings.schema import Settings
from nsst.documents.document import Document, Messages, plain, with_texts_joined
from nsst.documents.entries import Entry
from nsst.documents.formats import FORMATS, Format, format_of, open_document
from nsst.documents.formats.bilingual import OtherLanguagesError
from nsst.documents.formats.plural_forms import categories_fault
from nsst.documents.formats.string_catalog import StringCatalog
from nsst.documents.formats.xliff import Xliff
from nsst.documents.importing import Importer
from nsst.documents.lines import paragraph_lines
from nsst.documents.paired_entries import keyed_entries, paired_text, plural_form_of
from nsst.documents.reviewed import named_files
from nsst.documents.source import read_options
from nsst.errors import NsstError, noting_errors
from nsst.review.lessons.journal import Journal, is_journal
from nsst.text.markup import Code, Piece, bare
from nsst.text.syntaxes.message import RUNNING_TEXT
from nsst.translation.plural_contexts import form_in

log = logging.getLogger(__name__)


class FileEntry(NamedTuple):
    """A translation in a file."""

    path: Path
    entry: Entry
    # Entries with one source may differ if this does, such as gettext's context or a plural form. A key is no reason.
    meaning: str = ""
    has_code_ids: bool = False  # each inline code is named alike on both sides, and a tool merges the file by that
    is_insisted: bool = False  # it is a lesson, and a person has overruled the doubts about it


@dataclass
class FileEntries:
    """Collects the translations of files. A file that cannot be read gives none, and the others are still read."""

    settings: Settings
    entries: list[FileEntry] = field(default_factory=list)
    untranslated: int = 0  # sources for which no translation was found
    problems: list[str] = field(default_factory=list)  # a message for each file that could not be read
    opened: set[Path] = field(default_factory=set)

    def add_places(self, places: Sequence[Path]) -> None:
        """Files and folders, paired by their names. Of just two files whose names do not tell, the source is first."""
        documents, memories, left_over = named_files(places, self.settings, self.problems)
        if len(places) == 2 and set(left_over) == set(places) and len(left_over) == 2:
            documents.append((places[0], places[1]))
            left_over.clear()
        for path in memories:
            self.add_bilingual(path, format_of(path), may_be_foreign=path not in places)
        for source, target in documents:
            self.add_pair(source, target, format_of(source) or self._kind_of_text(source, target))
        for path in left_over:
            if path in places:
                remedy = "name a source file and its translation, as in en.json de.json"
                self.problems.append(f"{path} has only one language, and no file was found to pair it with; {remedy}")
        if unpaired := [path for path in left_over if path not in places]:
            log.warning("files not checked, since they have no partner: %d, such as %s", len(unpaired), unpaired[0])

    def add_bilingual(self, path: Path, kind: Format | None, may_be_foreign: bool = False) -> None:
        """A journal, or a file that holds pairs. One that `may_be_foreign` is passed over if it is."""
        self.opened.add(path)
        with noting_errors(self.problems):
            try:
                self._add(self._lessons(path) if is_journal(path) else self._bilingual(path, kind or FORMATS["csv"]))
            except OtherLanguagesError:
                if not may_be_foreign:
                    raise
                log.info("%s is in other languages, and is not checked", path)

    def add_pair(self, source: Path, target: Path, kind: Format | None) -> None:
        """A file and its translation. Without a format they are paired line for line."""
        self.opened |= {source, target}
        with noting_errors(self.problems):
            if not kind:
                self._add(self._line_pairs(source, target))
                return
            original = self._open(source, self.settings.source, kind)
            translation = self._open(target, self.settings.target, kind)
            if original.messages() is None:
                self._add(self._paragraphs(target, original, translation, kind))
            else:
                self._add(self._messages(target, original, translation))

    def _add(self, entries: Iterable[FileEntry]) -> None:
        for each in list(entries):
            if each.entry.plural_fault or (_has_content(each.entry.source) and _has_content(each.entry.target)):
                self.entries.append(each)
            elif _has_content(each.entry.source):
                self.untranslated += 1

    def _bilingual(self, path: Path, kind: Format) -> Iterator[FileEntry]:
        document = self._open(path, self.settings.source, kind)
        has_keys = isinstance(document, Xliff | StringCatalog)
        for entry in document.entries(self.settings.source, self.settings.target):
            meaning = form_in(entry.context) if has_keys else entry.context or ""
            yield FileEntry(path, entry, meaning, has_code_ids=True)

    def _lessons(self, path: Path) -> Iterator[FileEntry]:
        journal = Journal(path, self.settings.source, self.settings.target)
        journal.refresh()
        for stored in journal.lessons.values():
            lesson = stored.lesson
            entry = Entry(lesson.source, lesson.target, lesson.context, flags=lesson.flags)
            entry = entry._replace(line=journal.line_of(stored))
            yield FileEntry(path, entry, lesson.context or "", is_insisted=lesson.is_insisted)

    def _messages(self, path: Path, original: Document, translation: Document) -> Iterator[FileEntry]:
        language = self.settings.target
        sources = original.messages() or {}
        targets = translation.messages() or {}
        lines = translation.message_lines()
        # A format tells a message's syntax only as it hands the message over to be translated.
        flags = {passage.context: passage.flags for passage in original.passages(self.settings.source, language)}
        faults = _plural_faults(sources, targets, language)
        for entry in keyed_entries(sources, targets, language):
            key = entry.context or ""
            form = plural_form_of(key, sources)
            entry = entry._replace(source=_with_words_shown(entry.source), target=_with_words_shown(entry.target))
            entry = entry._replace(flags=(*entry.flags, *(flags.get(key) or ())), line=lines.get(key, 0))
            yield FileEntry(path, entry._replace(plural_fault=faults.get(key, "")), form[1] if form else "")

    def _paragraphs(self, path: Path, original: Document, translation: Document, kind: Format) -> Iterator[FileEntry]:
        importer = Importer(self.settings, keeps_markup=True)
        (pair,) = importer.with_alignments([importer.in_sentences(original, translation)], Workers(1))
        entries = paired_text(pair, self.settings.documents.max_group).paragraphs
        self.untranslated += len(pair.sources) - len(entries)
        text = "" if kind.is_binary else _text_of(translation)
        for entry, line in zip(entries, paragraph_lines(text, [entry.target for entry in entries]), strict=True):
            flags = () if isinstance(entry.source, str) else (RUNNING_TEXT,)
            yield FileEntry(path, entry._replace(line=line, flags=flags))

    def _line_pairs(self, source: Path, target: Path) -> Iterator[FileEntry]:
        sources = self._lines(source, self.settings.source)
        targets = self._lines(target, self.settings.target)
        require_same_length(source, len(sources), target, len(targets))
        for line, texts in enumerate(zip(sources, targets, strict=True), 1):
            yield FileEntry(target, Entry(*texts, line=line))

    def _kind_of_text(self, source: Path, target: Path) -> Format | None:
        """Two files of no known format are paired line for line if they can be, and else by their paragraphs."""
        try:
            is_even = len(self._lines(source, self.settings.source)) == len(self._lines(target, self.settings.target))
        except NsstError:
            return None  # reading them again names the cause
        return None if is_even else FORMATS["text"]

    def _lines(self, path: Path, language: str) -> list[str]:
        return list(read_lines(path, encoding=self.settings.encoding, language=language, verbatim=True))

    def _open(self, path: Path, language: str, kind: Format) -> Document:
        return open_document(path, read_options(self.settings, language, self.settings.encoding), kind)


def _text_of(document: Document) -> str:
    """The whole file. In a rare encoding that only its format reads, the words in ASCII still show the lines."""
    try:
        return document.source.decoded().text
    except NsstError:
        return document.source.data.decode(errors="replace")


def _has_content(side: Sequence[Piece] | str) -> bool:
    return bool(side.strip() if isinstance(side, str) else bare(side).strip())


def _with_words_shown(side: Sequence[Piece] | str) -> Sequence[Piece] | str:
    """Android's `<xliff:g>` only wraps a placeholder, which a translation may also have bare."""
    if isinstance(side, str):
        return side
    return with_texts_joined(piece.text or piece if isinstance(piece, Code) else piece for piece in side)


def _plural_faults(sources: Messages, targets: Messages, language: str) -> Mapping[str, str]:
    """For each plural that is translated but lacks a form, by the key of its first form."""
    plurals = defaultdict[str, dict[str, str]](dict)
    for key, text in targets.items():
        if (form := plural_form_of(key, sources)) and plain(text):
            plural, category = form
            plurals[plural][category] = key
    return {
        next(iter(keys.values())): categories_fault(keys, language, is_ordinal="_ordinal_" in plural)
        for plural, keys in plurals.items()
    }
