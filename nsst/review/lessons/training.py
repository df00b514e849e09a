"""Journals as text to train on."""

from collections.abc import Iterable
from pathlib import Path

from nsst.base.files.text import tidy
from nsst.review.lessons.exact import errors_of
from nsst.review.lessons.journal import Lesson, read_lessons
from nsst.text.protected import STAND_IN


def training_lessons(journals: Iterable[Path], source: str, target: str) -> list[Lesson]:
    """The newest lesson about each source in each context, the oldest first. Each text is one line without codes.

    A lesson that is broken is left out, and so is one that was doubted and has not been insisted on.
    """
    newest: dict[tuple[str, str | None], Lesson] = {}
    for journal in journals:
        for stored in read_lessons(journal, source, target):
            taught = stored.lesson
            if errors_of(taught) or (stored.was_doubted and not taught.is_insisted):
                continue
            lesson = Lesson(_as_line(taught.source), _as_line(taught.target), _as_line(taught.context or "") or None)
            newest.pop((lesson.source, lesson.context), None)
            newest[lesson.source, lesson.context] = lesson
    return list(newest.values())


def _as_line(text: str) -> str:
    return " ".join(tidy(text).replace(STAND_IN, " ").split())
