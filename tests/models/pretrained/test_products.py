"""The parts of the pretrained network's runtime that need no extra."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nsst.base.compute.ragged import Ragged
from nsst.models.pretrained.directions import LanguageCode
from nsst.models.pretrained.linear import Linear
from nsst.models.pretrained.pull import ORDER, START, WAYS, Pull
from nsst.models.pretrained.reading import NextPieces
from nsst.models.pretrained.transcript import overlap


@pytest.mark.parametrize("rows, inputs, outputs", [(1, 2, 1), (5, 30, 33), (19, 8192, 70)])
def test_a_rounded_product_is_near_the_true_one_and_the_same_in_any_batch(rows, inputs, outputs):
    random = np.random.default_rng(1)
    matrix, bias = random.normal(size=(outputs, inputs)).astype("f"), random.normal(size=outputs).astype("f")
    given_rows = random.normal(size=(rows, inputs)).astype("f")
    layer = Linear.of(matrix, bias)
    results = layer(given_rows)
    assert np.abs(results - given_rows @ matrix.T - bias).max() < 0.05 * inputs**0.5
    assert np.array_equal(results, np.vstack([layer(row[None]) for row in given_rows]))
    assert np.abs(layer.rows(np.arange(outputs)) - matrix).max() < 0.02


def test_the_largest_sums_do_not_overflow():
    assert Linear.of(np.ones((1, 8192), "f"))(np.full((1, 8192), -3, "f"))[0, 0] == pytest.approx(-3 * 8192)


PIECES = st.lists(st.integers(0, 3), max_size=7)


@given(st.lists(PIECES, min_size=1, max_size=3), PIECES)
def test_a_piece_is_drawn_by_the_rows_that_have_its_n_gram_more_often_than_it_was_written(translations, written):
    rows = [[START, *pieces, 9] for pieces in translations]
    listed = Ragged.from_rows(rows)
    pull = Pull(listed, np.ones((len(listed.values), 1)), np.zeros((WAYS, ORDER, 1)))
    history = [START, *written]

    def count(gram, text):
        return sum(text[start : start + len(gram)] == gram for start in range(len(text)))

    for piece, features in zip(pull.pieces.tolist(), pull.features(tuple(written)), strict=True):
        grams = [[*history[len(history) - order :], piece] for order in range(min(ORDER, len(history) + 1))]
        expected = [sum(count(gram, row) > count(gram, history) for row in rows) for gram in grams]
        assert features.tolist() == expected + [0] * (ORDER - len(expected))


def test_a_pull_leaves_a_distribution_and_raises_what_the_list_has_next():
    weights = np.zeros((WAYS, ORDER, 1))
    weights[0, 1] = np.log(8)
    pull = Pull(Ragged.from_rows([[START, 2, 0]]), np.ones((3, 1)), weights)
    choices = NextPieces(np.array([0, 1, 2]), np.log([0.1, 0.8, 0.1]), np.zeros(1, "f"))
    assert np.exp(pull.applied((), choices)) == pytest.approx(np.array([1, 8, 8]) / 17)


def test_parts_overlap_where_they_share_a_character():
    # `Öffnen ( a )` as units, and as pieces of which the first is only a space.
    assert overlap([6, 1, 1, 1], [0, 1, 5, 2, 1]).astype(int).tolist() == [
        [1, 1, 1, 0, 0],
        [0, 0, 0, 1, 0],
        [0, 0, 0, 1, 0],
        [0, 0, 0, 0, 1],
    ]


@pytest.mark.parametrize(
    "ours, theirs",
    [("de", "deu_Latn"), ("ar", "arb_Arab"), ("ko", "kor_Hang"), ("no", "nob_Latn"), ("zh-TW", "cmn_Hant")],
)
def test_a_language_is_known_by_any_of_its_codes(ours, theirs):
    assert LanguageCode.of(ours)[:2] == LanguageCode.of(theirs)[:2] != LanguageCode.of("zh")[:2]
