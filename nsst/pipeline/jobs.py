"""Running the jobs of a stage that are not fresh."""

import logging
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from time import monotonic

from nsst.base.files.atomic import require_writable
from nsst.base.files.bundle import real_file
from nsst.base.files.lock import INHERITED_LOCK, locked
from nsst.base.files.records import reading_record, write_record
from nsst.base.files.stamps import OUTDATED, Stamp
from nsst.base.files.temporary import PARTIAL_ENDING
from nsst.base.files.text import STANDARD_STREAM
from nsst.base.settings.layers import write_layer
from nsst.base.settings.layout import Layout
from nsst.errors import ModelError, NsstError
from nsst.pipeline.context import Context, Job
from nsst.pipeline.edits import keep_edited_outputs
from nsst.pipeline.nested import directions, mark_as_work_directory
from nsst.pipeline.run_log import details_kept_in
from nsst.pipeline.stage_table import STAGES, module_of, speaking_as
from nsst.systems.registry import former_values, remembered

log = logging.getLogger(__name__)

# The reverse direction takes their results as they are.
_SHARED_STAGES = ("download", "import", "clean")
_MOST_NAMED = 5


def jobs_of(stage: str, context: Context) -> Iterator[Job]:
    """A job that reads a file of the user's also reads the setting `encoding`."""
    for job in () if context.outer and stage in _SHARED_STAGES else module_of(stage).plan(context):
        is_inside = all(
            path.parent.parent == context.layout.root or path == context.layout.results for path in job.inputs.values()
        )
        yield job if is_inside else job._replace(settings=job.settings | context.reads("encoding"))


def kind_of(stage: str, job: Job) -> str:
    """Jobs that differ only in their units, states or decoder are of one kind, and call the same kernels."""
    return f"{stage} {re.sub(r'^.*[.]|-[0-9].*', '', job.name)}"


def run_jobs(stage: str, jobs: Sequence[Job], context: Context) -> None:
    if context.is_standalone:
        require_writable(*(output for job in jobs for output in job.outputs))
        for job in jobs:
            _require_inputs(job, context)
            job.run(context, job)
        return
    with locked(context.layout.root):
        remember(context)
        refresh_stage(stage, context, is_one_of_many=INHERITED_LOCK in os.environ)


def refresh_stage(stage: str, context: Context, is_one_of_many: bool = True) -> None:
    """Refresh each job of each direction. Two directions run side by side, and so fill each other's idle cores.

    On its first run, a stage that `is_one_of_many` says one line, and leaves the details to the work directory's log.
    """
    forward, *reverse = (partial(_refresh_all, stage, direction, is_one_of_many) for direction in directions(context))
    if not reverse:
        forward()
        return
    from nsst.base.compute.forks import side_by_side

    side_by_side(context.cluster, forward, *reverse)


def _refresh_all(stage: str, context: Context, is_one_of_many: bool) -> None:
    with speaking_as(_speaker(stage, context)), ExitStack() as stack:
        jobs = list(jobs_of(stage, context))
        is_first_run = not any(context.layout.stamp(stage, job.name).exists() for job in jobs)
        if jobs and is_first_run and is_one_of_many:
            log.info(
                "%s: running", ", ".join(job.name for job in jobs) if len(jobs) <= _MOST_NAMED else f"{len(jobs)} jobs"
            )
            stack.enter_context(details_kept_in(context.layout.run_log, stage))
        for job in jobs:
            refresh(stage, job, context)


def _speaker(stage: str, context: Context) -> str:
    return f"{stage}, reverse" if context.outer else stage


def remember(context: Context) -> None:
    if context.overrides != remembered(context.layout) or not context.layout.settings.exists():
        write_layer(context.layout.settings, context.overrides)
    for reverse in directions(context)[1:]:
        mark_as_work_directory(reverse)


def is_fresh(stage: str, context: Context) -> bool:
    return not any(_why_run(job, stamp_of(stage, job, owner), owner) for owner, job in all_jobs(stage, context))


def is_up_to_date(stage: str, context: Context) -> bool:
    """Whether the stage's results in this one direction stand, even if `--force` would make them again."""
    return not any(stamp_of(stage, job, context).why_stale() for job in jobs_of(stage, context))


def why_scores_are_stale(layout: Layout) -> str | None:
    """What has changed in a work directory since its scores were computed; None if they are of its present models."""
    context = Context(layout, remembered(layout))
    stages = list(STAGES)
    for stage in stages[: stages.index("evaluate") + 1] if layout.results.is_file() else ():
        # A stage whose corpus has moved away cannot say.
        with suppress(NsstError, OSError):
            for job in jobs_of(stage, context):
                if change := stamp_of(stage, job, context).what_changed():
                    return change
    return None


def all_jobs(stage: str, context: Context) -> list[tuple[Context, Job]]:
    """The stage's jobs in each direction, with that direction's context."""
    return [(direction, job) for direction in directions(context) for job in jobs_of(stage, direction)]


def without_fresh_start(stages: Sequence[str], context: Context) -> Sequence[str]:
    """The first stages, as long as they have nothing to do, are reported here and need no process of their own."""
    for number, stage in enumerate(stages):
        jobs = all_jobs(stage, context)
        if not is_fresh(stage, context) or not all(path.exists() for _, job in jobs for path in job.inputs.values()):
            return [stage for stage in stages[number:] if all_jobs(stage, context)]
        for direction, job in jobs:
            with speaking_as(_speaker(stage, direction)):
                log.info("%s: fresh", job.name)
    return []


def forecast(stages: Iterable[str], context: Context) -> Iterator[tuple[str, Job, str | None]]:
    """Each job with its stage, and why it would run. The names of the reverse direction's begin with `reverse.`."""
    rewritten: dict[Path, str] = {}
    for stage in stages:
        for direction, job in all_jobs(stage, context):
            reason = _why_run(job, stamp_of(stage, job, direction), direction)
            upstream = next((rewritten[path] for path in job.inputs.values() if path in rewritten), None)
            if not reason and upstream:
                reason = f"it reads what {upstream} writes"
            if reason:
                rewritten |= dict.fromkeys(job.outputs, stage)
            yield stage, job._replace(name=f"reverse.{job.name}") if direction.outer else job, reason


def explain(stages: Iterable[str], context: Context) -> Iterator[str]:
    for stage, job, reason in forecast(stages, context):
        yield f"{stage} {job.name}: " + (f"would run, because {reason}" if reason else "fresh")


def stamp_of(stage: str, job: Job, context: Context) -> Stamp:
    """The job as it is now, beside what its work directory recorded of it."""
    return Stamp(
        context.layout.stamp(stage, job.name), job.inputs, job.settings, job.outputs, job.revision, former_values()
    )


def _why_run(job: Job, stamp: Stamp, context: Context) -> str | None:
    if context.is_standalone:
        return "its output is named explicitly"
    return "--force was given" if context.force else stamp.why_stale() or job.outdated


def refresh(stage: str, job: Job, context: Context) -> None:
    """Run the job unless it is fresh, and stamp it. The caller holds the work directory's lock."""
    stamp = stamp_of(stage, job, context)
    reason = _why_run(job, stamp, context)
    gone = [path for path in job.inputs.values() if not path.exists()]
    # What another version made is better than nothing, where it cannot be made again.
    if not reason or (reason == OUTDATED and gone):
        state = "kept, although it is outdated, because" if reason else "kept, although"
        log.info("%s: %s", job.name, f"{state} {gone[0]} is missing" if gone else "fresh")
        return
    _require_inputs(job, context)
    log.info("%s: running, because %s", job.name, reason)
    keep_edited_outputs(job, stamp)
    stamp.remove()
    for directory in {context.layout.root, context.layout.stamp("", "").parent, *(p.parent for p in job.outputs)}:
        for leftover in directory.glob(f".*{PARTIAL_ENDING}") if directory.is_relative_to(context.layout.root) else ():
            leftover.unlink(missing_ok=True)
    started = monotonic()
    try:
        job.run(context, job)
    except KeyboardInterrupt as interrupt:
        interrupt.args = ("the same command goes on from here",)
        raise
    record_cost(context.layout.timings, f"{stage} {job.name}", _cost_since(started))
    stamp.write()


def _require_inputs(job: Job, context: Context) -> None:
    for path in job.inputs.values():
        if path != STANDARD_STREAM and not path.exists():
            stage = context.layout.stage_that_writes(path)
            raise NsstError(f"{path} is missing; " + (f"run the stage {stage} first" if stage else "check the path"))
    require_distinct(job.inputs.values(), job.outputs)


def require_distinct(inputs: Iterable[Path], outputs: Sequence[Path]) -> None:
    for path in map(real_file, inputs):
        if path.is_file() and any(output.exists() and path.samefile(output) for output in outputs):
            raise NsstError(f"{path} is both read and written; choose another output")


def require_separate(outputs: Sequence[Path]) -> None:
    """Refuse two outputs that are one file."""
    for path, count in Counter(output.resolve() for output in outputs).most_common(1):
        if count > 1 and not path.is_char_device():
            name = "stdout" if path == STANDARD_STREAM.resolve() else path
            raise NsstError(f"two outputs would go to {name}; give each a file of its own")


def _cost_since(started: float) -> dict[str, float]:
    from nsst.base.compute.memory import peak_megabytes

    return {"seconds": round(monotonic() - started, 2), "peak_mb": round(peak_megabytes())}


def read_costs(path: Path) -> dict[str, Mapping[str, float]]:
    """The `seconds` and `peak_mb` of each job that has run, by its stage and name; none if the file cannot be read."""
    with suppress(ModelError), reading_record(path, "") as record:
        return dict(record["jobs"])
    return {}


def record_cost(path: Path, job: str, cost: Mapping[str, float]) -> None:
    """Add an entry to those of `read_costs`."""
    write_record(path, {"jobs": read_costs(path) | {job: cost}})
