"""Running one job of one run in another process, so that its failure or its death harms no other."""

import logging
import multiprocessing
import threading
import traceback
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

from nsst.base.compute.workers import Workers, end_with_parent
from nsst.base.files.lock import locked
from nsst.base.settings.layers import Layer
from nsst.base.settings.layout import Layout
from nsst.errors import NsstError
from nsst.pipeline.context import Context
from nsst.pipeline.jobs import all_jobs, refresh
from nsst.pipeline.run_log import appending_to


class JobTask(NamedTuple):
    """What a process needs to find a job again, and to run it."""

    work_dir: Path
    overrides: Layer
    stage: str
    number: int  # of the job among the stage's
    cores: int = 1


def run_task(_shared: None, task: JobTask) -> str | None:
    """Run the job, and give the reason if it fails. What it says goes to the work directory's log."""
    context = Context(Layout(task.work_dir), task.overrides, jobs=task.cores)
    try:
        with locked(task.work_dir), _logging_to(context.layout.run_log, task.stage):
            direction, job = all_jobs(task.stage, context)[task.number]
            refresh(task.stage, job, direction)
    except (NsstError, OSError, MemoryError) as error:
        return str(error) or "out of memory"
    except Exception:
        return traceback.format_exc()
    return None


class LocalProcesses:
    """Up to one process for each core. Each keeps its kernels loaded from task to task, and is replaced if it dies."""

    def __init__(self, cores: int) -> None:
        self._cores = cores
        self._idle: SimpleQueue[ProcessPoolExecutor] = SimpleQueue()
        for _ in range(cores):
            self._idle.put(_new_process())

    def run(self, tasks: Sequence[JobTask]) -> Iterator[str | None]:
        """The outcome of each task. The last ones, which are too few to take a core each, share out all cores."""
        in_full_rounds = len(tasks) - len(tasks) % self._cores
        last_ones = tasks[in_full_rounds:]
        widened = [task._replace(cores=self._cores // len(last_ones)) for task in last_ones]
        return Workers(self._cores).map(LocalProcesses._run, self, [*tasks[:in_full_rounds], *widened])

    def close(self) -> None:
        """End the processes that are idle. The others end with this one."""
        while not self._idle.empty():
            self._idle.get().shutdown()

    def _run(self, task: JobTask) -> str | None:
        process = self._idle.get()
        try:
            return process.submit(run_task, None, task).result()
        except BrokenProcessPool:
            process = _new_process()
            return "its process was killed, perhaps for lack of memory; try fewer --jobs"
        finally:
            self._idle.put(process)


def _new_process() -> ProcessPoolExecutor:
    """It starts with its first task."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), end_with_parent)


@contextmanager
def _logging_to(path: Path, stage: str) -> Iterator[None]:
    """A cluster's worker may run several tasks at once, so the log takes only what this thread says."""
    thread = threading.get_ident()
    logging.getLogger("nsst").setLevel(logging.INFO)
    with appending_to(path, stage) as handler:
        handler.addFilter(lambda record: record.thread == thread)
        yield
