import itertools
import math
from collections import defaultdict

import numpy as np
import pytest
from scipy.special import digamma
from support import pairs_of

from nsst.base.compute.workers import Workers
from nsst.base.files.spill import spilling
from nsst.models.alignment import agreement, cooccurrence, fast_align


@pytest.fixture
def spill(tmp_path, monkeypatch):
    monkeypatch.setattr(cooccurrence, "_SHARD_CELLS", 500)
    with spilling(tmp_path / "links") as spill:
        yield spill


def swapped_corpus(size):
    """Word k translates as word k, and the first two words swap places."""
    random = np.random.default_rng(1)
    sources = [random.permutation(25)[: random.integers(3, 9)].tolist() for _ in range(size)]
    return [(source, [source[1], source[0], *source[2:]]) for source in sources]


def as_pairs(corpus):
    return pairs_of(*(" ".join(f"s{k}" for k in s) + " ||| " + " ".join(f"t{k}" for k in t) for s, t in corpus))


def plain_fast_align(corpus, null, tensions):
    table = defaultdict(lambda: 1.0)

    def weights(source, target, j, tension):
        prior = [math.exp(-tension * abs((i + 1) / len(source) - (j + 1) / len(target))) for i in range(len(source))]
        linked = [(1 - null) * p / sum(prior) * table[word, target[j]] for p, word in zip(prior, source, strict=True)]
        return [null * table[None, target[j]], *linked]

    for tension in tensions[:-1]:
        counts, totals = defaultdict(float), defaultdict(float)
        for source, target in corpus:
            for j in range(len(target)):
                row = weights(source, target, j, tension)
                for word, weight in zip([None, *source], row, strict=True):
                    counts[word, target[j]] += weight / sum(row)
        for (word, _), count in counts.items():
            totals[word] += count + 0.01
        table = {key: math.exp(digamma(count + 0.01) - digamma(totals[key[0]])) for key, count in counts.items()}
    choices = ([np.argmax(weights(s, t, j, tensions[-1])) - 1 for j in range(len(t))] for s, t in corpus)
    return [[(i, j) for j, i in enumerate(row) if i >= 0] for row in choices]


@pytest.mark.parametrize("null", [0.0, 0.08])
def test_fast_align_agrees_with_a_plain_implementation(spill, monkeypatch, null):
    corpus = [(source, [*target, 99] if len(source) % 2 else target) for source, target in swapped_corpus(40)]
    monkeypatch.setattr(fast_align, "_optimised_tension", lambda tension, *_: tension + 1)
    links = fast_align.fast_align(as_pairs(corpus), spill, Workers(2), null_word=bool(null))
    assert list(links.each()) == plain_fast_align(corpus, null, [4, 4, 5, 6, 7])


def test_expected_feature_of_a_square_pair():
    distances = np.abs(np.subtract.outer(np.arange(5), np.arange(5))) / 5
    expected = -((distances * np.exp(-4 * distances)).sum(1) / np.exp(-4 * distances).sum(1)).sum()
    assert fast_align._expected_feature(np.int32([5]), np.int32([5]), np.array([1]), 4.0) == pytest.approx(expected)


def test_agreement_finds_the_true_links_and_keeps_empty_pairs(spill):
    corpus = swapped_corpus(200)
    links = list(
        agreement.align_by_agreement(as_pairs([([], [1]), *corpus, ([1], [])]), spill, Workers(2), 5, 0.45).each()
    )
    assert links == [[], *([(1, 0), (0, 1), *((k, k) for k in range(2, len(s)))] for s, _ in corpus), []]


@pytest.mark.parametrize(("m", "n"), [(1, 1), (1, 3), (3, 2), (4, 3)])
def test_hmm_posteriors_agree_with_enumeration(m, n):
    random = np.random.default_rng(m * n)
    grid, null, jumps = (random.random(shape, np.float32) for shape in ((m, n), m, 201))

    def move(before, after):
        return 0.8 * jumps[100 + after - before] / jumps[100 - before :][:n].sum() + 0.2 / n

    expected, total = np.zeros((m, n)), 0.0
    for places in itertools.product(range(n), repeat=m):
        for linked in itertools.product([True, False], repeat=m):
            weight = move(-1, places[0]) * (jumps[100 + n - places[-1]] + 0.2 / n)
            for j in range(m):
                weight *= 0.8 * grid[j, places[j]] if linked[j] else 0.2 * null[j]
                if j:
                    weight *= move(places[j - 1], places[j]) if linked[j] else places[j] == places[j - 1]
            total += weight
            expected[range(m), places] += weight * np.array(linked)
    counts = agreement._Direction(np.zeros_like(null), np.zeros_like(jumps))
    agreement._hmm_posteriors(grid, np.arange(m, dtype=np.int32), agreement._Direction(null, jumps), counts)
    np.testing.assert_allclose(grid, expected / total, rtol=1e-4)
