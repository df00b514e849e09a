"""Turning what a client has approved into lessons, by the same rules as `nsst learn`."""

from collections.abc import Iterable, Sequence
from typing import Any

from nsst.base.compute.workers import Workers
from nsst.documents.entries import Entry
from nsst.documents.reviewed import ReviewedText
from nsst.engine import Engine
from nsst.review.lessons.exact import errors_of
from nsst.review.lessons.journal import Lesson
from nsst.server.languages import Languages, is_auto
from nsst.server.line_breaks import are_apart
from nsst.server.parameters import Parameters, refuse


def lessons_of(engine: Engine, entries: Iterable[Entry]) -> tuple[list[Lesson], dict[str, int]]:
    """The lessons in the entries, and how many entries were left out for each reason."""
    reviewed = ReviewedText()
    # One by one, since a client's units are no finished file, whose copies of their sources would count.
    for entry in entries:
        reviewed.add([entry], engine.target)
    return [Lesson(*pair) for pair in reviewed.pairs], dict(reviewed.left_out)


def doubts_about(engine: Engine, ids: Sequence[str]) -> list[dict[str, Any]]:
    """The doubtful ones among lessons that have just been learned, as a client is told of them."""
    return [
        {"id": each.stored.id, "source": each.stored.lesson.source, "reason": each.reason, "isUsed": each.is_used}
        for each in engine.doubtful_lessons(ids)
    ]


def suggest(languages: Languages, parameters: Parameters, _: Workers) -> dict[str, Any]:
    """`/suggest`: learn `s` as the translation of `q`. Equally many lines that stand apart give a lesson each."""
    source = parameters.text("q")
    target = parameters.text("s")
    if is_auto(parameters.text("source")):
        engine = languages.likeliest_translator([source], parameters.text("target"))
    else:
        engine = languages.translator_for(parameters)
    source_lines = source.strip().split("\n")
    target_lines = target.strip().split("\n")
    is_by_line = len(source_lines) == len(target_lines) and are_apart(source_lines)
    pairs = zip(source_lines, target_lines, strict=True) if is_by_line else [(source, target)]
    lessons, left_out = lessons_of(engine, (Entry(*pair, is_correction=True) for pair in pairs))
    if not lessons:
        refuse(f"there is nothing to learn ({', '.join(left_out)})")
    if reasons := [error.reason for lesson in lessons for error in errors_of(lesson)]:
        refuse(f"the translation is not learned, since {reasons[0]}")
    doubtful = doubts_about(engine, engine.learn(lessons, skips_known=True))
    return {"success": True} | ({"doubtful": doubtful} if doubtful else {})
