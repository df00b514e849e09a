import json
import os
import subprocess
import sys

import pytest
from support import ENVIRONMENT, ROOT, lines_of, write

from nsst.stages import train_seq2seq
from nsst.transducer.assignment import parse_assignment, replay

SMALL = [f"--set=seq2seq.{setting}" for setting in ("width=16", "epochs=8", "n_best=5", "beam=2", "learning_rate=0.02")]


def test_without_pytorch_the_preset_names_the_extra_and_changes_nothing(nsst, work, monkeypatch):
    monkeypatch.setattr(train_seq2seq, "find_spec", lambda name: None)
    remembered = (work / "settings.yaml").read_bytes()
    assert "./install.sh best" in nsst("run", "--work-dir", work, "--preset", "best", fails=True)
    assert (work / "settings.yaml").read_bytes() == remembered


def test_the_preset_trains_tunes_and_translates_without_pytorch(nsst, work, tmp_path):
    if not os.environ.get("CI"):
        pytest.importorskip("torch")
    nsst("run", "--work-dir", work, "--preset", "best", "--systems", "factored", *SMALL)
    assert "min left; loss on dev" in nsst.err and "[extract] factored-6: fresh" in nsst.err
    assert sorted(path.name for path in (work / "train-seq2seq").iterdir()) == ["networks.npz", "networks.npz.json"]
    assert json.loads((work / "results.json").read_text())["systems"][0]["bleu"] > 90
    assert "Loss on dev" in (work / "report.html").read_text(encoding="utf-8")
    text = write(tmp_path / "in", "Er hat das Buch gelesen.")
    assert " Forward0= " in nsst("translate", "--model", work, "--input", text, "--n-best", 2)
    nsst("export", "--model", work, "--output", "best.nsst")
    write(tmp_path / "torch.py", "raise ImportError")
    command = [sys.executable, "-m", "nsst", "translate", "--model", "best.nsst", "--input", text, "--trace", "trace"]
    environment = ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(map(str, [tmp_path, ROOT]))}
    assert subprocess.check_output(command, env=environment, text=True) == "He has read the book.\n"
    steps = (parse_assignment(line.split("\t")[2]) for line in lines_of(tmp_path / "trace")[1:])
    assert replay(steps) == "he has read the book .".split()
