"""The dynamic program that finds the best sequence of sentence groups within a band.

A group's score is the log-odds that its two sides are translations of each other, against their meeting by chance.
"""

import math
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel
from nsst.models.alignment.sentences.clues import Clues

# The numbers of source and target sentences that a group can have, and how common each is at first.
SHAPES = np.array([(1, 1), (1, 0), (0, 1), (2, 1), (1, 2), (2, 2), (3, 1), (1, 3), (3, 2), (2, 3), (4, 1), (1, 4)])
SHAPE_SHARES = np.array([0.78, 0.02, 0.02, 0.06, 0.06, 0.02, 0.012, 0.012, 0.004, 0.004, 0.003, 0.003])

_LONGEST_SIDE = 4
# The difference in length has a variance for each character, as with Gale and Church, but follows Student's t.
_VARIANCE = 5.0
_DEGREES = 4
_DENSITY_AT_ZERO = 0.375
# Both sides count the same matches, and clues are not independent.
_CLUE_WEIGHT = 0.5


class SentenceClues(NamedTuple):
    """All that the search knows of one side: its clues and its sentences' lengths."""

    clues: Clues
    characters: Array  # running sum over the sentences
    scale: float  # makes the two sides' lengths comparable
    shape: float  # of the gamma distribution of a sentence's scaled length
    spread: float  # its scale


@kernel
def best_groups(
    source: SentenceClues, target: SentenceClues, priors: Array, first: int, lows: Array, highs: Array
) -> Array:
    """The corners of the best path from the band's first cell to its last, as (corners, 2): source and target.

    Row r of the band is source sentence `first` + r, and target sentences lows[r] to highs[r]. `priors` are the
    log-probabilities of the SHAPES.
    """
    starts = np.zeros(len(lows) + 1, np.int64)
    for row in range(len(lows)):
        starts[row + 1] = starts[row] + highs[row] - lows[row] + 1
    best = np.full(starts[-1], -np.inf)
    taken = np.zeros(starts[-1], np.int8)
    # For the last few source sentences and each target sentence: which clues of either the other one has.
    masks = np.zeros((2, _LONGEST_SIDE, highs[-1] - lows[0] + 1), np.int64)
    bits = np.zeros(len(source.clues.rate), np.int64)
    best[0] = 0
    for row in range(len(lows)):
        i = first + row
        if row:
            reach = max(lows[row] - _LONGEST_SIDE, lows[0]), highs[min(row + _LONGEST_SIDE, len(lows) - 1)]
            _compare(source.clues, target.clues, i - 1, reach, lows[0], bits, masks)
        for j in range(lows[row], highs[row] + 1):
            cell = starts[row] + j - lows[row]
            for shape in range(len(SHAPES)):
                sources = SHAPES[shape, 0]
                targets = SHAPES[shape, 1]
                if sources <= row and lows[row - sources] <= j - targets <= highs[row - sources]:
                    score = best[starts[row - sources] + j - targets - lows[row - sources]] + priors[shape]
                    if sources and targets:
                        score += _evidence(source, target, i - sources, i, j - targets, j, masks, lows[0])
                    if score > best[cell]:
                        best[cell] = score
                        taken[cell] = shape
    corners = np.empty((len(lows) + highs[-1] - lows[0], 2), np.int64)
    row = len(lows) - 1
    j = highs[-1]
    size = len(corners)
    while True:
        size -= 1
        corners[size, 0] = first + row
        corners[size, 1] = j
        if row == 0 and j == lows[0]:
            return corners[size:]
        shape = taken[starts[row] + j - lows[row]]
        row = row - SHAPES[shape, 0]
        j = j - SHAPES[shape, 1]


@inner
def _compare(
    source: Clues, target: Clues, i: int, reach: tuple[int, int], origin: int, bits: Array, masks: Array
) -> None:
    """Fill `masks` for source sentence i and the target sentences in `reach`: a bit for each clue that both have.

    `masks[0]` numbers the bits by the source sentence's clues, and `masks[1]` by the target's.
    """
    source_clues = source.of_sentences.values[source.of_sentences.offsets[i] : source.of_sentences.offsets[i + 1]]
    for k in range(len(source_clues)):
        bits[source_clues[k]] = 1 << k
    for j in range(reach[0], reach[1]):
        target_clues = target.of_sentences.values[target.of_sentences.offsets[j] : target.of_sentences.offsets[j + 1]]
        source_mask = target_mask = 0
        for k in range(len(target_clues)):
            source_mask |= bits[target_clues[k]]
            target_mask |= (bits[target_clues[k]] != 0) << k
        masks[0, i % _LONGEST_SIDE, j - origin] = source_mask
        masks[1, i % _LONGEST_SIDE, j - origin] = target_mask
    for clue in source_clues:
        bits[clue] = 0


@inner
def _evidence(
    source: SentenceClues, target: SentenceClues, i0: int, i1: int, j0: int, j1: int, masks: Array, origin: int
) -> float:
    """The log-odds of the group of source sentences i0 up to i1 and target sentences j0 up to j1."""
    source_length = source.characters[i1] - source.characters[i0]
    target_length = target.characters[j1] - target.characters[j0]
    clues = 0.0
    for i in range(i0, i1):
        matched = 0
        for j in range(j0, j1):
            matched |= masks[0, i % _LONGEST_SIDE, j - origin]
        clues += _clue_evidence(source.clues, i, matched, target_length)
    for j in range(j0, j1):
        matched = 0
        for i in range(i0, i1):
            matched |= masks[1, i % _LONGEST_SIDE, j - origin]
        clues += _clue_evidence(target.clues, j, matched, source_length)
    x = source_length * source.scale
    y = target_length * target.scale
    variance = _VARIANCE * (x + y) / 2
    peak = math.log(_DENSITY_AT_ZERO / math.sqrt(variance))
    fit = peak - (_DEGREES + 1) / 2 * math.log1p((x - y) ** 2 / variance / _DEGREES)
    source_chance = _log_gamma_density(x, source.shape * (i1 - i0), source.spread)
    target_chance = _log_gamma_density(y, target.shape * (j1 - j0), target.spread)
    chance = source_chance + target_chance
    return _CLUE_WEIGHT * clues + fit - chance / 2


@inner
def _clue_evidence(clues: Clues, sentence: int, matched: int, other_characters: float) -> float:
    """The log-odds from one sentence's clues. Bit k of `matched` says whether the other side has its clue k."""
    odds = 1.0
    first = clues.of_sentences.offsets[sentence]
    for k in range(clues.of_sentences.offsets[sentence + 1] - first):
        clue = clues.of_sentences.values[first + k]
        factor = 1 - clues.reliability[clue]
        if matched >> k & 1:
            factor += clues.reliability[clue] * (1 + 1 / (clues.rate[clue] * other_characters))
        odds *= min(factor, 1e4)
    return math.log(odds)


@inner
def _log_gamma_density(x: float, shape: float, spread: float) -> float:
    """The log-density of a length. It has a floor, so that an odd length is not taken for strong evidence."""
    return max((shape - 1) * math.log(x) - x / spread - shape * math.log(spread) - math.lgamma(shape), -10.0)
