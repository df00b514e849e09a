"""Print a work directory's verdict, its results and three example translations."""

import shlex
import textwrap
from argparse import Namespace
from itertools import islice

from nsst.base.files.records import reading_record
from nsst.base.files.text import read_lines
from nsst.base.settings.counts import read_pair_counts
from nsst.base.settings.layout import Layout
from nsst.cli.invocation import context_of, require_effect
from nsst.cli.options import Parser
from nsst.errors import NsstError
from nsst.evaluation.table import aligned_lines, best_first, results_text
from nsst.evaluation.verdict import coverage_notes, verdict_lines
from nsst.pipeline.cleaned_text import held_out_source
from nsst.pipeline.context import Context
from nsst.pipeline.dropped import dropped_tables
from nsst.pipeline.jobs import is_up_to_date, why_scores_are_stale
from nsst.pipeline.nested import directions
from nsst.pipeline.raw_text import uses_sample
from nsst.pipeline.report.paper import is_papers_experiment, read_paper_tables
from nsst.pipeline.stages.curve import read_points

_EXAMPLES = 3
_WIDTH = 100
_MUCH_HELD_OUT = 0.1
_WITHOUT_PAIRS = (
    "This model translates as its pretrained network does, keeps your markup and terms, and learns from the first "
    "correction on. It has no scores, since it has seen no translation but the network's own. With some hundred "
    "corrected pairs, train it again on those."
)


def add_options(parser: Parser) -> None:
    """Declare the options that name a work directory."""
    parser.add_stage_options()


def run(options: Namespace) -> None:
    """Print the summary of a finished work directory."""
    context = context_of(options)
    require_effect(options, context, lambda own: None, trained=True)
    print_summary(context)


def print_summary(context: Context) -> None:
    """The verdict, the scores and examples for each direction, and what to do next."""
    model = shlex.quote(str(context.layout.root))
    if context.settings.corpus.source_text:
        print(_wrapped(_WITHOUT_PAIRS), "", sep="\n")
        print(f"Translate your own text:  nsst translate --model {model}")
        print(f"Teach it corrections:     nsst learn --model {model} FILE")
        return
    all_directions = directions(context)
    for direction in all_directions:
        if len(all_directions) > 1:
            print(f"== {direction.settings.source} to {direction.settings.target} ==\n")
        _print_examples(direction, print_results(direction))
        print()
    if context.settings.train_on_all and is_up_to_date("retrain", context):
        print("The model that translates has since been trained on dev and test too; the scores are from before.\n")
    elif not (uses_sample(context.settings) or is_papers_experiment(context.settings)) and _holds_out_much(
        context.layout
    ):
        print("Dev and test were not trained on. To use every pair, run again with --train-on-all.\n")
    print(f"Translate your own text:  nsst translate --model {model}")
    if len(all_directions) > 1:
        print(f"The other way:            nsst translate --model {model} --source {context.settings.target}")
    if reports := [str(direction.layout.report) for direction in all_directions if direction.layout.report.exists()]:
        print(f"Look inside the models:   {' and '.join(reports)}")
    if tables := dropped_tables(context.layout):
        print(f"Pairs left out, and why:  {' and '.join(map(str, tables))}")
    if context.layout.run_log.exists():
        print(f"What each stage found:    {context.layout.run_log}")
    if uses_sample(context.settings):
        print("\nThe bundled sample is synthetic. For real text:")
        print("./run_experiments.sh --europarl de-en --work-dir output/europarl")
    if is_papers_experiment(context.settings) and context.layout.paper_tables.exists():
        for table in read_paper_tables(context.layout.paper_tables):
            print("", _wrapped(table.title), "", *aligned_lines(table.rows), sep="\n")


def print_results(context: Context) -> str:
    """Print the verdict and the table of scores.

    Returns the path of the best system's translation of the test set, relative to the work directory.
    """
    if context.settings.corpus.source_text:
        raise NsstError(f"{context.layout.root} has no scores, since --source-text makes its pairs up")
    has_curve = context.settings.curve and is_up_to_date("curve", context)
    curve = read_points(context.layout.curve) if has_curve else []
    with reading_record(context.layout.results, "evaluate") as record:
        systems = record["systems"]
        best = record["best_on_dev"]
        if change := why_scores_are_stale(context.layout):
            print(_wrapped(f"These scores are stale, since {change}. Run the pipeline again to renew them."), "\n")
        # The paper's measure is BLEU on the covered sentences, so its tables take the place of a verdict.
        is_paper = is_papers_experiment(context.settings)
        if "verdict" in record and not is_paper:
            lines = verdict_lines(record["verdict"], curve, uses_sample(context.settings))
            print(*map(_wrapped, lines), "", sep="\n")
        print(results_text(systems if is_paper else best_first(systems, best), best))
        if not is_paper:
            print(f"best on dev: {best}")
        if notes := coverage_notes(systems, record.get("verdict", {}).get("test_pairs", 0)):
            print("", *map(_wrapped, notes), sep="\n")
        return {row["name"]: row["hypothesis"] for row in record["systems"]}[record["best_on_dev"]]


def _print_examples(context: Context, hypothesis: str) -> None:
    layout = context.layout
    files = (held_out_source(context, "test"), layout.split("test", "reference"), layout.root / hypothesis)
    examples = (lines for lines in zip(*map(read_lines, files), strict=False) if lines[2])
    for source, reference, translation in islice(examples, _EXAMPLES):
        print(f"\nsource       {source}\nreference    {reference}\ntranslation  {translation}")


def _holds_out_much(layout: Layout) -> bool:
    if not layout.split_counts.exists():
        return False
    counts = read_pair_counts(layout.split_counts)
    return counts.dev + counts.test > _MUCH_HELD_OUT * counts.train


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph, _WIDTH, break_on_hyphens=False)
