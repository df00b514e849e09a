"""Reading users' files as translations: files that hold pairs, and pairs of documents, which are aligned."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from nsst.compute.workers import Workers
from nsst.documents.document import Document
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
        """The aligned sentences of documents and their translations."""
        from nsst.alignment.sentences.aligner import align_sentences

        settings = self.settings
        texts = []
        for source_path, target_path in paths:
            try:
                source_sentences = self._sentences(source_path, settings.source)
                texts.append((source_sentences, self._sentences(target_path, settings.target)))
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

    def _sentences(self, path: Path, language: str) -> list[str]:
        from nsst.documents.sentences import split_sentences

        if (kind := format_of(path)) and kind.has_pairs:
            raise NsstError(f"{path} holds pairs already; import it without --pattern")
        return split_sentences(self.open(path, language).paragraphs(), language, self.settings.clean.abbreviations)


def read_dictionary(settings: Settings) -> list[tuple[str, str]]:
    """The word pairs of `documents.dictionary`, which are clues for aligning sentences."""
    path = settings.documents.dictionary
    entries = read_terms(path, settings.encoding, settings.source, settings.target) if path else ()
    return [(term, translation) for _, term, translation in entries]
