"""Learning the confidence model from drafts of dev and their references."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from nsst.compute.kernel import Array
from nsst.confidence.inputs import inputs_of
from nsst.confidence.model import ConfidenceModel, ConfidenceNetwork

_FOLDS = 5
_HIDDEN = 32
_EPOCHS = 8
_LEAST_UPDATES = 600
_BATCH = 128
_LEARNING_RATE = 0.003
_DECAY = 0.1
_INPUT_DROPOUT = 0.2
_COMMON_UNITS = 200
_LEAST_UNIT_COUNT = 15
_LEAST_SPREAD = 0.05


class LabelledSentence(NamedTuple):
    """A sentence of a draft, and which of its units the reference has too."""

    line: int  # drafts of one line stay in one fold
    units: Sequence[str]
    evidence: Mapping[str, Array]
    words: Array  # by unit: how many of the draft's words it is a part of
    kept: Array  # by unit: how many of these are right


class _Data(NamedTuple):
    inputs: Array
    rows: Array
    words: Array
    kept: Array

    def take(self, chosen: Array) -> "_Data":
        return _Data(*(column[chosen] for column in self))


def train_confidence(sentences: Sequence[LabelledSentence], seed: int) -> tuple[ConfidenceModel, list[Array]]:
    """The model, and for each sentence the probabilities from the network that has not seen it.

    There is a network for each fold. What each says of its held-out fold calibrates their mean.
    """
    names = list(dict.fromkeys(name for sentence in sentences for name in sentence.evidence))
    counts = Counter(unit for sentence in sentences for unit in sentence.units)
    common = [unit for unit, count in counts.most_common(_COMMON_UNITS) if count >= _LEAST_UNIT_COUNT]
    rows = {unit: row for row, unit in enumerate(common)}
    inputs = np.vstack([inputs_of(sentence.evidence, names) for sentence in sentences])
    centre = inputs.mean(0)
    spread = np.maximum(inputs.std(0), _LEAST_SPREAD)
    data = _Data(
        (inputs - centre) / spread,
        np.array([rows.get(unit, len(rows)) for sentence in sentences for unit in sentence.units]),
        np.concatenate([sentence.words for sentence in sentences]).astype(np.float32),
        np.concatenate([sentence.kept for sentence in sentences]).astype(np.float32),
    )
    lengths = [len(sentence.units) for sentence in sentences]
    # Neighbouring lines are alike, so a fold is a stretch of them.
    lines = np.repeat([sentence.line for sentence in sentences], lengths)
    folds = _FOLDS * lines // (lines.max() + 1)
    networks = []
    held_out = np.zeros(len(lines))
    for fold in np.unique(folds).tolist():
        networks.append(_trained(data.take(folds != fold), len(common) + 1, np.random.default_rng([seed, fold])))
        held_out[folds == fold] = networks[-1].logits(data.inputs[folds == fold], data.rows[folds == fold])
    slope, shift = _calibration(held_out, data)
    mean = _mean_of(networks)
    # The scaling of the inputs and the calibration are folded into the weights.
    weights = mean.inputs / spread[:, None]
    network = ConfidenceNetwork(weights, mean.words - centre @ weights, slope * mean.output, slope * mean.bias + shift)
    probabilities = np.split(expit(slope * held_out + shift), np.cumsum(lengths)[:-1])
    return ConfidenceModel(names, common, network), probabilities


def _trained(data: _Data, word_rows: int, random: np.random.Generator) -> ConfidenceNetwork:
    """By Adam with weight decay, at a rate that falls to zero."""
    size, width = data.inputs.shape
    start = random.normal(0, 0.5 / width**0.5, (width, _HIDDEN)), np.zeros((word_rows, _HIDDEN))
    parts = [*start, random.normal(0, 0.1, _HIDDEN), np.zeros(1)]
    network = ConfidenceNetwork(*(part.astype(np.float32) for part in parts))
    moments = [(np.zeros_like(part), np.zeros_like(part)) for part in network]
    updates = max(_EPOCHS * size // _BATCH, _LEAST_UPDATES)
    for update in range(1, updates + 1):
        batch = data.take(random.integers(size, size=_BATCH))
        is_dropped = random.random(batch.inputs.shape, np.float32) < _INPUT_DROPOUT
        batch.inputs[:] *= ~is_dropped / np.float32(1 - _INPUT_DROPOUT)
        rate = _LEARNING_RATE * (1 - update / updates)
        for part, gradient, (mean, square) in zip(network, gradients(network, *batch), moments, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            part -= rate * (mean / np.sqrt(square / (1 - 0.99**update) + 1e-12) + _DECAY * part)
    return network


def gradients(network: ConfidenceNetwork, inputs: Array, rows: Array, words: Array, kept: Array) -> ConfidenceNetwork:
    """Of the cross-entropy, summed over the words."""
    hidden = network.hidden(inputs, rows)
    errors = words * expit(hidden @ network.output + network.bias) - kept
    of_hidden = np.outer(errors, network.output) * (hidden > 0)
    of_words = np.zeros_like(network.words)
    np.add.at(of_words, rows, of_hidden)
    return ConfidenceNetwork(inputs.T @ of_hidden, of_words, errors @ hidden, errors.sum(keepdims=True))


def _mean_of(networks: Sequence[ConfidenceNetwork]) -> ConfidenceNetwork:
    inputs, words, output, bias = zip(*networks, strict=True)
    return ConfidenceNetwork(
        np.hstack(inputs), np.hstack(words), np.concatenate(output) / len(networks), np.mean(bias, 0)
    )


def _calibration(logits: Array, data: _Data) -> Array:
    """The slope and the shift with which the logits fit best (Platt 1999)."""

    def loss(line: Array) -> float:
        scaled = line[0] * logits + line[1]
        return float((data.words * np.logaddexp(0, scaled) - data.kept * scaled).mean())

    fitted: Array = minimize(loss, np.array([1.0, 0.0]), bounds=[(0, 3), (-5, 5)]).x
    return fitted
