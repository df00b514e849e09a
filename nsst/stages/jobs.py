"""Running the jobs of a stage that are not fresh."""

import logging
import os
import resource
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from time import monotonic

from nsst.errors import ModelError, NsstError
from nsst.files.atomic import PARTIAL_ENDING
from nsst.files.lock import INHERITED_LOCK, locked
from nsst.files.records import reading_record, write_record
from nsst.files.stamps import Stamp
from nsst.files.text import STANDARD_STREAM
from nsst.settings.layers import write_layer
from nsst.stages.commands import module_of
from nsst.stages.context import Context, Job

log = logging.getLogger(__name__)


def run_stage(stage: str, context: Context) -> None:
    if context.options.dry_run:
        explain([stage], context)
        return
    jobs = list(module_of(stage).plan(context))
    if not jobs and INHERITED_LOCK not in os.environ:
        log.info("nothing to do for this corpus and these systems; see nsst %s --help", stage)
    if context.is_standalone:
        for job in jobs:
            _require_inputs(job, context)
            job.run()
        return
    with locked(context.layout.root):
        remember(context)
        for job in jobs:
            _refresh(stage, job, context)


def remember(context: Context) -> None:
    if context.given != context.layout.remembered() or not context.layout.settings.exists():
        write_layer(context.layout.settings, context.given)


def explain(stages: Iterable[str], context: Context) -> None:
    """Print what would run and why."""
    rewritten: dict[Path, str] = {}
    for stage in stages:
        for job in module_of(stage).plan(context):
            reason = _why_run(_stamp(stage, job, context), context)
            upstream = next((rewritten[path] for path in job.inputs.values() if path in rewritten), None)
            if not reason and upstream:
                reason = f"it reads what {upstream} writes"
            if reason:
                rewritten |= dict.fromkeys(job.outputs, stage)
            print(f"{stage} {job.name}: " + (f"would run, because {reason}" if reason else "fresh"))


def _stamp(stage: str, job: Job, context: Context) -> Stamp:
    return Stamp(context.layout.stamp(stage, job.name), job.inputs, job.settings, job.outputs)


def _why_run(stamp: Stamp, context: Context) -> str | None:
    if context.is_standalone:
        return "its output is named explicitly"
    return "--force was given" if context.options.force else stamp.why_stale()


def _refresh(stage: str, job: Job, context: Context) -> None:
    stamp = _stamp(stage, job, context)
    if not (reason := _why_run(stamp, context)):
        gone = [path for path in job.inputs.values() if not path.exists()]
        log.info("%s: %s", job.name, f"kept, although {gone[0]} is missing" if gone else "fresh")
        return
    _require_inputs(job, context)
    log.info("%s: running, because %s", job.name, reason)
    stamp.remove()
    for directory in {context.layout.root, context.layout.stamp("", "").parent, *(p.parent for p in job.outputs)}:
        for leftover in directory.glob(f".*{PARTIAL_ENDING}") if directory.is_relative_to(context.layout.root) else ():
            leftover.unlink(missing_ok=True)
    started = monotonic()
    job.run()
    _record_cost(context.layout.timings, f"{stage} {job.name}", monotonic() - started)
    stamp.write()


def _require_inputs(job: Job, context: Context) -> None:
    for path in job.inputs.values():
        if path != STANDARD_STREAM and not path.exists():
            stage = context.layout.stage_that_writes(path)
            raise NsstError(f"{path} is missing; " + (f"run the stage {stage} first" if stage else "check the path"))
    require_distinct(job.inputs.values(), job.outputs)


def require_distinct(inputs: Iterable[Path], outputs: Sequence[Path]) -> None:
    for path in inputs:
        if path.is_file() and any(output.exists() and path.samefile(output) for output in outputs):
            raise NsstError(f"{path} is both read and written; choose another output")


def _record_cost(path: Path, job: str, seconds: float) -> None:
    costs = {}
    with suppress(ModelError), reading_record(path, "") as record:
        costs = dict(record["jobs"])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    write_record(path, {"jobs": costs | {job: {"seconds": round(seconds, 2), "peak_mb": round(peak)}}})
