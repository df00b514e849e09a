"""The shared beginnings of a list's entries, so that a network reads each once."""

from typing import NamedTuple

import numpy as np

from nsst.compute.kernel import Array, kernel
from nsst.compute.ragged import Ragged


class Trie(NamedTuple):
    parent: Array  # or −1
    depth: Array
    symbol: Array
    along: Ragged  # the nodes of each entry


@kernel
def trie_of(paths: Ragged, end: int, backwards: bool) -> Trie:
    """Each path gets the `end` as its last symbol. Negative symbols are skipped."""
    most = len(paths.values) + len(paths.offsets)
    parent, depth, symbol = np.empty(most, np.int64), np.empty(most, np.int64), np.empty(most, np.int64)
    # The last entry of `child` is that of the root.
    child, sibling = np.full(most + 1, -1, np.int64), np.empty(most, np.int64)
    along, offsets, nodes, size = np.empty(most, np.int32), np.zeros(len(paths.offsets), np.int64), 0, 0
    for path in range(len(offsets) - 1):
        first, last, node = paths.offsets[path], paths.offsets[path + 1], -1
        for k in range(last - first + 1):
            wanted = end if first + k == last else paths.values[last - 1 - k if backwards else first + k]
            if wanted < 0:
                continue
            found = child[node]
            while found >= 0 and symbol[found] != wanted:
                found = sibling[found]
            if found < 0:
                found, nodes = nodes, nodes + 1
                parent[found], depth[found], symbol[found] = node, size - offsets[path], wanted
                sibling[found], child[node] = child[node], found
            node, along[size], size = found, found, size + 1
        offsets[path + 1] = size
    return Trie(parent[:nodes].copy(), depth[:nodes].copy(), symbol[:nodes].copy(), Ragged(along[:size], offsets))
