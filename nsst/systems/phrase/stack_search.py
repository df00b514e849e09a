"""Stack decoding, with a stack for each number of words translated.

A stack is filled best first: a *row* is an earlier hypothesis with a span that it may translate next, and
the rows' options are scored in full in the order of their estimates until a quota is used up.

As in Moses, a phrase may not end further than the distortion limit from the first untranslated word.
That rules out dead ends, and lets one machine word hold the coverage of a sentence of any length.
"""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.heap import Heap, pop, push
from nsst.base.compute.kernel import Array, inner, leaf, wide
from nsst.base.compute.memory import require_memory
from nsst.base.compute.ragged import mix, table_size
from nsst.models.lm.table import score_end, start_state
from nsst.search.graph import Graph
from nsst.systems.phrase.features import DISTORTION, LM
from nsst.systems.phrase.scoring import NO_OPTION, Problem, future_scores, score_order, score_step

_TRIES_PER_HYPOTHESIS = 10
# Columns of a hypothesis's state: the first untranslated word, and bit k for the word k places after it.
_GAP, _COVERED, _LM_STATE, _OPTION = range(4)


class _StackEntries(NamedTuple):
    state: Array
    score: Array
    future: Array


class _StackWorkspace(NamedTuple):
    beam: int
    threshold: float
    spans: Array  # (start, length + 1): where the options of each start and length begin
    future: Array
    stacks: Array  # offsets into `kept`
    kept: _StackEntries  # the graph's nodes
    tried: _StackEntries
    keys: Array  # of `tried`
    node: Array  # of `tried`, or −1
    slots: Array
    rows: Array  # (rows, 5): hypothesis, next option, end of options, gap, covered
    row_future: Array
    heap: Heap


def stack_search(problem: Problem, beam: int, threshold: float) -> tuple[Graph, Array]:
    """The graph, and the option on each arc."""
    n, longest, tries = problem.length, int((problem.ends - problem.starts).max()), beam * _TRIES_PER_HYPOTHESIS
    keys = problem.starts * (longest + 2) + problem.ends - problem.starts
    spans = np.searchsorted(keys, np.arange(n * (longest + 2))).reshape(n, longest + 2)
    rows, nodes, arcs = beam * longest * (problem.distortion_limit + 1), beam * n + 1, tries * n + beam
    if beam > 1000:
        require_memory(64 * rows + 48 * nodes + 20 * arcs, f"a beam of {beam:,}", "narrow it")
    kept, tried = (
        _StackEntries(np.empty((size, 4), np.int64), np.empty(size), np.empty(size)) for size in (nodes, tries)
    )
    work = _StackWorkspace(
        beam,
        threshold,
        spans,
        future_scores(problem),
        np.zeros(n + 2, np.int64),
        kept,
        tried,
        np.empty(tries, np.int64),
        np.empty(tries, np.int32),
        np.empty(table_size(tries), np.int32),
        np.empty((rows, 5), np.int64),
        np.empty(rows),
        Heap.of_capacity(max(rows, tries)),
    )
    graph = Graph(np.empty(arcs, np.int32), np.empty(arcs, np.int32), np.empty(arcs))
    options = np.empty(arcs, np.int32)
    size = _search(problem, work, graph, options)
    return Graph(*(column[:size] for column in graph)), options[:size]


@leaf
def _search(problem: Problem, work: _StackWorkspace, graph: Graph, options: Array) -> int:
    kept, size = work.kept, wide(0)
    kept.state[0, _GAP] = kept.state[0, _COVERED] = kept.score[0] = 0
    kept.state[0, _LM_STATE], kept.state[0, _OPTION] = start_state(problem.lm), NO_OPTION
    work.stacks[1] = 1
    for stack in range(1, problem.length + 1):
        _propose_rows(problem, work, stack)
        tried, end = _try_options(problem, work, graph, options, size)
        _prune(work, stack, tried)
        for arc in range(size, end):
            if work.node[graph.target[arc]] >= 0:
                graph.source[size], graph.target[size] = graph.source[arc], work.node[graph.target[arc]]
                graph.score[size], options[size] = graph.score[arc], options[arc]
                size += 1
    goal = work.stacks[problem.length + 1]
    for node in range(work.stacks[problem.length], goal):
        graph.source[size], graph.target[size], options[size] = node, goal, NO_OPTION
        graph.score[size] = problem.weights[LM] * score_end(problem.lm, kept.state[node, _LM_STATE])
        size += 1
    return size


@inner
def _propose_rows(problem: Problem, work: _StackWorkspace, stack: int) -> None:
    row, limit = 0, problem.distortion_limit
    work.heap.size[0] = 0
    for length in range(1, min(work.spans.shape[1] - 2, stack) + 1):
        for node in range(work.stacks[stack - length], work.stacks[stack - length + 1]):
            gap, covered, _, previous = work.kept.state[node]
            position = problem.ends[previous] if previous != NO_OPTION else 0
            for start in range(gap, min(gap + max(limit - length, 0), problem.length - length) + 1):
                first, last = work.spans[start, length], work.spans[start, length + 1]
                span = ((1 << min(length, 62)) - 1) << (start - gap)
                if first == last or covered & span or abs(start - position) > limit:
                    continue
                new_gap, new_covered = gap, covered | span
                if start == gap:
                    new_gap, new_covered = gap + length, covered >> min(length, 62)
                while new_covered & 1:
                    new_gap, new_covered = new_gap + 1, new_covered >> 1
                future = _future(work.future, new_gap, new_covered)
                if future == -np.inf:
                    continue
                # The jump back to the gap is certain to come, so it is charged now.
                if start > gap:
                    future -= problem.weights[DISTORTION] * (start + length - gap)
                entry = work.rows[row]
                entry[0], entry[1], entry[2], entry[3], entry[4] = node, first, last, new_gap, new_covered
                work.row_future[row] = future
                _queue(problem, work, row)
                row += 1


@inner
def _future(table: Array, gap: int, covered: int) -> float:
    total, start, position = 0.0, gap, gap
    while covered:
        if covered & 1:
            total, start = total + table[start, position], position + 1
        covered, position = covered >> 1, position + 1
    return total + table[start, len(table) - 1]


@inner
def _queue(problem: Problem, work: _StackWorkspace, row: int) -> None:
    node, option = work.rows[row, 0], work.rows[row, 1]
    order = score_order(problem, work.kept.state[node, _OPTION], option)
    push(work.heap, work.kept.score[node] + order + problem.estimates[option] + work.row_future[row], row)


@inner
def _try_options(problem: Problem, work: _StackWorkspace, graph: Graph, options: Array, arc: int) -> tuple[int, int]:
    """Fill `work.tried`, and the arcs from `arc` with targets that index it. Returns where both end."""
    tried, held, mask = work.tried, wide(0), len(work.slots) - 1
    for slot in range(len(work.slots)):
        work.slots[slot] = -1
    floor = work.heap.priorities[0] - work.threshold
    for _ in range(len(work.keys)):
        if not work.heap.size[0] or work.heap.priorities[0] < floor:
            break
        row = pop(work.heap)
        node, option, last, gap, covered = work.rows[row]
        score, state = score_step(problem, work.kept.state[node, _OPTION], work.kept.state[node, _LM_STATE], option)
        key = mix(mix(mix(state << 32, option), gap), covered)
        slot = key & mask
        while work.slots[slot] >= 0 and work.keys[work.slots[slot]] != key:
            slot = (slot + 1) & mask
        if work.slots[slot] < 0:
            work.slots[slot], work.keys[held], new = held, key, tried.state[held]
            new[_GAP], new[_COVERED], new[_LM_STATE], new[_OPTION] = gap, covered, state, option
            tried.score[held], tried.future[held] = -np.inf, work.row_future[row]
            held += 1
        target = work.slots[slot]
        tried.score[target] = max(tried.score[target], work.kept.score[node] + score)
        graph.source[arc], graph.target[arc], graph.score[arc], options[arc] = node, target, score, option
        arc += 1
        if option + 1 < last:
            work.rows[row, 1] += 1
            _queue(problem, work, row)
    return held, arc


@inner
def _prune(work: _StackWorkspace, stack: int, tried: int) -> None:
    """Keep at most a beam's worth, and none that trails the best by more than the threshold."""
    work.heap.size[0] = 0
    for hypothesis in range(tried):
        work.node[hypothesis] = -1
        push(work.heap, work.tried.score[hypothesis] + work.tried.future[hypothesis], hypothesis)
    node, floor = work.stacks[stack], work.heap.priorities[0] - work.threshold
    while work.heap.size[0] and node < work.stacks[stack] + work.beam and work.heap.priorities[0] >= floor:
        hypothesis = pop(work.heap)
        work.node[hypothesis], work.kept.score[node] = node, work.tried.score[hypothesis]
        for column in range(4):
            work.kept.state[node, column] = work.tried.state[hypothesis, column]
        node += 1
    work.stacks[stack + 1] = node
