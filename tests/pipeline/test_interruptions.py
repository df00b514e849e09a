import errno
import itertools
import os
import resource
import signal
import subprocess
from pathlib import Path

import pytest
from support import ENVIRONMENT, NSST, QUICK, ROOT, results_of, run_pipeline

from nsst.base.files.lock import locked
from nsst.pipeline.stage_table import STAGES


def heed_ctrl_c():
    """A shell's background job ignores it, and so would all that the tests start from there."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_killing_every_stage_in_turn_changes_no_result(trained, corpus, tmp_path):
    options = ["--corpus", corpus, "--work-dir", tmp_path, "--systems", "basic,factored,phrase", *QUICK]
    signals, stopped = itertools.cycle([signal.SIGKILL, signal.SIGINT]), set()
    # Each attempt is stopped as a stage not yet hit begins its work, and the next one must go on from there.
    while True:
        command = [ROOT / "run_experiments.sh", *options]
        with subprocess.Popen(
            command, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=heed_ctrl_c
        ) as run:
            stage = next(
                (s for line in run.stderr if ": running" in line and (s := line.split()[0]) not in stopped), None
            )
            if stage is None:
                break
            stopped.add(stage)
            os.killpg(run.pid, next(signals))
            assert "Traceback" not in run.stderr.read()
    assert run.returncode == 0 and len(stopped) >= 8
    assert results_of(tmp_path) == results_of(trained)


@pytest.mark.parametrize("stage", ["clean", "split", "train-hmm", "pair", "align", "train-lm", "extract"])
def test_a_crash_at_any_rename_leaves_nothing_taken_for_a_result(nsst, work, trained, stage, monkeypatch):
    """The old files stay where they are, so a stamp that outlived the crash would wrongly vouch for them."""
    rename = Path.replace
    for survived in itertools.count():
        allowed = iter(range(survived))

        def failing(source, target, allowed=allowed):
            if next(allowed, None) is None:
                raise OSError(errno.ENOSPC, "No space left on device")
            return rename(source, target)

        with monkeypatch.context() as patch:
            patch.setattr(Path, "replace", failing)
            try:
                nsst(stage, "--work-dir", work, "--force")
                break
            except AssertionError:
                assert "free some space" in nsst.err
        assert "would run" in nsst(stage, "--work-dir", work, "--dry-run")
        nsst(stage, "--work-dir", work)
        assert results_of(work) == results_of(trained)
    assert survived >= 3


IDLE = ("download", "import", "back-translate", "train-seq2seq", "fine-tune", "curve", "retrain")


@pytest.mark.parametrize("stage", [stage for stage in STAGES if stage not in IDLE])
def test_a_full_disk_is_reported_and_the_rerun_is_whole(nsst, work, trained, stage):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

    process = subprocess.run(
        [*NSST, stage, "--work-dir", work, "--force"], capture_output=True, text=True, preexec_fn=limit_files
    )
    assert process.returncode == 2 and "free some space" in process.stderr.splitlines()[-1]
    nsst(stage, "--work-dir", work)
    assert results_of(work) == results_of(trained)


def test_a_second_run_in_the_same_directory_is_turned_away(nsst, work, trained):
    with locked(work):
        assert "another run is using" in run_pipeline("--work-dir", work, "--states", "3", code=2).stderr
        assert "another run is using" in nsst("align", "--work-dir", work, "--force", fails=True)
    assert (work / "settings.yaml").read_text() == (trained / "settings.yaml").read_text()


def test_the_lock_is_held_between_stages(nsst, work):
    command = [ROOT / "run_experiments.sh", "--work-dir", work]
    with subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL) as run:
        run.stderr.readline()
        run.send_signal(signal.SIGSTOP)
        try:
            assert "another run is using" in nsst("pair", "--work-dir", work, fails=True)
        finally:
            run.send_signal(signal.SIGCONT)
        run.stderr.read()
    assert run.returncode == 0
