"""The pipeline for a researcher: her own parts, her edits, stale scores, the paper's tables and a calm log."""

import csv
import json
import pickle
import re
from dataclasses import replace

import numpy as np
import pytest
from support import lines_of, run_pipeline, settings, write

from nsst import Transducer
from nsst.hmm import Hmm
from nsst.hmm.model import random_hmm
from nsst.pipeline.report.paper import paper_tables
from nsst.text.corpora.tokenizer import Tokenizer, threshold_table


@pytest.fixture
def basic(nsst, work):
    """Runs the basic system in `work` up to its rules."""
    return lambda *options, **expected: nsst(
        "run", "--work-dir", work, "--systems", "basic", "--jobs", 1, "--to", "extract", *options, **expected
    )


def test_your_own_hmm_is_used_and_kept(basic, work, tmp_path):
    tokens = len(Tokenizer.load(work / "train-hmm/tokenizer.pkl"))
    random_hmm(3, tokens, 5).save(tmp_path / "own.npz")
    assert "has 3 states, not 6; add --states 3" in basic("--set", "hmm.file=own.npz", fails=True)
    basic("--states", 3)
    assert all(map(np.array_equal, Hmm.load(work / "train-hmm/hmm-3.npz"), Hmm.load(tmp_path / "own.npz")))
    assert set(Transducer.load(work, states=3).states) == {-1, 0, 1, 2}
    random_hmm(3, tokens + 1, 5).save(tmp_path / "own.npz")
    assert f"this corpus has {tokens}" in basic(fails=True)
    np.savez(tmp_path / "own.npz", start=np.ones(1))
    assert "Hmm.save" in basic(fails=True)


def test_your_own_states_are_those_of_the_rules(basic, work, tmp_path):
    sentences = [line.split() for line in lines_of(work / "split/train.de")]
    lines = [" ".join("$." if word == "." else "LONG" if len(word) > 3 else "0" for word in own) for own in sentences]
    write(tmp_path / "tags", lines[0] + " 0", *lines[1:])
    assert "tags, line 1: " in basic("--set", "hmm.state_file=tags", "--states", 3, fails=True)
    write(tmp_path / "tags", *lines)
    basic()
    transducer = Transducer.load(work, states=3)
    assert transducer.states == [-1, 0, "$.", "LONG"]
    assert {rule.next_state for rule in transducer.rules if rule.word == "gelesen"} == {"LONG"}


def test_rare_words_are_grouped_by_tag_or_else_by_ending(tmp_path):
    counts = {"der": 9, "Hund": 2, "Katze": 1, "Zeitung": 2, "Übung": 1, "Baum": 1}
    tags = {"der": "DET", "Hund": "NOUN", "Katze": "NOUN", "Maus": "NOUN", "Baum": "RARE"}
    Tokenizer._from_counts(counts, 2, 3, tags).save(tmp_path / "tokenizer.pkl")
    tokenizer = Tokenizer.load(tmp_path / "tokenizer.pkl")
    assert pickle.loads((tmp_path / "tokenizer.pkl").read_bytes()) == {
        "version": 2,
        "words": ["der", "(ending ung)", "(tag NOUN)"],
        "tags": {"Hund": "NOUN", "Katze": "NOUN", "Maus": "NOUN"},
    }
    assert tokenizer.words == ["der", "(ending ung)", "(tag NOUN)"]
    assert tokenizer.encode(["der", "Meinung", "Maus", "Hund", "Baum", "ung"]) == [1, 2, 3, 3, 0, 2]


def test_the_groups_reach_the_rule_file(basic, work, tmp_path):
    write(tmp_path / "tags", "Buch\tNOUN", "Brief NOUN", "Bericht NOUN", "Haus NOUN", "Auto NOUN")
    basic("--set", "hmm.threshold=25", "--set", "hmm.rare_ending=1", "--set", "hmm.rare_tags=tags")
    transducer = Transducer.load(work)
    assert {"(ending n)", "(tag NOUN)"} <= {rule.word for rule in transducer.rules}
    assert all(transducer.best(line.split()) for line in lines_of(work / "split/train.de"))


def test_edited_rules_are_kept(nsst, basic, work):
    rules = work / "extract/basic-6.rules"
    original = rules.read_text()
    for name, line in (("edited", '-1 "x" ("y") 0\n'), ("edited-2", '-1 "x" ("z") 0\n')):
        rules.write_text(original + line)
        basic()
        copy = rules.with_name(f"{name}-basic-6.rules")
        assert f"nsst translate --rules {copy}" in nsst.err
        assert copy.read_text() == original + line
    assert rules.read_text() == original


def test_an_edit_without_effect_is_named(nsst, work, tmp_path):
    with (work / "extract/factored-6.rules").open("a") as stream:
        stream.write("# edited\n")
    nsst("translate", "--model", work, "--system", "factored", "--input", write(tmp_path / "text", "Er."), "--dry-run")
    assert "factored-6.rules was edited, but edits have no effect" in nsst.err


def test_old_scores_beside_new_settings_are_marked(nsst, work):
    def marks():
        card = json.loads(nsst("inspect", "--model", work, "--card"))
        return ["stale" in card["scores"], "scores are stale" in nsst("summary", "--work-dir", work)]

    assert marks() == [False, False]
    nsst("run", "--work-dir", work, "--set", "basic.search=exact", "--to", "translate", "--jobs", 1)
    assert marks() == [True, True]


def test_the_preset_is_calm_and_ends_with_the_papers_tables(corpus, tmp_path):
    for language in ("de", "en"):
        write(tmp_path / f"text.{language}", *lines_of(corpus.with_suffix(f".{language}"))[:200])
    work = tmp_path / "work"
    options = ["--preset", "report", "--states", "2,3", "--step-size", 2, "--set", "hmm.iterations=3"]
    process = run_pipeline("--corpus", tmp_path / "text", "--work-dir", work, *options, "--jobs", 1)
    speakers = re.findall(r"^\[([a-z-]+)\] (?!warning|compiling)", process.stderr, re.MULTILINE)
    assert speakers == "clean split train-hmm pair align extract translate evaluate report".split()
    assert "running words of" in (work / "run.log").read_text()
    assert re.findall(r"^Table (\w+)\.", process.stdout, re.MULTILINE) == ["I", "II", "III", "IV"]
    assert process.stdout.splitlines()[-1].split()[:2] == ["3", "without"]
    assert not re.search("little use|best on dev|train-on-all|published  ", process.stdout)
    assert (work / "report/table-I.csv").exists()
    assert (work / "report/bleu_covered-by-states.svg").exists()


def test_published_values_stand_only_beside_the_papers_data():
    results = [
        {"name": "n", "states": 54, "match_registers": match, "bleu_covered": 1.5, "coverage": 0.25}
        for match in (True, False)
    ]
    words = {"running_words": 6, "types": 2, "thresholds": threshold_table([1, 5])}
    statistics = {"rules": 3, "mean_count": 2, "mean_targets": 1, "deviation_targets": 0}
    figures = (results, words, words, {54: {"all": statistics, "without token 0": statistics}})
    papers = settings(corpus__europarl="de-en")
    scores, _, thresholds, rules = paper_tables(papers, *figures)
    assert scores.rows[1] == ["54", "1.50", "7.25", "25.0 %", "1.50", "6.16", "25.0 %"]
    assert thresholds.rows[4] == ["4", "1", "64,662", "50.00 %", "1", "16.67 %", "3.81 %"]
    assert rules.rows[1] == ["54", "with", "3", "1,142,276", "2.000", "2.205", "1.00 ± 0.00"]
    subset = replace(papers, corpus=replace(papers.corpus, subset=1000))
    assert not any("published" in table.rows[0] for table in paper_tables(subset, *figures))


def test_dropped_pairs_are_listed_with_their_reasons(nsst, tmp_path):
    good = [f"Satz {number} .\tSentence {number} ." for number in range(30)]
    table = write(tmp_path / "pairs.tsv", "de\ten", *good, good[0], "=Name\t=Name", "Ja .\t" + "yes " * 90)
    write(tmp_path / "held.de", "Nein .")
    write(tmp_path / "held.en", "No .")
    nsst("run", "--documents", table, "--dev", "held", "--test", "held", "--work-dir", "work", "--to", "split")

    def rows(name):
        return list(csv.reader((tmp_path / "work" / name).read_text("utf-8-sig").splitlines()))[1:]

    assert rows("import/corpus.dropped.csv") == [["duplicate", *good[0].split("\t")], ["untranslated", *["'=Name"] * 2]]
    assert [row[:2] for row in rows("split/dropped.csv")] == [["too long", "Ja ."]]
