"""Translating a document: its segments are collected, translated on all workers, and put in their places."""

from collections import Counter
from collections.abc import Callable, Iterable

from nsst.compute.workers import Workers
from nsst.documents.checking import check_written
from nsst.documents.document import Document, Edit, Editor, Passage
from nsst.translation.drafting import Drafting
from nsst.translation.parallel import Batch

# Takes the edits as they are made, and their number, and passes them on.
Progress = Callable[[Iterable[Edit | None], int], Iterable[Edit | None]]


def translate_document(
    document: Document, batch: Batch, workers: Workers, progress: Progress | None = None
) -> tuple[bytes, Counter[str]]:
    """The new file, and how many segments were translated, taken from memory and skipped."""
    languages = batch.translator.preparation.languages
    passages = list(dict.fromkeys(document.passages(*languages)))
    edits: Iterable[Edit | None] = batch.map(_edit, passages, workers)
    if progress:
        edits = progress(edits, len(passages))
    editor = Editor(*languages, dict(zip(passages, edits, strict=True)).__getitem__)
    content = document.rewritten(editor)
    check_written(document, content)
    return content, editor.counts


def _edit(drafting: Drafting, passage: Passage) -> Edit | None:
    drafting = drafting.in_context(passage.context)
    if isinstance(passage.content, str):
        translation = drafting.marked(passage.content)
        edit = Edit([translation.text.strip()], translation.is_remembered)
    else:
        pieces, translation = drafting.segment(passage.content)
        edit = Edit(pieces, translation.is_remembered)
    return edit if translation.text.strip() else None
