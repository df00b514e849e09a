import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from support import (
    ENVIRONMENT,
    NSST,
    QUICK,
    ROOT,
    jobs_that_ran,
    lines_of,
    results_of,
    run_pipeline,
    shell_blocks,
    write,
)

from nsst.cli.commands import COMMANDS, STAGES
from nsst.models.lm.model import LanguageModel
from nsst.systems.phrase.table import PhraseTable


def test_results_have_the_promised_fields(trained):
    rows = json.loads((trained / "results.json").read_text())["systems"]
    identities = [(row["system"], row["states"], row.get("match_registers")) for row in rows]
    assert identities == [("basic", 6, True), ("basic", 6, False), ("factored", 6, None), ("phrase", None, None)]
    for row in rows:
        lines = lines_of(trained / row["hypothesis"])
        assert row["coverage"] == pytest.approx(sum(map(bool, lines)) / 60, abs=0.05)
        assert (
            row["bleu"] <= row["bleu_covered"] and row["chrf"] > 0 and row["ter"] >= 0 and "tok:13a" in row["signature"]
        )
    assert rows[2]["bleu"] > 90 and rows[3]["bleu"] > 70


def test_the_script_names_every_stage_in_order():
    assert re.findall(r"^stage (\S+)", (ROOT / "run_experiments.sh").read_text(), re.MULTILINE) == [*STAGES, "summary"]


def test_a_copied_work_directory_is_fresh_and_prints_its_results(work):
    process = run_pipeline("--work-dir", work, env=ENVIRONMENT | {"LC_ALL": "C", "PYTHONUTF8": "0"})
    assert jobs_that_ran(process) == set()
    assert "BLEU on covered" in process.stdout and process.stdout.count("\ntranslation  ") == 3


def test_a_change_reruns_only_what_is_downstream(work, nsst):
    before = results_of(work)
    plan = nsst("start", "--work-dir", work, "--set", "lm.order=3", "--dry-run")
    assert "train-lm arpa: would run, because lm.order changed from 5 to 3" in plan
    assert "tune phrase: would run, because it reads what train-lm writes" in plan
    assert results_of(work) == before
    ran = jobs_that_ran(run_pipeline("--work-dir", work, "--set", "lm.order=3"))
    assert {stage for stage, _ in ran} - {"evaluate"} == {"train-lm", "tune", "translate", "report"}
    assert ("translate", "basic-6-any") not in ran


def test_a_sweep_shares_cleaning_and_alignment(work):
    ran = jobs_that_ran(run_pipeline("--work-dir", work, "--states", "6,3", "--systems", "basic", "--to", "extract"))
    assert ran == {("train-hmm", "hmm-3"), ("extract", "basic-3")}


def test_an_output_that_exists_but_is_wrong_is_rebuilt(work, trained):
    write(work / "align/words.fast-align.links", "0-0")
    assert jobs_that_ran(run_pipeline("--work-dir", work, "--from", "pair")) == {("align", "words.fast-align")}
    assert results_of(work) == results_of(trained)
    assert len(jobs_that_ran(run_pipeline("--work-dir", work, "--only", "pair", "--force"))) == 2


def test_the_same_files_whatever_the_jobs(trained, corpus, tmp_path):
    run_pipeline(
        "--corpus", corpus, "--work-dir", tmp_path, "--systems", "basic,factored,phrase", *QUICK, "--jobs", "1"
    )
    assert results_of(tmp_path) == results_of(trained)


def test_a_work_directory_outlives_its_corpus(nsst, corpus, tmp_path):
    shutil.copytree(corpus.parent, tmp_path / "corpus")
    nsst("clean", "--corpus", "corpus/text", "--subset", "50")
    shutil.rmtree(tmp_path / "corpus")
    nsst("clean")
    assert "kept, although" in nsst.err
    assert len(lines_of(tmp_path / "output/clean/corpus.de")) == 50


def test_five_pairs_give_a_tiny_model_with_warnings(corpus, tmp_path):
    process = run_pipeline("--corpus", corpus, "--subset", "5", "--systems", "basic,factored,phrase", cwd=tmp_path)
    assert "only 3 training pairs" in process.stderr and "free parameters" not in process.stderr
    assert "free parameters" in (tmp_path / "output/run.log").read_text()
    assert (tmp_path / "output/report.html").exists()


@pytest.mark.parametrize(
    ("german", "english", "message"),
    [
        ([], [], "are empty"),
        (["a"] * 3, ["a"] * 4, r"text.de has 3 lines but .*text.en has 4"),
        (["a"] * 2, ["a"] * 2, "too small"),
        (["."] * 20, ["a b"] * 20, r"no usable training pair is left; dropped: 16 \(empty side\)"),
    ],
)
def test_a_hopeless_corpus_gets_one_clear_sentence(tmp_path, german, english, message):
    write(tmp_path / "text.de", *german)
    write(tmp_path / "text.en", *english)
    errors = run_pipeline("--corpus", "text", cwd=tmp_path, code=2).stderr
    assert re.search(message, errors.splitlines()[-1]) and "Traceback" not in errors and "train-hmm" not in errors


def test_the_reports_preset_keeps_empty_pairs_and_case(corpus, tmp_path):
    for language in ("de", "en"):
        lines = lines_of(corpus.with_suffix(f".{language}"))[:100]
        lines[52 + (language == "de")] = "1999"
        write(tmp_path / f"text.{language}", *lines)
    run_pipeline("--corpus", "text", "--preset", "report", "--set", "hmm.iterations=2", cwd=tmp_path)
    rows = json.loads((tmp_path / "output/results.json").read_text())["systems"]
    assert [row["states"] for row in rows] == [10, 10, 54, 54, 100, 100, 200, 200]
    assert "tok:none" in rows[0]["signature"]
    links = lines_of(tmp_path / "output/align/words.fast-align.links")
    assert (len(links), links.count("")) == (80, 2)
    assert lines_of(tmp_path / "output/split/test.reference")[0].startswith("The teacher")


def test_unusable_pairs_leave_training_but_not_test(nsst, tmp_path):
    write(tmp_path / "text.de", "a", "", "b " * 81)
    write(tmp_path / "text.en", "a", "a", "b " * 81)
    nsst("clean", "--train", "text", "--dev", "text", "--test", "text")
    nsst("split")
    assert "1 (empty side), 1 (too long)" in nsst.err
    assert [len(lines_of(tmp_path / f"output/split/{part}.de")) for part in ("train", "test")] == [1, 3]


def test_every_stage_with_explicit_paths(nsst, corpus, tmp_path):
    for language in ("de", "en"):
        nsst("clean", "--input", f"{corpus}.{language}", "--output", f"c.{language}", "--language", language)
    nsst("split", "--input", "c", "--output", "s")
    nsst("train-hmm", "--input", "s/train.de", "--output", "hmm.npz", *QUICK)
    nsst("pair", "--input", "s/train.de", "s/train.en", "--output", "pairs")
    nsst("align", "--input", "pairs", "--output", "links", "--method", "agreement")
    nsst("train-lm", "--input", "s/train.en", "--output", "lm.arpa")
    for system in ("factored", "phrase"):
        model = ["--systems", system, "--rules", f"{system}.npz", "--lm", "lm.npz", "--hmm", "hmm.npz"]
        nsst(*"extract --input pairs --links links --hmm hmm.npz --output".split(), f"{system}.npz", *model[:2], *QUICK)
        nsst(
            *"tune --input s/dev.de s/dev.en --output w.json".split(),
            *model,
            *QUICK,
            *"--method mert --runs 2 --set tune.measure=bleu".split(),
        )
        assert "2 runs: dev BLEU" in nsst.err
        nsst("translate", "--input", "s/test.de", "--output", system, "--weights", "w.json", *model)
    nsst("evaluate", "--reference", "s/test.en", "factored", "phrase", "--output", "scores.json")
    assert all(row["bleu"] > 70 for row in json.loads((tmp_path / "scores.json").read_text())["systems"])
    assert not (tmp_path / "output").exists()


def test_a_stage_never_overwrites_its_input(nsst, tmp_path):
    assert "both read and written" in nsst(
        "clean", "--input", write(tmp_path / "a", "Ja."), "--output", "a", fails=True
    )
    assert "run the stage pair first" in nsst("align", fails=True)
    assert lines_of(tmp_path / "a") == ["Ja."]


def test_a_command_that_names_its_files_ignores_the_default_work_directory(nsst, tmp_path):
    nsst("start", "--pretokenized")
    assert nsst("clean", "--input", write(tmp_path / "a", "Ja.")) == "Ja .\n"
    assert nsst("clean", "--input", "a", "--work-dir", "output") == "Ja.\n"


def test_strict_says_how_much_it_deleted(nsst, tmp_path):
    nsst("clean", "--input", write(tmp_path / "a", "Привет abcd"), "--profile", "strict")
    assert "deleted 60 %" in nsst.err


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command):
    assert "--debug" in subprocess.run([*NSST, command, "--help"], capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("page", ["README.md", "docs/research/tutorial.md"])
def test_the_documented_commands_run(page, tmp_path):
    """A block's lines that start with `#> ` are what it must print."""
    for name in ("data", "docs", *(script.name for script in ROOT.glob("*.py")), "run_experiments.sh"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / "bin").mkdir()
    write(tmp_path / "bin/nsst", "#!/bin/sh", f'exec "{sys.executable}" "{NSST[1]}" "$@"').chmod(0o755)
    environment = ENVIRONMENT | {"PATH": f"{tmp_path / 'bin'}{os.pathsep}{ENVIRONMENT['PATH']}"}
    blocks = shell_blocks(ROOT / page, "tested")
    assert blocks
    for block in blocks:
        process = subprocess.run(
            ["bash", "-euc", block], cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8"
        )
        assert process.returncode == 0, process.stderr
        for expected in re.findall(r"^#> (.*)", block, re.MULTILINE):
            assert expected.split() in [line.split() for line in (process.stdout + process.stderr).splitlines()]


def test_other_tools_files_are_read_in_the_named_encoding(nsst, tmp_path):
    files = {
        "arpa": "\\data\\\nngram 1=1\n\\1-grams:\n-1 да\n\\end\\\n",
        "table": "ja ||| да ||| 1 1 1 1\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_bytes(text.encode("cp1251"))
    assert "--encoding" in nsst(*"train-lm --arpa arpa --output lm".split(), fails=True)
    nsst(*"train-lm --arpa arpa --output lm --encoding cp1251".split())
    nsst(*"extract --systems phrase --set phrase.table=table --output table.npz --encoding cp1251".split())
    assert LanguageModel.load(tmp_path / "lm.npz").words == PhraseTable(tmp_path / "table.npz").target_words == ["да"]
    for name, text in {"pairs": "ja ||| да\n", "links": "0-0\n\n"}.items():
        (tmp_path / name).write_bytes(text.encode("utf-16-le"))
    assert nsst(*"align --input pairs --links links --encoding utf-16-le".split()) == "0-0\n"
