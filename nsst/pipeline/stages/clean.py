"""Turn raw text into tokens, line for line.

With --input, --output or --language it cleans one file, by default from stdin to stdout. Otherwise it
cleans the work directory's corpus.
"""

import logging
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.files.atomic import write_lines, writing
from nsst.base.files.text import STANDARD_STREAM, count_lines, read_lines, require_same_length
from nsst.errors import NsstError
from nsst.pipeline.context import Context, Job, progress
from nsst.pipeline.raw_text import raw_parts

if TYPE_CHECKING:
    from nsst.text.cleaning import Cleaner

log = logging.getLogger(__name__)

CLEANING_SETTINGS = ("profile", "clean.abbreviations", "encoding")
RAW_ENDINGS = ("raw-source", "raw-target")
LESSONS = "lessons"
DICTIONARY = "dictionary"
MONOLINGUAL = "monolingual"
CONTEXTS_ENDING = "contexts"
_BLOCK_LINES = 2000
_BYTES_WORTH_PROCESSES = 2_000_000
_MUCH_DELETED = 0.05


def plan(context: Context) -> Iterator[Job]:
    """One job for each corpus, and one each for the lessons, the dictionary and the monolingual text."""
    settings = context.settings
    if context.is_standalone:
        text = context.paths.get("input", STANDARD_STREAM)
        reads = context.reads(*CLEANING_SETTINGS, "source")
        yield Job("file", {"text": text}, [context.paths["output"]], reads, _clean_text)
        return
    pair_endings = (settings.source, settings.target, *RAW_ENDINGS)
    pair_settings = (*CLEANING_SETTINGS, "source", "target")
    for part, (source, target) in raw_parts(context).items():
        outputs = [context.layout.cleaned(part, ending) for ending in pair_endings]
        keys = (*pair_settings, "corpus.subset") if part == "corpus" else pair_settings
        yield Job(part, {"source": source, "target": target}, outputs, context.reads(*keys), _clean_part, revision=2)
    if journals := {f"journal {number}": path for number, path in enumerate(settings.corpus.lessons, 1)}:
        outputs = [context.layout.cleaned(LESSONS, ending) for ending in (*pair_endings, CONTEXTS_ENDING)]
        yield Job(LESSONS, journals, outputs, context.reads(*pair_settings), _clean_lessons)
    if dictionary := settings.corpus.dictionary:
        outputs = [context.layout.cleaned(DICTIONARY, ending) for ending in pair_endings]
        yield Job(DICTIONARY, {"table": dictionary}, outputs, context.reads(*pair_settings), _clean_dictionary)
    if texts := {f"text {number}": path for number, path in enumerate(settings.corpus.monolingual, 1)}:
        outputs = [context.layout.cleaned(MONOLINGUAL, ending) for ending in (settings.target, RAW_ENDINGS[1])]
        reads = context.reads(*CLEANING_SETTINGS, "target", "documents.inline", "documents.untranslatable", "guard")
        yield Job(MONOLINGUAL, texts, outputs, reads, _clean_monolingual, revision=2)


def _clean_text(context: Context, job: Job) -> None:
    language = context.language or context.settings.source
    clean_file(context, job.inputs["text"], job.outputs[0], language, context.settings.encoding)


def _clean_part(context: Context, job: Job) -> None:
    settings = context.settings
    limit = job.settings.get("corpus.subset")
    source, target = job.inputs.values()
    cleaned_source, cleaned_target, raw_source, raw_target = job.outputs
    lines = count_lines(source, settings.encoding)
    require_same_length(source, lines, target, count_lines(target, settings.encoding))
    if not lines:
        raise NsstError(f"{source} and {target} are empty; a corpus needs one sentence on each line")
    for path, language, cleaned, raw in (
        (source, settings.source, cleaned_source, raw_source),
        (target, settings.target, cleaned_target, raw_target),
    ):
        clean_file(context, path, cleaned, language, settings.encoding, limit)
        untouched = read_lines(path, encoding=settings.encoding, language=language, verbatim=True)
        write_lines(raw, islice(untouched, limit))


def _clean_lessons(context: Context, job: Job) -> None:
    from nsst.review.lessons.training import training_lessons

    settings = context.settings
    source, target, raw_source, raw_target, contexts = job.outputs
    lessons = training_lessons(job.inputs.values(), settings.source, settings.target)
    write_lines(raw_source, (lesson.source for lesson in lessons))
    write_lines(raw_target, (lesson.target for lesson in lessons))
    write_lines(contexts, (lesson.context or "" for lesson in lessons))
    clean_file(context, raw_source, source, settings.source, "utf-8")
    clean_file(context, raw_target, target, settings.target, "utf-8")
    log.info("lessons to train on: %s", f"{len(lessons):,}")


def _clean_dictionary(context: Context, job: Job) -> None:
    from nsst.documents.dictionary import read_senses

    settings = context.settings
    source, target, raw_source, raw_target = job.outputs
    entries = read_senses(job.inputs["table"], settings.encoding, settings.source, settings.target)
    write_lines(raw_source, (word for word, _ in entries))
    write_lines(raw_target, (sense for _, sense in entries))
    clean_file(context, raw_source, source, settings.source, "utf-8")
    clean_file(context, raw_target, target, settings.target, "utf-8")
    log.info("%s words with %s senses", f"{len({word for word, _ in entries}):,}", f"{len(entries):,}")


def _clean_monolingual(context: Context, job: Job) -> None:
    from nsst.documents.running_text import read_sentences

    settings = context.settings
    cleaned, raw = job.outputs
    sentences = [text for path in job.inputs.values() for text in read_sentences(path, settings, settings.target)]
    write_lines(raw, sentences)
    clean_file(context, raw, cleaned, settings.target, "utf-8")
    log.info("%s sentences", f"{len(sentences):,}")


def clean_file(
    context: Context, raw: Path, output: Path, language: str, encoding: str | None, limit: int | None = None
) -> None:
    """Write the tokens of the first `limit` lines, or of all."""
    from nsst.base.compute.forks import can_fork, forked_map
    from nsst.base.compute.workers import Processes
    from nsst.text.cleaning import cleaner_for

    lines = islice(read_lines(raw, encoding=encoding, language=language, verbatim=True), limit)
    blocks = iter(lambda: list(islice(lines, _BLOCK_LINES)), [])
    is_large = raw.is_file() and raw.stat().st_size > _BYTES_WORTH_PROCESSES and context.settings.profile != "none"
    cleaner = cleaner_for(context.settings, language)
    if can_fork(context.workers):
        results = forked_map(context.workers, _clean_block, cleaner, blocks, warm_up=False)
    else:
        results = Processes(context.jobs if is_large else 1).map(_clean_block, cleaner, blocks)
    given = kept = 0
    with writing(output) as stream:
        for text, characters in progress(results, desc=raw.name, unit=" lines", unit_scale=_BLOCK_LINES):
            stream.write(text.encode())
            given = given + characters
            kept = kept + len(text) - text.count(" ") - text.count("\n")
    if context.settings.profile == "strict" and given - kept > _MUCH_DELETED * given:
        message = "the strict profile deleted %.0f %% of the characters of %s; clean.profile=unicode keeps them"
        log.warning(message, 100 * (given - kept) / given, raw)


def _clean_block(cleaner: "Cleaner", lines: list[str]) -> tuple[str, int]:
    """The cleaned lines as one text, and how many characters other than spaces the raw lines had."""
    text = "".join([" ".join(cleaner.words(line)) + "\n" for line in lines])
    return text, sum(len("".join(line.split())) for line in lines)
