import pickle
from collections import Counter

import numpy as np
import pytest
from support import pairs_of, settings

from nsst.base.compute.ragged import Ragged
from nsst.errors import NsstError
from nsst.text.corpora.compounds import CompoundSplitter
from nsst.text.corpora.fidelity import marks_of
from nsst.text.corpora.relatives import Relatives
from nsst.text.corpora.splitting import split_corpus, why_unusable
from nsst.text.corpora.tokenizer import Tokenizer, threshold_table


def test_the_reports_split():
    split = split_corpus(1_920_209, 4096, 1000, 20)
    assert [len(part) for part in split] == [95_806, 1000, 4096]
    assert len({*split.train, *split.dev, *split.test}) == 95_806 + 1000 + 4096


def test_small_corpora_give_dev_and_test_a_tenth_each():
    assert [len(part) for part in split_corpus(500, 4096, 1000, 1)] == [400, 50, 50]
    assert [len(part) for part in split_corpus(5, 4096, 1000, 1)] == [3, 1, 1]


@pytest.mark.parametrize(
    ("source", "target", "reason"),
    [("", "a", "empty side"), (".", "a b", "empty side"), ("a " * 81, "a " * 81, "too long")]
    + [("a", "a " * 10, "length ratio"), ("a", "a " * 9, None), ("*", "*", None)],
)
def test_unusable_pairs(source, target, reason):
    assert why_unusable(source.split(), target.split(), 80, 9) == reason


def test_tokenizer_numbers_by_falling_frequency(tmp_path):
    Tokenizer.fit(["b a c c c", "a b B"], threshold=1).save(tmp_path / "t")
    assert Tokenizer.load(tmp_path / "t").encode(["c", "a", "b", "B", "new"]) == [1, 2, 3, 0, 0]
    assert pickle.loads((tmp_path / "t").read_bytes()) == {"version": 1, "words": ["c", "a", "b"]}


@pytest.mark.parametrize(
    ("content", "message"),
    [({"version": 1, "words": [print]}, "plain data"), ({"version": 3, "words": []}, "newer"), ([1], "damaged")],
)
def test_tokenizer_refuses_globals_and_newer_versions(tmp_path, content, message):
    (tmp_path / "t").write_bytes(pickle.dumps(content, protocol=4))
    with pytest.raises(NsstError, match=message):
        Tokenizer.load(tmp_path / "t")


def test_threshold_table():
    row = threshold_table([1, 1, 2, 6])[1]
    assert row == {"threshold": 2, "types": 3, "type_share": 0.75, "running_words": 4, "running_share": 0.4}


@pytest.mark.parametrize(
    ("word", "parts"),
    [
        ("Aktionsplan", "Aktion Plan"),
        ("EU-Aktionsplan", "EU Aktion Plan"),
        ("Unterplan", "Unterplan"),
        ("Schulplan", "Schule Plan"),
        ("Freitag", "Freitag"),
        ("Planberg", "Planberg"),
        ("A5-0001", "A5-0001"),
    ],
)
@pytest.mark.parametrize("language", ["de", "nl"])
def test_compounds(word, parts, language):
    counts = Counter(
        unter=999, Schule=30, Aktion=50, Plan=40, EU=30, Berg=20, frei=90, Tag=90, Aktionsplan=2, Planberg=1
    )
    splitter = CompoundSplitter.learn(counts, {"Planberg"}, language, settings(compounds__function_words=1).compounds)
    assert " ".join(splitter.split(word)) == parts


def test_a_known_inflection_stands_in_but_not_for_a_name():
    relatives = Relatives({"europäische": 5, "dass": 9, "Schulz": 3, "richte": 2}, ["e", "em", "er"])
    unseen = ["europäischem", "daß", "Schultz", "Richter"]
    assert [relatives.known_form(word) for word in unseen] == ["europäische", "dass", "Schultz", "Richter"]


@pytest.mark.parametrize(
    ("source", "output", "count", "allowed"),
    [("3,5", "3.5", 1, True), ("3,5", "20", 9, False), ("3,5", "", 9, False), ("Rom", "in", 9, False)]
    + [
        ("zwanzig", "20", 2, True),
        ("zwanzig", "20", 1, False),
        ("zwanzig", "<b>", 9, False),
        ("<b>", "in <b>", 1, True),
    ],
)
def test_rules_must_keep_numbers_names_and_tags(source, output, count, allowed):
    pairs = pairs_of("3,5 zwanzig Rom <b> ||| 3.5 20 in Rom <b>")
    rows = (
        Ragged.from_rows([[side.words.index(w) for w in text.split()]])
        for side, text in zip(pairs, (source, output), strict=True)
    )
    assert marks_of(pairs).allow(*rows, np.array([count])).tolist() == [allowed]
