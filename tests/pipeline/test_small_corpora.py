"""The way from a spreadsheet to a verdict."""

import json
import re
import shutil
from pathlib import Path

import openpyxl
import pytest
from serving import Server, call
from support import QUICK, lines_of, run_pipeline, write

import nsst as package
from nsst.base.settings.layout import Layout
from nsst.translation.choice import directions_of

WORDS = [("German", "English"), ("Kwirl", "whisk; beater (old)"), ("Lehrerbuch", "manual"), ("zwirbelt", "twirls")]


def spreadsheet(path, rows):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.save(path)
    return path


@pytest.fixture(scope="module")
def run(tmp_path_factory, corpus):
    """Everything at once, by the script. The stories hold all her translations, and sentences that she lacks."""
    folder = tmp_path_factory.mktemp("small")
    german, english = (lines_of(Path(f"{corpus}.{language}")) for language in ("de", "en"))
    pairs = spreadsheet(folder / "pairs.xlsx", [("de", "en"), *zip(german[:200], english, strict=False)])
    stories = write(folder / "stories.txt", *(" ".join(english[line : line + 5]) for line in range(0, 400, 5)))
    options = [
        "--documents",
        pairs,
        "--dictionary",
        spreadsheet(folder / "words.xlsx", WORDS),
        "--monolingual",
        stories,
    ]
    options += ["--both-directions", "--train-on-all", "--curve", "--work-dir", folder / "work", "--jobs", 2]
    return folder / "work", run_pipeline(*options, *QUICK, "--set=tune.rounds=1", "--set=rescorer.members=0")


@pytest.fixture
def work(run, tmp_path):
    return shutil.copytree(run[0], tmp_path / "work")


def record(path):
    return json.loads(path.read_text())


def stale(nsst, work, *options):
    return re.findall(
        r"(.*): would run, because (?!it reads what)", nsst("run", "--work-dir", work, "--dry-run", *options)
    )


def test_the_results_open_with_a_verdict_and_the_translator(run):
    work, process = run
    verdict = record(work / "results.json")["verdict"]
    assert verdict["chrf"] > verdict["nearest_chrf"] > verdict["copy_chrf"] > 0
    output = " ".join(process.stdout.split())
    page = (work / "report.html").read_text()
    for text in (output, page[page.index("</nav>") :]):
        marks = ["This model writes", "Copying the source", "A quarter of the pairs", "basic-6", "The basic rows"]
        assert sorted(marks, key=text.index) == marks
    assert re.search("covered factored-6.*== en to de == This model.*scores are from before", output)
    points = record(work / "curve/scores.json")["points"]
    assert [round(point["pairs"] / verdict["train_pairs"], 1) for point in points][1:] == [0.5, 1]
    assert points[0]["chrf"] < points[2]["chrf"] and (work / "report/curve.svg").exists()


def test_the_dictionary_wins_where_the_corpus_has_nothing_in_both_directions(run):
    forward = package.load(run[0]).translate(["Der Lehrer zwirbelt das Lehrerbuch.", "Er sieht das Kwirl.", "Zwirbelt"])
    assert "twirls" in forward[0] and "manual" in forward[0] and re.search("whisk|beater", forward[1])
    assert forward[2] == "Twirls"
    assert "Kwirl" in package.load(run[0], target="de").translate(["He sees the beater."])[0]


def test_monolingual_text_is_used_without_the_held_out_translations(run):
    split = run[0] / "split"
    monolingual = set(lines_of(split / "monolingual.en"))
    held_out = {*lines_of(split / "dev.en"), *lines_of(split / "test.en")}
    assert len(monolingual - set(lines_of(split / "train.en")[:170])) > 100 and not monolingual & held_out
    trial = run[0] / "back-translate"
    assert record(trial / "with/split/counts.json")["back_translated"] > 300
    assert not held_out & set(lines_of(trial / "with/split/train.en")[-300:])
    assert ("back_translated" in record(split / "counts.json")) == record(trial / "trial.json")["helps"]


def test_both_directions_share_the_cleaning_and_the_split(run):
    work = run[0]
    assert not (work / "reverse/clean").exists() and not (work / "reverse/import").exists()
    assert lines_of(work / "reverse/split/test.original") == lines_of(work / "split/test.reference")


def test_one_file_holds_both_directions_and_says_what_it_learned_from(nsst, run, tmp_path):
    nsst("export", "--model", run[0], "--output", "both.nsst")
    assert len(directions_of(Layout(Path("both.nsst")))) == 2
    text = write(tmp_path / "in", "He sees the whisk.")
    assert "Kwirl" in nsst("translate", "--model", "both.nsst", "--source", "en", "--input", text)
    assert "cannot be fr" in nsst("translate", "--model", "both.nsst", "--source", "fr", "--input", text, fails=True)
    with Server("--model", tmp_path / "both.nsst") as server:
        assert "Kwirl" in str(call(server.url, "/translate", q="He sees the whisk.", source="en", target="de"))
        assert "twirls" in str(call(server.url, "/translate", q="Er zwirbelt das Buch.", source="de", target="en"))
    package.load("both.nsst", source="en").learn([("A zoo.", "Ein Zoo.")])
    assert package.load("both.nsst").languages == ("de", "en") and Path("both.nsst.reverse.lessons.jsonl").exists()
    card = json.loads(nsst("inspect", "--model", "both.nsst", "--card"))
    assert card["trained_on_all"]["pairs"] == sum(card["pairs"][part] for part in ("train", "dev", "test"))
    assert "model before" in card["trained_on_all"]["note"]
    nsst("export", "--model", run[0], "--target", "de", "--output", "one.nsst")
    assert package.load("one.nsst").languages == ("en", "de") and len(directions_of(Layout(Path("one.nsst")))) == 1


def test_the_retrained_model_keeps_the_weights_and_counts_only_with_its_scores(nsst, work):
    for name in ("tune/factored-6.json", "train-lm/lm.arpa.json"):
        assert (work / "retrain" / name).read_bytes() == (work / name).read_bytes()
    assert "trained_on_all" in nsst("inspect", "--model", work, "--card")
    nsst("evaluate", "--work-dir", work, "--set=evaluate.samples=21", "--jobs", 1)
    assert "trained_on_all" not in nsst("inspect", "--model", work, "--card")
    nsst("retrain", "--work-dir", work, "--jobs", 1)
    assert re.findall(r"(\S+): running", nsst.err) == ["scores", "scores"]
    assert "trained_on_all" in nsst("inspect", "--model", work, "--card")


def test_a_moved_run_is_fresh_and_a_change_outdates_only_what_reads_it(nsst, work, tmp_path):
    assert stale(nsst, work) == []
    stories = write(tmp_path / "more.txt", "He sees the dog.")
    assert stale(nsst, work, "--monolingual", stories) == ["clean monolingual", "report page"]
    (work / "reverse/train-lm/lm.npz").unlink()
    assert stale(nsst, work) == ["train-lm reverse.table"]


def test_picked_sentences_go_to_a_spreadsheet_that_can_be_learned(nsst, work, tmp_path):
    lines = ["Er sieht das Buch.", "=Er sieht das Gnu.", "Der Lehrer hat das Gnu gesehen."]
    command = ["coverage", "--model", work, "--input", write(tmp_path / "story.txt", *lines)]
    output = nsst(*command, "--pick", 1, "--output", "next.xlsx")
    assert "Gnu (2)" in output and "every word in 1 of 3" in output
    workbook = openpyxl.load_workbook("next.xlsx")
    assert (workbook.active["A2"].value, workbook.active["A2"].data_type) == (lines[1], "s")
    workbook.active["B2"] = "He sees the gnu."
    workbook.save("next.xlsx")
    assert "may hold your translations" in nsst(*command, "--output", "next.xlsx", fails=True)
    nsst("learn", "--model", work, "next.xlsx")
    output = nsst(*command)
    assert "seen 100.0 %" in output and lines[1] not in output and "Gnu (2)" in nsst(*command, "--no-learned")
