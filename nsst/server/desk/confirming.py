"""Checking a confirmed translation, learning it, and undoing that."""

import threading
from collections.abc import Sequence
from contextlib import suppress

import regex

from nsst.base.compute.workers import Workers
from nsst.documents.entries import Entry
from nsst.engine import Engine
from nsst.errors import NsstError
from nsst.review.lessons.journal import Lesson
from nsst.server.desk.segments import TaggedPassage
from nsst.server.languages import Languages
from nsst.server.parameters import Parameters
from nsst.server.teaching import lessons_of
from nsst.text.markup import Code, Piece, bare
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.parsing import keeps_declared_syntax

_CONTROL_CHARACTER = regex.compile(r"[\p{Cc}\p{Noncharacter_Code_Point}--\t\n]", regex.V1)

# A request that is sent again may meet its first copy, and forgetting and learning must then not interleave.
_teaching = threading.Lock()


def check(languages: Languages, parameters: Parameters, _: Workers) -> dict[str, bool]:
    """`/desk/confirm` where the server does not learn: refuse a translation that the document could not hold."""
    _confirmed_lessons(languages.translator_for(parameters), parameters)
    return {"learns": False, "isLearned": False}


def confirm(languages: Languages, parameters: Parameters, _: Workers) -> dict[str, bool]:
    """`/desk/confirm`: forget the newest lesson of each text that it `replaces`, and learn any `translation`."""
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
        engine.learn(lessons)
        engine.forget(old_ids)
    return {"learns": True, "isLearned": bool(lessons)}


def _confirmed_lessons(engine: Engine, parameters: Parameters) -> list[Lesson]:
    """The lessons of the request's translation, if it has one. One that would damage its file is refused."""
    if not (text := parameters.text("translation", "")):
        return []
    segment = TaggedPassage.from_description(parameters.object("segment"))
    source = bare(segment.pieces)
    translation = bare(segment.read(text))
    if set(_CONTROL_CHARACTER.findall(text)) - set(segment.written(segment.pieces)):
        raise NsstError("it has an invisible control character, which a document cannot hold")
    if "\n" in translation and "\n" not in source:
        raise NsstError("it has a line break, and its source has none")
    flags = segment.passage.flags
    if flags is not None and not keeps_declared_syntax(
        Message(source, flags), translation, SyntaxContext(engine.target)
    ):
        raise NsstError("its placeholders or marks differ from the source's, so a program could not use it")
    return _lessons(engine, segment, text)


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
