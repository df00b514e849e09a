"""Learn translation models from parallel text and score them.

With no corpus named, it runs offline on the bundled sample. A work directory remembers its corpus and
options, and only stages whose inputs or settings changed run again.
"""

from argparse import SUPPRESS, Namespace

from nsst.cli.invocation import context_of
from nsst.cli.options import Parser
from nsst.errors import NsstError
from nsst.files.lock import locked
from nsst.stages import STAGES
from nsst.stages.jobs import explain, remember
from nsst.stages.sources import check_sources


def add_options(parser: Parser) -> None:
    parser.add_corpus_options()
    parser.add_stage_options()
    stages = list(STAGES)
    parser.add_argument("--only", choices=stages, metavar="STAGE", help=f"run one of {', '.join(stages)}")
    parser.add_argument("--from", dest="first", choices=stages, metavar="STAGE", help="start at this stage")
    parser.add_argument("--to", dest="last", choices=stages, metavar="STAGE", help="stop after this stage")
    parser.add_argument("--print-work-dir", action="store_true", help=SUPPRESS)


def run(options: Namespace) -> None:
    """Two calls by run_experiments.sh: the first prints the directory to lock, the second the plan.

    The plan is a line of stages, then the options that each stage gets, one a line.
    """
    context = context_of(options)
    stages = _chosen_stages(options)
    if options.dry_run:
        print(*explain(stages, context), sep="\n")
    elif options.print_work_dir:
        check_sources(context)
        context.layout.root.mkdir(parents=True, exist_ok=True)
        print(f"work-dir={context.layout.root}")
    else:
        with locked(context.layout.root):
            remember(context)
        print(*stages, *(["summary"] if "evaluate" in stages else []))
        for flag in ("force", "debug", "jobs", "scheduler"):
            if value := getattr(options, flag):
                print(f"--{flag}" if value is True else f"--{flag}={value}")


def _chosen_stages(options: Namespace) -> list[str]:
    if options.only and (options.first or options.last):
        raise NsstError("--only cannot be combined with --from or --to")
    stages = list(STAGES)
    first, last = options.only or options.first or stages[0], options.only or options.last or stages[-1]
    if stages.index(first) > stages.index(last):
        raise NsstError(f"--from {first} comes after --to {last}; the order is {', '.join(stages)}")
    return stages[stages.index(first) : stages.index(last) + 1]
