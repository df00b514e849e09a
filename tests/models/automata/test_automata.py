import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, lines_of, write

from nsst.errors import NsstError
from nsst.hmm.tagger import Tagger
from nsst.models.automata.acceptor import OTHER, Acceptor, Edge
from nsst.models.automata.text_format import acceptor_lines, read_acceptor

ENDINGS = ROOT / "docs/examples/endings.fsa"
STATE = st.sampled_from(["p", "q", "p,q", "s", "trap"])
EDGE = st.builds(Edge, STATE, STATE, st.lists(st.sampled_from(["a", "ε", OTHER]), max_size=2).map(tuple))
ACCEPTOR = st.builds(Acceptor, STATE, st.frozensets(STATE), st.lists(EDGE, max_size=9).map(tuple))
WORDS = [words for length in range(5) for words in itertools.product(["a", "ε", "z"], repeat=length)]


def language(acceptor):
    reached = {(acceptor.start, ())}
    while (
        more := {(e.target, w + e.symbols) for s, w in reached for e in acceptor.leaving[s] if len(w + e.symbols) < 5}
        - reached
    ):
        reached |= more
    accepted = {symbols for state, symbols in reached if state in acceptor.finals}
    return [tuple(word if word in acceptor.alphabet else OTHER for word in words) in accepted for words in WORDS]


@given(ACCEPTOR)
def test_every_construction_and_both_searches_keep_the_language(tmp_path, acceptor):
    deterministic = acceptor.determinised(1000)
    complete = read_acceptor(write(tmp_path / "a", *acceptor_lines(deterministic.completed())))
    for other in (acceptor, acceptor.with_single_symbols(), acceptor.without_epsilon(), deterministic, complete):
        for depth_first in (True, False):
            assert [other.accepts(words, depth_first) for words in WORDS] == language(acceptor)
    assert sorted((e.source, *e.symbols) for e in complete.edges) == sorted(
        itertools.product(complete.states, complete.alphabet)
    )


@pytest.mark.parametrize("search", ["depth-first", "breadth-first"])
def test_adjective_endings(nsst, search):
    nsst("automaton", "determinise", "--input", ENDINGS, "--output", "plain.fsa")
    for path, word in itertools.product([ENDINGS, "plain.fsa"], ["eres", "stem", "", "stm", "mm", "ts"]):
        trace = nsst("automaton", "accept", "--input", path, "--search", search, "--letters", word).splitlines()
        assert trace[-1] == ("accepted" if word in ("eres", "stem", "") else "rejected")
        assert ", 0): " in trace[0]


def test_the_state_limit():
    with pytest.raises(NsstError, match="more than 3 states; raise --limit"):
        read_acceptor(ENDINGS).determinised(3)


def test_a_transducers_input_side(nsst):
    table = nsst("automaton", "table", "--rules", ROOT / "docs/examples/reverse.rules")
    assert table == "state\ta\tb\tc\n→-1\t0\t0\t0\n*0\t0\t0\t0\n"


def test_the_export_gives_the_hmms_probability(nsst, trained, tmp_path):
    assert "arcs, about" in nsst(
        "automaton", "export", "--model", trained, "--output", "a", "--max-arcs", "9", fails=True
    )
    nsst("automaton", "export", "--model", trained, "--output", "a")
    rows = [line.split("\t") for line in lines_of(tmp_path / "a")]
    words = ["der", "Lehrer", "<unk>"]
    assert {row[2] for row in rows if len(row) > 1} | {"<eps>"} == {
        line.split("\t")[0] for line in lines_of(tmp_path / "a.syms")
    }
    paths = [(rows[0][0], 1.0)]
    for word in words:
        paths = [
            (r[1], weight * math.exp(-float(r[4]))) for state, weight in paths for r in rows if r[:3:2] == [state, word]
        ]
    tagger = Tagger.load(trained / "train-hmm/tokenizer.pkl", trained / "train-hmm/hmm-6.npz")
    pytest.importorskip("hmmlearn")
    expected = tagger.hmm.to_hmmlearn().score(np.c_[tagger.tokenizer.encode(words)])
    assert math.log(sum(weight for state, weight in paths if [state] in rows)) == pytest.approx(expected, rel=1e-5)
    picture = nsst("automaton", "export", "--model", trained, "--format", "graphviz", "--threshold", "0.05")
    assert picture.count("->") == sum(len(row) > 1 and math.exp(-float(row[4])) >= 0.05 for row in rows) > 0
