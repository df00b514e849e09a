"""Teach a model approved translations, list its lessons, or undo them. The model's own files never change.

  nsst learn --model M reviewed.xlf old.tmx pairs.tsv    what a person has approved or changed in these files
  nsst learn --model M manual.en.html manual.de.html     a document and its translation
  nsst learn --model M --input F --reference F           two files, line for line
  nsst learn --model M --list [--doubtful]
  nsst learn --model M --forget ID...
  nsst learn --model M --insist ID...

It reads whatever nsst import reads, and other journals. It names each doubtful lesson, which then answers only for
its own source unless you insist on it. One that breaks its placeholders or tags is not used.
"""

import logging
from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import regex

from nsst.base.files.atomic import require_writable
from nsst.cli.invocation import command_line_settings, context_of, named_encoding, refuse
from nsst.cli.model_choice import chosen_system, journal_of
from nsst.cli.options import Parser
from nsst.cli.printing import print_escaped
from nsst.documents.reviewed import ReviewedText, read_reviewed
from nsst.errors import NsstError
from nsst.pipeline.context import Context
from nsst.projects.vetoes import Vetoes
from nsst.review.lessons.exact import errors_of
from nsst.review.lessons.journal import Journal, Lesson, StoredLesson, why_refused
from nsst.search.decoder import Capability
from nsst.systems.registry import SYSTEMS
from nsst.text.protected import with_visible_stand_ins
from nsst.translation.choice import Choice

if TYPE_CHECKING:
    from nsst.review.lessons.book import DoubtfulLesson, LessonBook

log = logging.getLogger(__name__)

_READING_SETTINGS = ("documents", "clean.abbreviations")


def add_options(parser: Parser) -> None:
    """Declare the model, its journal, and what to learn, list or forget."""
    parser.add_argument("files", type=Path, nargs="*", metavar="FILE", help="reviewed files, or folders of them")
    parser.add_system_choice(takes_rules=False)
    parser.add_settings("--states", "--pattern")
    parser.add_path("--input", "source text, with a segment on each line")
    parser.add_path("--reference", "its approved translation, line for line")
    parser.add_argument("--copies", action="store_true", help="learn every translation that is the same as its source")
    approve = "of a document and its translation, also learn our own drafts, and those of sources that have changed"
    parser.add_argument("--approve", action="store_true", help=approve)
    parser.add_argument("--list", action="store_true", help="print each lesson with its id, the oldest first")
    parser.add_argument("--doubtful", action="store_true", help="list only the doubtful lessons, with the reasons")
    insist = "let these doubtful lessons teach all the same; without an id, those of the files"
    parser.add_argument("--insist", nargs="*", metavar="ID", help=insist)
    parser.add_argument("--forget", nargs="+", action="extend", metavar="ID", help="undo these lessons")
    parser.add_journal(may_be_off=False)
    parser.add_config_options()


def run(options: Namespace) -> None:
    """Add lessons to the journal, list them, or forget some."""
    if bool(options.input) != bool(options.reference):
        raise NsstError("name both: nsst learn --model M --input FILE --reference FILE")
    if options.insist and Path(options.insist[0]).exists():
        options.files = [*options.files, *map(Path, options.insist)]
        options.insist = []
    learns = bool(options.files or options.input)
    lists = options.list or options.doubtful
    if sum(map(bool, (learns, lists, options.forget, options.insist))) != 1 or (options.insist == [] and not learns):
        tasks = "files to learn from, or --list, or --forget ID..., or --insist ID..."
        raise NsstError(f"name either {tasks}; see nsst learn --help")
    context = context_of(options)
    choice = chosen_system(options, context, {}, _READING_SETTINGS)
    path = journal_of(options, context)
    if learns:
        _learn(options, context, choice, path)
        return
    refuse(options, "--pattern --encoding --copies --approve", "without files to learn from")
    if options.doubtful:
        _list_doubtful(_lesson_book(context, choice, path))
        return
    # None of the others needs the model, which is slow to load.
    journal = Journal(path, choice.settings.source, choice.settings.target)
    if options.list:
        _list(journal)
    elif options.insist:
        _insist(journal, list(dict.fromkeys(options.insist)))
    else:
        ids = list(dict.fromkeys(options.forget))
        journal.forget(ids)
        print(f"lessons forgotten: {len(ids):,}")


def _lesson_book(context: Context, choice: Choice, journal: Path) -> "LessonBook":
    from nsst.engine import Engine

    book = Engine(choice, context.layout, journal, reads_memory=False).lessons
    assert book
    return book


def _learn(options: Namespace, context: Context, choice: Choice, journal: Path) -> None:
    require_writable(journal)
    reviewed = _read(options, context, choice, journal)
    lessons = _lessons_among(reviewed)
    ids = []
    doubtful = []
    if lessons:
        book = _lesson_book(context, choice, journal)
        ids = book.learn(lessons, skips_known=True)
        if options.insist is not None:
            book.insist([lesson.stored.id for lesson in book.doubtful(book.ids_of(lessons))])
        doubtful = book.doubtful(ids)
    if ids and Capability.HINTS not in choice.system.offers:
        able = " or the ".join(name for name, system in SYSTEMS.items() if Capability.HINTS in system.offers)
        log.info("the %s system uses lessons as exact matches only; the %s one learns more", choice.system.name, able)
    left_out = reviewed.left_out + Counter({"known already, or repeated": len(lessons) - len(ids)})
    print(f"lessons learned: {len(ids):,}" + (f", in {journal}" if ids else ""))
    _name_doubtful(doubtful)
    for reason, count in left_out.most_common():
        print(f"left out: {count:,} ({reason})")
    if reviewed.problems:
        raise NsstError(_about_unread_files(reviewed.problems))


def _name_doubtful(lessons: Sequence["DoubtfulLesson"]) -> None:
    for lesson in lessons:
        lesson.warn()
    used = sum(lesson.is_used for lesson in lessons)
    if used:
        print(f"doubtful: {used:,} (each answers only for its own source; --forget it, or --insist on it)")
    if len(lessons) > used:
        print(f"not used: {len(lessons) - used:,} (a placeholder or a tag is broken)")


def _insist(journal: Journal, ids: Sequence[str]) -> None:
    journal.refresh()
    for stored in filter(None, map(journal.lessons.get, ids)):
        if errors := errors_of(stored.lesson):
            raise NsstError(f"lesson {stored.id} cannot be used, since {errors[0].reason}; teach it again, corrected")
    journal.insist(ids)
    print(f"lessons insisted on: {len(ids):,}")


def _read(options: Namespace, context: Context, choice: Choice, journal: Path) -> ReviewedText:
    # The encoding and the pattern that a model remembers are those of its corpus, not of these files.
    documents = replace(choice.settings.documents, pattern=command_line_settings(options).get("documents.pattern"))
    settings = replace(choice.settings, encoding=named_encoding(options), documents=documents)
    veto = None if options.approve else Vetoes(journal, settings.source, settings.target).reason_against
    reviewed = read_reviewed(options.files, settings, context.workers, options.copies, veto)
    if options.input:
        reviewed.add_lines(options.input, options.reference, settings)
    return reviewed


def _lessons_among(reviewed: ReviewedText) -> list[Lesson]:
    """The pairs that a journal takes. The others are counted among those that are left out."""
    lessons = []
    for pair in reviewed.pairs:
        lesson = Lesson(*pair)
        if reason := why_refused(lesson):
            reviewed.left_out[reason] += 1
        else:
            lessons.append(lesson)
    return lessons


def _about_unread_files(problems: list[str]) -> str:
    if len(problems) == 1:
        return problems[0]
    for problem in problems:
        log.warning("%s", problem)
    return f"{len(problems)} files could not be read; the first: {problems[0]}"


def _list(journal: Journal) -> None:
    journal.refresh()
    for stored in journal.lessons.values():
        is_doubted = stored.was_doubted and not stored.lesson.is_insisted
        print_escaped(_listed(stored) + "  (doubtful)" * is_doubted)
    if not journal.lessons:
        log.info("there are no lessons in %s", journal.path)


def _list_doubtful(book: "LessonBook") -> None:
    lessons = book.doubtful()
    for lesson in lessons:
        print_escaped(f"{_listed(lesson.stored)}  ({'doubtful' if lesson.is_used else 'not used'}: {lesson.reason})")
    if not lessons:
        log.info("there are no doubtful lessons in %s", book.path)


def _listed(stored: StoredLesson) -> str:
    lesson = stored.lesson
    source, target = lesson.markup or (lesson.source, lesson.target)
    context = f"  [{lesson.context}]" if lesson.context else ""
    time = regex.sub(r"\.\d+", "", stored.time)
    return with_visible_stand_ins(f"{stored.id}  {time}  {source}  →  {target}{context}")
