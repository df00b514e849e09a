import numpy as np
import pytest
import sacrebleu
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime
from support import settings

from nsst.base.compute.workers import Workers
from nsst.pipeline.tuning import expected_bleu, mert
from nsst.pipeline.tuning.added_features import at_promised_length
from nsst.pipeline.tuning.loop import Dev, Round, kept, reranking_rounds, tuning_rounds
from nsst.pipeline.tuning.measures import BLEU, CHRF, suitable_measure
from nsst.pipeline.tuning.pool import Decoded, pool_of
from nsst.search.hypothesis import Hypothesis
from nsst.systems.corpus_weights import fit_weights, mixed

SENTENCE = st.lists(st.sampled_from("abc"), max_size=9)


@given(SENTENCE, SENTENCE)
def test_statistics_agree_with_sacrebleu(hypothesis, reference):
    theirs = sacrebleu.corpus_bleu([" ".join(hypothesis)], [[" ".join(reference)]], tokenize="none")
    assert BLEU.statistics([hypothesis], reference)[0].tolist() == [*theirs.counts, *theirs.totals, theirs.ref_len]


@given(st.lists(st.text("abç𐐷", min_size=1, max_size=5), min_size=6, max_size=9), st.randoms())
def test_chrf_is_sacrebleus_where_the_lengths_agree(reference, random):
    hypothesis = random.sample(reference, len(reference))
    theirs = sacrebleu.corpus_chrf([" ".join(hypothesis)], [[" ".join(reference)]], word_order=2)
    assert CHRF.score(CHRF.statistics([hypothesis], reference)[0]) == pytest.approx(theirs.score, abs=0.1)


def test_chrf_does_not_reward_mere_length():
    reference = "nimitztlatlauhtia ticamacaz occe".split()
    fitting = "nimitztlatlauhtia amoxcalli ihua".split()
    padded = [*fitting, "ticamacaz"]
    plain = [sacrebleu.sentence_chrf(" ".join(words), [" ".join(reference)]).score for words in (fitting, padded)]
    held = CHRF.score(CHRF.statistics([fitting, padded, fitting[:1]], reference))
    assert plain[1] > 1.2 * plain[0] and held[1] < 1.15 * held[0] and held[2] < held[0]


def test_bleu_is_chosen_where_enough_long_ngrams_match():
    reference = list("abcdefgh")
    assert suitable_measure([reference] * 10, [reference] * 10, lines=100) is BLEU
    assert suitable_measure([reference] * 10, [reference] * 10, lines=10) is CHRF
    assert suitable_measure([list("abcxefgx")] * 10, [reference] * 10, lines=1000) is CHRF
    half_right = [list("abcdxxgh")] * 10
    assert suitable_measure(half_right, [reference] * 10, lines=1000) is BLEU
    assert suitable_measure(half_right, [reference] * 10, lines=400) is CHRF


def decoded(hypotheses, reference, measure=BLEU):
    statistics = measure.statistics([hypothesis.words for hypothesis in hypotheses], reference)
    return Decoded("", np.array([hypothesis.features for hypothesis in hypotheses]), statistics)


def task(measure=BLEU):
    """Feature 0 counts errors, and the others are noise."""
    random, reference = np.random.default_rng(1), list("abcdefghij")
    masks = random.random((20, 15, 10)) < 0.3
    lists = [
        [Hypothesis(np.where(m, "x", reference).tolist(), [m.sum(), *random.normal(size=2)], 0) for m in row]
        for row in masks
    ]
    return lists, reference, pool_of([decoded(hypotheses, reference, measure) for hypotheses in lists], measure)


def test_line_search_is_as_good_as_a_fine_grid():
    pool = task()[2]
    for weights, direction in np.random.default_rng(2).normal(size=(5, 2, 3)):
        step, score = mert.line_search(pool, weights, direction)
        assert score == pytest.approx(pool.score(weights + step * direction))
        assert score >= max(pool.score(weights + other * direction) for other in np.linspace(-9, 9, 300)) - 1e-9


@pytest.mark.parametrize("measure", [BLEU, CHRF])
@pytest.mark.parametrize("ratio", [0.8, 1.001, 1.2])
def test_slope_of_the_objective(measure, ratio):
    statistics = task(measure)[2].statistics.sum(0)
    written = len(statistics) - (1 if measure is BLEU else len(statistics) // 3)
    statistics[:written] *= ratio
    numeric = approx_fprime(statistics, lambda totals: measure.objective(totals)[0], 1e-5)
    np.testing.assert_allclose(measure.objective(statistics)[1][:written], numeric[:written], atol=1e-8)


def test_gradient_of_the_expected_score():
    pool, weights = task()[2], np.array([0.2, -0.4, 0.1])
    numeric = approx_fprime(weights, lambda w: expected_bleu.log_expected_score(pool, w)[0], 1e-7)
    np.testing.assert_allclose(expected_bleu.log_expected_score(pool, weights)[1], numeric, atol=1e-5)


@pytest.mark.parametrize("method", ["expected-bleu", "mert"])
@pytest.mark.parametrize("measure", [BLEU, CHRF])
def test_tuning_learns_to_avoid_errors(method, measure):
    lists, reference, pool = task(measure)

    def decode(weights, n_best, lines):
        return [
            decoded(sorted(lists[k], key=lambda h: -weights @ h.features)[:n_best], reference, measure) for k in lines
        ]

    dev = Dev(decode, 20, measure, lambda texts: 0)
    rounds = list(tuning_rounds(dev, np.ones(3), settings(tune__method=method).tune, [1, 0], Workers(2)))
    assert rounds[0].score < 40
    assert max(result.score for result in rounds) >= pool.score(np.array([-1.0, 0, 0])) - 1


@pytest.mark.parametrize("measure", [BLEU, CHRF])
def test_a_step_that_overshoots_is_shortened(measure):
    """The lists show only lengths near the best one's, so the optimiser asks for far too much."""
    reference, random = list(map(str, range(40))), np.random.default_rng(1)

    def decode(weights, n_best, lines):
        best = int(np.clip(37 + 400 * weights[0] / np.abs(weights).sum(), 4, 400))
        for _ in lines:
            lengths = [best, best + 1, best - 1][:n_best]
            listed = [Hypothesis([*reference, *"x" * n][:n], [n, -abs(n - best) * random.random()], 0) for n in lengths]
            yield decoded(listed, reference, measure)

    dev = Dev(decode, 100, measure, lambda texts: 0)
    scores = [result.score for result in tuning_rounds(dev, np.array([0.0, 1]), settings().tune, [1, 0], Workers(1))]
    assert min(np.diff(scores), default=0) > -0.5 and scores[-1] > scores[0] + 3


@pytest.mark.parametrize("at_start", [24, 60])
def test_the_length_is_fitted_before_the_first_round(at_start):
    reference = list(map(str, range(40)))
    searched = []

    def decode(weights, n_best, lines):
        best = round(at_start * np.exp(2 * weights[1]))
        searched.extend(lines)
        listed = [Hypothesis([*reference, *"x" * n][:n], [-abs(n - best), n], 0) for n in (best, best + 1, best - 1)]
        return [decoded(listed, reference) for _ in lines]

    dev = Dev(decode, 100, BLEU, lambda texts: 0)
    first = next(tuning_rounds(dev, np.array([1.0, 0]), settings().tune, [1, 0], Workers(1)))
    assert first.length_ratio == pytest.approx(1, abs=0.03) and len(searched) <= 160


def test_added_weights_may_not_trim_the_search_more_than_the_lists():
    listed = [Hypothesis(["a"] * n, [-abs(n - 100), n % 2, n], 0) for n in (99, 100, 101)]
    pool = pool_of([decoded(listed, ["a"] * 100)], BLEU)

    def search(weights):
        return [["a"] * round(100 + 100 * weights["Length"])]

    fitted = at_promised_length(pool, {"Other": 0.1, "Length": -0.2}, range(1), search)
    assert fitted == {"Other": 0.1, "Length": pytest.approx(0, abs=0.03)}


def test_a_pass_whose_model_misleads_keeps_the_choice_of_the_pass_before():
    """Feature 1 is so sure of a stump that no small step away from the start finds anything else."""
    reference = list("abcdefghij")
    listed = [Hypothesis(reference, [0, -90], 0), Hypothesis(reference[:2], [-1, 0], 0)]
    pool = pool_of([decoded(listed, reference)] * 20, BLEU)
    rounds = list(reranking_rounds(pool, np.array([1.0, 0]), np.array([0.2, 0.8]), settings().tune, 1, Workers(1)))
    assert rounds[-1].score < 5 and kept(rounds).score == pytest.approx(100)


def test_the_last_weights_are_kept_unless_they_are_clearly_worse():
    for scores, expected in [([20, 21.1, 21], 21), ([20, 21.5, 21], 21.5)]:
        assert kept([Round(None, score, 1) for score in scores]).score == expected


@pytest.mark.parametrize("method", ["interpolate", "counts"])
def test_corpus_weights_reproduce_devs_distribution(method):
    counts, totals = np.array([[9.0, 10], [1, 90]]), np.array([[10.0, 100], [10, 100]])
    weights = fit_weights(counts, totals, np.array([7, 3]), method)
    assert mixed(counts, totals, weights, method) == pytest.approx([0.7, 0.3], abs=1e-3)
