"""A document's passages, and what its file tells a translator about each."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from nsst.documents.document import Document, Editor, Passage
from nsst.documents.formats.po_plurals import form_label
from nsst.text.syntaxes.plurals import CATEGORIES, category_of

_MOST_COMMENTS = 5  # of a passage that stands in many places
_LONGEST_COMMENT = 1000
_COMMENT_MARKS = re.compile(r"^(?://+|/\*+) ?| ?\*/$")
# The end of a key such as `files_few`, `files.few` or `files[few]`.
_CATEGORY = re.compile(rf"(?<!_ordinal.)(?<=[_.\[/])(?:{'|'.join(CATEGORIES)})(?=\]?$)")
_TRIED_NUMBERS = range(200)


class CommentedPassage(NamedTuple):
    """A passage, however often its document has it."""

    passage: Passage
    occurrences: int
    comments: list[str]


def commented_passages(document: Document, source: str, target: str) -> list[CommentedPassage]:
    """Each once, in the document's order."""
    passages: list[Passage] = []
    editor = Editor(source, target, passages.append)
    document.rewritten(editor)
    comments = defaultdict[object, dict[str, None]](dict)
    for outcome in editor.outcomes:
        if comment := _tidied(outcome.comment):
            comments[outcome.content, outcome.context][comment] = None
    keys = {passage.context for passage in passages}
    commented = []
    for passage, count in Counter(passages).items():
        own = list(comments[passage.content, passage.context])[:_MOST_COMMENTS]
        commented.append(CommentedPassage(passage, count, [*_plural_labels(passage.context or "", keys, target), *own]))
    return commented


def _tidied(comment: str) -> str:
    lines = (_COMMENT_MARKS.sub("", line.strip()) for line in comment[:_LONGEST_COMMENT].splitlines())
    return "\n".join(filter(None, lines))


def _plural_labels(key: str, keys: Collection[str | None], language: str) -> list[str]:
    """A key names a plural form if it ends in a category, and the file also has it with `other`."""
    category = _CATEGORY.search(key)
    if not category or _CATEGORY.sub("other", key) not in keys:
        return []
    numbers = _numbers_of(category[0], language)
    return [form_label(numbers)] if numbers else []


@lru_cache
def _numbers_of(category: str, language: str) -> list[int]:
    return [number for number in _TRIED_NUMBERS if category_of(number, language) == category]
