"""An experiment on the command line: `--vary` and `--seeds` of run_experiments.sh and `nsst run`."""

import logging
from argparse import Namespace

from nsst.base.files.lock import locked
from nsst.cli.invocation import command_line_settings, refuse
from nsst.cli.run_options import check_before_running, compile_for
from nsst.errors import NsstError
from nsst.pipeline.context import Context
from nsst.pipeline.experiments.grid import Variant, parse_axes, variants_of
from nsst.pipeline.experiments.schedule import EXPERIMENT_STAGES, explain_variants, run_variants
from nsst.pipeline.jobs import remember

log = logging.getLogger(__name__)


def run_experiment(options: Namespace, context: Context) -> None:
    """Run what is not fresh, print the table and write its files. A failed variant is an error, but only at the end."""
    variants = _variants(options, context)
    if options.dry_run:
        print(*explain_variants(context, variants), sep="\n")
        return
    if context.settings.corpus.source_text:
        raise NsstError("an experiment needs real pairs to score, and --source-text makes its pairs up")
    for variant in variants:
        check_before_running(EXPERIMENT_STAGES, variant.runs[0])
    with locked(context.layout.root):
        remember(context)
        compile_for(EXPERIMENT_STAGES, variants[0].runs[0])
        try:
            failures = run_variants(context, variants)
        except KeyboardInterrupt as interrupt:
            interrupt.args = ("the same command goes on from here",)
            raise
        if finished := [variant for variant in variants if variant.name not in failures]:
            _report(finished, context, failures)
    for name, reason in failures.items():
        others = f", and so have {len(failures) - 1} more variants" if len(failures) > 1 else ""
        raise NsstError(f"{name} has failed{others}: {reason.strip().splitlines()[-1]}")


def _variants(options: Namespace, context: Context) -> list[Variant]:
    refuse(options, "--only --from --to --force", "in an experiment, but on one variant's work directory")
    if not options.vary:
        refuse(options, "--one-at-a-time", "without --vary")
    axes = parse_axes(options.vary)
    set_keys = command_line_settings(options, without="--preset").keys() - options.configured.keys()
    for key in sorted(axes.keys() & set_keys):
        raise NsstError(f"{key} is both set and varied; keep one")
    return variants_of(context, axes, options.seeds or 1, is_grid=not options.one_at_a_time)


def _report(variants: list[Variant], context: Context, failures: dict[str, str]) -> None:
    from nsst.pipeline.experiments.comparison import compare
    from nsst.pipeline.experiments.table import as_text
    from nsst.pipeline.experiments.writing import write_comparison

    comparison = compare(variants, context.jobs)
    page = write_comparison(comparison, context.layout.root, failures)
    print(as_text(comparison))
    log.info("%s has plots, and the sentences that differ most", page)
