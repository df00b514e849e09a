import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import pairs_of, settings

from nsst.alignment.links import Links
from nsst.compute.ragged import Ragged
from nsst.compute.workers import Workers
from nsst.corpus.tokenizer import Tokenizer
from nsst.hmm.model import random_hmm
from nsst.hmm.tagger import Tagger
from nsst.lm.kneser_ney import FIRST_WORD, estimate
from nsst.lm.model import LanguageModel
from nsst.lm.table import NgramTable, score_text
from nsst.search.hypothesis import Fixed, Request
from nsst.transducer.assignment import replay
from nsst.transducer.factored import network_training, training
from nsst.transducer.factored.decoder import FactoredDecoder
from nsst.transducer.factored.network import windows
from nsst.transducer.factored.placement import assignment_of, legal_placements
from nsst.transducer.factored.runs import find_runs
from nsst.tuning.corpus_weights import Corpora

SMALL = {"network__hidden": 8, "network__embedding": 4, "network__min_updates": 0, "factored__outputs": 2}


def material():
    random, lines, links = np.random.default_rng(1), [], []
    for _ in range(150):
        source = random.choice(list("abcd"), random.integers(2, 6)).tolist()
        owners = [i for i in random.permutation(len(source)).tolist() for _ in range(random.integers(3))] or [0]
        lines.append(" ".join([*source, "|||", *(source[i].upper() * random.integers(1, 3) for i in owners)]))
        links.append([(i, j) for j, i in enumerate(owners)])
    pairs, tagger = pairs_of(*lines), Tagger(Tokenizer("abcd"), random_hmm(3, 5, 1), "")
    states = tagger.states_of_text(pairs.source, Workers(1)).values
    return training.Material(pairs, Links.from_lists(links), Corpora([150], "counts"), states, 3, {}), tagger


def decoder_of(order=3, beam=3000, **changes):
    data, tagger = material()
    model, _ = training.train_factored(data, settings(**SMALL | changes), Workers(2))
    target = data.pairs.target
    lm = LanguageModel(target.words, NgramTable.build(estimate(target.sentences, len(target.words), order).levels))
    weights = np.random.default_rng(2).normal(0.3, 0.3, len(FactoredDecoder.feature_names))
    return FactoredDecoder(model, tagger, lm, weights, beam), lm


def test_no_word_learns_an_output_of_more_than_seven_words():
    pairs = pairs_of(*["a ||| " + "A " * 8] * 5, "a ||| " + "A " * 7)
    data = training.Material(
        pairs, Links.from_lists([[(0, 0)]] * 6), Corpora([6], "counts"), np.zeros(6, np.int32), 1, {}
    )
    assert training.train_factored(data, settings(**SMALL), Workers(1))[0].rules.outputs.lengths.tolist() == [7]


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
    decoder, lm = decoder_of(order, **changes)
    model = decoder.model
    cluster_of = dict(zip(model.target_words, model.clusters, strict=False))
    words = ["a", "unseen", "c", "b", "d"]
    found = decoder.decode(Request(words, n_best=100_000, wants_run=True))
    runs = [tuple(step.assignment for step in hypothesis.run) for hypothesis in found]
    assert sorted(map(repr, runs)) == sorted(map(repr, every_run(decoder.model, words)))
    assert (np.diff([hypothesis.score for hypothesis in found]) < 1e-4).all()
    assert decoder.decode(Request(words))[0].words == found[0].words
    for hypothesis, run in zip(found, runs, strict=True):
        assert replay(run) == hypothesis.words
        assert hypothesis.features[0] == pytest.approx(lm.score(hypothesis.words), abs=1e-3)
        clusters = [FIRST_WORD + cluster_of.get(word, model.clusters[-1]) for word in hypothesis.words]
        whole = score_text(model.cluster_lm, Ragged.from_rows([clusters])).sum()
        assert hypothesis.features[1] == pytest.approx(whole, abs=1e-3)


def test_recombination_changes_no_score():
    """A narrow beam reaches a run without merging it with others, and must give it the same features."""
    decoder, _ = decoder_of()
    words = list("abcd")
    exhaustive = {repr(h.run): h.features for h in decoder.decode(Request(words, n_best=100_000, wants_run=True))}
    decoder.beam = 1
    for seed in range(40):
        decoder.weights = np.random.default_rng(seed).normal(0, 1, len(decoder.weights))
        narrow = decoder.decode(Request(words, wants_run=True))[0]
        np.testing.assert_allclose(narrow.features, exhaustive[repr(narrow.run)], atol=1e-4)


def test_distinct_lists_and_fixed_translations():
    decoder, _ = decoder_of(beam=300)

    def texts(*fixed):
        return [" ".join(h.words) for h in decoder.decode(Request(list("abca"), fixed, 300, distinct=True))]

    assert len(set(texts())) == len(texts()) > 20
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


def plain_loss(network, examples, reach, sentences):
    loss = 0.0
    for sentence in sentences:
        positions = examples.sentences.positions_of(np.array([sentence]))
        words = examples.sentences.values[positions]
        embedded = network.embeddings[examples.views[words]].sum(1) + network.embeddings[examples.state_rows[positions]]
        slots = windows(np.array([0, len(words)]), examples.ends_clause[words], reach)
        projected = np.vstack([embedded, 0 * embedded[:1]])[slots].reshape(len(words), -1) @ network.projection
        for head in examples.heads:
            for window, example in zip(projected, positions, strict=True):
                if head.gold[example] >= 0:
                    hidden = np.maximum(window + network.vectors[head.bases + head.context[example]].sum(0), 0)
                    rivals = np.arange(*head.offsets[head.group[example] :][:2])
                    counts = np.exp(head.candidates.log_count[rivals].astype(float)) - (rivals == head.gold[example])
                    odds = counts * np.exp(network.vectors[head.candidates.vectors[rivals]].sum(1) @ hidden)
                    loss -= np.log(odds[rivals == head.gold[example]][0] / odds.sum())
    return loss


def test_gradients_agree_with_finite_differences(monkeypatch):
    tasks, random = [], np.random.default_rng(3)
    monkeypatch.setattr(
        training, "train_member", lambda task, seed: tasks.append(task) or network_training.train_member(task, seed)
    )
    decoder_of(network__dropout=0.0, network__input_dropout=0.0, network__members=1)
    (examples, options), sentences = tasks[0], np.arange(8)
    trainer = network_training.Trainer(examples, options, [1])
    trainer.network.vectors[:] = random.normal(0, 0.2, trainer.network.vectors.shape)
    exact = trainer.network._make(part.astype(float) for part in trainer.network)
    loss, projection = trainer.gradients(sentences)
    assert loss == pytest.approx(plain_loss(exact, examples, options.window, sentences), rel=1e-4)
    gradients = {"projection": projection}
    for name, sparse in (("embeddings", trainer.embedding_gradients), ("vectors", trainer.vector_gradients)):
        gradients[name] = np.zeros_like(getattr(exact, name))
        gradients[name][sparse.rows[: sparse.touched[0]]] = sparse.values[: sparse.touched[0]]
    for name, gradient in gradients.items():
        for step in random.normal(0, 1e-6, (3, *gradient.shape)):
            up, down = (exact._replace(**{name: getattr(exact, name) + sign * step}) for sign in (1, -1))
            change = plain_loss(up, examples, options.window, sentences) - plain_loss(
                down, examples, options.window, sentences
            )
            assert (gradient * step).sum() == pytest.approx(change / 2, rel=1e-2, abs=1e-8)
