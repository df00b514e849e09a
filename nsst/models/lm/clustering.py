"""Word clusters by the exchange algorithm (Kneser and Ney 1993), which raises a class bigram model's likelihood."""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel
from nsst.base.compute.ragged import Ragged, pair_keys, split_keys

_SWEEPS = 5
_TABULATED = 1 << 16


class _Neighbours(NamedTuple):
    words: Ragged  # by word
    counts: Array


def cluster_words(text: Ragged, words: int, clusters: int) -> Array:
    """Each word's cluster, and as a last entry that of unseen words: the one with the most words seen once."""
    counts = np.bincount(text.values, minlength=words)
    is_bigram = text.values[:-1] != text.values[1:]
    first, second = text.values[:-1][is_bigram], text.values[1:][is_bigram]
    order, assigned = np.argsort(-counts, kind="stable"), np.empty(words, np.int32)
    assigned[order] = np.arange(words) % clusters
    bigrams = np.bincount(assigned[first] * clusters + assigned[second], minlength=clusters**2).reshape(clusters, -1)
    sizes, steps = np.bincount(assigned, counts, clusters).astype(np.int64), np.arange(_TABULATED)
    neighbours = _neighbours(first, second, words), _neighbours(second, first, words)
    for _ in range(_SWEEPS):
        _sweep(order, counts, *neighbours, assigned, bigrams, sizes, steps * np.log(np.maximum(steps, 1)))
    return np.append(assigned, np.bincount(assigned[counts == 1], minlength=1).argmax()).astype(np.int32)


def _neighbours(own: Array, other: Array, words: int) -> _Neighbours:
    keys, counts = np.unique(pair_keys(own, other), return_counts=True)
    own, other = split_keys(keys)
    return _Neighbours(Ragged.from_lengths(other, np.bincount(own, minlength=words)), counts)


@kernel
def _sweep(
    order: Array,
    counts: Array,
    after: _Neighbours,
    before: _Neighbours,
    assigned: Array,
    bigrams: Array,
    sizes: Array,
    table: Array,
) -> None:
    """Move each word to the cluster that suits it best. `table` holds n · log n for small n."""
    clusters = len(sizes)
    outgoing, incoming, gains = np.empty(clusters, np.int64), np.empty(clusters, np.int64), np.empty(clusters)
    for word in order:
        _tally(after, word, assigned, outgoing)
        _tally(before, word, assigned, incoming)
        own = assigned[word]
        sizes[own] -= counts[word]
        for other in range(clusters):
            bigrams[own, other] -= outgoing[other]
            bigrams[other, own] -= incoming[other]
            gains[other] = -2 * _growth(sizes[other], counts[word], table)
        for other in range(clusters):
            for k in range(clusters if outgoing[other] else 0):
                gains[k] += _growth(bigrams[k, other], outgoing[other], table)
            for k in range(clusters if incoming[other] else 0):
                gains[k] += _growth(bigrams[other, k], incoming[other], table)
        for k in range(clusters):
            own = k if gains[k] > gains[own] else own
        assigned[word] = own
        sizes[own] += counts[word]
        for other in range(clusters):
            bigrams[own, other] += outgoing[other]
            bigrams[other, own] += incoming[other]


@inner
def _tally(neighbours: _Neighbours, word: int, assigned: Array, totals: Array) -> None:
    for cluster in range(len(totals)):
        totals[cluster] = 0
    for k in range(neighbours.words.offsets[word], neighbours.words.offsets[word + 1]):
        totals[assigned[neighbours.words.values[k]]] += neighbours.counts[k]


@inner
def _growth(count: int, more: int, table: Array) -> float:
    if count + more < len(table):
        return table[count + more] - table[count]
    return (count + more) * np.log(count + more) - count * np.log(max(count, 1))
