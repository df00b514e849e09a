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
# Columns of a row: its hypothesis, the span's next option and the end of its options, and the coverage after it.
_ROW_NODE, _ROW_OPTION, _ROW_END, _ROW_GAP, _ROW_COVERED = range(5)


class _StackEntries(NamedTuple):
    """Hypotheses, one in each row."""

    state: Array  # (hypotheses, 4); two with the same state are recombined
    score: Array  # so far
    future: Array  # the estimate for the untranslated words


class _StackWorkspace(NamedTuple):
    beam: int
    threshold: float
    spans: Array  # (start, length + 1): where the options of each start and length begin
    future: Array
    stacks: Array  # offsets into `kept`
    kept: _StackEntries  # the graph's nodes
    tried: _StackEntries  # the stack that is being filled, before pruning
    keys: Array  # of `tried`
    node: Array  # of `tried`, or −1
    slots: Array  # a hash table from keys to `tried`
    rows: Array  # (rows, 5)
    row_future: Array
    heap: Heap


def stack_search(problem: Problem, beam: int, threshold: float) -> tuple[Graph, Array]:
    """Search with at most `beam` hypotheses in a stack. Returns the search graph, and the option on each arc."""
    length = problem.length
    longest = int((problem.ends - problem.starts).max())
    tries = beam * _TRIES_PER_HYPOTHESIS
    keys = problem.starts * (longest + 2) + problem.ends - problem.starts
    spans = np.searchsorted(keys, np.arange(length * (longest + 2))).reshape(length, longest + 2)
    rows = beam * longest * (problem.distortion_limit + 1)
    nodes = beam * length + 1
    arcs = tries * length + beam
    if beam > 1000:
        require_memory(64 * rows + 48 * nodes + 20 * arcs, f"a beam of {beam:,}", "narrow it")
    kept, tried = (
        _StackEntries(np.empty((size, 4), np.int64), np.empty(size), np.empty(size)) for size in (nodes, tries)
    )
    work = _StackWorkspace(
        beam=beam,
        threshold=threshold,
        spans=spans,
        future=future_scores(problem),
        stacks=np.zeros(length + 2, np.int64),
        kept=kept,
        tried=tried,
        keys=np.empty(tries, np.int64),
        node=np.empty(tries, np.int32),
        slots=np.empty(table_size(tries), np.int32),
        rows=np.empty((rows, 5), np.int64),
        row_future=np.empty(rows),
        heap=Heap.of_capacity(max(rows, tries)),
    )
    graph = Graph(np.empty(arcs, np.int32), np.empty(arcs, np.int32), np.empty(arcs))
    options = np.empty(arcs, np.int32)
    size = _search(problem, work, graph, options)
    return Graph(*(column[:size] for column in graph)), options[:size]


@leaf
def _search(problem: Problem, work: _StackWorkspace, graph: Graph, options: Array) -> int:
    """Fill the stacks in turn, and with them `graph` and each arc's `options`. Returns the number of arcs."""
    kept = work.kept
    size = wide(0)
    kept.state[0, _GAP] = kept.state[0, _COVERED] = kept.score[0] = 0
    kept.state[0, _LM_STATE] = start_state(problem.lm)
    kept.state[0, _OPTION] = NO_OPTION
    work.stacks[1] = 1
    for stack in range(1, problem.length + 1):
        _propose_rows(problem, work, stack)
        tried, end = _try_options(problem, work, graph, options, size)
        _prune(work, stack, tried)
        # Keep only the arcs into hypotheses that survived.
        for arc in range(size, end):
            if work.node[graph.target[arc]] >= 0:
                graph.source[size] = graph.source[arc]
                graph.target[size] = work.node[graph.target[arc]]
                graph.score[size] = graph.score[arc]
                options[size] = options[arc]
                size += 1
    goal = work.stacks[problem.length + 1]
    for node in range(work.stacks[problem.length], goal):
        graph.source[size] = node
        graph.target[size] = goal
        options[size] = NO_OPTION
        graph.score[size] = problem.weights[LM] * score_end(problem.lm, kept.state[node, _LM_STATE])
        size += 1
    return size


@inner
def _propose_rows(problem: Problem, work: _StackWorkspace, stack: int) -> None:
    """Queue a row for each earlier hypothesis and each span that would bring it into this stack."""
    row = 0
    limit = problem.distortion_limit
    work.heap.size[0] = 0
    for length in range(1, min(work.spans.shape[1] - 2, stack) + 1):
        for node in range(work.stacks[stack - length], work.stacks[stack - length + 1]):
            gap, covered, _, previous = work.kept.state[node]
            position = problem.ends[previous] if previous != NO_OPTION else 0
            for start in range(gap, min(gap + max(limit - length, 0), problem.length - length) + 1):
                first = work.spans[start, length]
                last = work.spans[start, length + 1]
                span = ((1 << min(length, 62)) - 1) << (start - gap)
                if first == last or covered & span or abs(start - position) > limit:
                    continue
                new_gap = gap
                new_covered = covered | span
                if start == gap:
                    new_gap = gap + length
                    new_covered = covered >> min(length, 62)
                while new_covered & 1:
                    new_gap += 1
                    new_covered >>= 1
                future = _future(work.future, new_gap, new_covered)
                if future == -np.inf:
                    continue
                # The jump back to the gap is certain to come, so it is charged now.
                if start > gap:
                    future -= problem.weights[DISTORTION] * (start + length - gap)
                entry = work.rows[row]
                entry[_ROW_NODE] = node
                entry[_ROW_OPTION] = first
                entry[_ROW_END] = last
                entry[_ROW_GAP] = new_gap
                entry[_ROW_COVERED] = new_covered
                work.row_future[row] = future
                _queue(problem, work, row)
                row += 1


@inner
def _future(table: Array, gap: int, covered: int) -> float:
    """The sum of the future scores of all untranslated spans."""
    total = 0.0
    start = gap
    position = gap
    while covered:
        if covered & 1:
            total += table[start, position]
            start = position + 1
        covered >>= 1
        position += 1
    return total + table[start, len(table) - 1]


@inner
def _queue(problem: Problem, work: _StackWorkspace, row: int) -> None:
    """Put the row on the heap, by the estimated score of a whole translation with its next option."""
    node = work.rows[row, _ROW_NODE]
    option = work.rows[row, _ROW_OPTION]
    order = score_order(problem, work.kept.state[node, _OPTION], option)
    push(work.heap, work.kept.score[node] + order + problem.estimates[option] + work.row_future[row], row)


@inner
def _try_options(problem: Problem, work: _StackWorkspace, graph: Graph, options: Array, arc: int) -> tuple[int, int]:
    """Score the best queued options in full, and recombine the new hypotheses in `work.tried`.

    Their arcs are written from `arc` on, with targets that index `work.tried`. Returns the number of hypotheses, and
    the end of the arcs.
    """
    tried = work.tried
    count = wide(0)
    mask = len(work.slots) - 1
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
            work.slots[slot] = count
            work.keys[count] = key
            new = tried.state[count]
            new[_GAP] = gap
            new[_COVERED] = covered
            new[_LM_STATE] = state
            new[_OPTION] = option
            tried.score[count] = -np.inf
            tried.future[count] = work.row_future[row]
            count += 1
        target = work.slots[slot]
        tried.score[target] = max(tried.score[target], work.kept.score[node] + score)
        graph.source[arc] = node
        graph.target[arc] = target
        graph.score[arc] = score
        options[arc] = option
        arc += 1
        if option + 1 < last:
            work.rows[row, _ROW_OPTION] += 1
            _queue(problem, work, row)
    return count, arc


@inner
def _prune(work: _StackWorkspace, stack: int, tried: int) -> None:
    """Keep at most a beam's worth, and none that trails the best by more than the threshold."""
    work.heap.size[0] = 0
    for hypothesis in range(tried):
        work.node[hypothesis] = -1
        push(work.heap, work.tried.score[hypothesis] + work.tried.future[hypothesis], hypothesis)
    node = work.stacks[stack]
    floor = work.heap.priorities[0] - work.threshold
    while work.heap.size[0] and node < work.stacks[stack] + work.beam and work.heap.priorities[0] >= floor:
        hypothesis = pop(work.heap)
        work.node[hypothesis] = node
        work.kept.score[node] = work.tried.score[hypothesis]
        for column in range(4):
            work.kept.state[node, column] = work.tried.state[hypothesis, column]
        node += 1
    work.stacks[stack + 1] = node
