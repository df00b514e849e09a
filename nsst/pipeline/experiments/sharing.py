"""Finding a job's results in another work directory, and taking them over without storing them twice."""

import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from nsst.base.files.atomic import writing
from nsst.base.files.stamps import digest, recorded_work, work_key
from nsst.base.settings.layout import Layout
from nsst.pipeline.context import Context, Job
from nsst.pipeline.jobs import read_costs, record_cost, stamp_of


class FinishedJob(NamedTuple):
    """A job that has run."""

    layout: Layout  # where
    digests: Mapping[str, str | None]  # of its outputs, by name


class PlannedJob(NamedTuple):
    """A job of one run."""

    stage: str
    job: Job
    context: Context  # that of the run, or of its reverse direction

    @property
    def name(self) -> str:
        """The same in every run."""
        return f"{self.stage} {self.job.name}"

    @property
    def stamp(self) -> Path:
        """The file that records it as done."""
        return self.context.layout.stamp(self.stage, self.job.name)

    def place_in(self, other: Layout, output: Path) -> Path:
        """Where another work directory has this output. A download lies outside them all."""
        root = self.context.layout.root
        return other.root / output.relative_to(root) if output.is_relative_to(root) else output


class SharedResults:
    """The jobs that some work directories have done, by all that decides a job's outputs."""

    def __init__(self, layouts: Iterable[Layout]) -> None:
        self._results: dict[tuple[str, str], list[FinishedJob]] = {}
        self._digests: dict[tuple[int, ...], str | None] = {}
        for layout in layouts:
            for direction in (layout, layout.reverse):
                for stamp in sorted(direction.stamp("", "").parent.glob("*.json")):
                    self.add(direction, stamp)

    def add(self, layout: Layout, stamp: Path) -> None:
        """Offer the result that this stamp records."""
        if recorded := recorded_work(stamp):
            key, digests = recorded
            self._results.setdefault((stamp.name, key), []).append(FinishedJob(layout, digests))

    def key_of(self, planned: PlannedJob, foreseen: Mapping[Path, str | None]) -> tuple[str, str]:
        """Jobs with one key write the same. `foreseen` stands for the content of inputs that are yet to be written."""
        job = planned.job
        inputs = {role: foreseen.get(path) or self._digest(path) for role, path in job.inputs.items()}
        return planned.stamp.name, work_key(job.revision, inputs, job.settings)

    def find(self, planned: PlannedJob, key: tuple[str, str]) -> FinishedJob | None:
        """A result of the same work, whose files are still as they were written."""
        for result in self._results.get(key, ()):
            found = {path.name: self._digest(planned.place_in(result.layout, path)) for path in planned.job.outputs}
            if None not in found.values() and found == result.digests:
                return result
        return None

    def _digest(self, path: Path) -> str | None:
        """A file is read once, however many work directories have a link to it."""
        if not path.is_file():
            return None
        status = path.stat()
        identity = status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns
        if identity not in self._digests:
            self._digests[identity] = digest(path)
        return self._digests[identity]


def take_over(planned: PlannedJob, result: FinishedJob) -> None:
    """Leave the job's work directory as if the job had run there. The caller holds its lock."""
    stamp = stamp_of(planned.stage, planned.job, planned.context)
    stamp.remove()
    for output in planned.job.outputs:
        _link(planned.place_in(result.layout, output), output)
    if cost := read_costs(result.layout.timings).get(planned.name):
        record_cost(planned.context.layout.timings, planned.name, cost)
    stamp.write()


def _link(original: Path, path: Path) -> None:
    """A hard link is safe, since a stage replaces a file and never writes into one. Failing that, a copy."""
    if path.exists() and path.samefile(original):
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    try:
        path.hardlink_to(original)
    except OSError:
        with original.open("rb") as content, writing(path) as stream:
            shutil.copyfileobj(content, stream)
