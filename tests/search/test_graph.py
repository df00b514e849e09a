import numpy as np
import pytest

from nsst.search.graph import Graph, best_paths


def paths_into(graph, node):
    if node == 0:
        return [()]
    return [
        (*path, arc) for arc in np.flatnonzero(graph.target == node) for path in paths_into(graph, graph.source[arc])
    ]


@pytest.mark.parametrize("seed", range(10))
def test_a_star_lists_the_paths_in_order(seed):
    random = np.random.default_rng(seed)
    target = np.repeat(np.arange(1, 8, dtype=np.int32), 3)
    graph = Graph(
        random.integers(np.maximum(target - 3, 0), target).astype(np.int32), target, random.integers(-3, 3, 21) / 2
    )
    every = sorted((graph.score[list(path)].sum() for path in paths_into(graph, 7)), reverse=True)
    paths = best_paths(graph, 10_000, False, lambda paths: paths)[0].to_lists()
    assert sorted(map(tuple, paths)) == sorted(paths_into(graph, 7))
    assert [graph.score[path].sum() for path in paths] == every
    near = best_paths(graph, 10_000, False, lambda paths: paths, margin=1.0)[0].to_lists()
    assert [graph.score[path].sum() for path in near] == [score for score in every if score >= every[0] - 1]
    spelled = best_paths(graph, 5, True, lambda paths: paths.mapped(target))[1].to_lists()
    assert spelled == list(map(list, dict.fromkeys(tuple(target[path]) for path in paths[:50])))[:5]
