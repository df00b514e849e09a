"""Reading users' files as translations: files that hold pairs, and pairs of documents, which are aligned."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from nsst.base.compute.workers import Workers
from nsst.base.settings.schema import Settings
from nsst.documents.document import Document, Messages, Passage, plain, training_pair
from nsst.documents.filters import Candidate
from nsst.documents.formats import format_of, open_document
from nsst.documents.source import read_options
from nsst.documents.terms import read_terms
from nsst.errors import NsstError
from nsst.text.language_codes import Language


class AlignedDocuments(NamedTuple):
    """A document and its translation: their messages by key, or else their sentences and how those belong together."""

    messages: tuple[Messages, Messages] | None = None
    sources: Sequence[Sequence[str]] = ()  # the sentences of each paragraph
    targets: Sequence[Sequence[str]] = ()
    groups: Sequence[tuple[range, range]] = ()  # of sentences, which are numbered throughout each document
    source_passages: Sequence[Passage] = ()  # of each paragraph, if the importer keeps markup
    target_passages: Sequence[Passage] = ()
    have_same_outline: bool = False
    paths: tuple[Path, Path] | None = None


@dataclass
class Importer:
    """A file that cannot be read is noted in `problems`, and the others go on."""

    settings: Settings
    dictionary: Path | None = None  # of word pairs, which are clues for aligning sentences
    keeps_markup: bool = False  # of the paragraphs; training needs none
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
        for pair in self.aligned(paths, workers):
            if pair.messages:
                yield from _by_keys(*pair.messages)
            sources = list(chain(*pair.sources))
            targets = list(chain(*pair.targets))
            for source_range, target_range in pair.groups:
                source = " ".join(sources[source_range.start : source_range.stop])
                target = " ".join(targets[target_range.start : target_range.stop])
                yield Candidate(source, target, len(source_range) + len(target_range))

    def aligned(self, paths: Iterable[tuple[Path, Path]], workers: Workers) -> Iterator[AlignedDocuments]:
        """Documents with their translations: first those with keys, and then the others, which are aligned together."""
        settings = self.settings
        pairs = []
        for source_path, target_path in paths:
            try:
                original = self._open_monolingual(source_path, settings.source)
                translation = self._open_monolingual(target_path, settings.target)
                source_messages = original.messages()
                target_messages = translation.messages()
                if source_messages is not None and target_messages is not None:
                    yield AlignedDocuments(
                        messages=(source_messages, target_messages), paths=(source_path, target_path)
                    )
                else:
                    pairs.append(self.in_sentences(original, translation)._replace(paths=(source_path, target_path)))
            except NsstError as error:
                self.problems.append(str(error))
        yield from self.with_alignments(pairs, workers)

    def with_alignments(self, pairs: Sequence[AlignedDocuments], workers: Workers) -> Iterator[AlignedDocuments]:
        """The pairs that `in_sentences` gave, with their `groups`."""
        from nsst.models.alignment.sentences.aligner import align_sentences

        settings = self.settings
        texts = [(list(chain(*pair.sources)), list(chain(*pair.targets))) for pair in pairs]
        alignments = align_sentences(texts, read_dictionary(self.dictionary, settings), workers) if texts else []
        yield from (pair._replace(groups=groups) for pair, groups in zip(pairs, alignments, strict=True))

    def in_sentences(self, original: Document, translation: Document) -> AlignedDocuments:
        """Two documents without keys, cut into sentences that are not aligned yet."""
        pair = AlignedDocuments(sources=self._sentences(original), targets=self._sentences(translation))
        if not self.keeps_markup:
            return pair
        pair = pair._replace(source_passages=_passages(original), target_passages=_passages(translation))
        return pair._replace(have_same_outline=original.outline() == translation.outline())

    def _open_monolingual(self, path: Path, language: str) -> Document:
        if (kind := format_of(path)) and kind.is_bilingual:
            raise NsstError(f"{path} holds pairs already; import it without --pattern")
        return self.open(path, language)

    def _sentences(self, document: Document) -> list[list[str]]:
        from nsst.documents.sentences import split_sentences

        language = document.source.options.language
        abbreviations = self.settings.clean.abbreviations
        return [split_sentences([paragraph], language, abbreviations) for paragraph in document.paragraphs()]


def _passages(document: Document) -> list[Passage]:
    """The passage of each of its paragraphs."""
    language = document.source.options.language
    passages = iter(document.passages(language, language))
    return [
        next((passage for passage in passages if plain(passage.content) == paragraph), Passage(paragraph))
        for paragraph in document.paragraphs()
    ]


def _by_keys(source_messages: Messages, target_messages: Messages) -> Iterator[Candidate]:
    for key, message in source_messages.items():
        yield Candidate(plain(message), plain(target_messages.get(key, "")), context=key)


def read_dictionary(path: Path | None, settings: Settings) -> list[tuple[str, str]]:
    """The word pairs in the file, if there is one."""
    entries = read_terms(path, settings.encoding, settings.source, settings.target) if path else ()
    return [(term, translation) for _, term, translation in entries]
