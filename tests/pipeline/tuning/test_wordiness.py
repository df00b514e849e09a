import numpy as np
import pytest

from nsst.pipeline.tuning.wordiness import usual_lines

SOURCE = np.full(1000, 20)
SCATTER = np.tile([-3, 0, 3, 0], 250)


def test_wordy_pages_lose_their_wordiest_lines():
    target = SOURCE + SCATTER + 4 * (np.arange(1000) < 200)
    kept = usual_lines(SOURCE, target, 1.0)
    assert target[kept].sum() / SOURCE[kept].sum() == pytest.approx(1.0, abs=0.001)
    assert len(kept) > 800 and kept == sorted(kept)
    assert np.delete(target, kept).min() >= target[kept].max()


@pytest.mark.parametrize(
    ("target", "lines"),
    [(SOURCE + SCATTER, 1000), (SOURCE + SCATTER - 2, 1000), (SOURCE + SCATTER + 2, 1000), (SOURCE * 2, 100)],
    ids=["usual", "terse", "wordy throughout", "small"],
)
def test_other_dev_sets_stay_whole(target, lines):
    assert usual_lines(SOURCE[:lines], target[:lines], 1.0) == list(range(lines))
