"""Two new proposers, each one file, reach tuning, the command, n-best lists, export and the server."""

import json
import shutil
import sys

import pytest
import serving
import with_toy_proposers
from serving import Server, translation_of
from support import lines_of, write
from toy_proposer import Archaic
from with_toy_proposers import WithProposers

import nsst as package
from nsst import main
from nsst.base.compute.workers import Workers
from nsst.engine import Engine
from nsst.search.assignment import parse_assignment, replay
from nsst.search.proposing import ProposingPass
from nsst.systems.registry import SYSTEMS

EXPECTED = {
    "Der Lehrer liest das Buch.": "The teacher reads the tome.",
    "Der Koch prüft den Plan.": "The chef vets the plan.",
    "Der Koch prüft den Brief.": "The cook checks the letter.",  # the phrase book invents a number
    "Er kauft die Lampe.": "He buys the lamp.",
}


@pytest.fixture(scope="module", autouse=True)
def with_proposers():
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(SYSTEMS, "factored", WithProposers())
        yield


@pytest.fixture(scope="module")
def tuned(with_proposers, trained, tmp_path_factory):
    """Tuned on a dev set whose translator says "tome". The phrase book is then made to win wherever it has an entry."""
    work = shutil.copytree(trained, tmp_path_factory.mktemp("proposers") / "work")
    for name in ("dev.en", "dev.reference"):
        write(work / "split" / name, *(line.replace("book", "tome") for line in lines_of(work / "split" / name)))
    assert main.run(["tune", "--work-dir", str(work), "--systems", "factored", "--set", "tune.rounds=1"]) == 0
    path = work / "tune/factored-6.json"
    record = json.loads(path.read_text())
    tuned_weights = dict(record["judging"])
    record["judging"] |= {"InPhraseBook": 100.0, "Tomes": 100.0}
    path.write_text(json.dumps(record))
    return work, tuned_weights


def test_tuning_weighs_their_features(tuned):
    _, weights = tuned
    assert list(weights)[:2] == ["Tomes", "InPhraseBook"]
    assert weights["Tomes"] > 0


def test_the_command_writes_the_faithful_proposals_as_runs(nsst, tuned, tmp_path):
    text = write(tmp_path / "in", *EXPECTED)
    assert nsst("translate", "--model", tuned[0], "--input", text).splitlines() == list(EXPECTED.values())
    nsst("translate", "--model", tuned[0], "--input", write(text, "Der Koch prüft den Plan."), "--trace", "trace")
    steps = [parse_assignment(line.split("\t")[2]) for line in lines_of(tmp_path / "trace")[1:]]
    assert replay(steps) == "the chef vets the plan .".split()
    assert replay(steps[:2]) == ["the", "chef"]


def test_a_list_has_both_parties_translations_and_all_features(nsst, tuned, tmp_path):
    text = write(tmp_path / "in", "Der Lehrer liest das Buch.")
    entries = nsst("translate", "--model", tuned[0], "--input", text, "--n-best", 3).splitlines()
    features = {entry.split(" ||| ")[1]: entry.split(" ||| ")[2] for entry in entries}
    assert "Tomes0= 1 InPhraseBook0= 0 " in features["the teacher reads the tome ."]
    assert "Proposed0= 1" in features["the teacher reads the tome ."]
    assert "Proposed0= 0" in features["the teacher reads the book ."]


def test_lines_come_in_batches_and_are_translated_as_if_alone(tuned):
    engine = Engine.open(tuned[0])
    assert engine.translate(list(EXPECTED) * 20, engine.guidance(), Workers(1)) == list(EXPECTED.values()) * 20
    _, phrase_book = engine.translator.decoder.proposers
    assert sum(phrase_book.batch_sizes) == 80
    assert max(phrase_book.batch_sizes) == 32


def test_the_exported_model_and_the_server_have_them(nsst, tuned, tmp_path, monkeypatch):
    nsst("export", "--model", tuned[0], "--output", "model.nsst")
    assert package.load(tmp_path / "model.nsst").translate(list(EXPECTED)) == list(EXPECTED.values())
    monkeypatch.setattr(serving, "NSST", [sys.executable, with_toy_proposers.__file__])
    with Server("--model", tmp_path / "model.nsst", "--jobs", 2) as server:
        assert {line: translation_of(server.url, line) for line in EXPECTED} == EXPECTED


def test_a_pass_without_stored_weights_runs_with_its_start_weights_and_says_so(nsst, trained, tmp_path):
    text = write(tmp_path / "in", "Der Lehrer liest das Buch.")
    assert " Tomes0= " in nsst("translate", "--model", trained, "--system", "factored", "--input", text, "--n-best", 2)
    assert "no weights for the pass 'judging'" in nsst.err


def test_two_features_of_one_name_are_refused():
    with pytest.raises(ValueError, match="a name of its own"):
        ProposingPass([Archaic(), Archaic()])
