"""Ends the Dask worker named "doomed" when it has begun a task, so that this task is lost for certain."""

import os

from distributed import WorkerPlugin

DIED_IN_A_TASK = 99


class DieAtFirstTask(WorkerPlugin):
    def setup(self, worker):
        self._is_doomed = worker.name == "doomed"

    def transition(self, key, start, finish, **_):
        if self._is_doomed and finish == "executing":
            os._exit(DIED_IN_A_TASK)
