"""Checking a confirmed translation, learning it, and undoing that."""

import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from nsst.base.compute.workers import Workers
from nsst.documents.entries import Entry
from nsst.engine import Engine
from nsst.errors import NsstError
from nsst.review.lessons.exact import errors_of
from nsst.review.lessons.journal import Lesson
from nsst.server.desk.checking import require_usable, warnings_about
from nsst.server.desk.segments import TaggedPassage
from nsst.server.languages import Languages
from nsst.server.parameters import Parameters
from nsst.server.teaching import lessons_of
from nsst.text.markup import Code, Piece

# A request that is sent again may meet its first copy, and forgetting and learning must then not interleave.
_teaching = threading.Lock()


def check(languages: Languages, parameters: Parameters, _: Workers) -> dict[str, Any]:
    """`/desk/confirm` where the server does not learn: refuse a translation that the document could not hold."""
    engine = languages.translator_for(parameters)
    _confirmed_lessons(engine, parameters)
    return {"learns": False, "isLearned": False} | _remarks(engine, parameters)


def confirm(languages: Languages, parameters: Parameters, _: Workers) -> dict[str, Any]:
    """`/desk/confirm`: forget the newest lesson of each text that it `replaces`, and learn any `translation`.

    The answer has a `doubt` if the lesson teaches nothing but its own source. It teaches all if the client `insists`.
    """
    engine = languages.translator_for(parameters)
    lessons = _confirmed_lessons(engine, parameters)
    segment = TaggedPassage.from_description(parameters.object("segment"))
    replaced = []
    for text in parameters.strings("replaces"):
        # A text whose tags are wrong has never been learned.
        with suppress(NsstError):
            replaced += _lessons(engine, segment, text)
    with _teaching:
        old_ids = _newest_ids(engine, replaced)
        # In this order, a full disk costs no lesson.
        ids = engine.learn(lessons)
        engine.forget(old_ids)
        doubt = "; ".join(lesson.reason for lesson in engine.doubtful_lessons(ids))
    return {"learns": True, "isLearned": bool(lessons)} | _remarks(engine, parameters, doubt)


def _remarks(engine: Engine, parameters: Parameters, doubt: str = "") -> dict[str, Any]:
    """The `doubt` and the `warnings` about a confirmed translation, where there are any."""
    if not (text := parameters.text("translation", "")):
        return {}
    glossary = None
    # A glossary that the model cannot take costs no confirmation.
    with suppress(NsstError):
        glossary = parameters.guidance(engine).glossary
    segment = TaggedPassage.from_description(parameters.object("segment"))
    remarks = {"doubt": doubt, "warnings": warnings_about(segment, text, engine, glossary)}
    return {name: value for name, value in remarks.items() if value}


def _confirmed_lessons(engine: Engine, parameters: Parameters) -> list[Lesson]:
    """The lessons of the request's translation. One with an error has none, and is refused unless it is insisted on."""
    if not (text := parameters.text("translation", "")):
        return []
    segment = TaggedPassage.from_description(parameters.object("segment"))
    is_insisted = parameters.flag("insists")
    require_usable(segment, text, is_insisted)
    lessons = [lesson._replace(is_insisted=is_insisted) for lesson in _lessons(engine, segment, text)]
    return [lesson for lesson in lessons if not errors_of(lesson)]


def _lessons(engine: Engine, segment: TaggedPassage, text: str) -> list[Lesson]:
    # Codes are told apart by their names, and she may have swapped two links.
    names = {code.source: tag.strip("</>") for tag, code in segment.codes.items()}

    def renamed(pieces: Sequence[Piece]) -> list[Piece]:
        return [piece._replace(name=names[piece.source]) if isinstance(piece, Code) else piece for piece in pieces]

    entry = Entry(renamed(segment.pieces), renamed(segment.read(text)), segment.passage.context, is_correction=True)
    return lessons_of(engine, [entry._replace(flags=tuple(segment.passage.flags or ()))])[0]


def _newest_ids(engine: Engine, lessons: Sequence[Lesson]) -> list[str]:
    """Flags do not count, since the lessons of earlier releases have none."""
    wanted = {lesson[:4] for lesson in lessons}
    stored = engine.lessons.stored() if wanted and engine.lessons else []
    ids = {entry.lesson[:4]: entry.id for entry in stored if entry.lesson[:4] in wanted}
    return list(ids.values())
