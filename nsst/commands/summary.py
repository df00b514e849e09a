"""Print a work directory's results and three example translations."""

import shlex
from argparse import Namespace
from itertools import islice

from nsst.cli.invocation import context_of, require_effect
from nsst.cli.options import Parser
from nsst.evaluation.table import results_text
from nsst.files.records import reading_record
from nsst.files.text import read_lines
from nsst.settings.layout import Layout
from nsst.stages.context import Context
from nsst.stages.reading import held_out_source
from nsst.stages.sources import uses_sample

_EXAMPLES = 3


def add_options(parser: Parser) -> None:
    parser.add_stage_options()


def run(options: Namespace) -> None:
    context = context_of(options)
    require_effect(options, context, lambda own: None, trained=True)
    print_summary(context)


def print_summary(context: Context) -> None:
    layout = context.layout
    best = print_results(layout)
    files = (held_out_source(context, "test"), layout.split("test", "reference"), layout.root / best)
    examples = (lines for lines in zip(*map(read_lines, files), strict=False) if lines[2])
    for source, reference, translation in islice(examples, _EXAMPLES):
        print(f"\nsource       {source}\nreference    {reference}\ntranslation  {translation}")
    print(f"\nTranslate your own text:  nsst translate --model {shlex.quote(str(layout.root))}")
    if layout.report.exists():
        print(f"Look inside the models:   {layout.report}")
    if uses_sample(context.settings):
        print("\nThe bundled sample is synthetic, so these scores say nothing about quality. For real text:")
        print("./run_experiments.sh --europarl de-en --work-dir output/europarl")


def print_results(layout: Layout) -> str:
    """Returns where the best system's translation of the test set is."""
    with reading_record(layout.results, "evaluate") as record:
        print(results_text(record["systems"], record["best_on_dev"]))
        print(f"best on dev: {record['best_on_dev']}")
        return {row["name"]: row["hypothesis"] for row in record["systems"]}[record["best_on_dev"]]
