"""Turning what a client has approved into lessons, by the same rules as `nsst learn`."""

from collections.abc import Iterable

from nsst.base.compute.workers import Workers
from nsst.documents.entries import Entry
from nsst.documents.reviewed import ReviewedText
from nsst.engine import Engine
from nsst.review.lessons.journal import Lesson
from nsst.server.languages import Languages
from nsst.server.line_breaks import are_apart
from nsst.server.parameters import Parameters, refuse


def lessons_of(engine: Engine, entries: Iterable[Entry]) -> tuple[list[Lesson], dict[str, int]]:
    """The lessons in the entries, and how many entries were left out for each reason."""
    reviewed = ReviewedText()
    reviewed.add(entries, engine.target)
    return [Lesson(*pair) for pair in reviewed.pairs], dict(reviewed.left_out)


def suggest(languages: Languages, parameters: Parameters, _: Workers) -> dict[str, bool]:
    """`/suggest`: learn `s` as the translation of `q`. Equally many lines that stand apart give a lesson each."""
    source = parameters.text("q")
    target = parameters.text("s")
    engine = languages.translator_for(parameters)
    source_lines = source.strip().split("\n")
    target_lines = target.strip().split("\n")
    is_by_line = len(source_lines) == len(target_lines) and are_apart(source_lines)
    pairs = zip(source_lines, target_lines, strict=True) if is_by_line else [(source, target)]
    lessons, left_out = lessons_of(engine, (Entry(*pair, is_correction=True) for pair in pairs))
    if not lessons:
        refuse(f"there is nothing to learn ({', '.join(left_out)})")
    engine.learn(lessons, skips_known=True)
    return {"success": True}
