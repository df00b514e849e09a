"""Reading users' files as translations: files that hold pairs, and pairs of documents, which are aligned."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from nsst.compute.workers import Workers
from nsst.documents.document import Document, Messages, plain
from nsst.documents.entries import Entry
from nsst.documents.filters import Candidate
from nsst.documents.formats import format_of, open_document
from nsst.documents.source import read_options
from nsst.documents.terms import read_terms
from nsst.errors import NsstError
from nsst.settings.schema import Settings


@dataclass
class Importer:
    """A file that cannot be read is noted in `problems`, and the others go on."""

    settings: Settings
    problems: list[str] = field(default_factory=list)

    def open(self, path: Path, language: str) -> Document:
        return open_document(path, read_options(self.settings, language, self.settings.encoding))

    def from_memories(self, paths: Iterable[Path]) -> Iterator[Candidate]:
        """The pairs of files that are aligned already. A file counts wholly or not at all."""
        source = self.settings.source
        for path in paths:
            try:
                yield from [Candidate(*pair) for pair in self.open(path, source).pairs(source, self.settings.target)]
            except NsstError as error:
                self.problems.append(str(error))

    def from_documents(self, paths: Iterable[tuple[Path, Path]], workers: Workers) -> Iterator[Candidate]:
        """The aligned sentences of documents and their translations, or their messages with the same key."""
        from nsst.alignment.sentences.aligner import align_sentences

        settings = self.settings
        texts = []
        for source_path, target_path in paths:
            try:
                original = self._open_monolingual(source_path, settings.source)
                translation = self._open_monolingual(target_path, settings.target)
                source_messages = original.messages()
                target_messages = translation.messages()
                if source_messages is not None and target_messages is not None:
                    yield from _by_keys(source_messages, target_messages)
                else:
                    texts.append((self._sentences(original), self._sentences(translation)))
            except NsstError as error:
                self.problems.append(str(error))
        alignments = align_sentences(texts, read_dictionary(settings), workers) if texts else []
        for (source_sentences, target_sentences), groups in zip(texts, alignments, strict=True):
            for source_range, target_range in groups:
                yield Candidate(
                    " ".join(source_sentences[source_range.start : source_range.stop]),
                    " ".join(target_sentences[target_range.start : target_range.stop]),
                    len(source_range) + len(target_range),
                )

    def _open_monolingual(self, path: Path, language: str) -> Document:
        if (kind := format_of(path)) and kind.is_bilingual:
            raise NsstError(f"{path} holds pairs already; import it without --pattern")
        return self.open(path, language)

    def _sentences(self, document: Document) -> list[str]:
        from nsst.documents.sentences import split_sentences

        language = document.source.options.language
        return split_sentences(document.paragraphs(), language, self.settings.clean.abbreviations)


def _by_keys(source_messages: Messages, target_messages: Messages) -> Iterator[Candidate]:
    for key, message in source_messages.items():
        entry = Entry(message, target_messages.get(key, ""), key)
        yield Candidate(plain(entry.source), plain(entry.target), entry=entry)


def read_dictionary(settings: Settings) -> list[tuple[str, str]]:
    """The word pairs of `documents.dictionary`, which are clues for aligning sentences."""
    path = settings.documents.dictionary
    entries = read_terms(path, settings.encoding, settings.source, settings.target) if path else ()
    return [(term, translation) for _, term, translation in entries]
