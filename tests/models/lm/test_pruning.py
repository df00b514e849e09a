import numpy as np
import pytest

from nsst.base.compute.ragged import Ragged
from nsst.errors import NsstError
from nsst.models.lm.kneser_ney import FIRST_WORD, UNKNOWN, estimate
from nsst.models.lm.model import LanguageModel
from nsst.models.lm.packing import packed
from nsst.models.lm.pruning import pruned
from nsst.models.lm.table import CONTEXT, FREE, NgramTable, score_text

WORDS = 12


def text(seed, sentences):
    """Each word mostly follows from the two before it."""
    random, rows = np.random.default_rng(seed), []
    for _ in range(sentences):
        rows.append(random.integers(3, size=2).tolist())
        for _ in range(random.integers(8)):
            rows[-1].append(
                (rows[-1][-1] + 2 * rows[-1][-2] + 1) % WORDS if random.random() < 0.8 else random.integers(WORDS)
            )
    return Ragged.from_rows(rows)


@pytest.fixture(scope="module")
def table():
    return NgramTable.build(estimate(text(1, 1000), WORDS, 4).levels)


def size_of(table):
    return np.count_nonzero(table.arcs[:, CONTEXT] != FREE) - table.vocabulary


@pytest.mark.parametrize("size", [0, 50, 400])
def test_probabilities_still_sum_to_one(table, size):
    small = pruned(table, size)
    assert size_of(small) == size
    for history in text(2, 20).to_lists():
        history = [FIRST_WORD + word for word in history]
        following = [[UNKNOWN], [], *([FIRST_WORD + word] for word in range(WORDS))]
        scores = [score_text(small, Ragged.from_rows([history + more]))[len(history)] for more in following]
        assert np.exp(scores).sum() == pytest.approx(1, abs=2e-3)


def test_a_quarter_of_the_ngrams_does_nearly_all_the_work(table):
    held_out = text(3, 500).mapped(np.arange(WORDS, dtype=np.int32) + FIRST_WORD)
    whole, quarter, none = (score_text(pruned(table, size_of(table) // k), held_out).mean() for k in (1, 4, 10**6))
    assert quarter - none > 0.95 * (whole - none) > 0


@pytest.mark.parametrize("size", [0, 400, 10**6])
def test_a_packed_table_scores_alike_but_for_rounding(table, size, tmp_path):
    held_out, wide = text(3, 500).mapped(np.arange(WORDS, dtype=np.int32) + FIRST_WORD), pruned(table, size)
    LanguageModel(list("abcdefghijkl"), packed(wide)).save(tmp_path / "lm")
    small = LanguageModel.load(tmp_path / "lm").table
    assert small.arcs.nbytes <= wide.arcs.nbytes / 2
    np.testing.assert_allclose(score_text(small, held_out), score_text(wide, held_out), atol=0.04)


@pytest.mark.parametrize("filling", [-1, 2**16])
def test_a_packed_table_whose_queries_would_stray_is_refused(table, tmp_path, filling):
    small = packed(table)
    small.arcs[:] = filling
    LanguageModel(list("abcdefghijkl"), small).save(tmp_path / "lm")
    with pytest.raises(NsstError, match="inconsistent"):
        LanguageModel.load(tmp_path / "lm")
