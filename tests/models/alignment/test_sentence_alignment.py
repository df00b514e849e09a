import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, lines_of, write

from nsst.base.compute.workers import Workers
from nsst.models.alignment.sentences.aligner import align_sentences

GERMAN, ENGLISH = (lines_of(ROOT / "data" / f"sample.{language}") for language in ("de", "en"))


def groups_of(source, target, dictionary=()):
    return [(list(a), list(b)) for a, b in align_sentences([(source, target)], dictionary, Workers(1))[0]]


def test_merged_and_missing_sentences_are_found(nsst, tmp_path):
    target = [*ENGLISH[:50], " ".join(ENGLISH[50:54]), *ENGLISH[54:100], *ENGLISH[101:300]]
    nsst("align-sentences", write(tmp_path / "a", *GERMAN[:300]), write(tmp_path / "b", *target), "--links", "links")
    expected = (
        [f"[{k}]:[{k}]" for k in range(50)] + ["[50, 51, 52, 53]:[50]"] + [f"[{k}]:[{k - 3}]" for k in range(54, 100)]
    )
    assert lines_of(tmp_path / "links") == expected + ["[100]:[]"] + [f"[{k}]:[{k - 4}]" for k in range(101, 300)]
    assert json.loads(lines_of(tmp_path / "links")[50].split(":")[0]) == [50, 51, 52, 53]


@pytest.mark.parametrize("start", [0, 400])
def test_the_band_follows_a_long_omission(start):
    groups = groups_of(GERMAN[:1000], ENGLISH[:start] + ENGLISH[start + 150 : 1000])
    assert sum(([k + 150 * (k >= start)], [k]) in groups for k in range(850)) > 840


def test_a_dictionary_decides_between_equal_lengths():
    source = [*GERMAN[:40], "Mops bellt laut " * 9, "Katze miaut oft " * 9, *GERMAN[40:80]]
    target = [*ENGLISH[:40], "some pet howls on " * 9, *ENGLISH[40:80]]
    assert ([40], [40]) in groups_of(source, target, [("Mops", "pet"), ("bellt", "howls")])
    assert ([41], [40]) in groups_of(source, target, [("Katze", "pet"), ("miaut", "howls")])


TEXT = st.lists(st.sampled_from(["", "a", "Haus 12", "word " * 300, "日本語"]), max_size=30)


@given(TEXT, TEXT)
def test_every_sentence_is_in_one_group(source, target):
    groups = groups_of(source, target)
    assert [k for a, _ in groups for k in a] == list(range(len(source)))
    assert [k for _, b in groups for k in b] == list(range(len(target)))
    assert all(len(a) + len(b) <= 5 for a, b in groups)
