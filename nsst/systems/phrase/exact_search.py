"""Exact search by Lagrangian relaxation (Chang and Collins 2011).

The relaxed problem may translate a word twice and another never. A multiplier on each word, moved along
the subgradient, pushes it toward once; every relaxed optimum is an upper bound. When the bound stalls,
the words most often violated become hard constraints, a few at a time. Beam search supplies a lower
bound, which sets the step size and prunes the graph.
"""

from time import monotonic
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.systems.phrase.relaxation import Relaxed, best_path, complete, prune, relax
from nsst.systems.phrase.scoring import Problem, future_scores

# Scores are float32 sums, so a certificate means that no translation is better by more than this.
TOLERANCE = 1e-3

_PATIENCE = 8
_WORTHWHILE_SHARE = 0.03
_NEW_CONSTRAINTS = 3
_MOST_CONSTRAINTS = 62
_MOST_PARTIAL_PATHS = 2_000_000


class Outcome(NamedTuple):
    """What exact search found within its time."""

    options: list[int]  # of the best valid translation found
    gap: float  # 0 if that is certified optimal; infinite if no bound was reached


def exact_search(problem: Problem, incumbent: list[int], lower: float, seconds: float) -> Outcome:
    """Search for the best translation for at most about `seconds`.

    `incumbent` has the options of a valid translation, and `lower` is its score.
    """
    deadline = monotonic() + seconds
    if not (graph := relax(problem)):
        return Outcome(incumbent, np.inf)
    positions = np.arange(problem.length)
    covers = (problem.starts[:, None] <= positions) & (positions < problem.ends[:, None])
    multipliers = _first_multipliers(problem)
    upper = np.inf
    stalled = 0
    violations = np.zeros(problem.length)
    constrained = positions[:0]
    while True:
        offset = float(multipliers.sum())
        masks = (covers[:, constrained] @ (1 << np.arange(len(constrained))))[graph.options]
        bonus = (covers @ multipliers)[graph.options]
        bound, nodes = _solve(graph, bonus, masks, len(constrained), problem.length, lower + offset)
        bound -= offset
        stalled = 0 if upper - bound > _WORTHWHILE_SHARE * (bound - lower) else stalled + 1
        upper = min(upper, bound)
        options = graph.options[nodes[::-1]].tolist()
        excess = covers[options].sum(0) - 1  # the subgradient: how much more often than once each word is translated
        if upper <= lower + TOLERANCE:
            return Outcome(incumbent, 0.0)
        if not excess.any():
            return Outcome(options, 0.0)
        if not nodes or monotonic() > deadline:
            return Outcome(incumbent, upper - lower)
        violations += np.abs(excess)
        # Polyak's step, shortened while it brings no progress.
        step = (min(bound, 2 * upper - lower) - lower) / (excess @ excess) / (1 + stalled)
        multipliers -= step * excess
        if stalled >= (2 if len(constrained) else _PATIENCE):
            violations[constrained] = 0
            worst = np.argsort(-violations, kind="stable")[: min(_NEW_CONSTRAINTS, np.count_nonzero(violations))]
            constrained = np.append(constrained, worst)[:_MOST_CONSTRAINTS]
            stalled = 0
            violations = 0 * violations


def _first_multipliers(problem: Problem) -> Array:
    """Start each word's multiplier at its estimated cost, so that cheap words are not translated again and again."""
    future = future_scores(problem)
    with np.errstate(invalid="ignore"):
        return np.nan_to_num((np.diff(future[:, -1]) - np.diff(future[0])) / 2, posinf=0, neginf=0)


def _solve(
    graph: Relaxed, bonus: Array, masks: Array, constraints: int, words: int, lower: float
) -> tuple[float, list[int]]:
    """An upper bound for these multipliers, and the nodes of the relaxed path that reaches it, from last to first."""
    best, entering = np.empty((2, words + 1, len(bonus)), np.float32)
    bonus = bonus.astype(np.float32)
    floor = lower + TOLERANCE / 2
    complete(graph, bonus, best, entering)
    prune(graph, bonus, best, entering, floor)
    return best_path(graph, entering, best, masks, (1 << constraints) - 1, floor, _MOST_PARTIAL_PATHS)
