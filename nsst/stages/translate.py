"""Translate text: one line out for each line in, from stdin to stdout by default.

  nsst translate --model DIR      with a work directory's system, by default the best on dev
  nsst translate --rules FILE     with a rule file of the basic kind, on text that is already tokens

With neither, and no --input, this is the stage that translates a work directory's dev and test splits.
"""

import logging
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from nsst.files.atomic import write_lines
from nsst.files.records import write_record
from nsst.files.text import read_lines
from nsst.settings.layout import configurations, statistics_of
from nsst.stages.context import Context, Job, progress
from nsst.stages.jobs import run_stage
from nsst.stages.options import Parser, positive
from nsst.translation.choice import SEARCH_SETTINGS, Choice, files_of

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    parser.add_system_choice()
    parser.add_path("--input", "text to translate (default: stdin)")
    parser.add_path("--output", "where the translation goes (default: stdout)")
    parser.add_model_files()
    parser.add_path("--weights", "feature weights, as tune wrote them")
    parser.add_argument("--beam", type=positive, metavar="N", help="wider is slower and a little better")
    parser.add_argument("--n-best", type=positive, metavar="N", help="write N-best lists in Moses' format instead")
    parser.add_argument("--distinct", action="store_true", help="list no translation twice")
    help = "print each run to stderr, or to FILE: state, word, assignment, next state, registers"
    parser.add_path("--trace", help, nargs="?", const=Path("/dev/stderr"))
    help = 'obey <n translation="…">…</n>: as the only choice, as one more, or as a part of any choice'
    parser.add_argument("--xml-input", choices=["exclusive", "inclusive", "constraint"], help=help)
    parser.add_path("--glossary", "terms and their translations, separated by a tab; exclusive unless --xml-input says")
    parser.add_setting("--search", "phrase.search", "HOW", "phrase system: beam (default), or exact with a certificate")
    parser.add_setting("--time-limit", "phrase.time_limit", "SECONDS", "of exact search, for each sentence")
    parser.add_path("--word-graph", "phrase system: write each line's search graph here, in OpenFst text", "DIR")
    parser.add_stage_options()


def run(options: Namespace) -> None:
    context = Context.from_options(options)
    names_files = options.model or options.rules or options.input or options.output or options.glossary
    asks_more = options.system or options.beam or options.n_best or options.trace or options.xml_input
    if names_files or asks_more or options.word_graph:
        from nsst.stages.translate_text import translate_text

        translate_text(context)
    else:
        run_stage("translate", context)


def plan(context: Context) -> Iterator[Job]:
    settings, layout = context.settings, context.layout
    for configuration in configurations(settings):
        files = files_of(configuration, layout, settings)
        texts = {part: layout.split(part, settings.source) for part in ("dev", "test")}
        outputs = {part: layout.hypothesis(configuration, part, settings.target) for part in texts}
        work = partial(_translate_splits, context, Choice(configuration, files, settings), texts, outputs)
        written = [*outputs.values(), *map(statistics_of, outputs.values())]
        yield Job(
            configuration.name, files | texts, written, context.reads(*SEARCH_SETTINGS[configuration.system]), work
        )


def _translate_splits(context: Context, choice: Choice, texts: dict[str, Path], outputs: dict[str, Path]) -> None:
    from nsst.compute.workers import single_threaded_blas
    from nsst.translation.shipping import load_shippable
    from nsst.translation.translator import Wishes, decodings

    translator = load_shippable(choice)
    for part, path in texts.items():
        sources = list(read_lines(path))
        with single_threaded_blas():
            lists = list(
                progress(decodings(translator, sources, Wishes(), context.cluster), total=len(sources), desc=part)
            )
        finished = (
            translator.finish(hypotheses, source.split()) for hypotheses, source in zip(lists, sources, strict=True)
        )
        write_lines(outputs[part], finished)
        no_run = [number for number, hypotheses in enumerate(lists, 1) if not hypotheses]
        write_record(statistics_of(outputs[part]), {"lines_without_run": no_run})
        if no_run:
            log.info("%s: no run for %d of %d sentences", part, len(no_run), len(sources))
