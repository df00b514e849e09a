"""A document's passages, and what its file tells a translator about each."""

import re
from collections import Counter, defaultdict
from typing import NamedTuple

from nsst.documents.document import Document, Editor, Passage
from nsst.documents.formats.plural_forms import category_label
from nsst.server.desk.plural_keys import category_in, key_of_other

_MOST_COMMENTS = 5  # of a passage that stands in many places
_LONGEST_COMMENT = 1000
_COMMENT_MARKS = re.compile(r"^(?://+|/\*+) ?| ?\*/$")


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
        key = passage.context or ""
        label = category_label(category_in(key), target) if key_of_other(key) in keys else ""
        commented.append(CommentedPassage(passage, count, [label, *own] if label else own))
    return commented


def _tidied(comment: str) -> str:
    lines = (_COMMENT_MARKS.sub("", line.strip()) for line in comment[:_LONGEST_COMMENT].splitlines())
    return "\n".join(filter(None, lines))
