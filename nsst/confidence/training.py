"""Learning the confidence model from drafts of dev and their references."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from nsst.compute.kernel import Array
from nsst.compute.workers import Workers
from nsst.confidence.inputs import inputs_of
from nsst.confidence.model import ConfidenceModel
from nsst.confidence.trees import Forest, boosted, log_odds, logistic, mean_of

_FOLDS = 5


class LabelledSentence(NamedTuple):
    """A sentence of a draft, and which of its units the reference has too."""

    line: int  # drafts of one line stay in one fold
    evidence: Mapping[str, Array]
    words: Array  # by unit: how many of the draft's words it is a part of
    kept: Array  # by unit: how many of these are right


class _LabelledUnits(NamedTuple):
    inputs: Array
    words: Array
    kept: Array
    folds: Array
    seed: int


def train_confidence(
    sentences: Sequence[LabelledSentence], seed: int, workers: Workers
) -> tuple[ConfidenceModel, list[Array]]:
    """The model, and for each sentence the probabilities from the forest that has not seen it.

    There is a forest for each fold. What each says of its held-out fold calibrates their mean.
    """
    names = list(dict.fromkeys(name for sentence in sentences for name in sentence.evidence))
    lengths = [len(sentence.words) for sentence in sentences]
    lines = np.repeat([sentence.line for sentence in sentences], lengths)
    ranks = np.unique(lines, return_inverse=True)[1]
    units = _LabelledUnits(
        np.vstack([inputs_of(sentence.evidence, names) for sentence in sentences]),
        np.concatenate([sentence.words for sentence in sentences]),
        np.concatenate([sentence.kept for sentence in sentences]),
        # Neighbouring lines are alike, so a fold is a stretch of them.
        _FOLDS * ranks // (ranks.max() + 1),
        seed,
    )
    forests = list(workers.map(_forest_without, units, range(_FOLDS)))
    held_out = np.zeros(len(lines))
    for fold, forest in enumerate(forests):
        held_out[units.folds == fold] = log_odds(forest, units.inputs[units.folds == fold])
    slope, shift = _calibration(held_out, units)
    mean = mean_of(forests)
    mean.leaves[:] *= slope
    mean.leaves[0] += shift
    return ConfidenceModel(names, mean), np.split(logistic(slope * held_out + shift), np.cumsum(lengths)[:-1])


def _forest_without(units: _LabelledUnits, fold: int) -> Forest:
    rest = units.folds != fold
    return boosted(units.inputs[rest], units.words[rest], units.kept[rest], np.random.default_rng([units.seed, fold]))


def _calibration(logits: Array, units: _LabelledUnits) -> Array:
    """The slope and the shift with which the logits fit best (Platt 1999)."""

    def loss(line: Array) -> float:
        scaled = line[0] * logits + line[1]
        return float((units.words * np.logaddexp(0, scaled) - units.kept * scaled).mean())

    fitted: Array = minimize(loss, np.array([1.0, 0.0]), bounds=[(0, 3), (-5, 5)]).x
    return fitted
