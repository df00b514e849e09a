import numpy as np
import pytest
from support import settings
from toy_transducer import passes_of, training_data, weights_of

from nsst.models.network.layers import to_errors
from nsst.models.network.pointer import Pass, PointerWeights
from nsst.models.network.pointer_training import PointerTrainer
from nsst.models.network.settings import RescorerSettings
from nsst.search.assignment import replay
from nsst.search.request import Fixed, Request
from nsst.systems.factored.settings import FactoredSettings
from nsst.systems.factored.system import Factored
from nsst.systems.factored.training import observe

SIZES = {"members": 2, "embedding": 6, "encoder": 4, "decoder": 5, "min_words": 5000, "learning_rate": 0.02}
CHANGES = {f"rescorer__{key}": value for key, value in SIZES.items()} | {"factored__outputs": 100}


@pytest.fixture(scope="module")
def passes():
    return passes_of(**CHANGES, rescorer__n_best=30)[0]


@pytest.fixture(scope="module")
def observed():
    return observe(training_data(), settings(**CHANGES).of(FactoredSettings))[0]


def plain_lstm(weights, inputs):
    hidden = cell = np.zeros(weights.shape[1] // 4)
    for row in inputs:
        *gates, content = np.split(np.concatenate([row, hidden, [1]]) @ weights, 4)
        admit, keep, show = 1 / (1 + np.exp(-np.array(gates)))
        cell = keep * cell + admit * np.tanh(content)
        hidden = show * np.tanh(cell)
        yield hidden


def plain_scores(weights, batch, sentence, left_out):
    """The log-probabilities of a sentence's order, choices and silence."""
    first, last = batch.offsets[sentence : sentence + 2]
    steps, words = np.flatnonzero(batch.steps.sentence == sentence), weights.source[batch.words[first:last]].sum(1)
    read = np.hstack(
        [words, list(plain_lstm(weights.forward, words)), list(plain_lstm(weights.backward, words[::-1]))[::-1]]
    )
    width, positions = words.shape[1], (batch.steps.position[steps] - first).tolist()
    keys, contexts, shares, odds = np.split(read @ weights.reading, [width, 2 * width, 3 * width], 1)
    outputs = np.vstack([np.zeros(width), weights.target[batch.steps.written[steps[:-1]]].sum(1)])
    states = plain_lstm(weights.decoder, np.hstack([outputs, contexts[[-1, *positions[:-1]]]]))
    order = choice = 0.0
    for k, (step, state) in enumerate(zip(steps, states, strict=True)):
        query, share, by_words, by_rank = np.split(state @ weights.asking, [width, 2 * width, 2 * width + 15])
        free, before = np.setdiff1d(np.arange(last - first), positions[:k]), positions[k - 1] if k else -1
        ranks = np.arange(len(free)) - (free < before).sum()
        scores = (
            keys[free] @ query / width**0.5
            + by_words[np.clip(free - before, -7, 7) + 7]
            + by_rank[np.clip(ranks, -7, 7) + 7]
        )
        order += scores[free == positions[k]][0] - np.logaddexp.reduce(scores)
        if batch.steps.rivals[step]:
            rivals = batch.steps.first_rival[step] + np.arange(batch.steps.rivals[step])
            is_right = rivals == batch.steps.chosen[step]
            counts = np.exp(batch.log_counts[rivals].astype(float)) - left_out * is_right
            products = weights.target[batch.candidates[rivals]].sum(1) @ np.tanh(share + shares[positions[k]])
            choice += np.log((counts * np.exp(products))[is_right][0] / (counts @ np.exp(products)))
    signs = np.where(np.isin(np.arange(last - first - 1), positions), 1, -1)
    return np.array([order, choice, -np.logaddexp(0, -signs * odds[:-1, 0]).sum()])


@pytest.mark.parametrize("backwards", [False, True])
def test_gradients_agree_with_finite_differences(passes, observed, backwards):
    corpus, random = passes.decoder.model.rescorer.corpus(observed), np.random.default_rng(1)
    trainer, batch = (
        PointerTrainer(corpus, settings(**CHANGES).of(RescorerSettings), [1]),
        corpus.batch(np.arange(8), backwards),
    )
    for table in trainer.weights[:2]:
        table[:] = random.normal(0, 0.3, table.shape)
    exact = PointerWeights(*(part.astype(float) for part in trainer.weights))

    def loss(weights):
        return -sum(plain_scores(weights, batch, sentence, True) for sentence in range(8))

    losses = Pass(trainer.weights, batch).backward(trainer.gradients, *trainer.table_gradients)
    np.testing.assert_allclose(losses, loss(exact), rtol=1e-3)
    gradients = [np.zeros_like(table) for table in exact[:2]]
    for gradient, sparse in zip(gradients, trainer.table_gradients, strict=True):
        gradient[sparse.rows[: sparse.touched[0]]] = sparse.values[: sparse.touched[0]]
    for name, gradient in zip(PointerWeights._fields, [*gradients, *trainer.gradients[2:]], strict=True):
        for step in (1e-6 * np.sign(gradient), random.normal(0, 1e-6, gradient.shape)):
            up, down = (loss(exact._replace(**{name: getattr(exact, name) + sign * step})).sum() for sign in (1, -1))
            assert (gradient * step).sum() == pytest.approx((up - down) / 2, rel=2e-2, abs=2e-8)


def test_errors_sum_to_zero_although_tiny_ones_are_dropped():
    errors = np.log([0.6, 0.397, 0.001, 0.001, 0.001], dtype=np.float32)
    to_errors.py_func(errors, 0)
    np.testing.assert_allclose(errors, [-0.397, 0.397, 0, 0, 0], rtol=1e-5)


def test_a_training_run_in_a_list_gets_the_scores_of_training(passes, observed):
    rescorer, (source, target), runs = passes.decoder.model.rescorer, observed.pairs, observed.runs
    corpus = rescorer.corpus(observed)
    # Training makes no choice where the rule was seen once, but a list's runs all do.
    rules = observed.counted.rule_of_word[np.flatnonzero(runs.output_length)][
        np.argsort(runs.output_start[runs.output_length > 0])
    ]
    every = np.full(len(corpus.rules), -1)
    every[np.setdiff1d(np.arange(len(every)), corpus.positions.offsets[1:] - 1)] = rules
    # With a word twice, another run would write the same text.
    sentences = [
        k for k in range(source.sentences.rows) if len(set(source.sentence(k))) == len(source.sentence(k)) <= 3
    ]
    assert len(sentences) > 15
    for k in sentences[:15]:
        batches = (corpus._replace(rules=every).batch(np.array([k]), backwards) for backwards in (False, True))
        expected = np.mean([plain_scores(w, b, 0, False) for w, b in zip(rescorer.members, batches, strict=True)], 0)
        found = passes.best(Request(source.sentence(k), n_best=20_000))
        (run,) = (hypothesis for hypothesis in found if hypothesis.words == target.sentence(k))
        np.testing.assert_allclose(run.features[-3:], expected, atol=5e-3)


def test_the_second_pass_ranks_the_searchs_list_anew(passes):
    words, fixed = ["a", "unseen", "c", "b", "d"], [Fixed(2, 4, ("new", "term"), "exclusive")]
    found = passes.best(Request(words, fixed, n_best=30, wants_run=True))
    assert passes.best(Request(words, fixed))[0].words == found[0].words
    scores = sorted((h.features @ weights_of(passes) for h in found), reverse=True)
    assert [h.score for h in found] == pytest.approx(scores)
    for hypothesis in found:
        assert hypothesis.word_features.shape == (len(words) + 1, len(hypothesis.features))
        np.testing.assert_allclose(hypothesis.word_features.sum(0), hypothesis.features, atol=1e-4)
    assert all(replay(step.assignment for step in h.run) == h.words and "term" in h.words for h in found)
    first_pass = [h.features[: len(Factored.features)] @ weights_of(passes)[: len(Factored.features)] for h in found]
    assert first_pass != sorted(first_pass, reverse=True)
