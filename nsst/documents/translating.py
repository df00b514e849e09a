"""Translating a document: its segments are collected, translated on all workers, and put in their places."""

from collections import Counter
from collections.abc import Callable, Iterable

from nsst.compute.workers import Workers
from nsst.documents.checking import check_written
from nsst.documents.document import Document, Edit, Editor, Passage
from nsst.documents.for_review import review_xliff
from nsst.documents.formats.xliff import Xliff
from nsst.syntaxes.message import Message
from nsst.syntaxes.translating import NO_TRANSLATION
from nsst.translation.drafting import Drafting
from nsst.translation.parallel import Batch

# Takes the edits as they are made, and their number, and passes them on.
Progress = Callable[[Iterable[Edit | None], int], Iterable[Edit | None]]


def translate_document(
    document: Document, batch: Batch, workers: Workers, progress: Progress | None = None, for_review: bool = False
) -> tuple[bytes, Counter[str]]:
    """The new file, or `for_review` its XLIFF; and how many segments were translated, from memory and skipped."""
    languages = batch.translator.preparation.languages
    passages = list(dict.fromkeys(document.passages(*languages)))
    edits: Iterable[Edit | None] = batch.map(_edit, passages, workers)
    if progress:
        edits = progress(edits, len(passages))
    edits_by_passage = dict(zip(passages, edits, strict=True))
    editor = Editor(*languages, edits_by_passage.__getitem__)
    content = document.rewritten(editor)
    if for_review and not isinstance(document, Xliff):
        return review_xliff(document.source.name, edits_by_passage, *languages), editor.counts
    check_written(document, content)
    return content, editor.counts


def _edit(drafting: Drafting, passage: Passage) -> Edit | None:
    drafting = drafting.in_context(passage.context)
    content = (passage.content,) if isinstance(passage.content, str) else passage.content
    if passage.flags is None:
        pieces, translation = drafting.segment(content)
        return Edit(pieces, translation.is_remembered) if translation.text.strip() else None
    message = Message.of(content, passage.flags)
    translation = drafting.message(message)
    if translation.failure or (message.text.strip() and not translation.text.strip()):
        return Edit([], failure=translation.failure or NO_TRANSLATION)
    return Edit(list(message.pieces(translation.text, content)), translation.is_remembered)
