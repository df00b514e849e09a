"""The test of significance over seeds, and the breakdowns of a score."""

import numpy as np
import pytest

from nsst.evaluation.bootstrap import Score
from nsst.evaluation.breakdown import FREQUENCY_BOUNDS, bucket_names, f_measure_by_frequency
from nsst.evaluation.seeds import SeededScore, holm_adjusted

SENTENCES = 200
PAIRS = 400


def p_values(seed_noise, rival_seed_noise, gain=0.0, seeds=3):
    """Of simulated pairs of systems, whose score is the mean over the sentences.

    A sentence's score varies by the sentence, by how well the system suits it, by the seed, and at random.
    """
    random = np.random.default_rng(1)
    resamples = random.multinomial(SENTENCES, [1 / SENTENCES] * SENTENCES, 300) / SENTENCES

    def system(difficulty, noise, gain):
        suits = random.normal(gain, 3, SENTENCES)
        runs = [difficulty + suits + random.normal(0, noise) + random.normal(0, 3, SENTENCES) for _ in range(seeds)]
        return SeededScore([Score(run.mean(), resamples @ run) for run in runs])

    difficulties = random.normal(30, 15, (PAIRS, SENTENCES))
    return np.array([system(own, seed_noise, gain).p_value(system(own, rival_seed_noise, 0)) for own in difficulties])


@pytest.mark.parametrize("noise", [(0, 0), (0.3, 0.3), (1, 1), (3, 3), (3, 0)])
@pytest.mark.parametrize("seeds", [2, 3, 5])
def test_equal_systems_are_seldom_told_apart(noise, seeds):
    assert (p_values(*noise, seeds=seeds) < 0.05).mean() <= 0.08


def test_one_seed_would_take_its_luck_for_a_difference():
    assert (p_values(1, 1, seeds=1) < 0.05).mean() > 0.4


def test_a_real_difference_is_found():
    assert (p_values(0.3, 0.3, gain=2.5) < 0.05).mean() > 0.9


def test_the_same_runs_have_a_p_of_one():
    score = SeededScore([Score(value, value + np.linspace(-1, 1, 50)) for value in (20, 21, 23)])
    assert score.p_value(score) == 1
    assert (score.mean, score.seed_spread) == pytest.approx((21.333, 1.528), abs=1e-3)


def test_holms_adjustment():
    assert holm_adjusted([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_words_are_scored_by_their_count_in_training():
    scores = f_measure_by_frequency(["a a b new".split()], ["a b c".split()], {"a": 1000, "b": 1, "c": 1})
    by_bucket = dict(zip(bucket_names(FREQUENCY_BOUNDS), scores, strict=True))
    assert by_bucket == dict.fromkeys(by_bucket) | {
        "0": 0,
        "1": pytest.approx(200 / 3),
        "1000+": pytest.approx(200 / 3),
    }
