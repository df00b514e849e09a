import gzip

import numpy as np
import pytest
from support import pairs_of, write

from nsst.base.compute.workers import Workers
from nsst.errors import NsstError
from nsst.models.alignment.links import Links
from nsst.systems.corpus_weights import Corpora
from nsst.systems.phrase.moses_reader import convert_tables
from nsst.systems.phrase.table import PhraseTable
from nsst.systems.phrase.training import train_phrases
from nsst.text.corpora.pairs import format_pair


def converted(directory, pairs, orientations=None):
    """`orientations` gives pairs their first reordering probability."""
    phrases = write(directory / "phrases", *(f"{pair} ||| 1 1 1 1" for pair in pairs))
    lines = (f"{pair} ||| {p} 1 1 1 1 1" for pair, p in (orientations or {}).items())
    convert_tables(phrases, None if orientations is None else write(directory / "order", *lines), directory / "t.npz")
    return PhraseTable(directory / "t.npz")


def translations(table, word):
    """Each with its first reordering probability."""
    found = table.matches([word])
    return {
        " ".join(table.target_words[target] for target in found.targets.row(row)): round(float(np.exp(scores[4])), 2)
        for row, scores in enumerate(found.scores)
    }


def test_quotes_are_escaped_in_tables_but_not_in_pairs(tmp_path):
    outputs = [tmp_path / name for name in ("table.npz", "table.gz", "reordering.gz")]
    train_phrases(pairs_of("\" ||| 's"), Links.from_lists([[(0, 0)]]), Corpora([1], "counts"), 7, outputs, Workers(1))
    for path in outputs[1:]:
        assert gzip.decompress(path.read_bytes()).startswith(b"&quot; ||| &apos;s ||| ")
    convert_tables(outputs[1], outputs[2], tmp_path / "again.npz")
    assert translations(PhraseTable(tmp_path / "again.npz"), '"') == {"'s": 0.6}
    assert format_pair(['"'], ["'s"]) == "\" ||| 's"


@pytest.mark.parametrize("word", ["\u200b", "\x85", "\xa0", "\u2028", "\x1f", "a\xa0b", "a\xad"])
def test_only_spaces_and_tabs_separate(tmp_path, word):
    table = converted(tmp_path, [f"{word} ||| odd", f"a\t|||\tx  {word}\ty"], {f"{word} ||| odd": 0.5})
    assert (translations(table, word), translations(table, "a")) == ({"odd": 0.5}, {f"x {word} y": 0.33})


def test_colour_codes_and_odd_spaces_between_scores_do_no_harm(tmp_path):
    convert_tables(write(tmp_path / "t", "\x1b[01;31ma\x1b[m ||| b ||| 1\xa01 1 1"), None, tmp_path / "t.npz")
    assert translations(PhraseTable(tmp_path / "t.npz"), "a") == {"b": 0.33}


def test_spellings_of_one_word_share_their_translations_and_keep_their_reordering(tmp_path):
    pairs = {"caf\xe9 ||| a": 0.1, "cafe\u0301 ||| b": 0.2, "x ||| 's": 0.4, "x ||| &apos;s": 0.5}
    table = converted(tmp_path, [*pairs, "y ||| &quot;"], pairs | {'y ||| "': 0.6})
    assert translations(table, "caf\xe9") == {"a": 0.1, "b": 0.2}
    assert sorted(np.exp(table.matches(["x"]).scores[:, 4])) == pytest.approx([0.4, 0.5])
    assert translations(table, "y") == {'"': 0.6}


@pytest.mark.parametrize(
    ("pairs", "orientations", "cause"),
    [
        (["a ||| b"], {"b ||| a": 1}, "order matches no pair"),
        (["a ||| b"], {}, "order matches no pair"),
        (["a|N b|V ||| c"], None, "factored table, with words such as 'a.N'"),
        (["a ||| b|b|N"], {"a ||| b": 1}, "factored"),
        (["a ||| b", "[X][X] a [X] ||| b [X][X] [X]"], None, "line 2: .* hierarchical"),
        (["a [X] ||| b [X]"], None, "hierarchical"),
        (["[NP][NP] a [S] ||| [NP][NP] b [S]"], None, "hierarchical"),
    ],
)
def test_a_table_of_another_kind_is_refused(tmp_path, pairs, orientations, cause):
    with pytest.raises(NsstError, match=cause):
        converted(tmp_path, pairs, orientations)
    assert not (tmp_path / "t.npz").exists()


def test_bars_and_brackets_can_be_words(tmp_path, caplog):
    table = converted(tmp_path, ["| ||| |", "a&#124;N ||| b &#91;X&#93;", "[1] ||| see [1][2]", "[X] ||| [X]"])
    assert translations(table, "a|N") == {"b [X]": 0.33}
    assert not caplog.records


def test_a_doubtful_table_gets_warnings(tmp_path, caplog):
    converted(tmp_path, ["a|b ||| c", "d ||| e", ". ||| ."], {". ||| .": 1, "e ||| d": 1})
    assert "'a|b' look factored" in caplog.text
    assert "matches only 1 of the 3 pairs" in caplog.text
