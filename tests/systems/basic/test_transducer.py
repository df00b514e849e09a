"""The public type: rule files as people write them, extraction, exports, pictures and limits."""

import math
from xml.etree import ElementTree

import pytest
from support import ROOT

import nsst
from nsst import NsstError, Rule, Transducer
from nsst.models.automata.text_format import read_acceptor
from nsst.systems.basic import forced, search

VERB_FINAL = (ROOT / "docs/examples/verb-final.rules").read_text()
SOURCE = "ich habe den Hund gesehen".split()
TARGET = "I have seen the dog".split()
LINKS = [(0, 0), (1, 1), (2, 3), (3, 4), (4, 2)]
TAGS = ["PRON", "AUX", "DET", "$(", "VERB"]

# Every kind of line that format version 2 adds.
VERSION_2 = """\
# nsst rules, version 2, 5 rules
numbers: weights
final: end (x2 "." x1)
final: 0
tag: "NOUN" "Hund"
# state\tword\tassignment\tnext state\tweight
-1\t"a"\t("A", ε)\t0\t0.25
0\t*"ung"\t(x1, x2 "ending")\tend\t2.0
0\t*:"NOUN"\t(x1, x2 "tag")\tend\t1e-05
0\t*\t(x1 x2 "other")\t"$,"\t1.0
"$,"\t"*"\t(x1 ",")\t0\t0.0
"""


def output_of(transducer, text):
    return [" ".join(run.output) for run in transducer.best(text.split())]


def texts_in(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_version_2_is_written_as_it_is_read():
    transducer = Transducer.from_text(VERSION_2)
    assert transducer.to_text() == VERSION_2
    assert transducer.states == [-1, 0, "$,", "end"]
    assert transducer.final_states == {"end": '(x2 "." x1)', 0: "(x1)"}
    assert output_of(transducer, "a Zeitung") == ["ending . A"]
    assert output_of(transducer, "a Hund") == ["tag . A"]
    assert output_of(transducer, "a Katze") == output_of(transducer, "a Katze *") == []


@pytest.mark.parametrize(
    ("first", "second", "declaration", "weights"),
    [
        ("3", "", "", [0.75, 0.25]),
        ("3", "0.5", "", [3, 0.5]),
        ("3", "1", "numbers: weights", [3, 1]),
        ("1.5", ".5", "numbers: counts", [0.75, 0.25]),
    ],
)
def test_whole_numbers_are_counts_and_others_are_weights(first, second, declaration, weights):
    transducer = Transducer.from_text(f'{declaration}\r\n-1 "a" ("A") 0 {first}\r\n-1\t"a"\t("B")\t0 {second}')
    assert transducer.rules == [Rule(-1, "a", '("A")', 0, weights[0]), Rule(-1, "a", '("B")', 0, weights[1])]
    assert transducer.log_weight(["a"]) == pytest.approx(math.log(sum(weights)))
    assert Transducer.from_text(transducer.to_text()).rules == transducer.rules


def test_final_states_and_the_output_expression():
    assert output_of(Transducer.from_text(VERB_FINAL), "ich habe den Hund") == ["I have"]
    assert output_of(Transducer.from_text(VERB_FINAL + "final: 4"), "ich habe den Hund") == []
    assert output_of(Transducer.from_text(VERB_FINAL + "output: (x1 x2)"), "ich habe den Hund") == ["I have the dog"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('0 "a" (x1) 0 -0.5', "line 2: expected state"),
        ('0 "a" (x1) 0 0,5', "line 2: expected state"),
        ('0 "a" (x1) 0 nan', "line 2: expected state"),
        ('0 "a" (x1) 0 1e999', "line 2: the weight 1e999 is too large"),
        ("final: 7", "the final state 7 is in no rule"),
        ("final: 0, 1", "line 2: expected a line such as final: 3 4"),
        ("final: 0 (x1)\nfinal: 0 (x2)", "line 3: state 0 has another output"),
        ("output: (x1, x2)", "line 2: an output expression makes one string"),
        ("output: (x1 x1)", "line 2: x1 is used twice"),
        ("numbers: costs", "line 2: expected a line such as numbers"),
    ],
)
def test_bad_lines_are_named(line, message):
    with pytest.raises(NsstError, match=message):
        Transducer.from_text(f'-1 "a" ("b") 0\n{line}')


def test_extraction_from_tags_survives_a_file(tmp_path):
    transducer = Transducer.extract([SOURCE, []], [TARGET, ["x"]], [LINKS, []], [TAGS, []])
    assert transducer.rules[3:] == [
        Rule("DET", "Hund", '(x1, x2 "dog")', "$(", 1),
        Rule("$(", "gesehen", '(x1 "seen" x2)', "VERB", 1),
    ]
    transducer.save(tmp_path / "t.rules")
    loaded = Transducer.load(tmp_path / "t.rules")
    assert loaded.rules == transducer.rules
    assert loaded.best(SOURCE)[0].steps[3].registers == [["I", "have"], ["the", "dog"]]


def test_links_that_are_not_total_are_made_so():
    transducer = Transducer.extract([["a", "b"]], [["x", "y", "z"]], [[(0, 2), (1, 2), (1, 1)]], [[0, 0]])
    assert output_of(transducer, "a b") == ["x y z"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"links": [[(5, 0)]]}, r"pair 1: the link \(5, 0\) is outside"),
        ({"links": [[(-1, 0)]]}, "is outside"),
        ({"states": [[0]]}, "5 source words but 1 states"),
        ({"states": [[-1, 0, 0, 0, 0]]}, "is the start"),
        ({"targets": [["a b", *TARGET]]}, "has a space in it"),
        ({"targets": []}, "1 sources, 0 targets"),
    ],
)
def test_bad_pairs_are_named(change, message):
    with pytest.raises(NsstError, match=message):
        Transducer.extract(**{"sources": [SOURCE], "targets": [TARGET], "links": [LINKS], "states": [TAGS], **change})


def test_one_string_is_not_taken_for_its_letters():
    with pytest.raises(TypeError, match="split"):
        Transducer.from_text(VERB_FINAL).best("ich")


def test_the_trace_of_the_worked_example():
    trace = Transducer.trace("1 1 2".split(), "3 3 5 4 4".split(), [(0, 0), (0, 3), (1, 1), (1, 4), (2, 2)])
    assert str(trace).splitlines() == [
        "read  spans          registers    rule",
        '1     {0} {3}        [3] [4]      -1 "1" ("3", "4") 0',
        '1     {0..1} {3..4}  [3 3] [4 4]  0 "1" (x1 "3", x2 "4") 1',
        '2     {0..4}         [3 3 5 4 4]  1 "2" (x1 "5" x2) 2',
    ]
    assert trace.steps[2].rule in texts_in(trace._repr_svg_())


def test_pictures_keep_words_as_text():
    transducer = Transducer.from_text('-1 "<b>" ("&") "<i>" 0.5\n"<i>" "a" (x1) "<i>"')
    assert {'"<b>" : ("&") / 0.5', '"a" : (x1) / 1', "<i>"} <= set(texts_in(transducer._repr_svg_()))
    assert {"<b>", "&"} <= set(texts_in(transducer.best(["<b>"])[0]._repr_svg_()))


def test_the_acceptor_takes_exactly_the_sentences_with_a_run(tmp_path):
    transducer = Transducer.from_text('-1 "a" ("A", ε) 0\n-1 "b" ("B") 0\n0 * (x1 x2) 1\nfinal: 1')
    transducer.save_acceptor(tmp_path / "t.fsa")
    acceptor = read_acceptor(tmp_path / "t.fsa")
    assert [text for text in ("a", "a z", "b z", "a b", "a z z") if acceptor.accepts(text.split())] == ["a z"]


@pytest.mark.parametrize("line", ['0 "a" ("A" x1) 0', '0 "a" (x1, "A") 0', 'output: ("A")', 'output: ("A" x1)'])
def test_openfst_gets_only_what_appends(tmp_path, line):
    with pytest.raises(NsstError, match="OpenFst"):
        Transducer.from_text(f'-1 "a" ("A") 0\n{line}').save_openfst(tmp_path / "t.txt")
    assert not list(tmp_path.iterdir())


def test_a_long_pair_is_forced_like_a_short_one():
    """Output positions share their bits from 63 on."""
    reverse = Transducer.load(ROOT / "docs/examples/reverse.rules")
    words = list("abcabbc" * 30)
    assert reverse.log_weight(words, words[::-1]) == 0
    assert reverse.log_weight(words, words) == -math.inf


def test_what_is_too_costly_is_refused(monkeypatch):
    splitting = Transducer.from_text('-1 "a" ("A", ε) 0\n0 "a" (x1 "A", x2) 0\n0 "a" (x1, x2 "A") 0\noutput: (x1 x2)')
    words = ["a"] * 40
    assert splitting.log_weight(words, ["A"] * 40) == pytest.approx(0)
    with pytest.raises(NsstError, match="limit of 100,000 runs"):
        splitting.best(words, 10**6)
    for module, limit, call in [
        (forced, "MAX_TRIES", lambda: splitting.log_weight(words, ["A"] * 40)),
        (forced, "MAX_ARCS", lambda: splitting.log_weight(words, ["A"] * 40)),
        (search, "MAX_ARCS", lambda: splitting.log_weight(words)),
        (search, "MAX_CHART_CELLS", lambda: splitting.best(words)),
    ]:
        with monkeypatch.context() as patch, pytest.raises(NsstError, match="limit|at most"):
            patch.setattr(module, limit, 50)
            call()


def test_a_work_directorys_transducer_has_a_run_for_each_training_pair(trained, tmp_path):
    transducer = nsst.Transducer.load(trained)
    sides = ((trained / "split" / f"train.{language}").read_text().splitlines() for language in ("de", "en"))
    for source, target in zip(*sides, strict=True):
        of_pair = transducer.log_weight(source.split(), target.split())
        assert -math.inf < of_pair <= transducer.log_weight(source.split()) + 1e-9
    assert transducer._repr_svg_() is None
    with pytest.raises(NsstError, match="limited to 300 rules"):
        transducer.draw()
    with pytest.raises(NsstError, match="--systems basic --states 7"):
        Transducer.load(trained, states=7)
