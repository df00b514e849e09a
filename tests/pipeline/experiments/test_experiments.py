"""Experiments from the command line: the table, the sharing of stages, and what goes wrong."""

import csv
import json
import os
import shutil
from pathlib import Path

import lxml.html
import pytest
import sacrebleu
from support import QUICK, lines_of, results_of, run_pipeline

from nsst.base.settings.layout import Layout
from nsst.pipeline.context import Context
from nsst.pipeline.experiments import tasks
from nsst.pipeline.experiments.grid import parse_axes, variants_of

VARY = ["--vary", "factored.registers=5,1"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory, corpus):
    """An experiment of two variants and two seeds, and what it printed."""
    directory = tmp_path_factory.mktemp("experiment")
    options = ["--corpus", corpus, "--systems", "factored", *QUICK, "--set", "tune.rounds=1"]
    return directory, run_pipeline(*options, "--work-dir", directory, *VARY, "--seeds", 2).stdout


@pytest.fixture
def experiment(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "experiment")


def record_of(directory):
    return json.loads((directory / "experiment.json").read_text())


def run_of(directory, registers, seed):
    return directory / f"variants/factored.registers={registers}/seed-{seed}"


def test_the_table_has_each_variants_scores_in_all_formats(finished):
    directory, printed = finished
    five, one = record_of(directory)["variants"]
    assert (five["settings"], five["system"], five["p"]) == ({"factored.registers": 5}, "factored", None)
    assert one["settings"] == {"factored.registers": 1} and 0 < one["p"] < 0.5
    assert record_of(directory)["best_on_dev"] == "factored.registers=5"
    references = lines_of(run_of(directory, 1, 1) / "split/test.reference")
    scores = [sacrebleu.corpus_bleu(lines_of(directory / path), [references]).score for path in one["hypotheses"]]
    assert one["bleu"] == pytest.approx(scores) and len(scores) == 2
    mean = f"{sum(scores) / 2:.2f}"
    rows = list(csv.DictReader((directory / "experiment.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert (rows[1]["variant"], rows[1]["metric"], rows[1]["mean"]) == ("factored.registers=1", "BLEU", mean)
    assert mean in printed and f"& {mean} &" in (directory / "experiment.tex").read_text()
    page = lxml.html.parse(directory / "experiment.html")
    assert len(page.xpath("//img")) == 3 and len(page.xpath("//article")) >= 5
    assert (directory / "experiment/lengths.pdf").read_bytes().startswith(b"%PDF")


def test_what_runs_have_in_common_is_stored_once_and_a_seed_changes_training_alone(finished):
    directory, _ = finished

    def files(name):
        return len(
            {(run_of(directory, registers, seed) / name).stat().st_ino for registers in (5, 1) for seed in (1, 2)}
        )

    assert [files("split/train.de"), files("train-hmm/hmm-6.npz"), files("extract/factored-6.npz")] == [1, 2, 4]
    first, second = (run_of(directory, 5, seed) / "train-hmm/hmm-6.npz" for seed in (1, 2))
    assert first.read_bytes() != second.read_bytes()


def test_a_variant_is_an_ordinary_work_directory(nsst, experiment, tmp_path):
    variant = run_of(experiment, 1, 2)
    assert "would run" not in nsst("run", "--work-dir", variant, "--to", "evaluate", "--dry-run")
    (tmp_path / "alone").mkdir()
    shutil.copy(variant / "settings.yaml", tmp_path / "alone")
    nsst("run", "--work-dir", tmp_path / "alone", "--to", "evaluate")
    assert results_of(tmp_path / "alone").items() <= results_of(variant).items()


def test_only_what_is_new_or_was_lost_runs(nsst, experiment):
    def would_run(*options):
        *jobs, _ = nsst("run", "--work-dir", experiment, *options, "--dry-run").splitlines()
        return [job.split()[0] for job in jobs]

    assert would_run(*VARY, "--seeds", 2) == []
    assert would_run("--vary", "factored.registers=5,1,2") == ["extract", "tune", "translate", "evaluate"]
    assert would_run(*VARY, "--seeds", 3)[:3] == ["train-hmm", "extract", "extract"]
    assert not run_of(experiment, 2, 1).exists()

    before = record_of(experiment)["variants"][1]["bleu"]
    kept = (run_of(experiment, 1, 1) / "tune/factored-6.json").stat().st_mtime_ns
    shutil.rmtree(run_of(experiment, 1, 1) / "translate")
    (run_of(experiment, 5, 1) / "split/train.de").write_text("damaged")
    nsst("run", "--work-dir", experiment, *VARY, "--seeds", 2, "--jobs", 1)
    assert [line for line in nsst.err.splitlines() if "running" in line] == [
        "[translate] factored-6: running 1 for 4 runs"
    ]
    assert (run_of(experiment, 1, 1) / "tune/factored-6.json").stat().st_mtime_ns == kept
    assert record_of(experiment)["variants"][1]["bleu"] == before


def test_a_failed_variant_is_named_while_the_others_go_on(nsst, experiment):
    options = ["--vary", "split.max_length=80,1", "--vary", "split.test_size=4096,7", "--one-at-a-time", "--jobs", 1]
    assert "split.max_length=1 has failed" in nsst("run", "--work-dir", experiment, *options, fails=True)
    record = record_of(experiment)
    assert [variant["name"] for variant in record["variants"]] == ["baseline"]
    unusable, other_test = (failure["reason"] for failure in record["failed"])
    assert "no usable training pair" in unusable and "vary split.train_size" in other_test


class Deadly:
    """The process that receives it ends at once."""

    def __reduce__(self):
        return os._exit, (1,)


def test_a_killed_process_costs_only_its_own_task(experiment):
    variant = run_of(experiment, 5, 1)
    processes = tasks.LocalProcesses(1)
    killed, after = processes.run([tasks.JobTask(variant, Deadly(), "pair", 0), tasks.JobTask(variant, {}, "pair", 0)])
    processes.close()
    assert "was killed" in killed and after is None


def test_compare_gives_the_same_table_and_refuses_another_test_set(nsst, experiment, tmp_path):
    five, one = (run_of(experiment, registers, 1).parent for registers in (5, 1))
    nsst("compare", five, one, "--output", "compared")
    for key in ("settings", "bleu", "p"):
        ours, theirs = (
            [row[key] for row in record_of(place)["variants"]] for place in (tmp_path / "compared", experiment)
        )
        assert ours == theirs
    assert "With one seed" in nsst("compare", five / "seed-1", one / "seed-2")
    assert "is no work directory" in nsst("compare", five, "nowhere", fails=True)
    other = one / "seed-1"
    nsst("run", "--work-dir", other, "--set", "split.test_size=20", "--set", "tune.rounds=0", "--to", "split")
    assert "has no current scores" in nsst("compare", five, other, fails=True)
    nsst("run", "--work-dir", other, "--to", "evaluate")
    assert "different test sets" in nsst("compare", five, other, fails=True)


def test_a_name_stays_text_in_every_format(nsst, experiment, tmp_path):
    name = r"=1+1 <b>$x_{ \input{a} %&#"
    shutil.move(run_of(experiment, 1, 1), tmp_path / name)
    nsst("compare", run_of(experiment, 5, 1), name, "--output", ".")
    assert not lxml.html.parse(tmp_path / "experiment.html").xpath("//b")
    assert "\"'=1+1" in (tmp_path / "experiment.csv").read_text(encoding="utf-8")
    assert r"\$x\_\{ \textbackslash{}input\{a\} \%\&\#" in (tmp_path / "experiment.tex").read_text()


def test_sizes_of_the_corpus_are_nested_and_share_dev_and_test(nsst, corpus, tmp_path):
    for size, seed in ((100, 1), (200, 2)):
        options = ["--set", f"split.train_size={size}", "--set", f"seed={seed}", "--set", "split.seed=1"]
        nsst("run", "--corpus", corpus, "--work-dir", size, *options, "--to", "split")
    small, large = (set(lines_of(tmp_path / f"{size}/split/memory.tsv")) for size in (100, 200))
    assert small < large and len(large) - len(small) == 100
    for name in ("dev.reference", "test.reference"):
        assert lines_of(tmp_path / "100/split" / name) == lines_of(tmp_path / "200/split" / name)


def test_several_keys_make_a_grid_with_a_folder_for_each_variant():
    axes = parse_axes(["states=[6,10],54", "lm.arpa=../a/B,../a/b,null"])
    variants = variants_of(Context(Layout(Path("work")), {"seed": 4}), axes, seeds=2)
    assert [variant.settings["states"] for variant in variants] == [[6, 10]] * 3 + [[54]] * 3
    folders = [run.layout.root for variant in variants for run in variant.runs]
    assert len({str(folder).lower() for folder in folders}) == 12
    assert all(folder.parents[1] == Path("work/variants") for folder in folders)
    assert [(run.settings.seed, run.settings.split_seed) for run in variants[0].runs] == [(4, 4), (5, 4)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--vary factored.register=1,2", "did you mean factored.registers"),
        ("--vary factored.registers=1,99", "must be at most 8"),
        ("--vary factored.registers", "expected key=values"),
        ("--vary factored.gaps=true,yes", "twice"),
        ("--vary seed=1,2", "--seeds"),
        ("--vary lm.order=2,3 --set lm.order=4", "both set and varied"),
        ("--vary lm.order=2,3 --seeds 501", "over the limit of 1,000 runs"),
        ("--seeds 2 --to tune", "--to has no effect"),
        ("--one-at-a-time", "without --vary"),
    ],
)
def test_a_wrong_experiment_is_refused_before_anything_is_written(nsst, tmp_path, options, message):
    assert message in nsst("run", "--work-dir", "work", *options.split(), fails=True)
    assert not (tmp_path / "work").exists()
