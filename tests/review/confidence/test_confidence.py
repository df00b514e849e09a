"""The confidence model on made-up evidence, and reviews by a trained model. All sample text is model-written."""

from itertools import product

import numpy as np
import pytest
from scipy.special import expit

import nsst as package
from nsst.base.compute.workers import Workers
from nsst.review.confidence.labelling import LabelledSentence
from nsst.review.confidence.measures import are_right, area_under_curve, calibration, calibration_error
from nsst.review.confidence.model import ConfidenceModel, read_figures, write_confidence_model
from nsst.review.confidence.training import train_confidence
from nsst.review.confidence.trees import best_question
from nsst.search.graph import Graph, arc_posteriors


def made_up(lines, seed):
    """A unit is kept by a known probability, which depends on its own evidence and its neighbour's."""
    random = np.random.default_rng(seed)
    for line in range(lines):
        signal = random.normal(size=10)
        truth = expit(1.5 * signal + np.append(signal[0], signal[:-1]))
        evidence = {"Signal": signal, "Noise": random.normal(size=10), "IsFirst": np.arange(10) == 0}
        table = np.array(list(evidence.values()))
        yield LabelledSentence(line, list(evidence), table, np.ones(10, int), random.random(10) < truth), truth


def test_it_learns_the_true_probabilities_and_survives_its_file(tmp_path):
    model, _ = train_confidence([sentence for sentence, _ in made_up(1000, 1)], 1, Workers(2))
    write_confidence_model(tmp_path / "model", model, area=0.5)
    loaded = ConfidenceModel.load(tmp_path / "model")
    gaps = [
        loaded.probabilities(dict(zip(own.names, own.evidence, strict=True))) - truth for own, truth in made_up(100, 2)
    ]
    assert np.abs(gaps).mean() < 0.06
    assert read_figures(tmp_path / "model") == {"area": 0.5}


def test_the_best_question_is_the_one_with_the_most_gain():
    random = np.random.default_rng(1)
    bins = random.integers(16, size=(4, 200), dtype=np.uint8)
    leaf = random.integers(2, size=200)
    slopes = np.column_stack([random.normal(size=200), random.random(200)])

    def gain(question):
        children = 2 * leaf + (bins[question[0]] > question[1])
        return sum(slopes[children == k, 0].sum() ** 2 / (slopes[children == k, 1].sum() + 10) for k in range(4))

    assert best_question(bins.T.copy(), leaf, slopes, 2) == max(product(range(4), range(15)), key=gain)


def test_the_measures():
    confidence = np.array([0.15, 0.15, 0.55, 1.0])
    is_right = np.array([False, True, False, True])
    assert area_under_curve(confidence, is_right) == pytest.approx((0.5 + 0 + 1 + 1) / 4)
    assert calibration_error(calibration(confidence, is_right)) == pytest.approx((2 * 0.35 + 0.55 + 0) / 4)
    assert are_right(["the", "big", "book", ",", "the"], "A book, the big") == [False, False, True, True, True]


def test_an_arcs_posterior_is_the_share_of_the_paths_through_it():
    arcs = [(0, 1, 1.0), (0, 2, 0.5), (0, 3, 9.0), (1, 4, -1.0), (1, 4, 0.3), (2, 4, 0.0)]
    source, target, score = map(np.array, zip(*arcs, strict=True))
    paths = {(0, 3): 0.0, (0, 4): 1.3, (1, 5): 0.5}
    total = sum(np.exp(2 * value) for value in paths.values())
    expected = [sum(np.exp(2 * value) for path, value in paths.items() if arc in path) / total for arc in range(6)]
    assert arc_posteriors(Graph(source.astype(np.int32), target.astype(np.int32), score), 2.0) == pytest.approx(
        expected
    )


LINES = ["Er hat das <b>Buch</b> gelesen. Der Lehrer sieht das Kwirl.", "", "Der Lehrer " * 120]


@pytest.mark.parametrize("system", ["basic", "factored", "phrase"])
def test_a_review_has_the_translation_and_a_confidence_for_each_word(trained, system):
    model = package.load(trained, system=system, learned=False)
    reviews = model.review(LINES)
    assert [review.text for review in reviews] == model.translate(LINES)
    for review in reviews:
        assert "".join(review.text[start:end] for start, end, _ in review.words) == "".join(review.text.split())
        assert all(0 <= entry.confidence <= 1 for entry in [review, *review.words])


def test_it_names_origins_matches_and_copied_words_and_says_that_dev_was_too_easy(exported, tmp_path, caplog):
    model = package.load(exported, learned=tmp_path / "lessons")
    model.learn([("Er liest das Buch.", "He peruses the tome.")])
    taught, unknown = model.review(["Er liest das Buch.", "Er liest das Kwirl."])
    assert (taught.origin, taught.confidence, taught.matches[0].similarity) == ("lesson", 1.0, 1.0)
    assert unknown.origin == "model" and unknown.confidence < 1
    assert [unknown.text[start:end] for start, end in unknown.copied] == ["Kwirl"]
    confidence = {unknown.text[start:end]: value for start, end, value in unknown.words}
    assert confidence["Kwirl"] < 0.5 < confidence["the"]
    assert unknown.matches[0] == ("Er liest das Buch.", "He peruses the tome.", 0.8, "lesson")
    assert caplog.text.count("confidences are rough") == 1


def test_tuning_calibrates_on_a_dev_set_that_is_large_and_hard_enough(nsst, work, corpus, tmp_path):
    """The references seldom keep `the`, so that word is the one to doubt."""
    for language in ("de", "en"):
        text = corpus.with_suffix(f".{language}").read_text(encoding="utf-8")
        lines = text.splitlines(keepends=True)[:300]
        (tmp_path / f"dev.{language}").write_text("".join(lines).replace(" the ", " yon "), encoding="utf-8")
    nsst(
        "run",
        "--work-dir",
        work,
        "--dev",
        tmp_path / "dev",
        "--systems",
        "factored",
        "--set",
        "tune.rounds=0",
        "--to",
        "tune",
    )
    (review,) = package.load(work, system="factored").review(["Er hat das Buch gelesen."])
    confidence = {review.text[start:end]: value for start, end, value in review.words}
    assert confidence.pop("the") < 0.6 < 0.8 < min(confidence.values())
