"""Taking all runs of an experiment through the stages together, so that work which they have in common is done once.

The runs advance in rounds, by one job each. Jobs with the same inputs and settings form a group. One job of each group
runs, unless some work directory has its result already, and the others take that result over.
"""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path
from typing import NamedTuple

from nsst.base.files.lock import locked
from nsst.base.files.stamps import digest
from nsst.base.settings.layout import Layout
from nsst.errors import NsstError
from nsst.pipeline.context import Context, progress
from nsst.pipeline.experiments.grid import SEED_FOLDER, VARIANTS_FOLDER, Variant
from nsst.pipeline.experiments.sharing import FinishedJob, PlannedJob, SharedResults, take_over
from nsst.pipeline.experiments.tasks import JobTask, LocalProcesses, run_task
from nsst.pipeline.jobs import all_jobs, remember, stamp_of
from nsst.pipeline.stage_table import STAGES, speaking_as

log = logging.getLogger(__name__)

# A run's own report is seldom read. `nsst report --work-dir` writes it.
EXPERIMENT_STAGES = [stage for stage in STAGES if stage != "report"]

_RunTasks = Callable[[Sequence[JobTask]], Iterator[str | None]]


class _Turn(NamedTuple):
    """A run's part in a round."""

    variant: Variant
    run: Context
    number: int  # of its job among the stage's
    planned: PlannedJob

    @property
    def name(self) -> str:
        return f"{self.variant.name}, seed {self.run.settings.seed}"

    @property
    def task(self) -> JobTask:
        return JobTask(self.run.layout.root.absolute(), self.run.overrides, self.planned.stage, self.number)


def run_variants(experiment: Context, variants: Sequence[Variant]) -> dict[str, str]:
    """Bring every run up to date. Gives, by name, why a variant failed. The caller holds the experiment's lock."""
    results = _results_of(experiment)
    failures: dict[str, str] = {}
    for variant in variants:
        for run in variant.runs:
            with locked(run.layout.root):
                remember(run)
    with _task_runner(experiment) as run_tasks:
        for stage in EXPERIMENT_STAGES:
            with speaking_as(stage):
                for turns in _rounds(stage, variants, failures):
                    _take_round(turns, results, run_tasks, failures)
                if stage == "split":
                    _require_one_test_set(variants, failures)
    return failures


def explain_variants(experiment: Context, variants: Sequence[Variant]) -> Iterator[str]:
    """A line for each job that would run, and one that counts all jobs. It changes nothing."""
    results = _results_of(experiment)
    foreseen: dict[Path, str | None] = {}
    total = 0
    due = 0
    for stage in EXPERIMENT_STAGES:
        for turns in _rounds(stage, variants, {}):
            total += len(turns)
            for key, group in _groups(turns, results, foreseen).items():
                planned = group[0].planned
                result = _usable_result(planned, key, results)
                for turn in group:
                    for output in turn.planned.job.outputs:
                        foreseen[output] = result.digests[output.name] if result else f"{key} {output.name}"
                if not result:
                    due += 1
                    others = f", and {len(group) - 1} more" if len(group) > 1 else ""
                    yield f"{planned.name}: would run for {group[0].name}{others}"
    yield f"{due} jobs would run; the other {total - due} are fresh or shared"


def _results_of(experiment: Context) -> SharedResults:
    """The experiment's directory may hold a plain run too, and variants that an earlier command asked for."""
    runs = sorted(experiment.layout.root.glob(f"{VARIANTS_FOLDER}/*/{SEED_FOLDER.format('*')}"))
    return SharedResults([experiment.layout, *map(Layout, runs)])


@contextmanager
def _task_runner(experiment: Context) -> Iterator[_RunTasks]:
    if experiment.scheduler:
        yield lambda tasks: experiment.cluster.map(run_task, None, tasks)
        return
    with closing(LocalProcesses(experiment.workers.jobs)) as processes:
        yield processes.run


def _rounds(stage: str, variants: Sequence[Variant], failures: dict[str, str]) -> Iterator[list[_Turn]]:
    """The first job of each run, then the second, and so on. A variant that has failed takes no further part."""
    turns = []
    for variant in variants:
        if variant.name in failures:
            continue
        try:
            for run in variant.runs:
                for number, (direction, job) in enumerate(all_jobs(stage, run)):
                    turns.append(_Turn(variant, run, number, PlannedJob(stage, job, direction)))
        except NsstError as error:
            _fail(variant, str(error), failures)
    for number in count():
        in_round = [turn for turn in turns if turn.number == number and turn.variant.name not in failures]
        if not in_round:
            return
        yield in_round


def _groups(
    turns: Sequence[_Turn], results: SharedResults, foreseen: Mapping[Path, str | None]
) -> dict[tuple[str, str], list[_Turn]]:
    """The turns that have work to do, by their keys."""
    groups = defaultdict(list)
    for turn in turns:
        stage, job, context = turn.planned
        awaits_input = any(path in foreseen for path in job.inputs.values())
        if awaits_input or job.outdated or stamp_of(stage, job, context).why_stale():
            groups[results.key_of(turn.planned, foreseen)].append(turn)
    return groups


def _usable_result(planned: PlannedJob, key: tuple[str, str], results: SharedResults) -> FinishedJob | None:
    """If a job's own outputs show that they are outdated, so are those of any other run with its key."""
    return None if planned.job.outdated else results.find(planned, key)


def _take_round(turns: Sequence[_Turn], results: SharedResults, run_tasks: _RunTasks, failures: dict[str, str]) -> None:
    groups = _groups(turns, results, {})
    due = [key for key, group in groups.items() if not _usable_result(group[0].planned, key, results)]
    names = ", ".join(dict.fromkeys(turn.planned.job.name for turn in turns))
    log.info("%s: %s", names, f"running {len(due)} for {len(turns)} runs" if due else "fresh")

    leaders = [groups[key][0] for key in due]
    outcomes = progress(run_tasks([turn.task for turn in leaders]), total=len(leaders), desc=names)
    for key, leader, failure in zip(due, leaders, outcomes, strict=True):
        if failure:
            for turn in groups.pop(key):
                _fail(turn.variant, f"{leader.planned.name}: {failure}", failures)
        else:
            results.add(leader.planned.context.layout, leader.planned.stamp)
            del groups[key][0]

    for key, group in groups.items():
        for turn in group:
            if result := results.find(turn.planned, key):
                with locked(turn.run.layout.root):
                    take_over(turn.planned, result)
            else:
                _fail(turn.variant, f"{turn.planned.name}: its files were changed meanwhile; run again", failures)


def _require_one_test_set(variants: Sequence[Variant], failures: dict[str, str]) -> None:
    """Scores on other sentences could not be compared, so such a variant stops before it is trained."""
    going = [variant for variant in variants if variant.name not in failures]
    test_sets = [digest(variant.runs[0].layout.split("test", "reference")) for variant in going]
    for variant, test_set in zip(going, test_sets, strict=True):
        if test_set != test_sets[0]:
            remedy = "name one with --test, or vary split.train_size for the size of the corpus"
            _fail(variant, f"its test set is not that of {going[0].name}; {remedy}", failures)


def _fail(variant: Variant, reason: str, failures: dict[str, str]) -> None:
    if variant.name not in failures:
        failures[variant.name] = reason
        log.warning("%s has failed, and the others go on: %s", variant.name, reason)
