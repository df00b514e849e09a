"""Backoff and its search, against plain enumeration."""

import json
import shutil
from random import Random

import numpy as np
import pytest
from support import lines_of, write

from nsst import Transducer
from nsst.hmm.tagger import Tagger
from nsst.models.lm.model import LanguageModel
from nsst.search.assignment import registers_read, replay
from nsst.search.request import Request
from nsst.systems.basic import backoff_search
from nsst.systems.basic.backoff import MOST_REGISTERS, Backoff
from nsst.systems.basic.backoff_decoder import BackoffDecoder
from nsst.systems.basic.settings import BACKOFF_FEATURES, LM_FEATURES, RULE


@pytest.fixture(scope="module")
def parts(trained):
    tagger = Tagger.load(trained / "train-hmm/tokenizer.pkl", trained / "train-hmm/hmm-6.npz")
    return Backoff(Transducer.load(trained)._table), tagger, LanguageModel.load(trained / "train-lm/lm.npz")


def test_witten_bell_by_hand():
    rules = Transducer.from_text('0 "a" (x1 "A") 1 2\n2 "a" ("B" x1) 1 1\n0 "a" (x1 "A") 0 1')._table
    choices = Backoff(rules).choices("a", 0, 1)
    probabilities = dict(zip(choices.listed, np.exp(choices.features[:, RULE]), strict=True))
    without_states = (3 + 2 * 0.75) / (4 + 2)
    with_next_state = (2 + 2 * without_states) / (3 + 2)
    assert probabilities[((1, "A"),)] == pytest.approx((2 + with_next_state) / (2 + 1))
    assert probabilities[(1,), (2, "B")] == pytest.approx(0.25)
    assert np.bincount(choices.reads, list(probabilities.values())) == pytest.approx([1] * (MOST_REGISTERS + 1))


def plain_best_score(backoff, states, words, weights, lm):
    runs = [([], 0.0)]
    for word, before, after in zip(words, states, states[1:], strict=False):
        choices = backoff.choices(word, before, after)
        scored = list(zip(choices.listed, choices.features @ weights[: len(BACKOFF_FEATURES)], strict=True))
        runs = [
            ([*run, assignment], score + own)
            for run, score in runs
            for assignment, own in scored
            if len(registers_read(assignment)) == (len(run[-1]) if run else 0)
        ]
    return max(score + (weights[-1] * lm.score(replay(run)) if lm else 0) for run, score in runs if len(run[-1]) == 1)


@pytest.mark.parametrize("has_lm", [False, True])
def test_the_search_agrees_with_enumeration(parts, monkeypatch, has_lm):
    backoff, tagger, lm = parts
    lm = lm if has_lm else None
    if has_lm:
        for limit in ("_BEAM", "_MOST_RANK_PRODUCT", "_MARGIN"):
            monkeypatch.setattr(backoff_search, limit, 10**9)
    random = Random(1)
    for _ in range(15):
        words = random.choices([*tagger.tokenizer.words[:40], "unseen"], k=random.randint(1, 3))
        weights = np.array([random.uniform(0, 1) for _ in (LM_FEATURES if has_lm else BACKOFF_FEATURES)])
        states = [-1, *tagger.states_of(words).tolist()]
        (best,) = BackoffDecoder(backoff, tagger, lm).decode(Request(words), weights)
        assert best.score == pytest.approx(plain_best_score(backoff, states, words, weights, lm), abs=1e-4)


def test_each_translation_is_a_run_and_has_its_true_score(parts, trained):
    backoff, tagger, lm = parts
    decoder = BackoffDecoder(backoff, tagger, lm)
    weights = np.array(list(LM_FEATURES.values()))
    for line in lines_of(trained / "split/test.de")[:15]:
        words = [*line.split(), "Xyzzy", *line.split()[::-1]]
        hypotheses = decoder.decode(Request(words, n_best=5, distinct=True, wants_run=True), weights)
        assert len({tuple(hypothesis.words) for hypothesis in hypotheses}) == len(hypotheses) > 0
        for hypothesis in hypotheses:
            assert replay(step.assignment for step in hypothesis.run) == hypothesis.words
            assert [step.word for step in hypothesis.run] == words
            assert "Xyzzy" in hypothesis.words
            assert hypothesis.features[-1] == pytest.approx(lm.score(hypothesis.words), abs=1e-3)


def test_the_ladder_is_climbed_by_settings(nsst, trained, tmp_path):
    work = shutil.copytree(trained, tmp_path / "work")

    def climbed(*settings):
        changes = (f"--set=basic.{setting}" for setting in settings)
        nsst("run", "--work-dir", work, "--systems", "basic", "--jobs", 1, "--to", "evaluate", *changes)
        assert "hmm-6: fresh" in nsst.err
        return json.loads((work / "results.json").read_text())["systems"][0]

    published = json.loads((work / "results.json").read_text())["systems"][0]
    exact = climbed("search=exact")
    assert published["pruned"] > 0 == exact["pruned"]
    assert exact["without_run"] == published["without_run"] - published["pruned"]
    assert climbed("em_iterations=1")["coverage"] == exact["coverage"]
    with_lm = climbed("backoff=true", "lm=true")
    assert with_lm["coverage"] == 1
    assert with_lm["bleu"] > exact["bleu"]
    nsst("export", "--model", work, "--output", "basic.nsst")
    text = write(tmp_path / "text", "Er hat das Buch gelesen.")
    assert nsst("translate", "--model", "basic.nsst", "--input", text) == "He has read the book.\n"
    assert Transducer.load("basic.nsst").rules == Transducer.load(work).rules
