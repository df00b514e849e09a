"""Say how much of a text a model knows, and which of its sentences to translate by hand first.

  nsst coverage --model M --input story.txt
  nsst coverage --model M --input story.docx --pick 200 --output next.xlsx

Fill in the spreadsheet's second column, and teach it with nsst learn.
"""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.files.atomic import require_writable, write_lines
from nsst.base.files.text import STANDARD_STREAM
from nsst.base.settings.schema import Settings
from nsst.cli.invocation import context_of, named_encoding
from nsst.cli.model_choice import chosen_system, journal_of, warn_of_missing_journal
from nsst.cli.options import Parser, positive
from nsst.errors import NsstError
from nsst.pipeline.jobs import require_distinct
from nsst.review.lessons.journal import read_lessons

if TYPE_CHECKING:
    from nsst.translation.coverage import Coverage

_READING_SETTINGS = ("documents.inline", "documents.untranslatable")
_PICKS_SHOWN = 10
_PICKS_WRITTEN = 200
_WORDS_SHOWN = 15


def add_options(parser: Parser) -> None:
    """Declare the model, the text, and how many sentences are picked."""
    parser.add_system_choice(takes_rules=False)
    parser.add_settings("--states")
    parser.add_path("--input", "text or a document in the source language", required=True)
    help = f"how many sentences to pick (default: {_PICKS_SHOWN}, or {_PICKS_WRITTEN} with --output)"
    parser.add_argument("--pick", type=positive, metavar="N", help=help)
    parser.add_path("--output", "where the picked sentences go: a spreadsheet if it ends in .xlsx, else one a line")
    parser.add_journal()
    parser.add_config_options()


def run(options: Namespace) -> None:
    """Print the coverage of the text, and print or write the picked sentences."""
    from nsst.documents.running_text import read_segments
    from nsst.translation.coverage import coverage_of, most_instructive, words_of
    from nsst.translation.loading import load_translator
    from nsst.translation.memory import match_key

    context = context_of(options)
    choice = chosen_system(options, context, {}, _READING_SETTINGS)
    settings = replace(choice.settings, encoding=named_encoding(options))
    journal = journal_of(options, context)
    _check_output(options.output, [options.input, journal, *choice.files.values()])
    warn_of_missing_journal(options)
    segments = read_segments(options.input, settings)
    lessons = read_lessons(journal, settings.source, settings.target) if options.learned else ()
    translator = load_translator(choice)
    if not translator.decoder.word_counts():
        raise NsstError(f"the {choice.system.name} system does not tell which words it knows; choose another --system")
    taught = [stored.lesson.source for stored in lessons]
    text = words_of(segments, translator, taught)
    done = set(map(match_key, taught))
    still_to_do = [[] if match_key(segment) in done else words for segment, words in zip(segments, text, strict=True)]
    numbers = most_instructive(still_to_do, options.pick or (_PICKS_WRITTEN if options.output else _PICKS_SHOWN))
    picks = [segments[number] for number in numbers]
    coverage = coverage_of(text)
    if not coverage.words:
        raise NsstError(f"{options.input} has no word to translate")
    lines = _described(coverage)
    share = _percent(sum(len(text[number]) for number in numbers), coverage.words)
    lines.append(
        f"\nTranslate these {len(picks):,} by hand first, the most instructive at the top ({share} of the words):"
    )
    if options.output:
        _write(options.output, picks, settings)
    if options.output != STANDARD_STREAM:
        print(*lines, *([options.output] if options.output else picks), sep="\n")


def _check_output(output: Path | None, inputs: list[Path]) -> None:
    from nsst.documents.formats import format_of

    if not output:
        return
    if format_of(output) and output.suffix.lower() != ".xlsx":
        raise NsstError(f"--output {output}: the sentences are written as .xlsx or as plain text, such as .txt")
    if output.suffix.lower() == ".xlsx" and output.exists():
        raise NsstError(f"{output} exists, and may hold your translations; choose another output, or delete it")
    require_distinct(inputs, [output])
    require_writable(output)


def _described(coverage: "Coverage") -> list[str]:
    unknown = coverage.words - coverage.seen - coverage.guessed
    lines = [
        f"The model has seen {_percent(coverage.seen, coverage.words)} of the text's {coverage.words:,} words.",
        f"It can guess at {_percent(coverage.guessed, coverage.words)} from their parts or from similar words, "
        f"and knows nothing of {_percent(unknown, coverage.words)}.",
        f"It has seen every word in {coverage.covered_segments:,} of {coverage.segments:,} sentences.",
    ]
    if coverage.unseen:
        commonest = (f"{word} ({count:,})" for word, count in coverage.unseen.most_common(_WORDS_SHOWN))
        lines.append(f"Unseen words, the commonest first: {', '.join(commonest)}")
    return lines


def _percent(part: int, whole: int) -> str:
    return f"{100 * part / whole:.1f} %"


def _write(output: Path, sentences: list[str], settings: Settings) -> None:
    if output.suffix.lower() == ".xlsx":
        from nsst.documents.worksheet import write_worksheet

        write_worksheet(output, sentences, settings.source, settings.target)
    else:
        write_lines(output, sentences)
