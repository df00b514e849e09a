"""Translating a document: its segments are collected, translated on all workers, and put in their places."""

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import chain

from nsst.compute.forks import forked_map
from nsst.compute.workers import Workers
from nsst.documents.checking import check_written
from nsst.documents.document import Document, Edit, Editor, Passage
from nsst.translation.translator import DecodingOptions, Translator, in_shards

# Takes the edits as they are made, and their number, and passes them on.
Progress = Callable[[Iterable[Edit | None], int], Iterable[Edit | None]]


def translate_document(
    document: Document, translator: Translator, options: DecodingOptions, workers: Workers, progress: Progress
) -> tuple[bytes, Counter[str]]:
    """The new file, and how many segments were translated, taken from memory and skipped."""
    passages = list(dict.fromkeys(document.passages(*translator.preparation.languages)))
    found = chain.from_iterable(forked_map(workers, _edit_shard, (translator, options), in_shards(passages)))
    edits = dict(zip(passages, progress(found, len(passages)), strict=True))
    editor = Editor(*translator.preparation.languages, edits.__getitem__)
    content = document.rewritten(editor)
    check_written(document, content)
    return content, editor.counts


def _edit_shard(task: tuple[Translator, DecodingOptions], passages: list[Passage]) -> list[Edit | None]:
    return [_edit(passage, *task) for passage in passages]


def _edit(passage: Passage, translator: Translator, options: DecodingOptions) -> Edit | None:
    if isinstance(passage.content, str):
        found = translator.translate_marked(passage.content, options)
        edit = Edit([found.text.strip()], found.is_remembered)
    else:
        pieces, found = translator.translate_segment(passage.content, options)
        edit = Edit(pieces, found.is_remembered)
    return edit if found.text.strip() else None
