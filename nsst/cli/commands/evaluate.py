"""Score translations: BLEU, chrF, TER and METEOR, with intervals and a paired bootstrap.

nsst evaluate --reference FILE HYPOTHESIS...    your files; p is against the first hypothesis
nsst evaluate --work-dir DIR                    a work directory's systems, into results.json
"""

from argparse import Namespace
from pathlib import Path

from nsst.base.files.atomic import require_writable
from nsst.base.files.records import write_record
from nsst.cli.commands import stages
from nsst.cli.commands.summary import print_results
from nsst.cli.invocation import context_of, require_effect
from nsst.cli.options import Parser
from nsst.errors import NsstError
from nsst.evaluation.table import results_text
from nsst.pipeline.context import Context
from nsst.pipeline.jobs import require_distinct
from nsst.pipeline.stages.evaluate import read_text, score_files, scoring_for


def add_options(parser: Parser) -> None:
    """Declare the files to score, and the options of a stage."""
    parser.add_argument("hypotheses", type=Path, nargs="*", metavar="HYPOTHESIS", help="translations to score")
    parser.add_path("--reference", "a reference translation; may be repeated", action="append")
    parser.add_path("--output", "also write the scores as JSON")
    parser.add_argument("--quiet", action="store_true", help="print no table")
    parser.add_stage_options()


def run(options: Namespace) -> None:
    """Score the named files or, if there are none, run the stage evaluate."""
    context = context_of(options)
    if bool(options.reference) != bool(options.hypotheses):
        raise NsstError("name both: nsst evaluate --reference FILE HYPOTHESIS...")
    if options.reference:
        _evaluate_files(options, context)
        return
    stages.run_stage(options, context)
    if not (options.quiet or options.dry_run or options.output):
        print_results(context)


def _evaluate_files(options: Namespace, context: Context) -> None:
    require_effect(options, context, lambda own: own.reads("evaluate", "seed", "pretokenized", "target"))
    require_distinct([*options.reference, *options.hypotheses], [options.output] if options.output else [])
    require_writable(options.output)
    if options.dry_run:
        print("would score", *options.hypotheses)
        return
    scoring = scoring_for(context.settings, read_text(context, options.reference[0]), len(options.reference))
    results = score_files(context, scoring, options.reference, {str(path): path for path in options.hypotheses}, {})
    if options.output:
        write_record(options.output, {"systems": results})
    if not options.quiet:
        print(results_text(results, results[0]["name"]))
