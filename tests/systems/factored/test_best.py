import os
import subprocess
import sys

import numpy as np
from support import BEST, ENVIRONMENT, NSST, ROOT, lines_of, results_of, write

from nsst.engine import Engine
from nsst.pipeline.stages import train_seq2seq
from nsst.search.assignment import parse_assignment, replay
from nsst.search.hypothesis import Hypothesis
from nsst.search.proposer import Shortlist
from nsst.search.request import Request


def test_without_pytorch_the_preset_names_the_extra_and_changes_nothing(nsst, work, monkeypatch):
    monkeypatch.setattr(train_seq2seq, "find_spec", lambda name: None)
    remembered = (work / "settings.yaml").read_bytes()
    assert "./install.sh best" in nsst("run", "--work-dir", work, "--preset", "best", fails=True)
    assert (work / "settings.yaml").read_bytes() == remembered


def test_a_killed_training_goes_on_to_the_same_results(nsst, work, best):
    command = [*NSST, "train-seq2seq", "--work-dir", work, *BEST]
    with subprocess.Popen(command, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True) as run:
        assert any("min left; loss on dev" in line for line in run.stderr)
        run.kill()
    nsst("run", "--work-dir", work)
    assert "going on from" in nsst.err and "[extract] factored-6: fresh" in nsst.err
    assert results_of(work) == results_of(best)


def test_the_networks_by_themselves_tell_a_translation_from_another_sentences(best):
    """The transducer is right on all of the sample, so its scores would not show useless networks. They get half."""
    (proposer,) = Engine.open(best).translator.decoder.proposers
    sources, targets = ([line.split() for line in lines_of(best / "split" / name)] for name in ("test.de", "test.en"))
    is_told = []
    for source, right in zip(sources, targets, strict=True):
        rivals = [target for target in targets if len(target) == len(right) and target != right]
        judge = proposer.propose(Shortlist(Request(source), [Hypothesis(right, [], 0.0)])).judge
        scores = judge([right, *rivals]).features
        is_told += list(scores[0] > scores[1:])
    assert len(is_told) > 100
    assert np.mean(is_told, axis=0).min() > 0.85


def test_the_preset_trains_tunes_and_translates_without_pytorch(nsst, best, tmp_path):
    assert sorted(path.name for path in (best / "train-seq2seq").iterdir()) == ["networks.npz", "networks.npz.json"]
    assert "Loss on dev" in (best / "report.html").read_text(encoding="utf-8")
    text = write(tmp_path / "in", "Er hat das Buch gelesen.")
    assert " Forward0= " in nsst("translate", "--model", best, "--input", text, "--n-best", 2)
    nsst("export", "--model", best, "--output", "best.nsst")
    write(tmp_path / "torch.py", "raise ImportError")
    command = [sys.executable, "-m", "nsst", "translate", "--model", "best.nsst", "--input", text, "--trace", "trace"]
    environment = ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(map(str, [tmp_path, ROOT]))}
    assert subprocess.check_output(command, env=environment, text=True) == "He has read the book.\n"
    steps = (parse_assignment(line.split("\t")[2]) for line in lines_of(tmp_path / "trace")[1:])
    assert replay(steps) == "he has read the book .".split()
