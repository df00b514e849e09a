import sys

import numpy as np
import pytest
from support import settings

from nsst.base.compute.ragged import Ragged
from nsst.base.compute.workers import Workers
from nsst.errors import NsstError
from nsst.hmm import Hmm, baum_welch, training
from nsst.hmm.baum_welch import log_likelihood, pack, reestimate
from nsst.hmm.model import free_parameters, most_states_that_fit, random_hmm
from nsst.hmm.viterbi import best_states
from nsst.models.automata.weighted import HmmAutomaton


def text(seed, sentences=60, tokens=12):
    random = np.random.default_rng(seed)
    return Ragged.from_rows([random.integers(tokens, size=random.integers(1, 30)) for _ in range(sentences)])


@pytest.mark.parametrize("states", [1, 3, 8, 19])
def test_likelihood_paths_and_one_em_step_agree_with_hmmlearn(states, monkeypatch):
    pytest.importorskip("hmmlearn")
    monkeypatch.setattr(baum_welch, "_BATCH_TOKENS", 100)
    monkeypatch.setattr(baum_welch, "_SHARD_TOKENS", 300)
    hmm = random_hmm(states, 12, 1)
    sentences = text(states)
    oracle = hmm.to_hmmlearn()
    data = (sentences.values[:, None], sentences.lengths)
    updated, likelihood = reestimate(hmm, pack(sentences), 0.0, Workers(2))
    assert likelihood == pytest.approx(oracle.score(*data), rel=1e-6)
    assert log_likelihood(hmm, pack(sentences), Workers(1)) == likelihood
    assert best_states(hmm, sentences, Workers(2)).values.tolist() == oracle.predict(*data).tolist()
    for ours, theirs in zip(updated, Hmm.from_hmmlearn(oracle.set_params(n_iter=1).fit(*data)), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-4)


def test_without_hmmlearn_both_converters_say_what_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "hmmlearn", None)
    monkeypatch.setitem(sys.modules, "hmmlearn.hmm", None)
    for convert in (random_hmm(2, 3, 1).to_hmmlearn, lambda: Hmm.from_hmmlearn(None)):
        with pytest.raises(NsstError, match="needs hmmlearn.*pip install hmmlearn"):
            convert()


def test_the_automatons_weight_is_the_hmms_probability():
    pytest.importorskip("hmmlearn")
    hmm = random_hmm(5, 12, 2)
    for sentence in text(3, 10).to_lists():
        assert HmmAutomaton(hmm).log_weight(sentence) == pytest.approx(
            hmm.to_hmmlearn().score(np.c_[sentence]), rel=1e-5
        )


def test_no_sentence_has_probability_zero():
    state = training.start_training(4, 20, 1)
    training.train(state, text(1), text(2, 0), settings(hmm__iterations=30).hmm, Workers(1))
    assert np.isfinite(log_likelihood(state.hmm, pack(Ragged.from_rows([[19] * 5000, []])), Workers(1)))
    assert state.train_curve[-1] > state.train_curve[0]


def test_an_interrupted_training_resumes_to_the_same_model(tmp_path, monkeypatch):
    monkeypatch.setattr(training, "_SECONDS_BETWEEN_CHECKPOINTS", -1)
    arguments = text(1), text(2), settings(hmm__iterations=6).hmm, Workers(1)
    whole = training.start_training(4, 12, 1)
    broken = training.start_training(4, 12, 1)
    checkpoint = training.Checkpoint(tmp_path / "checkpoint", "a")
    training.train(whole, *arguments)
    with pytest.raises(StopIteration):
        training.train(broken, *arguments, checkpoint, iter(range(2)).__next__)
    resumed = checkpoint.load()
    assert len(resumed.train_curve) == 3
    training.train(resumed, *arguments)
    assert resumed.dev_curve == whole.dev_curve
    assert all(np.array_equal(a, b) for a, b in zip(resumed.hmm, whole.hmm, strict=True))
    assert training.Checkpoint(tmp_path / "checkpoint", "b").load() is None


def test_early_stop_keeps_the_best_model_on_dev():
    state = training.start_training(8, 12, 1)
    dev = text(2)
    training.train(state, text(1, 10), dev, settings(hmm__early_stop=True, hmm__iterations=100).hmm, Workers(1))
    assert len(state.dev_curve) < 100
    assert log_likelihood(state.hmm, pack(dev), Workers(1)) == max(state.dev_curve)


def test_free_parameters():
    assert free_parameters(2, 3) == 1 + 2 + 4
    assert most_states_that_fit(2_518_581, 19_440) == 128


def test_a_model_beyond_memory_is_refused_at_once():
    with pytest.raises(NsstError, match="GB of memory"):
        training.start_training(10_000, 100_000_000, 1)
