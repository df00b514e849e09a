"""The shared beginnings of a list's entries, so that a network reads each once."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, kernel
from nsst.base.compute.ragged import Ragged


class Trie(NamedTuple):
    """Arrays by node."""

    parent: Array  # or −1
    depth: Array
    symbol: Array
    along: Ragged  # the nodes of each entry


@kernel
def trie_of(paths: Ragged, end: int, backwards: bool) -> Trie:
    """Each path gets the `end` as its last symbol. Negative symbols are skipped."""
    most = len(paths.values) + len(paths.offsets)
    parent = np.empty(most, np.int64)
    depth = np.empty(most, np.int64)
    symbol = np.empty(most, np.int64)
    # The last entry of `child` is that of the root.
    child = np.full(most + 1, -1, np.int64)
    sibling = np.empty(most, np.int64)
    along = np.empty(most, np.int32)
    offsets = np.zeros(len(paths.offsets), np.int64)
    nodes = 0
    size = 0
    for path in range(len(offsets) - 1):
        first = paths.offsets[path]
        last = paths.offsets[path + 1]
        node = -1
        for k in range(last - first + 1):
            wanted = end if first + k == last else paths.values[last - 1 - k if backwards else first + k]
            if wanted < 0:
                continue
            match = child[node]
            while match >= 0 and symbol[match] != wanted:
                match = sibling[match]
            if match < 0:
                match = nodes
                nodes = nodes + 1
                parent[match] = node
                depth[match] = size - offsets[path]
                symbol[match] = wanted
                sibling[match] = child[node]
                child[node] = match
            node = match
            along[size] = match
            size = size + 1
        offsets[path + 1] = size
    return Trie(parent[:nodes].copy(), depth[:nodes].copy(), symbol[:nodes].copy(), Ragged(along[:size], offsets))
