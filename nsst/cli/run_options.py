"""What run_experiments.sh and `nsst run` share: their options, and the stages that these choose."""

from argparse import Namespace
from collections.abc import Sequence

from nsst.base.compute.ahead import compile_ahead
from nsst.cli.options import Parser, positive
from nsst.errors import NsstError
from nsst.pipeline.context import Context, progress
from nsst.pipeline.jobs import forecast, is_fresh, kind_of
from nsst.pipeline.raw_text import check_sources
from nsst.pipeline.stage_table import STAGES
from nsst.pipeline.stages.fine_tune import check_network
from nsst.pipeline.stages.train_seq2seq import require_framework


def add_pipeline_options(parser: Parser) -> None:
    parser.add_corpus_options()
    parser.add_settings("--pretrained")
    parser.add_switch("--both-directions", "both_directions", "also train from the target into the source language")
    parser.add_switch("--train-on-all", "train_on_all", "after scoring, train again with dev and test too")
    parser.add_switch("--curve", "curve", "show what a quarter, a half and all of the pairs give")
    parser.add_stage_options()
    stages = list(STAGES)
    parser.add_argument("--only", choices=stages, metavar="STAGE", help=f"run one of {', '.join(stages)}")
    parser.add_argument("--from", dest="first", choices=stages, metavar="STAGE", help="start at this stage")
    parser.add_argument("--to", dest="last", choices=stages, metavar="STAGE", help="stop after this stage")
    experiment = parser.add_argument_group("experiments").add_argument
    help = "compare these values of a setting, the first as the baseline; several make a grid"
    experiment("--vary", action="append", default=[], metavar="KEY=A,B,C", help=help)
    experiment("--seeds", type=positive, metavar="N", help="train and tune each variant with so many seeds")
    experiment("--one-at-a-time", action="store_true", help="no grid: each variant changes one setting of the baseline")


def is_experiment(options: Namespace) -> bool:
    """Whether the options ask for several runs and their comparison."""
    return bool(options.vary or options.seeds or options.one_at_a_time)


def check_before_running(stages: Sequence[str], context: Context) -> None:
    """What would stop the run later is refused now, before the work directory remembers it."""
    check_sources(context)
    if "train-seq2seq" in stages and not is_fresh("train-seq2seq", context):
        require_framework()
    if context.settings.pretrained.model:
        check_network(context, is_needed="fine-tune" in stages and not is_fresh("fine-tune", context))


def compile_for(stages: Sequence[str], context: Context) -> None:
    if kinds := {kind_of(stage, job) for stage, job, reason in forecast(stages, context) if reason}:
        compile_ahead(kinds, context.workers.jobs, lambda done, total: progress(done, total=total, desc="compiling"))


def chosen_stages(options: Namespace) -> list[str]:
    if options.only and (options.first or options.last):
        raise NsstError("--only cannot be combined with --from or --to")
    stages = list(STAGES)
    first = options.only or options.first or stages[0]
    last = options.only or options.last or stages[-1]
    if stages.index(first) > stages.index(last):
        raise NsstError(f"--from {first} comes after --to {last}; the order is {', '.join(stages)}")
    return stages[stages.index(first) : stages.index(last) + 1]
