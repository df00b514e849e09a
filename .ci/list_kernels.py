"""Rewrite nsst/base/compute/kernels.jsonl: which kernels each kind of job calls on the sample, and with what.

Run it after adding a kernel or changing one's arguments. A kernel that the list lacks is compiled on first use.
"""

import json
import multiprocessing
import tempfile
from pathlib import Path

import numba
from numba.core.dispatcher import Dispatcher

from nsst.base.compute.ahead import KERNEL_LIST
from nsst.base.compute.signatures import described
from nsst.base.settings.layout import Layout
from nsst.pipeline.context import Context
from nsst.pipeline.jobs import jobs_of, kind_of, refresh
from nsst.pipeline.stage_table import STAGES

SETTINGS = {"systems": ["basic", "factored", "phrase"], "corpus.subset": 600, "hmm.iterations": 5, "tune.rounds": 1}


def record(stage, job, context, calls):
    def on_first_call(kernel, *arguments):
        calls.append(json.dumps(described(kernel, tuple(map(numba.typeof, arguments)))))
        return compile_for(kernel, *arguments)

    compile_for, Dispatcher._compile_for_args = Dispatcher._compile_for_args, on_first_call
    refresh(stage, job, context)


if __name__ == "__main__":
    kinds = {}
    with tempfile.TemporaryDirectory() as directory, multiprocessing.Manager() as manager:
        context = Context(Layout(Path(directory)), SETTINGS)
        for stage in STAGES:
            for job in list(jobs_of(stage, context)):
                # A process of its own has called no kernel yet.
                arguments = stage, job, context, (calls := manager.list())
                process = multiprocessing.get_context("fork").Process(target=record, args=arguments)
                process.start()
                process.join()
                assert process.exitcode == 0, f"{stage} {job.name} failed"
                for call in calls:
                    kinds.setdefault(call, set()).add(kind_of(stage, job))
    KERNEL_LIST.write_text("".join(f"[{json.dumps(sorted(own))}, {call}]\n" for call, own in sorted(kinds.items())))
