import pytest

from nsst.text.brackets import paired_like, with_quotes_facing
from nsst.text.protected import with_each_once, with_tags_nested


@pytest.mark.parametrize(
    ("straight", "facing"),
    [
        ('a " b " c " d "', "a “ b ” c “ d ”"),
        ('so it ends . " he said', "so it ends . ” he said"),
        ('he said , " it goes on', "he said , “ it goes on"),
        ("the members ' votes and ' this '", "the members ' votes and ‘ this ’"),
    ],
)
def test_quotes_face_their_way(straight, facing):
    assert with_quotes_facing(straight.split()) == facing.split()


@pytest.mark.parametrize(
    ("translation", "source", "mended"),
    [
        ("a “ b", "“ x ”", "a b"),
        ("‘ a ” ( b ）", "x", "‘ a ’ ( b )"),
        ("a b", "“ x", "“ a b"),
        ("a ) b", "1 ) x", "a ) b"),
    ],
)
def test_marks_stay_paired(translation, source, mended):
    assert paired_like(translation.split(), source.split()) == mended.split()


def test_spans_come_once_and_unnumbered_ones_in_order():
    source = "%d a %s {x} {y}".split()
    assert with_each_once("%s {y} b %d {y} %q_r".split(), source, [0, 2, 3, 4], set()) == "%d {y} b {x} %s".split()


def test_crossed_tags_are_put_in_order():
    assert with_tags_nested(["</b>", "x", "<b>"], ["<b>", "y", "</b>"]) == ["<b>", "x", "</b>"]
    swapped = ["<i>", "</i>", "<b>", "</b>"]
    assert with_tags_nested(swapped, ["<b>", "</b>", "<i>", "</i>"]) == swapped
