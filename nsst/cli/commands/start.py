"""Learn translation models from parallel text and score them.

With no corpus named, it runs offline on the bundled sample. A work directory remembers its corpus and
options, and only stages whose inputs or settings changed run again.
"""

from argparse import SUPPRESS, Namespace

from nsst.base.files.lock import locked
from nsst.cli.invocation import context_of
from nsst.cli.options import Parser
from nsst.cli.run_options import add_pipeline_options, check_before_running, chosen_stages, compile_for, is_experiment
from nsst.pipeline.jobs import explain, remember, without_fresh_start


def add_options(parser: Parser) -> None:
    """Declare the options of run_experiments.sh, and a hidden one for its first call."""
    add_pipeline_options(parser)
    parser.add_argument("--print-work-dir", action="store_true", help=SUPPRESS)


def run(options: Namespace) -> None:
    """Answer the two calls of run_experiments.sh: the first prints the directory to lock, the second the plan.

    The plan is a line of stages, followed by the options that each stage gets, one on each line.
    For an experiment the answer is just that word, and the script hands over to `nsst run`.
    """
    context = context_of(options)
    stages = chosen_stages(options)
    if is_experiment(options):
        print("experiment")
    elif options.dry_run:
        print(*explain(stages, context), sep="\n")
    elif options.print_work_dir:
        check_before_running(stages, context)
        context.layout.root.mkdir(parents=True, exist_ok=True)
        print(f"work-dir={context.layout.root}")
    else:
        with locked(context.layout.root):
            remember(context)
        due = without_fresh_start(stages, context)
        compile_for(due, context)
        print(*due, *(["summary"] if "evaluate" in stages else []))
        for flag in ("force", "debug", "jobs", "scheduler"):
            if value := getattr(options, flag):
                print(f"--{flag}" if value is True else f"--{flag}={value}")
