"""The pointer network on the trie of an n-best list, in which translations share the states of their beginnings."""

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import offsets_of
from nsst.models.network.layers import embed
from nsst.models.network.lstm import outputs_by_level
from nsst.models.network.optimisers import RowGradients
from nsst.models.network.pointer import (
    CHOICE,
    ORDER,
    SCORES,
    SILENCE,
    PointerBatch,
    PointerWeights,
    Steps,
    choose,
    point,
)

# Kernels that are given no room for errors compute none.
_NO_ERRORS = np.empty((0, 0), np.float32)
_NO_GRADIENTS = RowGradients.of(_NO_ERRORS)


def score_trie(weights: PointerWeights, batch: PointerBatch) -> tuple[Array, float]:
    """Score all steps of one sentence's translations.

    Returns (steps, SCORES), to be summed along a translation, and the log-probability that every word is silent.
    A step's SILENCE is the log-odds that its word writes, and so corrects that sum.
    """
    steps = batch.steps
    width = weights.source.shape[1]
    source = _read(weights, batch.words)
    outputs = embed(weights.target, batch.candidates)
    asked = _asked(weights, steps, outputs, source[:, width : 2 * width])
    choice = np.tanh(asked[:, width : 2 * width] + source[steps.position, 2 * width : -1])
    odds = source[:, -1].copy()
    odds[-1] = 0
    scores = np.empty((len(asked), SCORES), np.float32)
    scores[:, ORDER] = point(batch, asked, source, _NO_ERRORS, _NO_ERRORS)
    # A candidate is a rival at many steps, so its rows are summed once.
    summed = batch._replace(candidates=np.arange(len(outputs), dtype=np.int32).reshape(-1, 1))
    scores[:, CHOICE] = choose(summed, outputs, choice, _NO_ERRORS, _NO_GRADIENTS)
    scores[:, SILENCE] = odds[steps.position]
    return scores, -float(np.logaddexp(0, odds[:-1]).sum())


def _read(weights: PointerWeights, rows: Array) -> Array:
    """Run the encoder, and project each word by `weights.reading`."""
    words = embed(weights.source, rows)[:-1]
    width = words.shape[1]
    levels = np.arange(len(words) + 1)
    parents = levels[:-1] - 1
    ahead = outputs_by_level(weights.forward, words @ weights.forward[:width], parents, levels)
    behind = outputs_by_level(weights.backward, words[::-1].copy() @ weights.backward[:width], parents, levels)
    return np.concatenate([words, ahead, behind[::-1]], axis=1) @ weights.reading


def _asked(weights: PointerWeights, steps: Steps, outputs: Array, contexts: Array) -> Array:
    """Run the decoder, and project its state before each step by `weights.asking`.

    It has one state for the start, and one after each output.
    """
    width = contexts.shape[1]
    writing = (steps.position < len(contexts) - 1).nonzero()[0]
    writing = writing[steps.depth[writing].argsort(kind="stable")]
    # The last entry is for the parent −1, the start.
    state_after = np.zeros(len(steps.parent) + 1, np.int64)
    state_after[writing] = np.arange(1, len(writing) + 1)
    # The start reads the sentence's end alone.
    inputs = np.zeros((len(writing) + 1, 2 * width), np.float32)
    inputs[0, width:] = contexts[-1]
    inputs[1:, :width] = outputs[steps.chosen[writing]]
    inputs[1:, width:] = contexts[steps.position[writing]]
    parents = np.concatenate([[-1], state_after[steps.parent[writing]]])
    levels = offsets_of(np.concatenate([[1], np.bincount(steps.depth[writing])]))
    states = outputs_by_level(weights.decoder, inputs @ weights.decoder[: 2 * width], parents, levels)
    return (states @ weights.asking)[state_after[steps.parent]]
