import sys
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import lines_of, pairs_of, write

from nsst.errors import NsstError
from nsst.models.alignment.error_rate import read_gold, score_alignment
from nsst.models.alignment.lexicon import Lexicon
from nsst.models.alignment.links import Links, read_links, write_links
from nsst.models.alignment.symmetrise import symmetrise
from nsst.models.alignment.total import make_total, make_total_in_pieces


@pytest.mark.parametrize(
    ("heuristic", "expected"),
    [
        ("intersection", "0-0"),
        ("union", "0-0 0-5 1-1 1-2 4-4"),
        ("grow-diag", "0-0 1-1 1-2"),
        ("grow-diag-final-and", "0-0 1-1 1-2 4-4"),
    ],
)
def test_symmetrisation(tmp_path, heuristic, expected):
    forward, reverse = Links.from_lists([[(0, 0), (1, 1), (1, 2), (0, 5)]]), Links.from_lists([[(0, 0), (4, 4)]])
    write_links(tmp_path / "links", symmetrise(forward, reverse, heuristic))
    assert lines_of(tmp_path / "links") == [expected]


def test_error_rate(tmp_path):
    gold = read_gold(write(tmp_path / "gold", "0-0 1-1 2?2", "", " "))
    assert score_alignment([[(0, 0), (2, 2), (3, 3)]], gold) == pytest.approx((2 / 3, 1 / 2, 1 - 3 / 5))


@pytest.mark.parametrize(
    ("links", "one_piece", "owners"),
    [
        ([(1, 1), (2, 3)], False, [1, 1, 2, 2, 2]),
        ([], False, [0, 0, 1, 1, 2]),
        ([(0, 0), (1, 1), (0, 2), (2, 4)], False, [0, 1, 0, 2, 2]),
        ([(0, 0), (1, 1), (0, 2), (2, 4)], True, [0, 1, 2, 2, 2]),
        ([(0, 0), (1, 0), (2, 4)], False, [0, 2, 2, 2, 2]),
    ],
)
def test_making_links_total(links, one_piece, owners):
    pairs, every = pairs_of("a b c ||| A B C D E", "a ||| A"), Links.from_lists([links, [(0, 0)]])
    make = partial(make_total_in_pieces, with_gaps=True) if one_piece else make_total
    assert make(pairs, every, Lexicon.learn(pairs, every)).row(0).tolist() == owners


LINKS = st.lists(st.lists(st.tuples(st.integers(0, 999), st.integers(0, 999)), max_size=4), min_size=1, max_size=4)


def link_lines(links, space=" "):
    return [space.join(f"{source}-{target}" for source, target in line) for line in links]


@given(LINKS, st.sampled_from([" ", "  ", "\t"]))
def test_a_links_file_is_read_as_it_was_written(tmp_path, links, space):
    assert list(read_links(write(tmp_path / "links", *link_lines(links, space))).each()) == links


@given(LINKS, st.sampled_from(["1", "1-", "-1", "1-1-1", "1--1", "1 - 1", "1?1", "x-1", "1-99999999999"]))
def test_a_malformed_link_is_refused_by_its_line(tmp_path, links, fault):
    *lines, last = link_lines(links)
    with pytest.raises(NsstError, match=f"line {len(links)}: expected links"):
        read_links(write(tmp_path / "links", *lines, f"{last} {fault}", "0-0"))


@pytest.mark.parametrize(
    ("links", "message"),
    [
        (["0-0"], "has 1 lines but"),
        (["0-0", "0-2"], "line 2: link 0-2 is outside"),
        (["0-0", "0:1"], "line 2: expected"),
    ],
)
def test_given_links_are_checked(nsst, tmp_path, links, message):
    write(tmp_path / "pairs", "a ||| x", "b ||| y z")
    assert message in nsst("align", "--input", "pairs", "--links", write(tmp_path / "links", *links), fails=True)


@pytest.mark.parametrize("options", [[], ["--method", "agreement"], ["--reverse"], ["--symmetrise", "union"]])
def test_one_line_of_links_for_each_pair(nsst, tmp_path, options):
    write(tmp_path / "pairs", "a ||| x", " ||| x", "", "a ||| x")
    assert nsst("align", "--input", "pairs", *options) == "0-0\n\n\n0-0\n"
    assert nsst("align", "--input", write(tmp_path / "none"), *options) == ""


def test_a_users_binary_never_sees_an_empty_side(nsst, tmp_path):
    binary = write(
        tmp_path / "my aligner",
        f"#!{sys.executable}",
        "import sys",
        "assert sys.argv[3:] == ['-d', '-o', '-v', '-N']",
        "for line in open(sys.argv[2]): print('0-%d' % (len(line.split()) - 3))",
    )
    binary.chmod(0o755)
    write(tmp_path / "pairs", "a ||| x y", " ||| x", "a ||| x")
    nsst("align", "--input", "pairs", "--output", "links", "--binary", binary)
    assert lines_of(tmp_path / "links") == ["0-1", "", "0-0"]
    assert "exit code 1" in nsst("align", "--input", "pairs", "--binary", binary, "--null-word", fails=True)


def test_a_word_that_the_lexicon_never_saw_is_merely_improbable():
    pairs = pairs_of("a ||| A", "b ||| B")
    lexicon = Lexicon.learn(pairs.between(0, 1), Links.from_lists([[(0, 0)]]))
    assert lexicon.probabilities(np.array([0, 1]), np.array([0, 1]))[0].tolist() == [1, 1e-7]
