"""Teach a model approved translations, list its lessons, or undo them. The model's own files never change.

  nsst learn --model M reviewed.xlf old.tmx pairs.tsv    what a person has approved or changed in these files
  nsst learn --model M manual.en.html manual.de.html     a document and its translation
  nsst learn --model M --input F --reference F           two files, line for line
  nsst learn --model M --list
  nsst learn --model M --forget ID...

It reads whatever nsst import reads, and other journals.
"""

import logging
from argparse import Namespace
from collections import Counter
from dataclasses import replace
from pathlib import Path

import regex

from nsst.base.files.atomic import require_writable
from nsst.cli.invocation import command_line_settings, context_of, named_encoding, refuse
from nsst.cli.model_choice import chosen_system, journal_of
from nsst.cli.options import Parser
from nsst.documents.reviewed import ReviewedText, read_reviewed
from nsst.errors import NsstError
from nsst.pipeline.context import Context
from nsst.review.lessons.journal import Journal, Lesson, StoredLesson, why_refused
from nsst.search.decoder import Capability
from nsst.systems.registry import SYSTEMS
from nsst.text.protected import with_visible_stand_ins
from nsst.translation.choice import Choice

log = logging.getLogger(__name__)

_READING_SETTINGS = ("documents", "clean.abbreviations")
# What a terminal would obey or not show, and the backslash that marks their escapes.
_UNPRINTABLE = regex.compile(r"[\\\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]")


def add_options(parser: Parser) -> None:
    """Declare the model, its journal, and what to learn, list or forget."""
    parser.add_argument("files", type=Path, nargs="*", metavar="FILE", help="reviewed files, or folders of them")
    parser.add_system_choice(takes_rules=False)
    parser.add_settings("--states", "--pattern")
    parser.add_path("--input", "source text, with a segment on each line")
    parser.add_path("--reference", "its approved translation, line for line")
    parser.add_argument("--list", action="store_true", help="print each lesson with its id, the oldest first")
    parser.add_argument("--forget", nargs="+", action="extend", metavar="ID", help="undo these lessons")
    parser.add_journal(may_be_off=False)
    parser.add_config_options()


def run(options: Namespace) -> None:
    """Add lessons to the journal, list them, or forget some."""
    if bool(options.input) != bool(options.reference):
        raise NsstError("name both: nsst learn --model M --input FILE --reference FILE")
    if sum(map(bool, (options.files or options.input, options.list, options.forget))) != 1:
        raise NsstError("name either files to learn from, or --list, or --forget ID...; see nsst learn --help")
    context = context_of(options)
    choice = chosen_system(options, context, {}, _READING_SETTINGS)
    path = journal_of(options, context)
    if not (options.list or options.forget):
        _learn(options, context, choice, path)
        return
    refuse(options, "--pattern --encoding", "without files to learn from")
    # Neither needs the model, which is slow to load.
    journal = Journal(path, choice.settings.source, choice.settings.target)
    if options.list:
        _list(journal)
    else:
        ids = list(dict.fromkeys(options.forget))
        journal.forget(ids)
        print(f"lessons forgotten: {len(ids):,}")


def _learn(options: Namespace, context: Context, choice: Choice, journal: Path) -> None:
    from nsst.engine import Engine

    require_writable(journal)
    reviewed = _read(options, context, choice)
    lessons = _lessons_among(reviewed)
    ids = []
    if lessons:
        ids = Engine(choice, context.layout, journal, reads_memory=False).learn(lessons, skips_known=True)
    if ids and Capability.HINTS not in choice.system.offers:
        able = " or the ".join(name for name, system in SYSTEMS.items() if Capability.HINTS in system.offers)
        log.info("the %s system uses lessons as exact matches only; the %s one learns more", choice.system.name, able)
    left_out = reviewed.left_out + Counter({"known already, or repeated": len(lessons) - len(ids)})
    print(f"lessons learned: {len(ids):,}" + (f", in {journal}" if ids else ""))
    for reason, count in left_out.most_common():
        print(f"left out: {count:,} ({reason})")
    if reviewed.problems:
        raise NsstError(_about_unread_files(reviewed.problems))


def _read(options: Namespace, context: Context, choice: Choice) -> ReviewedText:
    # The encoding and the pattern that a model remembers are those of its corpus, not of these files.
    documents = replace(choice.settings.documents, pattern=command_line_settings(options).get("documents.pattern"))
    settings = replace(choice.settings, encoding=named_encoding(options), documents=documents)
    reviewed = read_reviewed(options.files, settings, context.workers)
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
        print(_UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), _listed(stored)))
    if not journal.lessons:
        log.info("there are no lessons in %s", journal.path)


def _listed(stored: StoredLesson) -> str:
    lesson = stored.lesson
    source, target = lesson.markup or (lesson.source, lesson.target)
    context = f"  [{lesson.context}]" if lesson.context else ""
    return with_visible_stand_ins(f"{stored.id}  {stored.time}  {source}  →  {target}{context}")
