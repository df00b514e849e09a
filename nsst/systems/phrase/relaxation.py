"""The relaxed problem of exact search: translate as many words as the sentence has, no matter which.

A node is a translation option with the LM's state after it; node 0 is the start. The graph is built once
for a sentence, and the dynamic program runs over it for each number of words that remain.
"""

import heapq
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, leaf, wide
from nsst.models.lm.kneser_ney import BEGIN
from nsst.models.lm.table import needs_no_context, score_end, start_state
from nsst.systems.phrase.features import LM
from nsst.systems.phrase.scoring import NO_OPTION, Problem, jump_and_orientation, score_order, score_step

_MOST_NODES = 200_000
_MOST_ARCS = 40_000_000


class Relaxed(NamedTuple):
    """The graph of the relaxed problem. Each node's arcs are stored together."""

    offsets: Array  # of each node's arcs
    targets: Array  # by arc
    scores: Array  # by arc
    options: Array  # by node
    lengths: Array  # by node
    finals: Array  # by node: the score of ending there


def relax(problem: Problem) -> Relaxed | None:
    """Build the graph for a sentence, or return None if it would be too large."""
    graph = Relaxed(
        np.zeros(_MOST_NODES + 1, np.int64),
        np.empty(_MOST_ARCS, np.uint32),
        np.empty(_MOST_ARCS, np.float32),
        np.empty(_MOST_NODES, np.int64),
        np.zeros(_MOST_NODES, np.int64),
        np.empty(_MOST_NODES, np.float32),
    )
    # An option without words counts as beginning with the sentence's start, and never takes the short cut.
    beginnings = np.where(problem.words.lengths, np.append(problem.words.values, 0)[problem.words.offsets[:-1]], BEGIN)
    first_words, first_word = np.unique(beginnings, return_inverse=True)
    if not (nodes := _build(problem, first_words, first_word, graph)):
        return None
    return Relaxed(graph.offsets[: nodes + 1], graph.targets, graph.scores, *(column[:nodes] for column in graph[3:]))


@kernel
def _build(problem: Problem, first_words: Array, first_word: Array, graph: Relaxed) -> int:
    """Fill `graph`, breadth first. Returns the number of nodes, or 0 if there is no room for them.

    `first_words` are the distinct words that options begin with, and `first_word` is each option's index among them.
    """
    ignores_context = np.zeros(len(first_words), np.bool_)
    backoffs = np.zeros(len(first_words))
    node_without_context = np.zeros(len(first_word), np.int64)
    states = [start_state(problem.lm)]
    arc = 0
    numbers = {wide(-1): 0}
    graph.options[0] = NO_OPTION
    node = 0
    while node < len(states):
        previous = graph.options[node]
        if len(states) + len(problem.starts) > _MOST_NODES or arc + len(problem.starts) > _MOST_ARCS:
            return 0
        for k in range(len(first_words)):
            ignores_context[k], backoffs[k] = needs_no_context(problem.lm, states[node], wide(first_words[k]))
            ignores_context[k] &= first_words[k] != BEGIN
        for option in range(len(problem.starts)):
            if not _may_follow(problem, previous, option):
                continue
            # Most options begin with a word that the state knows nothing about, and then always lead to one node.
            if ignores_context[first_word[option]] and node_without_context[option]:
                score = problem.estimates[option] + problem.weights[LM] * backoffs[first_word[option]]
                graph.scores[arc] = score + score_order(problem, previous, option)
                graph.targets[arc] = node_without_context[option]
                arc += 1
                continue
            graph.scores[arc], state = score_step(problem, previous, states[node], option)
            key = state << 32 | option
            if key not in numbers:
                numbers[key] = len(states)
                graph.options[len(states)] = option
                graph.lengths[len(states)] = problem.ends[option] - problem.starts[option]
                states.append(state)
            graph.targets[arc] = numbers[key]
            if ignores_context[first_word[option]]:
                node_without_context[option] = numbers[key]
            arc += 1
        graph.finals[node] = problem.weights[LM] * score_end(problem.lm, states[node])
        node += 1
        graph.offsets[node] = arc
    return node


@inner
def _may_follow(problem: Problem, previous: int, option: int) -> bool:
    """Whether the option does not overlap the one before it, and lies within the distortion limit."""
    if (
        previous != NO_OPTION
        and problem.starts[option] < problem.ends[previous]
        and problem.starts[previous] < problem.ends[option]
    ):
        return False
    jump, _ = jump_and_orientation(problem, previous, option)
    return jump <= problem.distortion_limit


@leaf
def complete(graph: Relaxed, bonus: Array, best: Array, entering: Array) -> None:
    """Fill best[k, node], the best score of going on from the node through exactly k more words.

    `bonus` is earned on entering a node; entering[k, node] includes it and the node's own words.
    """
    for k in range(len(best)):
        reach = entering[k]
        for node in range(len(bonus)):
            fits = 0 < graph.lengths[node] <= k
            reach[node] = bonus[node] + best[k - graph.lengths[node], node] if fits else -np.inf
        for node in range(len(bonus)):
            scores = graph.scores[graph.offsets[node] : graph.offsets[node + 1]]
            targets = graph.targets[graph.offsets[node] : graph.offsets[node + 1]]
            highest = np.float32(-np.inf) if k else graph.finals[node]
            for arc in range(len(scores) if k else 0):
                score = scores[arc] + reach[targets[arc]]
                highest = score if score > highest else highest
            best[k, node] = highest


@kernel
def prune(graph: Relaxed, bonus: Array, best: Array, entering: Array, floor: float) -> None:
    """Remove the arcs that lie on no relaxed path above `floor`, and so on no better translation.

    `best` and `entering` are (words + 1, nodes), as `complete` filled them. The graph is changed in place.
    """
    words = len(best) - 1
    reached = np.full((words + 1, len(bonus)), -np.inf, np.float32)
    useful = np.zeros(graph.offsets[-1], np.bool_)
    reached[words, 0] = 0
    for left in range(words, 0, -1):
        for node in range(len(bonus)):
            so_far = reached[left, node]
            for arc in range(graph.offsets[node], graph.offsets[node + 1] if so_far + best[left, node] > floor else 0):
                target = graph.targets[arc]
                if so_far + graph.scores[arc] + entering[left, target] > floor:
                    useful[arc] = True
                    rest = left - graph.lengths[target]
                    reached[rest, target] = max(reached[rest, target], so_far + graph.scores[arc] + bonus[target])
    size = first = 0
    for node in range(len(bonus)):
        for arc in range(first, graph.offsets[node + 1]):
            if useful[arc]:
                graph.targets[size] = graph.targets[arc]
                graph.scores[size] = graph.scores[arc]
                size += 1
        first = graph.offsets[node + 1]
        graph.offsets[node + 1] = size


@kernel
def best_path(
    graph: Relaxed, entering: Array, best: Array, masks: Array, required: int, floor: float, most: int
) -> tuple[float, list[int]]:
    """A* for the best path above `floor` whose nodes' `masks` are disjoint and together make `required`.

    Returns an upper bound on its score, and its nodes from last to first; no nodes if there is no such
    path, or if `most` partial paths did not suffice.
    """
    words = len(best) - 1
    # A partial path: its node, the words left, its mask, and the partial path before it.
    paths = [(0, words, 0, -1)]
    agenda = [(-np.float64(best[words, 0]), 0)]
    done = {(0, -1, 0): True}
    nodes = [0][:0]  # an empty list whose type Numba can infer
    while agenda:
        cost, index = heapq.heappop(agenda)
        node, left, mask, _ = paths[index]
        if left == 0:
            while index:
                nodes.append(paths[index][0])
                index = paths[index][3]
        if left == 0 or len(paths) > most:
            return -cost, nodes
        if (node, left, mask) in done:
            continue
        done[node, left, mask] = True
        so_far = -cost - best[left, node]
        for arc in range(graph.offsets[node], graph.offsets[node + 1]):
            target = wide(graph.targets[arc])
            bound = so_far + graph.scores[arc] + entering[left, target]
            rest = left - graph.lengths[target]
            if bound > floor and not mask & masks[target] and (rest or mask | masks[target] == required):
                heapq.heappush(agenda, (-bound, len(paths)))
                paths.append((target, rest, mask | masks[target], index))
    return floor, nodes
