import pytest
from support import write

from nsst.documents.dictionary import MAX_SENSES, read_senses, senses
from nsst.errors import NsstError


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("chichi; itzcuintli", ["chichi", "itzcuintli"]),
        ("casa, hogar,morada", ["casa", "hogar", "morada"]),
        ("él/ella / eso|esto", ["él", "ella", "eso", "esto"]),
        ("first\nsecond", ["first", "second"]),
        ("1. to go 2) to walk away", ["to go", "to walk away"]),
        ("bank² (n., of a river); shore [old]", ["bank", "shore"]),
        ("-kal; tla-", ["kal", "tla"]),
        ("km/h; 1,000 years; well-known", ["km/h", "1,000 years", "well-known"]),
        ("家、住宅；房子", ["家", "住宅", "房子"]),
        ("?; (see above)", []),
    ],
)
def test_a_cell_is_cut_into_its_senses(cell, expected):
    assert senses(cell) == expected


def test_senses_come_from_cells_and_rows_once_each(tmp_path, caplog):
    rows = ["Español,Náhuatl,notas", '"perro, can","chichi\nitzcuintli",noun', "perro,chichi", "perro,xolo"]
    rows += ["agua,", "ir,said of one who walks away from the speaker"]
    pairs = read_senses(write(tmp_path / "words.csv", *rows), None, "es", "nah")
    expected = [(word, sense) for word in ("perro", "can") for sense in ("chichi", "itzcuintli")]
    assert pairs == [*expected, ("perro", "xolo")]
    assert "empty or unfinished: 1" in caplog.text and "over 7 words: 1" in caplog.text


@pytest.mark.parametrize(
    ("row", "message"), [("perro\t", "no word with a translation"), ("a\t" + "b;" * (MAX_SENSES + 1), "line 1.*senses")]
)
def test_a_useless_table_is_refused(tmp_path, row, message):
    with pytest.raises(NsstError, match=message):
        read_senses(write(tmp_path / "words.tsv", row), None, "es", "nah")
