"""The one way of a document through the engine: from its passages to their edits, and from those to the new file."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from nsst.base.compute.workers import Workers
from nsst.documents.document import Document, Edit, Editor, Passage
from nsst.documents.translating import edited_document
from nsst.engine import Engine
from nsst.translation.guidance import Guidance

# Takes a document's edits as they are made, and their number, and passes them on.
Progress = Callable[[Iterable[Edit | None], int], Iterable[Edit | None]]
# The translation that a passage has already, such as its reviewer's; None if it is to be drafted.
KnownEdit = Callable[[Passage], Edit | None]


class Rewritten(NamedTuple):
    """A translated file, and the editor that knows what became of each of its segments."""

    content: bytes
    editor: Editor


@dataclass(frozen=True)
class Rewriter:
    """Translates documents with one model and one guidance."""

    engine: Engine
    guidance: Guidance
    workers: Workers
    wants_reviews: bool = False  # also where the output has no place for them
    least_confidence: float = 0.0  # of the drafts that are written into PO and XLIFF
    editor_type: type[Editor] = Editor

    def rewrite(
        self,
        document: Document,
        known: KnownEdit | None = None,
        for_review: bool = False,
        progress: Progress | None = None,
    ) -> Rewritten:
        """The translated file, or `for_review` its XLIFF. Only the passages that are not `known` are searched."""
        engine = self.engine
        passages = dict.fromkeys(document.passages(engine.source, engine.target))
        edits = {passage: known(passage) if known else None for passage in passages}
        lacking = [passage for passage, edit in edits.items() if not edit]
        shows_reviews = for_review or document.shows_reviews
        drafts = engine.edits(lacking, self.guidance, self.workers, shows_reviews or self.wants_reviews)
        edits.update(zip(lacking, progress(drafts, len(lacking)) if progress else drafts, strict=True))

        least_confidence = self.least_confidence if shows_reviews else 0.0
        editor = self.editor_type(engine.source, engine.target, edits.__getitem__, least_confidence=least_confidence)
        return Rewritten(edited_document(document, edits, editor, for_review), editor)
