import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nsst.base.compute.ragged import Ragged
from nsst.models.lm.table import score_text
from nsst.search.wordings import ORDER, SEARCH_SHARE, SENTENCE_END, SENTENCE_START, Wordings, WordingTable

SENTENCE = st.lists(st.sampled_from("abc"), max_size=7)


def ngrams(words):
    """Each with the position of its last word."""
    marked = [SENTENCE_START, *words, SENTENCE_END]
    return [(tuple(marked[end - n : end + 1]), end) for end in range(len(marked)) for n in range(min(ORDER, end + 1))]


@given(st.lists(SENTENCE, max_size=4), st.lists(st.sampled_from("abcd"), max_size=9))
def test_the_table_rewards_each_ngram_by_its_highest_relevance(sentences, translation):
    random = np.random.default_rng(1)
    relevance = [random.random((len(words) + 2, 1, ORDER), np.float32) for words in sentences]
    weights = random.normal(size=1 + ORDER)
    highest = {}
    for words, of_sentence in zip(sentences, relevance, strict=True):
        for gram, end in ngrams(words):
            highest[gram] = max(highest.get(gram, 0), of_sentence[end, 0, len(gram) - 1])
    marked = [[SENTENCE_START, *words, SENTENCE_END] for words in sentences]
    together = np.concatenate([np.empty((0, 1, ORDER), np.float32), *relevance])
    table = WordingTable([Wordings(marked, together)], weights)
    grams = [gram for gram, _ in ngrams(translation)]
    by_order = [sum(highest.get(gram, 0) for gram in set(grams) if len(gram) == n + 1) for n in range(ORDER)]
    top = together.max(initial=0)
    assert table.features([translation])[0] == pytest.approx([top * len(translation), *by_order], abs=1e-4)
    # The search counts repeats, and the end as a word.
    estimate = sum(highest.get(gram, 0) * weights[len(gram)] for gram in grams[1:]) + weights[0] * top * (
        len(translation) + 1
    )
    scores = score_text(table.ngrams, Ragged.from_lengths(table.ids(translation), [len(translation)]))
    assert scores.sum() == pytest.approx(SEARCH_SHARE * estimate, abs=1e-3)
