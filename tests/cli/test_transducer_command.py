"""Transducers on the command line."""

import math

import pytest
from support import ROOT, write

VERB_FINAL = ROOT / "docs/examples/verb-final.rules"
# After "a", the likelier rule holds one register, but only the other can go on.
PRUNED = ['-1 "a" ("A") 0 3', '-1 "a" ("A", "B") 0 1', '0 "b" (x2 x1) 1']


@pytest.fixture
def translate(nsst, tmp_path):
    def run(rules, lines, *options):
        files = ["--rules", write(tmp_path / "rules", *rules), "--input", write(tmp_path / "text", *lines)]
        return nsst("translate", *files, "--jobs", 1, *options).splitlines()

    return run


def test_a_pruned_run_is_told_from_a_missing_one(nsst, translate):
    assert translate(PRUNED, ["a b", "b", "a"]) == ["", "", "A"]
    assert "no run for 2 of 3 lines: 1 have one that it pruned (exact search finds those), and 1 have none" in nsst.err
    assert translate(PRUNED, ["a b", "b", "a"], "--search", "exact") == ["B A", "", "A"]
    assert "no run exists for 1 of 3 lines" in nsst.err
    why = nsst("inspect", "--rules", "rules", "--why", "a b")
    assert "has a run, but the search pruned it" in why
    assert "Missing" not in why
    assert "No run exists" in nsst("inspect", "--rules", "rules", "--why", "b")


@pytest.mark.parametrize("options", [[], ["--search", "exact"], ["--no-match-registers"], ["--distinct"]])
def test_a_list_of_ten_has_ten(translate, options):
    rules = [
        f'{state} "a" ({"x1" * (state == 0)} "{word}") 0 {n}' for state in (-1, 0) for n, word in enumerate("ABB", 1)
    ]
    entries = [line.split(" ||| ") for line in translate(rules, ["a a a a"], "--n-best", 10, *options)]
    scores = [float(entry[3]) for entry in entries]
    assert len(entries) == 10
    assert scores == sorted(scores, reverse=True)
    assert entries[0][1] == "B B B B"
    assert (len({entry[1] for entry in entries}) == 10) == ("--distinct" in options)


def test_a_lost_register_is_noted_unless_the_file_prevents_it(nsst, translate):
    rules = VERB_FINAL.read_text().splitlines()
    assert translate(rules, ["ich habe den Hund", "ich habe"]) == ["I have", "I have"]
    assert "1 of 2 lines end with words in x2" in nsst.err
    assert translate([*rules, "output: (x1 x2)"], ["ich habe den Hund"]) == ["I have the dog"]
    assert "x2" not in nsst.err
    assert translate([*rules, "final: 4"], ["ich habe den Hund"]) == [""]
    assert "no run ends in a final state" in nsst("inspect", "--rules", "rules", "--why", "ich habe den Hund")


def test_weighing_and_reestimating(nsst, tmp_path):
    rules = ["--rules", write(tmp_path / "rules", *PRUNED)]
    pairs = write(tmp_path / "pairs", "a b ||| B A", "a ||| B")
    assert nsst("transducer", "weigh", *rules, "--input", pairs).split() == [f"{math.log(0.25):.6f}", "-inf"]
    assert nsst("transducer", "best", "a", *rules, "--n-best", 3).count("# run") == 2
    nsst("transducer", "reestimate", *rules, "--input", pairs, "--output", "new")
    assert "1 of 2 pairs have no run" in nsst.err
    assert float(nsst("transducer", "weigh", "a b", "--writes", "B A", "--rules", "new")) == 0


def test_extracting_drawing_and_exporting(nsst, tmp_path):
    files = {"--input": "a b ||| X Y", "--links": "0-0 1-1", "--state-file": "DET 7"}
    options = [part for flag, line in files.items() for part in (flag, write(tmp_path / flag[2:], line))]
    nsst("transducer", "extract", *options, "--output", "rules")
    assert nsst("transducer", "show", "--rules", "rules") == "2 rules\nstates: -1 7 DET\nfinal: 7 DET (x1)\n"
    assert nsst("transducer", "draw", "a b", "--rules", "rules").startswith("<svg")
    assert '2 -> 1 [label="\\"b\\" : (x1 \\"Y\\")"]' in nsst(
        "transducer", "export", "--rules=rules", "--format=graphviz"
    )
    nsst("transducer", "export", "--rules", "rules", "--output", "inputs.fsa")
    assert nsst("automaton", "accept", "a b", "--input", "inputs.fsa").endswith("accepted\n")
    nsst("transducer", "export", "--rules", "rules", "--format", "openfst", "--output", "fst")
    assert (tmp_path / "fst").read_text().startswith("0\t2\ta\tX\t0\n")


def test_the_trace_of_a_training_pair_has_the_rules_of_the_file(nsst, trained):
    rows = nsst("transducer", "trace", "--model", trained, "--pair", 7).splitlines()[1:]
    rules = (trained / "extract/basic-6.rules").read_text().replace("\t", " ")
    assert len(rows) == len((trained / "split/train.de").read_text().splitlines()[6].split())
    assert all(f"\n{row.rpartition('  ')[2]} " in rules for row in rows)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["best", "a"], "name the transducer"),
        (["best", "--rules", VERB_FINAL], "needs a TEXT"),
        (["show", "--rules", VERB_FINAL, "--n-best", 2], "--n-best has no effect on show"),
        (["export", "--rules", VERB_FINAL, "--format", "openfst", "--output", "f"], "must only append"),
        (["trace", "a", "--writes", "b", "--aligned", "0:0"], "takes links such as"),
        (["trace", "a", "--writes", "b", "--aligned", "0-1"], "is outside"),
    ],
)
def test_bad_usage_is_named(nsst, arguments, message):
    assert message in nsst("transducer", *arguments, fails=True)
