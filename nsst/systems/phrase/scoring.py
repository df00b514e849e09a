"""The log-linear model that both searches maximise."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, wide
from nsst.base.compute.ragged import Ragged
from nsst.models.lm.table import NO_CONTEXT, NgramTable, score_end, score_words, start_state
from nsst.systems.phrase.extraction import DISCONTINUOUS, MONOTONE, SWAP
from nsst.systems.phrase.features import CONTEXT_FEATURE_COUNT, DISTORTION, LM, NEXT, PREVIOUS

# The option before the first phrase, and that of an arc into the goal.
NO_OPTION = -1


class Problem(NamedTuple):
    """A sentence's translation options, sorted by start, then end, then falling estimate."""

    lm: NgramTable
    weights: Array  # of CONTEXT_FEATURES
    length: int
    distortion_limit: int
    starts: Array
    ends: Array
    words: Ragged  # in the LM's numbering
    orientations: Array  # (options, 6)
    scores: Array  # the options' own features, weighted
    estimates: Array  # those, and the LM out of context


@inner
def jump_and_orientation(problem: Problem, previous: int, option: int) -> tuple[int, int]:
    """How many source words lie between the previous phrase's end and this one's start, and the orientation."""
    start = problem.starts[option]
    end = problem.ends[option]
    jump = abs(start - (problem.ends[previous] if previous != NO_OPTION else 0))
    is_swap = previous != NO_OPTION and end == problem.starts[previous]
    return wide(jump), wide(MONOTONE if jump == 0 else SWAP if is_swap else DISCONTINUOUS)


@inner
def score_order(problem: Problem, previous: int, option: int) -> float:
    """The weighted distortion and lexicalised reordering scores of `option` after `previous`."""
    jump, orientation = jump_and_orientation(problem, previous, option)
    score = problem.weights[PREVIOUS + orientation] * problem.orientations[option, orientation]
    if previous != NO_OPTION:
        score += problem.weights[NEXT + orientation] * problem.orientations[previous, 3 + orientation]
    return score - problem.weights[DISTORTION] * jump


@inner
def score_step(problem: Problem, previous: int, state: int, option: int) -> tuple[float, int]:
    """The score of `option` after `previous`, and the LM's state after it."""
    words = problem.words
    lm, state = score_words(problem.lm, state, words.values, words.offsets[option], words.offsets[option + 1])
    return problem.scores[option] + score_order(problem, previous, option) + problem.weights[LM] * lm, state


@kernel
def context_features(problem: Problem, paths: Ragged) -> Array:
    """The features that depend on the order of phrases, as (paths, CONTEXT_FEATURES). A path lists its options."""
    features = np.zeros((len(paths.offsets) - 1, CONTEXT_FEATURE_COUNT))
    words = problem.words
    for path in range(len(features)):
        previous = wide(NO_OPTION)
        state = start_state(problem.lm)
        for step in range(paths.offsets[path], paths.offsets[path + 1]):
            option = wide(paths.values[step])
            lm, state = score_words(problem.lm, state, words.values, words.offsets[option], words.offsets[option + 1])
            jump, orientation = jump_and_orientation(problem, previous, option)
            features[path, LM] += lm
            features[path, DISTORTION] -= jump
            features[path, PREVIOUS + orientation] += problem.orientations[option, orientation]
            if previous != NO_OPTION:
                features[path, NEXT + orientation] += problem.orientations[previous, 3 + orientation]
            previous = option
        features[path, LM] += score_end(problem.lm, state)
    return features


@kernel
def lm_out_of_context(lm: NgramTable, phrases: Ragged) -> Array:
    """The language model's score of each phrase without any words before it, as (phrases,)."""
    scores = np.empty(len(phrases.offsets) - 1)
    for phrase in range(len(scores)):
        start = phrases.offsets[phrase]
        end = phrases.offsets[phrase + 1]
        scores[phrase], _ = score_words(lm, wide(NO_CONTEXT), phrases.values, start, end)
    return scores


@kernel
def future_scores(problem: Problem) -> Array:
    """The future cost table: at [start, end], the best estimate for translating that span with any phrases."""
    best = np.full((problem.length + 1, problem.length + 1), -np.inf)
    for start in range(problem.length + 1):
        best[start, start] = 0
    for option in range(len(problem.starts) - 1, -1, -1):
        start = problem.starts[option]
        middle = problem.ends[option]
        for end in range(middle, problem.length + 1):
            best[start, end] = max(best[start, end], problem.estimates[option] + best[middle, end])
    return best
