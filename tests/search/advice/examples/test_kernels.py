"""The kernels over examples against plain versions."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nsst.search.advice.examples import evidence
from nsst.search.advice.examples.aligning import PairAligner
from nsst.search.advice.examples.index import NOWHERE, GrowingIndex
from nsst.search.advice.examples.nearest import SegmentIndex
from nsst.search.advice.examples.retrieval import retrieve
from nsst.search.advice.examples.store import ExampleStore
from nsst.search.decoder import WordPairs
from nsst.search.hints import AFTER_GAP

SENTENCE = st.lists(st.sampled_from("abcde"), min_size=1, max_size=7)
SENTENCES = st.lists(SENTENCE, min_size=1, max_size=12)


def index_of(sentences):
    growing = GrowingIndex()
    for start in range(0, len(sentences), 5):
        growing.add(sentences[start : start + 5])
    return growing.index


def distance(first, second):
    if not first or not second:
        return len(first) + len(second)
    if first[0] == second[0]:
        return distance(first[1:], second[1:])
    return 1 + min(distance(first[1:], second[1:]), distance(first[1:], second), distance(first, second[1:]))


def agreement(sentence, at, query, position):
    ours, theirs = ["(", *query, ")"], ["(", *sentence, ")"]
    sides = (
        zip(ours[position::-1], theirs[at::-1], strict=False),
        zip(ours[position + 2 :], theirs[at + 2 :], strict=False),
    )
    return sum(min([a == b for a, b in [*side, "xy"]].index(False), 3) for side in sides)


@given(SENTENCES, SENTENCE, st.integers(1, 12))
def test_retrieval_finds_the_nearest_sentences_and_contexts_of_any_earlier_state(sentences, query, size):
    sentences, whole = sentences[:size], index_of(sentences)
    index = whole.first(len(sentences))
    retrieved = retrieve(index.chains, index.ids_of(query), 1, 0, 0)
    sharing = [k for k, sentence in enumerate(sentences) if set(sentence) & set(query)]
    similarity = {k: 1 - distance(sentences[k], query) / max(len(sentences[k]), len(query)) for k in sharing}
    assert retrieved.nearest.tolist() == sorted(sharing, key=lambda k: (similarity[k], k), reverse=True)
    assert retrieved.similarity.tolist() == pytest.approx(sorted(similarity.values(), reverse=True), abs=1e-5)
    for position, word in enumerate(query):
        places = [
            (agreement(s, at, query, position), k)
            for k, s in enumerate(sentences)
            for at in range(len(s))
            if s[at] == word
        ]
        assert retrieved.in_context[position, 0] == max(places, default=(0, NOWHERE))[1]


def test_a_text_of_common_words_finds_itself_among_many():
    index = SegmentIndex()
    index.add(["Choose Insert", *(f"Choose Insert {number} times" for number in range(2000))])
    assert index.nearest("Choose Insert", 0.9) == [(0, 1.0)]


def aligner_of(**translations):
    size = len(translations)
    counts = np.full(size, 50)
    words = list(translations), list(translations.values())
    return PairAligner(WordPairs(*words, counts, np.arange(size), np.arange(size), counts))


def aligned(aligner, *pairs):
    store = ExampleStore()
    store.add([(source.split(), target.split()) for source, target in pairs])
    store.align(aligner)
    return store.examples


def test_new_words_are_aligned_by_their_place_their_spelling_and_earlier_pairs():
    aligner = aligner_of(a="A", b="B", c="C", **{f"w{k}": f"W{k}" for k in range(500)})
    assert aligned(aligner, ("a b new c", "B NOVEL C A")).writers.tolist() == [1, 2, 3, 0]
    assert aligned(aligner, ("a b c w1", "A OTHER C NEXT")).writers.tolist() == [0, 1, 2, 3]
    assert aligned(aligner, ("a xavier yolk", "A Yolk Xavier")).writers.tolist() == [0, 2, 1]
    earlier = [("a p", "A U"), ("q b", "V B"), ("p c", "U C"), ("c q", "C V")]
    assert aligned(aligner, *earlier, ("a p q", "A V U")).writers[-3:].tolist() == [0, 2, 1]


def test_a_verbs_particle_does_not_join_a_new_word_before_it():
    sources = ["enter", "enter" + AFTER_GAP, "a", "name", "for", "the", "other"]
    targets = ["gib", "ein", "einen", "Namen", "für", "die", "andere"]
    counts = np.array([200, 100, 300, 300, 300, 300, 20_000])
    occurrences = np.array([200, 200, 300, 300, 300, 300, 20_000])
    aligner = PairAligner(WordPairs(sources, targets, occurrences, np.arange(7), np.arange(7), counts))
    pair = "enter a name for the watchlist", "gib einen Namen für die Merkliste ein"
    assert aligned(aligner, pair).writers.tolist() == [0, 1, 2, 3, 4, 5, 0]


@given(st.lists(st.tuples(SENTENCE, SENTENCE), min_size=1, max_size=4), SENTENCE)
def test_outputs_are_counted_as_the_alignment_gives_them(pairs, query):
    examples = aligned(aligner_of(a="a", b="c"), *((" ".join(source), " ".join(target)) for source, target in pairs))
    arrays = evidence.ExampleArrays(examples.source.chains, examples.target, examples.writers)
    chosen = np.arange(len(pairs) // 2)
    outputs = evidence.outputs(arrays, examples.source.ids_of(query), chosen, np.ones(len(chosen)), 100)
    writers = np.split(examples.writers, examples.target.offsets[1:-1])
    for position, word in enumerate(query):
        counts, shares = Counter(), Counter()
        for (source, target), of_pair in zip(pairs, writers, strict=True):
            for at in (at for at in range(len(source)) if source[at] == word):
                output = tuple(np.array(target)[of_pair == at])
                counts[output] += 1
                shares[output] += (1 + agreement(source, at, query, position)) ** 2
        rows = np.flatnonzero((outputs.places[:, :2] == (position, 0)).all(1))
        best = sorted(shares.values(), reverse=True)[:4]
        assert outputs.features[rows, evidence.SHARE] * shares.total() == pytest.approx(best, rel=1e-4)
        for row in rows:
            output = tuple(examples.target_words[k] for k in examples.target.values[slice(*outputs.places[row, 2:])])
            assert np.exp(outputs.features[row, evidence.COUNT]) == pytest.approx(counts[output], rel=1e-4)
