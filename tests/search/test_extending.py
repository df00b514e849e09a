"""A new source of hints and a new reranker reach tuning, the command and Python with no change to the package."""

import json
import os

import numpy as np
import pytest
from support import write
from toy_hints import Backwards
from toy_reranker import Lipogram

import nsst as package
from nsst.base.compute.forks import can_fork
from nsst.base.compute.workers import Workers
from nsst.engine import Engine
from nsst.search.n_best import n_best_line
from nsst.search.request import Request
from nsst.search.reranker import Reranker
from nsst.server.copies import SearchingCopy
from nsst.systems.factored.system import Factored
from nsst.systems.registry import SYSTEMS
from nsst.translation.guidance import SearchOptions


class Extended(Factored):
    def load(self, files, settings, configuration):
        decoder = super().load(files, settings, configuration)
        decoder.hint_sources = [*decoder.hint_sources, Backwards()]
        decoder.rerankers = [*decoder.rerankers, Lipogram()]
        return decoder


class ProcessNumber(Reranker):
    name = "process"
    features = {"Process": 0.0}

    def added_features(self, request, hypotheses):
        return np.full((len(hypotheses), 1), os.getpid())


def test_toy_hints_and_a_toy_reranker(nsst, work, tmp_path, monkeypatch):
    monkeypatch.setitem(SYSTEMS, "factored", Extended())
    nsst("tune", "--work-dir", work, "--systems", "factored", "--force", "--set", "tune.rounds=1")
    (path,) = (work / "tune").glob("factored-*[0-9].json")
    record = json.loads(path.read_text())
    assert "LetterE" in record["lipogram"] and "Backwards" in record["hints"]

    def with_weights(backwards, letter):
        record["hints"]["Backwards"] = backwards
        record["lipogram"]["LetterE"] = letter
        path.write_text(json.dumps(record))
        return package.load(work).translate([line])[0]

    line = "Der Lehrer liest das Buch."
    assert with_weights(0, 0) == "The teacher reads the book."
    assert with_weights(0, -100).count("e") < 5
    assert with_weights(50, 0) == "The teacher reads the hcuB."
    best = nsst("translate", "--model", work, "--input", write(tmp_path / "in", line), "--n-best", 1)
    _, text, features, _ = best.split(" ||| ")
    assert "hcuB" in text and "Backwards0= 1 " in features and features.endswith("LetterE0= 5")

    engine = Engine.open(work)
    (translation,) = engine.translations([line], engine.guidance(), Workers(1), SearchOptions(wants_run=True))
    by_word = translation.hypotheses[0].word_features
    column = engine.translator.feature_names(engine.guidance()).index("Backwards")
    assert by_word[:, column].tolist() == [0, 0, 0, 0, 1, 0, 0]
    assert by_word.sum(0) == pytest.approx(translation.hypotheses[0].features, abs=1e-4)


def test_a_reranker_of_one_call_is_named_in_lists_and_runs_in_the_servers_copies(exported):
    engine = Engine.open(exported, learned=False)
    guidance = engine.guidance()._replace(rerankers=[ProcessNumber()])
    names = engine.translator.feature_names(guidance)
    request = Request("er liest das Buch .".split())
    (here,) = engine.translator.best(request, guidance)
    assert "Process0= " in n_best_line(0, here, names)
    assert here.features[-1] == os.getpid()
    if can_fork(Workers(2, may_fork=True)):
        (there,) = SearchingCopy([engine.translator]).best(engine.translator, request, guidance)
        assert there.words == here.words
        assert there.features[-1] != os.getpid()
