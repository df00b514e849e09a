import os
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from support import settings
from toy_transducer import passes_of, training_data, weights_of

from nsst.base.compute.ragged import Ragged
from nsst.base.compute.workers import Workers
from nsst.models.lm.posteriors import grams_of, posteriors_of
from nsst.models.seq2seq.examples import PiecePairs, source_rows
from nsst.models.seq2seq.pieces import UNKNOWN, Pieces
from nsst.models.seq2seq.proposing import propose
from nsst.models.seq2seq.reading import Reading
from nsst.models.seq2seq.schedule import Schedule
from nsst.models.seq2seq.settings import Seq2SeqSettings
from nsst.search.assignment import Transition, assignments_of, replay, writers
from nsst.search.proposer import is_faithful
from nsst.search.proposing import ProposingPass
from nsst.search.request import Fixed, Request
from nsst.systems.factored.seq2seq_proposer import Seq2SeqProposer
from nsst.text.corpora.encoded import encode

torch = __import__("torch") if os.environ.get("CI") else pytest.importorskip("torch")

from nsst.models.seq2seq.torch_network import TorchNetwork  # noqa: E402
from nsst.models.seq2seq.training import Checkpoints, Lessons, train_networks  # noqa: E402

SETTINGS = replace(settings().of(Seq2SeqSettings), members=2, width=16, epochs=60, learning_rate=0.02, device="cpu")


def train(directory, report=lambda share: None, origin="", jobs=2):
    data, checkpoints = training_data(), Checkpoints([directory / "0.npz", directory / "1.npz"], origin)
    lessons = Lessons(data.pairs, data.links, 150, data.pairs.between(0, 30))
    return train_networks(lessons, SETTINGS, 1, checkpoints, Workers(jobs), report)


@pytest.fixture(scope="module")
def networks(tmp_path_factory):
    networks, losses = train(tmp_path_factory.mktemp("checkpoints"))
    assert all(len(own) == 3 and own[-1] < own[0] for own in losses)
    return networks


@pytest.mark.parametrize("backwards", [False, True])
def test_numpy_scores_a_list_as_pytorch_scores_each_entry(networks, backwards):
    pairs, views, pieces = training_data().pairs, networks.views, networks.pieces
    examples = PiecePairs.of(pairs, None, views, pieces)
    network = TorchNetwork(views.size + 1, np.ones(len(pieces.names)), 16, np.random.default_rng(1))
    for parameter in network.parameters():
        parameter.data += torch.from_numpy(
            np.random.default_rng(parameter.numel()).normal(0, 0.2, parameter.shape)
        ).float()
    same_source = examples._replace(source=examples.source.take(np.zeros(150, int)))
    expected = []
    for k in range(150):
        summaries, right, _ = network(same_source.batch(np.array([k]), backwards), torch.float32, lambda values: values)
        expected.append(-torch.nn.functional.cross_entropy(network.scores(summaries), right, reduction="sum").item())
    found, attention = Reading(network.plain(), source_rows(views, pairs.source.sentence(0)), backwards).score(
        examples.target
    )
    np.testing.assert_allclose(found, expected, atol=5e-3)
    assert [len(own) for own in attention] == examples.target.lengths.tolist()


@pytest.mark.parametrize("member", [0, 1])
def test_a_wide_beam_finds_the_best_short_translation_and_a_pull_decides(networks, member):
    reading = Reading(networks.members[member], source_rows(networks.views, ["a", "b"]), member == 1)
    usable = range(UNKNOWN + 1, len(networks.pieces.names))
    every = [list(pieces) for length in range(3) for pieces in product(usable, repeat=length)]
    found = propose(reading, {}, 0, 40, 3)
    assert every[reading.score(Ragged.from_rows(every))[0].argmax()] in found and all(own in every for own in found)
    wanted = networks.pieces.of_sentence(["DD", "C", "AA"])
    assert propose(reading, {}, 0, 1, 9) != [wanted]
    posteriors = {gram: 1.0 for gram in grams_of(wanted) if len(gram) > 1}
    assert propose(reading, posteriors, 20, 1, 9) == [wanted]


def test_posteriors_count_each_translation_once():
    found = posteriors_of([[5, 5], [5, 6]], np.array([0.75, 0.25]))
    assert (found[5,], found[5, 5], found[0, 5, 6, 0]) == (1, 0.75, 0.25)


def test_training_goes_on_after_a_kill_to_the_same_weights(networks, tmp_path, caplog):
    def die(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(tmp_path, die, jobs=1)
    for origin, first in [("", 0.3), ("other data", 0)]:
        shares = []
        found = train(tmp_path, shares.append, origin)[0]
        assert first < shares[0] < first + 0.25
        for ours, theirs in zip(found.members, networks.members, strict=True):
            assert all(map(np.array_equal, ours, theirs))
    assert "starting anew" in caplog.text


def test_dev_stops_training_after_a_short_cooling():
    schedule = Schedule(3000, [5, 4, 3, 3.1, 3.2, 3.1])
    assert schedule.legs == 30 and schedule.rate(0) < 0.1 and schedule.rate(599) == 1 and schedule.rate(2999) < 0.001
    schedule.losses.append(3.3)
    assert schedule.legs == 9 and [round(schedule.rate(k), 2) for k in (700, 800, 900)] == [1, 0.5, 0]
    schedule.losses += [2.9, 2.8]
    assert schedule.is_done


def test_words_come_back_from_their_pieces():
    words = [f"{a}{b}{c}" for a, b, c in product("abc", ["xy", "字"], ["", "-s", "&apos;"])]
    pieces = Pieces.learn(encode([["the"] * 20, words]), 100)
    assert len(pieces.of_word("the")) == 1 and UNKNOWN in pieces.of_word("q")
    assert [word for word, _ in pieces.words(pieces.of_sentence([*words, "the", "cab"]))] == [*words, "the", "cab"]


def test_any_owners_make_a_run():
    random = np.random.default_rng(1)
    for _ in range(100):
        words, owners = list("abcdefg"), random.integers(5, size=7).tolist()
        run = [Transition(0, "", assignment, 0) for assignment in assignments_of(5, words, owners)]
        assert (
            replay(step.assignment for step in run) == words and writers(run) == owners and len(run[-1].assignment) == 1
        )


def test_a_proposal_keeps_numbers_tags_copies_and_terms():
    best, request = (
        "we paid Zorp 15 euros <b> in two parts".split(),
        Request([], [Fixed(0, 1, ("two", "parts"), "exclusive")]),
    )
    assert is_faithful("Zorp got 15 <b> in two parts".split(), best, request, {"Zorp"})
    for old, new in [
        ("15", "16"),
        ("15", "15 15"),
        ("we", "3"),
        ("Zorp", "Zarp"),
        ("<b>", ""),
        ("two parts", "parts two"),
    ]:
        assert not is_faithful(" ".join(best).replace(old, new).split(), best, request, {"Zorp"})


def with_networks(networks, listed, proposals, **settings):
    return replace(passes_of(**settings)[0], rerankers=[ProposingPass([Seq2SeqProposer(networks, listed, proposals)])])


def test_every_translation_is_a_run_with_the_users_terms(networks):
    passes = with_networks(networks, 3, 8, beam=2, factored__registers=1)
    weights = weights_of(passes)
    proposed = 0
    for words in product("abc", "cd", "ab"):
        for fixed in [], [Fixed(1, 2, ("DD", "A"), "exclusive")]:
            found = passes.best(Request(words, fixed, 20, wants_run=True))
            assert [h.score for h in found] == pytest.approx(
                sorted((h.features @ weights for h in found), reverse=True)
            )
            for hypothesis in found:
                assert replay(step.assignment for step in hypothesis.run) == hypothesis.words
                assert [step.word for step in hypothesis.run] == list(words)
                assert not fixed or " DD A " in f" {' '.join(hypothesis.words)} "
                proposed += hypothesis.features[list(passes.final_weights()).index("Proposed")]
    assert proposed > 20


@pytest.mark.parametrize("words", [["a", "unseen", "unseen"], ["a", "A", "b"]])
def test_a_word_that_two_runs_write_from_different_places_is_ranked_once(networks, words):
    found = with_networks(networks, 20, 0, beam=50).best(Request(words, n_best=20, wants_run=True))
    assert len({tuple(hypothesis.words) for hypothesis in found}) == len(found) > 3
    assert all(replay(step.assignment for step in hypothesis.run) == hypothesis.words for hypothesis in found)
