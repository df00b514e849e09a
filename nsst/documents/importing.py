"""Reading users' files as translations: files that hold pairs, and pairs of documents, which are aligned."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from nsst.base.compute.workers import Workers
from nsst.base.settings.schema import Settings
from nsst.documents.document import Document, Messages, plain, training_pair
from nsst.documents.entries import Entry
from nsst.documents.filters import Candidate
from nsst.documents.formats import format_of, open_document
from nsst.documents.languages import Language
from nsst.documents.source import read_options
from nsst.documents.terms import read_terms
from nsst.errors import NsstError
from nsst.text.markup import Code, Segment


@dataclass
class Importer:
    """A file that cannot be read is noted in `problems`, and the others go on."""

    settings: Settings
    dictionary: Path | None = None  # of word pairs, which are clues for aligning sentences
    keeps_markup: bool = False  # of the paragraphs that are aligned as a whole; training needs none
    problems: list[str] = field(default_factory=list)

    def open(self, path: Path, language: str) -> Document:
        """Read a file whose text is in this language."""
        return open_document(path, read_options(self.settings, language, self.settings.encoding))

    def from_memories(self, paths: Iterable[Path]) -> Iterator[Candidate]:
        """The pairs of files that are aligned already. A file counts wholly or not at all."""
        source = self.settings.source
        target = self.settings.target
        language = Language.of(target)
        for path in paths:
            try:
                entries = self.open(path, source).entries(source, target)
                yield from [Candidate(*training_pair(entry, language), context=entry.context) for entry in entries]
            except NsstError as error:
                self.problems.append(str(error))

    def from_documents(self, paths: Iterable[tuple[Path, Path]], workers: Workers) -> Iterator[Candidate]:
        """The aligned sentences of documents and their translations, or their messages with the same key."""
        from nsst.models.alignment.sentences.aligner import align_sentences

        settings = self.settings
        texts = []
        markup = []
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
                    markup.append((self._marked_paragraphs(original), self._marked_paragraphs(translation)))
            except NsstError as error:
                self.problems.append(str(error))
        alignments = align_sentences(texts, read_dictionary(self.dictionary, settings), workers) if texts else []
        for (sources, targets), (marked_sources, marked_targets), groups in zip(texts, markup, alignments, strict=True):
            for source_range, target_range in groups:
                source = " ".join(sources[source_range.start : source_range.stop])
                target = " ".join(targets[target_range.start : target_range.stop])
                has_markup = source in marked_sources and target in marked_targets
                entry = Entry(marked_sources[source], marked_targets[target]) if has_markup else None
                yield Candidate(source, target, len(source_range) + len(target_range), entry)

    def _marked_paragraphs(self, document: Document) -> dict[str, Segment]:
        """The paragraphs with codes, by their plain text. Two files share no ids, so no code may be like another."""
        language = document.source.options.language
        paragraphs = {}
        for passage in document.passages(language, language) if self.keeps_markup else ():
            content = passage.content
            kinds = [(piece.role, piece.name) for piece in content if isinstance(piece, Code)]
            if not isinstance(content, str) and 0 < len(kinds) == len(set(kinds)):
                paragraphs[plain(content)] = content
        return paragraphs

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
        yield Candidate(plain(entry.source), plain(entry.target), entry=entry, context=key)


def read_dictionary(path: Path | None, settings: Settings) -> list[tuple[str, str]]:
    """The word pairs in the file, if there is one."""
    entries = read_terms(path, settings.encoding, settings.source, settings.target) if path else ()
    return [(term, translation) for _, term, translation in entries]
