"""Outputs with a gap, on a model-written language in which `not` is `NE … PAS` and `give` is `GIB … AB`."""

from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import pairs_of
from toy_transducer import passes_of

from nsst.base.compute.ragged import Ragged
from nsst.base.compute.workers import Workers
from nsst.hmm.model import random_hmm
from nsst.hmm.tagger import Tagger
from nsst.models.alignment.lexicon import Lexicon
from nsst.models.alignment.links import Links
from nsst.models.alignment.total import make_total_in_pieces
from nsst.models.alignment.unlinked import AttachmentScores, attach
from nsst.search.advice.examples.advice import ExampleAdvisor
from nsst.search.advice.examples.aligning import PairAligner
from nsst.search.advice.examples.profiles import LESSONS
from nsst.search.advice.examples.store import ExampleStore
from nsst.search.assignment import assignments_of, composed, replay, writers
from nsst.search.hints import AFTER_GAP, Hints
from nsst.search.request import Fixed, Request
from nsst.systems.corpus_weights import Corpora
from nsst.systems.factored.gaps import owners_of
from nsst.systems.system import TrainingData
from nsst.text.corpora.tokenizer import Tokenizer

NOUNS = [f"n{letter}" for letter in "abcdfghijklmnopqrstu"]
VERBS = [f"v{letter}" for letter in "abcdefghij"]
RESCORER = {"rescorer__members": 2, "rescorer__embedding": 6, "rescorer__encoder": 4, "rescorer__decoder": 5}


def language(size=600):
    """`NE`, `AB` and `SIE` have no links."""
    random = np.random.default_rng(1)
    lines = []
    links = []
    for number in range(size):
        subject, first, second = random.choice(NOUNS, 3, replace=False).tolist()
        verb = random.choice(VERBS)
        source, target = [
            (f"{subject} {verb} {first} .", f"{subject} {verb} {first} ."),
            (f"{subject} not {verb} {first} .", f"{subject} ne {verb} pas {first} ."),
            (f"{subject} give {first} {second} .", f"{subject} gib {first} {second} ab ."),
            (f"choose {first} .", f"wähle sie {first} ."),
        ][number % 4 if number < 200 else 0]
        lines.append(f"{source} ||| {target.upper()}")
        origins = [{"pas": "not", "gib": "give", "wähle": "choose"}.get(word, word) for word in target.split()]
        links.append([(source.split().index(word), j) for j, word in enumerate(origins) if word in source.split()])
    return pairs_of(*lines), Links.from_lists(links)


@pytest.fixture(scope="module")
def passes():
    tagger = Tagger(Tokenizer(["not", "give"]), random_hmm(2, 3, 1), "")
    data = TrainingData(*language(), Corpora([600], "counts"), Workers(2), tagger)
    return replace(passes_of(beam=50, data=data, **RESCORER)[0], weights={})


def test_an_unlinked_word_goes_to_the_word_that_predicts_it():
    pairs, links = language()
    owners = make_total_in_pieces(pairs, links, Lexicon.learn(pairs, links), with_gaps=True).to_lists()
    assert owners[1:200:4] == [[0, 1, 2, 1, 3, 4]] * 50
    assert owners[2:200:4] == [[0, 1, 2, 3, 1, 4]] * 50
    assert owners[3:200:4] == [[0, 0, 1, 2]] * 50


def test_without_gaps_every_word_has_one_piece():
    pairs, links = language()
    for row in make_total_in_pieces(pairs, links, Lexicon.learn(pairs, links), with_gaps=False).to_lists():
        assert len(list(groupby(row))) == len(set(row))


@given(st.permutations(range(5)), st.data())
def test_attaching_keeps_the_links_and_makes_two_pieces_at_most(order, data):
    linked = [owner for word in order for owner in data.draw(st.sampled_from([[word], [-1, word], [-1, -1], [-1]]))]
    size = len(linked)
    scores = [data.draw(st.lists(st.floats(0.125, 1), min_size=size, max_size=size)) for _ in range(2)]
    distant = data.draw(st.lists(st.sampled_from([-1, *linked]), min_size=size, max_size=size))
    leans_back = np.array(data.draw(st.lists(st.booleans(), min_size=size, max_size=size)))
    owners = Ragged.from_rows([linked])
    attach(
        owners, np.array([5]), AttachmentScores(*np.array(scores, np.float32), np.array(distant, np.int32)), leans_back
    )
    result = owners.values.tolist()
    assert all(0 <= after < 5 and before in (-1, after) for before, after in zip(linked, result, strict=True))
    assert np.bincount([owner for owner, _ in groupby(result)]).max() <= 2


@given(st.permutations([0, 0, 1, 1, 2, 2, 3]))
def test_two_steps_composed_are_one_step_that_writes_the_words_of_both(owners):
    words = list("abcdefg")
    first, second, third, fourth = assignments_of(4, words, owners)
    merged = [{0: 0, 1: 1, 2: 1, 3: 2}[owner] for owner in owners]
    assert [first, composed(second, third), fourth] == list(assignments_of(3, words, merged))


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("na not vb nc .", "NA NE VB PAS NC .", [0, 1, 2, 1, 3, 4]),
        ("na give unseen nb .", "NA GIB unseen NB AB .", [0, 1, 2, 3, 1, 4]),
    ],
)
def test_one_step_writes_into_two_places(passes, source, target, expected):
    words = source.split()
    best = passes.best(Request(words, wants_evidence=True, wants_run=True))[0]
    assert best.words == target.split() == replay(step.assignment for step in best.run)
    assert [step.word for step in best.run] == words
    assert writers(best.run) == expected
    assert {len(values) for values in best.evidence.values()} == {len(best.words)}
    assert best.word_features.shape[0] == len(words) + 1
    np.testing.assert_allclose(best.word_features.sum(0), best.features, atol=1e-4)


def test_a_fixed_translation_replaces_both_pieces(passes):
    request = Request("na give nb nc .".split(), [Fixed(1, 2, ("LIEFERT",), "exclusive")], n_best=50)
    assert not any({"GIB", "AB"} & set(hypothesis.words) for hypothesis in passes.best(request))


def test_a_hint_gives_a_gap_to_a_word_that_had_none(passes):
    hints = Hints([(1, (AFTER_GAP, "AB"))], np.ones((1, 1), np.float32))
    weights = np.array([*passes.features.values(), *passes.decoder.hint_features.values(), 50])
    best = passes.decoder.decode(Request("na va nb .".split(), hints=hints), weights)[0]
    assert sorted(best.words) == [".", "AB", "NA", "NB", "VA"]


def test_a_lesson_is_aligned_with_its_gap_and_hints_at_both_pieces(passes):
    store = ExampleStore()
    store.add([("na give nb nc .".split(), "NA GIB NB NC AB .".split())])
    store.align(PairAligner(passes.decoder.word_pairs()))
    assert store.examples.writers.tolist() == [0, 1, 2, 3, 1, 4]
    hints = ExampleAdvisor(store.examples, LESSONS).advise("nd give nf .".split()).hints
    assert [words for position, words in hints.outputs if position == 1] == [("GIB",), (AFTER_GAP, "AB")]


def test_second_halves_are_no_words_of_the_model_but_have_their_rules_shown(passes):
    assert {"give", "not"} <= set(passes.decoder.word_counts()) == {*NOUNS, *VERBS, "give", "not", "choose", "."}
    assert [line.split("\t")[:2] for line in passes.decoder.rule_lines("give", 5)[1:]] == [
        ['"give"', '"GIB"'],
        ['"give …"', '"AB"'],
    ]


@pytest.mark.parametrize(("plain_pairs", "has_gaps"), [(0, True), (8000, False)])
def test_gaps_are_kept_only_if_the_corpus_has_many(plain_pairs, has_gaps):
    pairs, links = language(600 + plain_pairs)
    owners = owners_of(pairs, links, Lexicon.learn(pairs, links), allows_gaps=True)
    assert (owners.row(2).tolist() == [0, 1, 2, 3, 1, 4]) == has_gaps
