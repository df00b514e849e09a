"""Turn raw text into tokens, line for line.

With --input, --output or --language it cleans one file, by default from stdin to stdout. Otherwise it
cleans the work directory's corpus.
"""

import logging
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.errors import NsstError
from nsst.files.atomic import write_lines, writing
from nsst.files.text import STANDARD_STREAM, count_lines, read_lines, require_same_length
from nsst.stages.context import Context, Job, progress
from nsst.stages.jobs import run_stage
from nsst.stages.options import Parser
from nsst.stages.sources import check_sources, raw_parts

if TYPE_CHECKING:
    from nsst.corpus.cleaning import Cleaner

log = logging.getLogger(__name__)

CLEANING_SETTINGS = ("profile", "clean.abbreviations", "encoding")
_BLOCK_LINES = 2000
_BYTES_WORTH_PROCESSES = 2_000_000
_MUCH_DELETED = 0.05


def add_options(parser: Parser) -> None:
    parser.add_path("--input", "raw text")
    parser.add_path("--output", "where the tokens go")
    parser.add_argument("--language", metavar="LANG", help="the language of --input (default: the source)")
    parser.add_setting("--profile", "clean.profile", "NAME", "unicode (default), or the report's strict")
    parser.add_corpus_options()
    parser.add_stage_options()


def run(options: Namespace) -> None:
    if options.input or options.language:
        options.output = options.output or STANDARD_STREAM
    context = Context.from_options(options)
    if not context.is_standalone:
        check_sources(context)
    run_stage("clean", context)


def plan(context: Context) -> Iterator[Job]:
    options, settings = context.options, context.settings
    if context.is_standalone:
        raw, language = options.input or STANDARD_STREAM, options.language or settings.source
        work = partial(_clean_file, context, raw, options.output, language, None)
        yield Job("file", {"text": raw}, [options.output], {}, work)
        return
    for part, (source, target) in raw_parts(context).items():
        outputs = [context.layout.cleaned(part, end) for end in (settings.source, settings.target, "raw-target")]
        reads = context.reads(*CLEANING_SETTINGS, "source", "target", *["corpus.subset"][: part == "corpus"])
        work = partial(_clean_part, context, source, target, outputs, reads.get("corpus.subset"))
        yield Job(part, {"source": source, "target": target}, outputs, reads, work)


def cleaner_for(context: Context, language: str) -> "Cleaner":
    from nsst.corpus.cleaning import Cleaner

    return Cleaner(context.settings.profile, language, abbreviations_for(context, language))


def abbreviations_for(context: Context, language: str) -> list[str]:
    from nsst.corpus.tokens import known_abbreviations

    if context.settings.profile != "unicode":
        return []
    return [*known_abbreviations(language), *(word.removesuffix(".") for word in context.settings.clean.abbreviations)]


def _clean_part(context: Context, source: Path, target: Path, outputs: list[Path], limit: int | None) -> None:
    settings = context.settings
    lines = count_lines(source, settings.encoding)
    require_same_length(source, lines, target, count_lines(target, settings.encoding))
    if not lines:
        raise NsstError(f"{source} and {target} are empty; a corpus needs one sentence on each line")
    _clean_file(context, source, outputs[0], settings.source, limit)
    _clean_file(context, target, outputs[1], settings.target, limit)
    untouched = read_lines(target, encoding=settings.encoding, language=settings.target, verbatim=True)
    write_lines(outputs[2], islice(untouched, limit))


def _clean_file(context: Context, raw: Path, output: Path, language: str, limit: int | None) -> None:
    from nsst.compute.workers import Processes

    lines = islice(read_lines(raw, encoding=context.settings.encoding, language=language), limit)
    blocks = iter(lambda: list(islice(lines, _BLOCK_LINES)), [])
    is_large = raw.is_file() and raw.stat().st_size > _BYTES_WORTH_PROCESSES and not context.settings.pretokenized
    results = Processes(context.options.jobs if is_large else 1).map(
        _clean_block, cleaner_for(context, language), blocks
    )
    given = kept = 0
    with writing(output) as stream:
        for text, characters in progress(results, desc=raw.name, unit=" lines", unit_scale=_BLOCK_LINES):
            stream.write(text.encode())
            given, kept = given + characters, kept + len(text) - text.count(" ") - text.count("\n")
    if context.settings.profile == "strict" and given - kept > _MUCH_DELETED * given:
        message = "the strict profile deleted %.0f %% of the characters of %s; clean.profile=unicode keeps them"
        log.warning(message, 100 * (given - kept) / given, raw)


def _clean_block(cleaner: "Cleaner", lines: list[str]) -> tuple[str, int]:
    text = "".join([" ".join(cleaner.tokens(line)) + "\n" for line in lines])
    return text, sum(len(line) - line.count(" ") for line in lines)
