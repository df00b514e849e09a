"""Keeping a few wordy pages of dev from teaching the model to pad its translations.

Dev comes from few documents, and one translator may use a tenth more words than the next. BLEU's brevity penalty would
then reward words that the source does not have, in every later translation.
"""

import numpy as np

from nsst.base.compute.kernel import Array

# Dev is left alone if it is wordier than the training pairs by less than this share.
_TOLERATED_EXCESS = 0.015
_STRETCHES = 10
_LEAST_LINES = 200
_STANDARD_ERRORS = 2.0


def usual_lines(source_lengths: Array, target_lengths: Array, training_ratio: float) -> list[int]:
    """The lines of dev without the wordiest, so that their ratio of target to source words is nearer the training's.

    The ratio is lowered by no more than chance explains, which is judged by how much the stretches of dev differ.
    So a dev set that is wordy throughout, as one of another domain may be, stays nearly whole.
    """
    lines = len(source_lengths)
    ratio = target_lengths.sum() / max(source_lengths.sum(), 1)
    if lines < _LEAST_LINES or ratio <= training_ratio * (1 + _TOLERATED_EXCESS):
        return list(range(lines))
    by_stretch = [stretch.sum() for stretch in np.array_split(target_lengths - ratio * source_lengths, _STRETCHES)]
    standard_error = np.std(by_stretch, ddof=1) * _STRETCHES**0.5 / max(source_lengths.sum(), 1)
    goal = max(training_ratio, ratio - _STANDARD_ERRORS * standard_error)
    excess = target_lengths - goal * source_lengths
    order = np.argsort(excess, kind="stable")
    # The sums fall at first, and then rise to the excess of all lines.
    kept = np.count_nonzero(np.cumsum(excess[order]) <= 1e-6)
    return sorted(order[:kept].tolist()) if kept else list(range(lines))
