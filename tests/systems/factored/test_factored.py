import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import pairs_of, settings
from toy_transducer import SMALL, passes_of, training_data

from nsst.base.compute.ragged import Ragged
from nsst.base.compute.workers import Workers
from nsst.hmm.model import random_hmm
from nsst.hmm.tagger import Tagger
from nsst.models.alignment.links import Links
from nsst.models.lm.kneser_ney import FIRST_WORD
from nsst.models.lm.table import score_text
from nsst.models.network import ensemble
from nsst.models.network import training as network_training
from nsst.models.network.layers import first_rows, windows
from nsst.models.network.words import ends_clause
from nsst.search.assignment import replay
from nsst.search.request import Fixed, Request
from nsst.search.weights import SEARCH, named
from nsst.systems.corpus_weights import Corpora
from nsst.systems.factored import features, training
from nsst.systems.factored.placement import assignment_of, legal_placements
from nsst.systems.factored.runs import find_runs
from nsst.systems.factored.settings import FactoredSettings
from nsst.systems.system import TrainingData
from nsst.text.corpora.tokenizer import Tokenizer


def test_no_word_learns_an_output_of_more_than_seven_words():
    pairs = pairs_of(*["a ||| " + "A " * 8] * 5, "a ||| " + "A " * 7)
    tagger = Tagger(Tokenizer("a"), random_hmm(1, 2, 1), "")
    data = TrainingData(pairs, Links.from_lists([[(0, 0)]] * 6), Corpora([6], "counts"), Workers(2), tagger)
    assert training.train_factored(data, settings(**SMALL))[0].rules.outputs.lengths.tolist() == [7]


def every_run(model, words, registers=1):
    if not words:
        yield from [()] if registers == 1 else []
        return
    outputs = [(words[0],)]
    if words[0] in model.source_words:
        word = model.source_words.index(words[0])
        rules = range(model.rules.offsets[word], model.rules.offsets[word + 1])
        outputs = [tuple(model.target_words[k] for k in model.rules.outputs.row(rule)) for rule in rules]
    for output in outputs:
        for placement in legal_placements(registers, model.registers)[1:] if output else [0]:
            assignment = assignment_of(registers, placement, output)
            yield from ((assignment, *rest) for rest in every_run(model, words[1:], len(assignment)))


@pytest.mark.parametrize(
    ("order", "changes"),
    [
        (3, {}),
        (6, {"factored__registers": 2}),
        (1, {"factored__registers": 1}),
        (
            2,
            {
                "network__members": 0,
                "factored__step_order": 0,
                "factored__state_order": 0,
                "factored__cluster_order": 0,
            },
        ),
    ],
)
def test_an_unlimited_search_finds_every_run_and_scores_the_lm_exactly(order, changes):
    passes, lm = passes_of(order, **changes)
    model = passes.decoder.model
    cluster_of = dict(zip(model.target_words, model.clusters, strict=False))
    words = ["a", "unseen", "c", "b", "d"]
    found = passes.best(Request(words, n_best=100_000, wants_run=True))
    runs = [tuple(step.assignment for step in hypothesis.run) for hypothesis in found]
    assert sorted(map(repr, runs)) == sorted(map(repr, every_run(passes.decoder.model, words)))
    assert (np.diff([hypothesis.score for hypothesis in found]) < 1e-4).all()
    assert passes.best(Request(words))[0].words == found[0].words
    for hypothesis, run in zip(found, runs, strict=True):
        assert replay(run) == hypothesis.words
        assert hypothesis.features[0] == pytest.approx(lm.score(hypothesis.words), abs=1e-3)
        clusters = [FIRST_WORD + cluster_of.get(word, model.clusters[-1]) for word in hypothesis.words]
        whole = score_text(model.cluster_lm, Ragged.from_rows([clusters])).sum()
        assert hypothesis.features[1] == pytest.approx(whole, abs=1e-3)


def test_recombination_changes_no_score():
    """A narrow beam reaches a run without merging it with others, and must give it the same features."""
    passes, _ = passes_of()
    words = list("abcd")
    exhaustive = {repr(h.run): h.features for h in passes.best(Request(words, n_best=100_000, wants_run=True))}
    passes.decoder.beam = 1
    for seed in range(40):
        weights = named(passes.features, np.random.default_rng(seed).normal(0, 1, len(passes.features)))
        narrow = passes.with_weights(SEARCH, weights).best(Request(words, wants_run=True))[0]
        np.testing.assert_allclose(narrow.features, exhaustive[repr(narrow.run)], atol=1e-4)


def test_distinct_lists_and_fixed_translations():
    passes, _ = passes_of(beam=300)

    def texts(*fixed):
        return [" ".join(h.words) for h in passes.best(Request(list("abca"), fixed, 300, distinct=True))]

    assert len(set(texts())) == len(texts()) > 20
    also_learned = texts(Fixed(1, 2, ("B",), "inclusive"))
    assert len(set(also_learned)) == len(also_learned) > 20
    assert all(
        "new term" in text and "B" not in text and "C" not in text
        for text in texts(Fixed(1, 3, ("new", "term"), "exclusive"))
    )
    inclusive = texts(Fixed(1, 3, ("term",), "inclusive"))
    assert {"term" in text for text in inclusive} == {True, False}
    assert not any("term" in text and ("B" in text or "C" in text) for text in inclusive)
    assert all("BB" in text.split() for text in texts(Fixed(1, 2, ("BB",), "constraint")))


@given(st.permutations(range(7)), st.lists(st.integers(0, 2), min_size=7, max_size=7), st.integers(1, 5))
def test_a_training_run_writes_its_target_within_the_limit(order, sizes, limit):
    owners = [i for i in order for _ in range(sizes[i])]
    runs, assignments = find_runs(np.array([0, 7]), Ragged.from_rows([owners]), limit), [((),)]
    for start, length, placement in zip(*(part.tolist() for part in runs[:3]), strict=True):
        assert placement in legal_placements(len(assignments[-1]), limit)
        assignments.append(
            assignment_of(len(assignments[-1]), placement, [str(j) for j in range(start, start + length)])
        )
    assert replay(assignments) == [str(j) for j in range(len(owners))]
    assert len(assignments[-1]) == 1


def plain_hidden(network, examples, views, reach, sentence):
    """(heads, words, hidden)"""
    positions, words = examples.source.sentences.positions_of(np.array([sentence])), examples.source.sentence(sentence)
    embedded = network.embeddings[views.of(words)].sum(1) + network.embeddings[views.size + examples.states[positions]]
    slots = windows(np.array([0, len(words)]), ends_clause(words), reach)
    projected = np.vstack([embedded, 0 * embedded[:1]])[slots].reshape(len(words), -1) @ network.projection
    heads = zip(examples.heads, first_rows(examples.slot_sizes), strict=True)
    return [np.maximum(projected + network.vectors[bases + head.context[positions]].sum(1), 0) for head, bases in heads]


def plain_loss(network, examples, views, reach, sentences):
    loss = 0.0
    for sentence in sentences:
        positions = examples.source.sentences.positions_of(np.array([sentence]))
        for head, rows in zip(examples.heads, plain_hidden(network, examples, views, reach, sentence), strict=True):
            for hidden, example in zip(rows, positions, strict=True):
                if head.gold[example] >= 0:
                    rivals = np.arange(*head.offsets[head.group[example] :][:2])
                    counts = np.exp(head.candidates.log_count[rivals].astype(float)) - (rivals == head.gold[example])
                    odds = counts * np.exp(network.vectors[head.candidates.vectors[rivals]].sum(1) @ hidden)
                    loss -= np.log(odds[rivals == head.gold[example]][0] / odds.sum())
    return loss


@pytest.fixture
def members(monkeypatch):
    """Each network that is trained, with its task."""
    trained = []

    def train(task, seed):
        trained.append((network_training.train_member(task, seed), task))
        return trained[-1][0]

    monkeypatch.setattr(ensemble, "train_member", train)
    return trained


def test_the_search_scores_a_training_run_as_training_does(members):
    changes = {"factored__outputs": 100, "network__learning_rate": 0.02}
    passes, _ = passes_of(**changes)
    observed, *_ = training.observe(training_data(), settings(**changes).of(FactoredSettings))
    (source, target), runs, (examples, views, options) = observed.pairs, observed.runs, members[0][1]
    steps, state_steps = (Ragged(text.values + FIRST_WORD, text.offsets) for text in training.step_texts(observed))
    sentences = np.flatnonzero(source.sentences.lengths <= 3)[:25].tolist()
    for k in sentences:
        positions, run = source.sentences.positions_of(np.array([k])), [((),)]
        for start, length, placement in zip(*(part[positions].tolist() for part in runs[:3]), strict=True):
            output = [target.words[word] for word in target.sentences.values[start : start + length]]
            run.append(assignment_of(len(run[-1]), placement, output))
        found = passes.best(Request(source.sentence(k), n_best=20_000, wants_run=True))
        (scores,) = (h.features for h in found if [step.assignment for step in h.run] == run[1:])
        for slot, table, text in [
            (features.STEPS, passes.decoder.model.steps, steps),
            (features.STATES, passes.decoder.model.state_steps, state_steps),
        ]:
            assert scores[slot] == pytest.approx(score_text(table, text.between(k, k + 1)).sum(), abs=1e-3)
        hidden = [plain_hidden(network, examples, views, options.window, k) for network, _ in members]
        golds = examples.heads[0].gold, np.where(runs.placement > 0, observed.counted.rule_of_word, -1)
        for number, slot in enumerate([features.NETWORK_PLACEMENT, features.NETWORK_OUTPUT]):
            head, expected = examples.heads[number], 0.0
            for word, example in enumerate(positions):
                if golds[number][example] >= 0:
                    rivals = np.arange(*head.offsets[head.group[example] :][:2])
                    products = [
                        network.vectors[head.candidates.vectors[rivals]].sum(1) @ own[number][word]
                        for (network, _), own in zip(members, hidden, strict=True)
                    ]
                    odds = np.exp(head.candidates.log_count[rivals] + np.mean(products, 0))
                    expected += np.log(odds[rivals == golds[number][example]][0] / odds.sum())
            assert scores[slot] == pytest.approx(expected, abs=1e-3)
    assert len(sentences) == 25 and runs.registers_needed[sentences].max() > 1


def test_gradients_agree_with_finite_differences(members):
    random = np.random.default_rng(3)
    passes_of(network__dropout=0.0, network__input_dropout=0.0, network__members=1)
    (examples, views, options), sentences = members[0][1], np.arange(8)
    trainer = network_training.WindowTrainer(examples, views, options, [1])
    trainer.network.vectors[:] = random.normal(0, 0.2, trainer.network.vectors.shape)
    exact = trainer.network._make(part.astype(float) for part in trainer.network)
    loss, projection = trainer.gradients(sentences)
    assert loss == pytest.approx(plain_loss(exact, examples, views, options.window, sentences), rel=1e-4)
    gradients = {"projection": projection}
    for name, sparse in (("embeddings", trainer.embedding_gradients), ("vectors", trainer.vector_gradients)):
        gradients[name] = np.zeros_like(getattr(exact, name))
        gradients[name][sparse.rows[: sparse.touched[0]]] = sparse.values[: sparse.touched[0]]
    for name, gradient in gradients.items():
        for step in random.normal(0, 1e-6, (3, *gradient.shape)):
            up, down = (exact._replace(**{name: getattr(exact, name) + sign * step}) for sign in (1, -1))
            change = plain_loss(up, examples, views, options.window, sentences) - plain_loss(
                down, examples, views, options.window, sentences
            )
            assert (gradient * step).sum() == pytest.approx(change / 2, rel=1e-2, abs=1e-8)
