"""The best runs for a sentence, and the weight of all of them.

Viterbi's algorithm keeps the best way into each node at each position, and so is exact. The paper's search is the same
with one more step: of the nodes that share a state, only the best is kept. It is faster, but may lose every run.
"""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, leaf
from nsst.errors import NsstError
from nsst.search.graph import Graph, best_paths
from nsst.systems.basic.automaton import START_NODE, Automaton, RuleArcs

# Positions times nodes, at 12 bytes each.
MAX_CHART_CELLS = 50_000_000
# Of the graph of one sentence or one pair, at about 50 bytes each while it is built.
MAX_ARCS = 20_000_000
MAX_RUNS = 100_000


class Chart(NamedTuple):
    """Row p is about the first p tokens. It has no rows after the last one that any run reaches."""

    tokens: Array
    scores: Array  # (positions, nodes): the log weight of the best way there, or −inf
    last_arcs: Array  # (positions, nodes): the last arc of that way

    @property
    def has_run(self) -> bool:
        """Whether the goal was reached."""
        return len(self.scores) > len(self.tokens)


class RunGraph(NamedTuple):
    """A graph whose paths are runs."""

    graph: Graph
    arcs: Array  # for each arc of the graph, the automaton's
    is_backwards: bool = False

    def best(self, count: int) -> list[Array]:
        """The automaton's arcs along the `count` best paths, best first."""
        paths, _ = best_paths(self.graph, count, distinct=False, spell=lambda paths: paths)
        direction = -1 if self.is_backwards else 1
        return [self.arcs[paths.row(rank)][::direction] for rank in range(paths.rows)]

    def log_weight(self) -> float:
        """The logarithm of the summed weight of all paths."""
        totals = np.full(int(self.graph.target.max()) + 1, -np.inf)
        _sum_forward(self.graph, totals)
        return float(totals[self.graph.target[-1]])


def fill_chart(automaton: Automaton, tokens: Array, prunes: bool = False) -> Chart:
    """Search from left to right: exactly, or with the paper's pruning."""
    shape = (len(tokens) + 1, len(automaton.state))
    if shape[0] * shape[1] > MAX_CHART_CELLS:
        limit = MAX_CHART_CELLS // shape[1] - 2
        raise NsstError(f"this transducer reads at most {limit:,} words at once; cut the text into sentences")
    chart = Chart(tokens, np.empty(shape), np.empty(shape, np.int32))
    reached = _viterbi(automaton.arcs, automaton.state, chart, prunes) + 1
    return Chart(tokens, chart.scores[:reached], chart.last_arcs[:reached])


def best_path(automaton: Automaton, chart: Chart) -> Array:
    """The arcs of the best run. The chart must have one."""
    path = np.empty(len(chart.tokens), np.int64)
    node = automaton.goal
    for position in reversed(range(len(path))):
        path[position] = chart.last_arcs[position + 1, node]
        node = automaton.arcs.source[path[position]]
    return path


def all_runs(automaton: Automaton, chart: Chart) -> RunGraph:
    """The graph of the runs that stay within the chart, which must have one. It has a layer for each position."""
    arcs = automaton.arcs
    layers = []
    size = 0
    is_useful = chart.scores[-1] > -np.inf
    # From the right, so that what leads nowhere is left out.
    for position in reversed(range(len(chart.tokens))):
        token = chart.tokens[position]
        own = np.arange(automaton.arc_offsets[token], automaton.arc_offsets[token + 1])
        own = own[is_useful[arcs.target[own]] & (chart.scores[position, arcs.source[own]] > -np.inf)]
        is_useful = np.bincount(arcs.source[own], minlength=len(is_useful)) > 0
        layers.append(own)
        size += len(own)
        if size > MAX_ARCS:
            raise NsstError(f"the runs of this text take more than the limit of {MAX_ARCS:,} arcs; cut it shorter")
    layers.reverse()
    chosen = np.concatenate(layers)
    nodes = len(automaton.state)
    layer_starts = np.repeat(np.arange(len(layers), dtype=np.int32) * nodes, list(map(len, layers)))
    graph = Graph(
        layer_starts + arcs.source[chosen], layer_starts + nodes + arcs.target[chosen], arcs.log_weight[chosen]
    )
    return RunGraph(graph, chosen)


def best_runs(automaton: Automaton, chart: Chart, count: int) -> list[Array]:
    """The arcs of the `count` best runs within the chart, best first."""
    if not chart.has_run:
        return []
    return [best_path(automaton, chart)] if count == 1 else all_runs(automaton, chart).best(count)


@leaf
def _viterbi(arcs: RuleArcs, state: Array, chart: Chart, prunes: bool) -> int:
    """Fill the chart, and return how many tokens could be read. `state` is by node."""
    chart.scores[0, :] = -np.inf
    chart.scores[0, START_NODE] = 0
    for position, token in enumerate(chart.tokens):
        before = chart.scores[position]
        after = chart.scores[position + 1]
        last_arcs = chart.last_arcs[position + 1]
        after[:] = -np.inf
        is_alive = False
        for fan in range(arcs.token_offsets[token], arcs.token_offsets[token + 1]):
            so_far = before[arcs.fan_source[fan]]
            if so_far == -np.inf:
                continue
            is_alive = True
            for arc in range(arcs.fan_offsets[fan], arcs.fan_offsets[fan + 1]):
                score = so_far + arcs.log_weight[arc]
                if score > after[arcs.target[arc]]:
                    after[arcs.target[arc]] = score
                    last_arcs[arcs.target[arc]] = arc
        if not is_alive:
            return position
        if prunes:
            _keep_best_of_each_state(state, after, last_arcs)
    return len(chart.tokens)


@inner
def _keep_best_of_each_state(state: Array, scores: Array, last_arcs: Array) -> None:
    """Of two nodes that are equally good, the one that was reached first stays."""
    kept = -1
    for node in range(len(scores)):
        if scores[node] == -np.inf:
            continue
        if kept < 0 or state[kept] != state[node]:
            kept = node
        elif scores[node] > scores[kept] or (scores[node] == scores[kept] and last_arcs[node] < last_arcs[kept]):
            scores[kept] = -np.inf
            kept = node
        else:
            scores[node] = -np.inf


@leaf
def _sum_forward(graph: Graph, totals: Array) -> None:
    """The forward algorithm. `totals` is by node, and starts as −inf."""
    totals[0] = 0
    for arc in range(len(graph.score)):
        reached = totals[graph.source[arc]] + graph.score[arc]
        totals[graph.target[arc]] = np.logaddexp(totals[graph.target[arc]], reached)
