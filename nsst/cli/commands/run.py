"""Learn translation models from parallel text and score them: run_experiments.sh without bash, in one process.

With no corpus named, it runs offline on the bundled sample. A work directory remembers its corpus and
options, and only stages whose inputs or settings changed run again.
"""

from argparse import Namespace

from nsst.base.files.lock import locked
from nsst.cli.commands.summary import print_summary
from nsst.cli.experiment import run_experiment
from nsst.cli.invocation import context_of
from nsst.cli.options import Parser
from nsst.cli.run_options import add_pipeline_options, check_before_running, chosen_stages, compile_for, is_experiment
from nsst.pipeline.jobs import explain, refresh_stage, remember


def add_options(parser: Parser) -> None:
    """Declare the same options as run_experiments.sh has."""
    add_pipeline_options(parser)


def run(options: Namespace) -> None:
    """Run the chosen stages in order, and print the summary."""
    context = context_of(options)
    if is_experiment(options):
        run_experiment(options, context)
        return
    stages = chosen_stages(options)
    if options.dry_run:
        print(*explain(stages, context), sep="\n")
        return
    check_before_running(stages, context)
    with locked(context.layout.root):
        remember(context)
        compile_for(stages, context)
        for stage in stages:
            refresh_stage(stage, context)
    if "evaluate" in stages:
        print_summary(context)
