import pytest

from nsst.evaluation.baselines import unknown_share
from nsst.evaluation.verdict import verdict_lines
from nsst.translation.choice import best_result

FIGURES = {"system": "factored-54", "train_pairs": 2000, "test_pairs": 200, "unknown_share": 0.05}


@pytest.mark.parametrize(
    ("chrf", "copy", "nearest", "words"),
    [
        (60, 59, 20, "not clearly better than copying"),
        (21, 10, 25, "not clearly better than looking up"),
        (25, 10, 15, "single words"),
        (40, 10, 15, "rough drafts"),
        (60, 10, 15, "worth correcting"),
    ],
)
def test_the_judgement_heeds_the_baselines_before_the_score(chrf, copy, nearest, words):
    assert words in verdict_lines(FIGURES | {"chrf": chrf, "copy_chrf": copy, "nearest_chrf": nearest})[0]


def test_unknown_words_are_counted_whole_and_in_any_casing():
    assert unknown_share(["Haus ￭boot , haus 12 see ￭haus"], ["hausboot Haus see"]) == 1 / 3


@pytest.mark.parametrize(("bleu", "best"), [(0.0, "factored"), (0.4, "factored"), (9.0, "basic")])
def test_chrf_ranks_the_systems_where_bleu_is_near_zero(bleu, best):
    rows = [{"system": "basic", "dev_bleu": bleu, "dev_chrf": 2}, {"system": "factored", "dev_bleu": 0, "dev_chrf": 20}]
    assert best_result(rows)["system"] == best
