"""The best sequence of groups within a band, by how much likelier each group is as a translation than by chance."""

import math
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel
from nsst.models.alignment.sentences.clues import Clues

# The numbers of source and target sentences that a group can have, and how common each is at first.
SHAPES = np.array([(1, 1), (1, 0), (0, 1), (2, 1), (1, 2), (2, 2), (3, 1), (1, 3), (3, 2), (2, 3), (4, 1), (1, 4)])
SHAPE_SHARES = np.array([0.78, 0.02, 0.02, 0.06, 0.06, 0.02, 0.012, 0.012, 0.004, 0.004, 0.003, 0.003])

_LONGEST_SIDE = 4
# Gale and Church's variance for each character, in a distribution with heavier tails than theirs.
_VARIANCE = 5.0
_DEGREES = 4
_DENSITY_AT_ZERO = 0.375
# Both sides count the same matches, and clues are not independent.
_CLUE_WEIGHT = 0.5


class SentenceClues(NamedTuple):
    clues: Clues
    characters: Array  # running sum over the sentences
    scale: float  # makes the two sides' lengths comparable
    shape: float  # of the gamma distribution of a sentence's scaled length
    spread: float  # its scale


@kernel
def best_groups(
    source: SentenceClues, target: SentenceClues, priors: Array, first: int, lows: Array, highs: Array
) -> Array:
    """Row r of the band is source sentence `first` + r, and target sentences lows[r] to highs[r].

    Returns the corners of the best path from the band's first cell to its last, as (source, target).
    """
    starts = np.zeros(len(lows) + 1, np.int64)
    for row in range(len(lows)):
        starts[row + 1] = starts[row] + highs[row] - lows[row] + 1
    best, taken = np.full(starts[-1], -np.inf), np.zeros(starts[-1], np.int8)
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
                a, b = SHAPES[shape, 0], SHAPES[shape, 1]
                if a <= row and lows[row - a] <= j - b <= highs[row - a]:
                    score = best[starts[row - a] + j - b - lows[row - a]] + priors[shape]
                    if a and b:
                        score += _evidence(source, target, i - a, i, j - b, j, masks, lows[0])
                    if score > best[cell]:
                        best[cell], taken[cell] = score, shape
    corners = np.empty((len(lows) + highs[-1] - lows[0], 2), np.int64)
    row, j, size = len(lows) - 1, highs[-1], len(corners)
    while True:
        size -= 1
        corners[size, 0], corners[size, 1] = first + row, j
        if row == 0 and j == lows[0]:
            return corners[size:]
        shape = taken[starts[row] + j - lows[row]]
        row, j = row - SHAPES[shape, 0], j - SHAPES[shape, 1]


@inner
def _compare(
    source: Clues, target: Clues, i: int, reach: tuple[int, int], origin: int, bits: Array, masks: Array
) -> None:
    ours = source.of_sentences.values[source.of_sentences.offsets[i] : source.of_sentences.offsets[i + 1]]
    for k in range(len(ours)):
        bits[ours[k]] = 1 << k
    for j in range(reach[0], reach[1]):
        theirs = target.of_sentences.values[target.of_sentences.offsets[j] : target.of_sentences.offsets[j + 1]]
        found = answered = 0
        for k in range(len(theirs)):
            found, answered = found | bits[theirs[k]], answered | (bits[theirs[k]] != 0) << k
        masks[0, i % _LONGEST_SIDE, j - origin], masks[1, i % _LONGEST_SIDE, j - origin] = found, answered
    for clue in ours:
        bits[clue] = 0


@inner
def _evidence(
    source: SentenceClues, target: SentenceClues, i0: int, i1: int, j0: int, j1: int, masks: Array, origin: int
) -> float:
    ours, theirs = source.characters[i1] - source.characters[i0], target.characters[j1] - target.characters[j0]
    clues = 0.0
    for i in range(i0, i1):
        matched = 0
        for j in range(j0, j1):
            matched |= masks[0, i % _LONGEST_SIDE, j - origin]
        clues += _clue_evidence(source.clues, i, matched, theirs)
    for j in range(j0, j1):
        matched = 0
        for i in range(i0, i1):
            matched |= masks[1, i % _LONGEST_SIDE, j - origin]
        clues += _clue_evidence(target.clues, j, matched, ours)
    x, y = ours * source.scale, theirs * target.scale
    variance = _VARIANCE * (x + y) / 2
    fit = math.log(_DENSITY_AT_ZERO / math.sqrt(variance)) - (_DEGREES + 1) / 2 * math.log1p(
        (x - y) ** 2 / variance / _DEGREES
    )
    chance = _log_gamma_density(x, source.shape * (i1 - i0), source.spread) + _log_gamma_density(
        y, target.shape * (j1 - j0), target.spread
    )
    return _CLUE_WEIGHT * clues + fit - chance / 2


@inner
def _clue_evidence(clues: Clues, sentence: int, matched: int, other_characters: float) -> float:
    odds, first = 1.0, clues.of_sentences.offsets[sentence]
    for k in range(clues.of_sentences.offsets[sentence + 1] - first):
        clue = clues.of_sentences.values[first + k]
        factor = 1 - clues.reliability[clue]
        if matched >> k & 1:
            factor += clues.reliability[clue] * (1 + 1 / (clues.rate[clue] * other_characters))
        odds *= min(factor, 1e4)
    return math.log(odds)


@inner
def _log_gamma_density(x: float, shape: float, spread: float) -> float:
    """With a floor, so that an odd length is not taken for strong evidence."""
    return max((shape - 1) * math.log(x) - x / spread - shape * math.log(spread) - math.lgamma(shape), -10.0)
