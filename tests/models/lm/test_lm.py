import itertools
import math
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import lines_of, write

from nsst.errors import NsstError
from nsst.models.lm.arpa import read_arpa, write_arpa
from nsst.models.lm.clustering import cluster_words
from nsst.models.lm.kneser_ney import FIRST_WORD, UNKNOWN, estimate
from nsst.models.lm.mixture import interpolate
from nsst.models.lm.model import LanguageModel
from nsst.models.lm.table import NgramTable, score_text
from nsst.text.corpora.encoded import encode


def zipf_text(seed, sentences=150):
    random = np.random.default_rng(seed)
    return [[f"w{k % 150}" for k in random.zipf(1.4, random.integers(0, 9))] for _ in range(sentences)]


def model_of(sentences, order):
    text = encode(sentences)
    return LanguageModel(text.words, NgramTable.build(estimate(text.sentences, len(text.words), order).levels))


def plain_kneser_ney(sentences, order):
    padded = [("<s>", *words, "</s>") for words in sentences]
    raw = Counter(s[i : i + n] for s in padded for n in range(1, order + 1) for i in range(len(s) - n + 1))
    continued = Counter(gram[1:] for gram in raw)
    counts = {g: c if len(g) == order or g[0] == "<s>" else continued[g] for g, c in raw.items() if g != ("<s>",)}

    def discounts(n):
        seen = Counter(count for gram, count in counts.items() if len(gram) == n)
        with suppress(ZeroDivisionError):
            found = [k - (k + 1) * seen[1] / (seen[1] + 2 * seen[2]) * seen[k + 1] / seen[k] for k in (1, 2, 3)]
            if min(found) > 0:
                return [0, *found]
        return [0, 0.5, 1, 1.5]

    def probability(context, word):
        lower = probability(context[1:], word) if context else 1 / (1 + sum(len(gram) == 1 for gram in counts))
        following = {gram[-1]: count for gram, count in counts.items() if gram[:-1] == context}
        if not following:
            return lower
        taken, count = discounts(len(context) + 1), following.get(word, 0)
        freed = sum(taken[min(other, 3)] for other in following.values())
        return (count - taken[min(count, 3)] + freed * lower) / sum(following.values())

    def score(words):
        text = ("<s>", *words, "</s>")
        return sum(math.log(probability(text[max(i - order + 1, 0) : i], text[i])) for i in range(1, len(text)))

    return score


@pytest.mark.parametrize("order", range(1, 7))
def test_scores_agree_with_the_textbook_formula(order):
    model, plain = model_of(zipf_text(1), order), plain_kneser_ney(zipf_text(1), order)
    for words in [*zipf_text(1, 4), *zipf_text(2, 6), ["unseen", "w1"]]:
        assert model.score(words) == pytest.approx(plain(words), rel=1e-5)


def test_arpa_keeps_scores_and_words_that_look_like_marks(tmp_path):
    odd = ["|||", "<s>", "</s>", "<unk>", "\\<s>", "#", '"', "\\data\\"]
    text = encode([*zipf_text(1), odd])
    write_arpa(tmp_path / "lm", text.words, estimate(text.sentences, len(text.words), 4).levels)
    words, levels = read_arpa(tmp_path / "lm")
    assert words == text.words
    for sentence in [odd, *zipf_text(2, 20)]:
        expected = model_of([*zipf_text(1), odd], 4).score(sentence)
        assert LanguageModel(words, NgramTable.build(levels)).score(sentence) == pytest.approx(expected, abs=1e-4)


FOREIGN = [
    "made elsewhere",
    "\\data\\",
    "ngram 1=4",
    "ngram  2=2",
    "",
    "\\1-grams:",
    "-1 b",
    "-99\t<s>\t-0.5",
    "-2 a  -0.25",
    "-1.5 </s>",
    "\\2-grams:",
    "-0.1 a b",
    "-0.2 <s> a",
    "\\end\\",
]


def test_a_pruned_unsorted_arpa_without_unk(tmp_path):
    words, levels = read_arpa(write(tmp_path / "lm", *FOREIGN))
    model = LanguageModel(words, NgramTable.build(levels))
    assert model.score(["a", "b"]) / math.log(10) == pytest.approx(-0.2 - 0.1 - 1.5)
    assert model.score(["b", "a"]) / math.log(10) == pytest.approx(-0.5 - 1 - 2 - 0.25 - 1.5)


@given(
    st.integers(0, len(FOREIGN) - 1),
    st.sampled_from([None, "", "nan a", "-1 a z", "-1 a b", "1 c", "ngram 1=999999999", "-1 b inf", "\\end\\"]),
)
def test_a_damaged_arpa_is_refused_or_usable(tmp_path, line, replacement):
    lines = FOREIGN[:line] + ([] if replacement is None else [replacement, *FOREIGN[line + 1 :]])
    try:
        words, levels = read_arpa(write(tmp_path / "lm", *lines))
    except NsstError as error:
        assert str(tmp_path / "lm") in str(error)
    else:
        assert -1e3 < LanguageModel(words, NgramTable.build(levels)).score(["a", "b", "c"]) < 0


def test_a_mixture_sums_to_one_and_favours_the_corpus_like_dev():
    other = [[f"v{word}" if k % 2 else word for k, word in enumerate(words)] for words in zipf_text(2)]
    text = encode([*zipf_text(1), *other, *zipf_text(3, 30)])
    dev = text.sentences.between(300, 330)
    corpora = [text.sentences.between(0, 150), text.sentences.between(150, 300)]
    mixed, weights = interpolate(corpora, len(text.words), 3, dev._replace(values=dev.values + FIRST_WORD))
    assert weights[0] > 0.8
    table, vocabulary = NgramTable.build(mixed.levels), [UNKNOWN, *range(FIRST_WORD, FIRST_WORD + len(text.words))]
    for context in itertools.product(range(FIRST_WORD, FIRST_WORD + 3), repeat=2):
        scores = [score_text(table, dev.from_rows([[*context, *word]]))[2] for word in [[], *([w] for w in vocabulary)]]
        assert np.exp(scores).sum() == pytest.approx(1, abs=1e-4)


def test_tiny_text_falls_back_and_extra_text_is_learned(nsst, tmp_path):
    nsst(
        "train-lm",
        "--input",
        write(tmp_path / "a", "a b"),
        "--extra-text",
        write(tmp_path / "b", "c"),
        "--output",
        "lm.arpa",
    )
    assert "(0.5, 1.0, 1.5)" in nsst.err
    assert lines_of(tmp_path / "lm.arpa")[1] == "ngram 1=6"
    assert LanguageModel.load(tmp_path / "lm.npz").words == ["a", "b", "c"]


def test_the_table_is_the_same_whether_or_not_the_arpa_file_is_read_back(nsst, tmp_path):
    nsst("train-lm", "--input", write(tmp_path / "text", *map(" ".join, zipf_text(1, 600))), "--output", "own.arpa")
    nsst("train-lm", "--arpa", "own.arpa", "--output", "read.arpa")
    assert (tmp_path / "own.npz").read_bytes() == (tmp_path / "read.npz").read_bytes()


def test_clusters_gather_the_words_that_stand_in_the_same_places():
    draws = np.random.default_rng(1).integers(4, size=(300, 3))
    text = encode([f"{kind}{k}" for kind, k in zip("abc", row, strict=True)] for row in draws)
    clusters = cluster_words(text.sentences, len(text.words), 3)
    assert len({(word[0], cluster) for word, cluster in zip(text.words, clusters, strict=False)}) == 3
    assert len(set(clusters)) == 3
