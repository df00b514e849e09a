"""Translating the user's files with a loaded model."""

import shutil
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, tee
from pathlib import Path

from nsst.base.files.atomic import writing
from nsst.base.files.text import STANDARD_STREAM, read_blocks
from nsst.documents.document import SegmentOutcome
from nsst.documents.draft_log import DraftLog
from nsst.documents.folders import Task
from nsst.documents.formats import open_document
from nsst.engine.rewriting import Progress, Rewriter
from nsst.errors import NsstError
from nsst.results import Review
from nsst.translation.guidance import SearchOptions
from nsst.translation.results import Translation


@dataclass(frozen=True)
class FileTranslator(Rewriter):
    """What all files of one call share."""

    redrafts: bool = False  # the drafts that a PO or XLIFF file has already

    def lines(self, path: Path, options: SearchOptions) -> Iterator[tuple[str, Translation, Review | None]]:
        """Each line of a text file, its translation, and its review if wanted. A pipe is answered line by line."""
        engine = self.engine
        blocks: Iterable[Iterable[str]] = read_blocks(
            path, encoding=engine.encoding, language=engine.source, verbatim=True
        )
        # Nobody waits for a file's lines one by one, and each block would start the workers anew.
        if path != STANDARD_STREAM and path.is_file():
            blocks = [chain.from_iterable(blocks)]
        for block, lines in map(tee, blocks):
            if self.wants_reviews:
                reviewed = engine.reviewed_translations(block, self.guidance, self.workers, options)
                yield from ((line, *results) for line, results in zip(lines, reviewed, strict=True))
            else:
                translations = engine.translations(block, self.guidance, self.workers, options)
                yield from ((line, translation, None) for line, translation in zip(lines, translations, strict=True))

    def document(self, task: Task, progress: Progress | None = None) -> tuple[Counter[str], list[SegmentOutcome]]:
        """Write the translation of a document. Gives the counts of its segments, and what became of each."""
        options = self.engine.read_options._replace(site=task.site, redrafts=self.redrafts)
        document = open_document(task.source, options, task.format)
        content, editor = self.rewrite(document, for_review=task.is_for_review, progress=progress)
        with writing(task.output) as stream:
            stream.write(content)
        if self.engine.lessons and not (task.is_for_review or document.shows_reviews):
            DraftLog(self.engine.lessons.path).add(task.output, editor.outcomes)
        return editor.counts, editor.outcomes


def copy_file(task: Task) -> None:
    """For a file that has no text."""
    try:
        original = task.source.open("rb")
    except OSError as error:
        raise NsstError(f"cannot read {task.source}: {error.strerror}") from error
    with original, writing(task.output) as stream:
        shutil.copyfileobj(original, stream)
