"""The recombined graph of a search, and its best paths."""

import heapq
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, kernel, wide
from nsst.base.compute.ragged import Ragged, distinct_rows
from nsst.base.files.openfst import EPSILON, arc_line, symbol

# Many paths spell the same words, so a distinct list looks at this many for each entry.
_PATHS_PER_DISTINCT = 10


class Graph(NamedTuple):
    """Node 0 is the start and the last arc ends in the goal. Arcs into a node come before arcs out of it."""

    source: Array  # int32
    target: Array  # int32
    score: Array  # float64


class WordGraph(NamedTuple):
    """A graph whose arcs write words."""

    graph: Graph
    words: Sequence[Sequence[str]]  # by arc

    def openfst_lines(self) -> Iterator[str]:
        """One word an arc, the first of a phrase bearing its cost; only what leads to the goal."""
        source, target, score = (column.tolist() for column in self.graph)
        useful = {target[-1]}
        spare = max(target) + 1
        for arc in reversed(range(len(source))):
            if target[arc] in useful:
                useful.add(source[arc])
        for arc in (arc for arc in range(len(source)) if target[arc] in useful):
            labels = [symbol(word) for word in self.words[arc]] or [EPSILON]
            states = [source[arc], *range(spare, spare + len(labels) - 1), target[arc]]
            spare += len(labels) - 1
            for k, label in enumerate(labels):
                yield arc_line(states[k], states[k + 1], label, 0 if k else -score[arc])
        yield str(target[-1])


def best_paths(
    graph: Graph, count: int, distinct: bool, spell: Callable[[Ragged], Ragged], margin: float = np.inf
) -> tuple[Ragged, Ragged]:
    """The arcs of the best paths, best first, and the words that `spell` gives them. None trails by over `margin`."""
    wanted = count * _PATHS_PER_DISTINCT if distinct and count > 1 else count
    paths = Ragged(*_a_star(graph, int(graph.target.max()) + 1, wanted, margin))
    words = spell(paths)
    if wanted == count:
        return paths, words
    firsts = np.unique(distinct_rows(words)[1], return_index=True)[1][:count]
    return paths.take(firsts), words.take(firsts)


def words_of(known: Sequence[str], new: Sequence[str], ids: Sequence[int]) -> list[str]:
    """The words with these numbers. A sentence's `new` words are numbered after those that the model knows."""
    return [known[k] if k < len(known) else new[k - len(known)] for k in ids]


def by_spelling(outputs: Ragged, known: Sequence[str], new: Sequence[str]) -> Ragged:
    """The outputs, with equal words numbered alike. Each `new` word comes with a number of its own."""
    if not new:
        return outputs
    ids, places = np.unique(outputs.values, return_inverse=True)
    firsts = dict[str, int]()
    shared = map(firsts.setdefault, words_of(known, new, ids.tolist()), ids.tolist())
    return Ragged(np.fromiter(shared, ids.dtype)[places], outputs.offsets)


@kernel
def spelled(paths: Ragged, outputs: Ragged) -> Ragged:
    """The words of paths that are lists of `outputs`; a negative entry writes nothing."""
    size = 0
    for step in paths.values:
        size += outputs.offsets[step + 1] - outputs.offsets[step] if step >= 0 else 0
    words = np.empty(size, np.int32)
    ends = np.zeros(len(paths.offsets), np.int64)
    size = 0
    for path in range(len(ends) - 1):
        for step in paths.values[paths.offsets[path] : paths.offsets[path + 1]]:
            for word in range(outputs.offsets[step], outputs.offsets[step + 1] if step >= 0 else 0):
                words[size] = outputs.values[word]
                size += 1
        ends[path + 1] = size
    return Ragged(words, ends)


@kernel
def arc_posteriors(graph: Graph, sharpness: float) -> Array:
    """The share of each arc in all paths, whose scores are multiplied by `sharpness`."""
    forward = np.full(graph.target.max() + 1, -np.inf)
    backward = np.full(len(forward), -np.inf)
    forward[0] = 0
    backward[graph.target[-1]] = 0
    for arc in range(len(graph.score)):
        reached = forward[graph.source[arc]] + sharpness * graph.score[arc]
        forward[graph.target[arc]] = np.logaddexp(forward[graph.target[arc]], reached)
    posteriors = np.zeros(len(graph.score))
    for arc in range(len(graph.score) - 1, -1, -1):
        rest = backward[graph.target[arc]] + sharpness * graph.score[arc]
        if rest > -np.inf:
            backward[graph.source[arc]] = np.logaddexp(backward[graph.source[arc]], rest)
            posteriors[arc] = np.exp(forward[graph.source[arc]] + rest - forward[graph.target[-1]])
    return posteriors


@kernel
def _a_star(graph: Graph, nodes: int, count: int, margin: float) -> tuple[Array, Array]:
    """From the goal backwards. The best score from the start is an exact heuristic, so each pop ends a path."""
    best = np.full(nodes, -np.inf)
    best_arc = np.full(nodes, -1, np.int32)
    first_arc = np.full(nodes, -1, np.int32)
    next_arc = np.empty(len(graph.score), np.int32)
    best[0] = 0
    for arc in range(len(graph.score)):
        node = graph.target[arc]
        score = best[graph.source[arc]] + graph.score[arc]
        next_arc[arc] = first_arc[node]
        first_arc[node] = arc
        if score > best[node] or best_arc[node] < 0:
            best[node] = score
            best_arc[node] = arc
    goal = graph.target[-1]
    # An entry is a found path's last `kept` arcs, with another arc before them: (cost, path, kept, arc).
    agenda = [(-best[goal], -1, 0, wide(best_arc[goal]))]
    backwards = [0]
    ends = [1]
    while agenda and len(ends) <= count:
        cost, parent, kept, arc = heapq.heappop(agenda)
        for step in range(kept):
            backwards.append(backwards[ends[parent] + step])
        is_detour = parent >= 0
        while arc >= 0:
            rival = first_arc[graph.target[arc]] if count > 1 and not is_detour else -1
            while rival >= 0:
                loss = best[graph.target[arc]] - best[graph.source[rival]] - graph.score[rival]
                if rival != arc and not best[goal] + cost + loss > margin:
                    heapq.heappush(agenda, (cost + loss, len(ends) - 1, kept, wide(rival)))
                rival = next_arc[rival]
            backwards.append(arc)
            arc = wide(best_arc[graph.source[arc]])
            kept = kept + 1
            is_detour = False
        ends.append(len(backwards))
    arcs = np.empty(len(backwards) - 1, np.int32)
    offsets = np.zeros(len(ends), np.int64)
    for path in range(len(ends) - 1):
        offsets[path + 1] = ends[path + 1] - 1
        for step in range(ends[path + 1] - ends[path]):
            arcs[offsets[path] + step] = backwards[ends[path + 1] - 1 - step]
    return arcs, offsets
