"""Learning the confidence model from drafts of dev and their references."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from nsst.base.compute.kernel import Array
from nsst.base.compute.workers import Workers
from nsst.review.confidence.inputs import inputs_of
from nsst.review.confidence.labelling import LabelledSentence
from nsst.review.confidence.model import ConfidenceModel
from nsst.review.confidence.trees import Binned, BoostedTrees, boosted, logistic, mean_of

_FOLDS = 4
_SENTENCES_AT_ONCE = 200


class _LabelledUnits(NamedTuple):
    inputs: Binned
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
    names = list(dict.fromkeys(name for sentence in sentences for name in sentence.names))
    lengths = [len(sentence.words) for sentence in sentences]
    lines = np.repeat([sentence.line for sentence in sentences], lengths)
    ranks = np.unique(lines, return_inverse=True)[1]
    units = _LabelledUnits(
        _binned(sentences, names),
        np.concatenate([sentence.words for sentence in sentences]),
        np.concatenate([sentence.kept for sentence in sentences]),
        # Neighbouring lines are alike, so a fold is a stretch of them.
        _FOLDS * ranks // (ranks.max() + 1),
        seed,
    )
    forests, logits = zip(*workers.map(_forest_without, units, range(_FOLDS)), strict=True)
    held_out = np.choose(units.folds, logits)
    slope, shift = _calibration(held_out, units)
    mean = mean_of(forests)
    mean.leaves[:] *= slope
    mean.leaves[0] += shift
    return ConfidenceModel(names, mean), np.split(logistic(slope * held_out + shift), np.cumsum(lengths)[:-1])


def _binned(sentences: Sequence[LabelledSentence], names: Sequence[str]) -> Binned:
    def inputs(some: Sequence[LabelledSentence]) -> Array:
        return np.vstack([inputs_of(dict(zip(own.names, own.evidence, strict=True)), names) for own in some]).T

    starts = range(0, len(sentences), _SENTENCES_AT_ONCE)
    blocks = (inputs(sentences[start : start + _SENTENCES_AT_ONCE]) for start in starts)
    return Binned.of(inputs(sentences[:: len(starts)]), blocks)


def _forest_without(units: _LabelledUnits, fold: int) -> tuple[BoostedTrees, Array]:
    is_seen = units.folds != fold
    return boosted(units.inputs, units.words * is_seen, units.kept * is_seen, np.random.default_rng([units.seed, fold]))


def _calibration(logits: Array, units: _LabelledUnits) -> Array:
    """The slope and the shift with which the logits fit best (Platt 1999)."""

    def loss(line: Array) -> float:
        scaled = line[0] * logits + line[1]
        return float((units.words * np.logaddexp(0, scaled) - units.kept * scaled).mean())

    fitted: Array = minimize(loss, np.array([1.0, 0.0]), bounds=[(0, 3), (-5, 5)]).x
    return fitted
