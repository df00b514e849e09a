"""The whole way with a tiny pretrained network: every promise of a model without one still holds."""

import json
import shutil

import pytest
from support import BEST, QUICK, write

import nsst as package
from nsst import main
from nsst.models.pretrained.beam import BeamSearch
from nsst.search.assignment import replay
from nsst.systems.factored.pretrained.fidelity import Fidelity
from nsst.translation.guidance import SearchOptions
from nsst.translation.line_translator import LineTranslator

SENTENCE = "Der Lehrer hat das Buch gelesen."
TRANSLATION = "The teacher has read the book."
SMALL = ["--systems", "factored", "--jobs", "1", *QUICK, "--set=tune.rounds=1"]


def run(*options):
    assert main.run(["run", *map(str, options), *SMALL]) == 0


@pytest.fixture(scope="module")
def tuned(tmp_path_factory, corpus, networks):
    """Its 60 training pairs leave much for the network to add."""
    directory = tmp_path_factory.mktemp("tuned")
    run("--corpus", corpus, "--set=split.train_size=60", "--pretrained", networks / "marian", "--work-dir", directory)
    return directory


@pytest.fixture(scope="module")
def without_pairs(tmp_path_factory, corpus, networks):
    folder = tmp_path_factory.mktemp("text")
    lines = corpus.with_suffix(".de").read_text(encoding="utf-8").splitlines()
    write(folder / "a.txt", *lines[:80])
    write(folder / "b.json", json.dumps({"key": SENTENCE}))
    write(folder / "broken.json", "{")
    directory = tmp_path_factory.mktemp("without-pairs")
    run("--source-text", folder, "--pretrained", networks / "marian", "--work-dir", directory)
    return directory


@pytest.fixture(params=["tuned", "without_pairs"])
def model(request, tmp_path):
    return package.load(request.getfixturevalue(request.param), learned=tmp_path / "lessons.jsonl", jobs=1)


def test_the_verdict_shows_each_part_and_both_and_the_best_on_dev_translates(nsst, tuned):
    results = json.loads((tuned / "results.json").read_text())
    rows = {row.get("alone", "both"): row for row in results["systems"]}
    assert rows["both"]["bleu"] > rows["transducer"]["bleu"] + 5
    assert rows["both"]["bleu"] > rows["network"]["bleu"] - 5
    best = max(rows.values(), key=lambda row: row["dev_bleu"])
    assert results["best_on_dev"] == best["name"]
    assert nsst("translate", "--model", tuned, "--input", tuned / "split/test.original") == (
        tuned / best["hypothesis"]
    ).read_text(encoding="utf-8")
    summary = " ".join(nsst("summary", "--work-dir", tuned).split())
    assert f"the network alone {rows['network']['chrf']:.1f}, the transducer alone" in summary
    assert "cc-by-4.0" in (tuned / "report.html").read_text(encoding="utf-8")
    assert "would run" not in nsst("run", "--work-dir", tuned, "--dry-run")


def test_placeholders_numbers_tags_and_terms_stay(model):
    assert model.translate([SENTENCE]) == [TRANSLATION]
    placeholder, number, tag = model.translate(
        [
            "Der Lehrer hat {name} gesehen.",
            "Der Lehrer hat 4711 Bücher gelesen.",
            "Der <b>Lehrer</b> hat das Buch gelesen.",
        ]
    )
    assert placeholder.count("{name}") == number.count("4711") == 1
    assert tag == "The <b>teacher</b> has read the book."
    for inflect in (False, True):
        assert "tome" in model.translate([SENTENCE], glossary={"Buch": "tome"}, inflect=inflect)[0]


@pytest.mark.parametrize(
    "proposal",
    [
        "The teacher has read 7 books.",
        "The teacher has read + the book.",
        "The teacher has read the book, " * 4,
        SENTENCE,
    ],
)
def test_a_proposal_that_invents_goes_in_circles_or_only_copies_is_dropped(model, monkeypatch, proposal):

    def invented(search, *_):
        return search.scored([pieces])

    vocabulary = model._engine.translator.decoder.proposers[0].network.vocabulary
    pieces = vocabulary.pieces(proposal, True)
    monkeypatch.setattr(BeamSearch, "best", invented)
    monkeypatch.setattr(type(vocabulary), "pieces_within", lambda *_: pieces)
    options = SearchOptions(list_size=5)
    hypotheses = LineTranslator(model._engine.translator, options=options).line(SENTENCE).hypotheses
    assert len(hypotheses) == 1
    monkeypatch.setattr(Fidelity, "allows", lambda *_: True)
    assert len(LineTranslator(model._engine.translator, options=options).line(SENTENCE).hypotheses) == 2


def test_a_lesson_acts_at_once_and_is_undone_exactly(model):
    lines = ["Der Lehrer sieht den Kwirl.", "Der Koch sieht den Kwirl."]
    before = model.review(lines)
    assert "whisk" not in before[1].text
    ids = model.learn([(lines[0], "The teacher sees the whisk.")])
    approved, other = model.translate(lines)
    assert approved == "The teacher sees the whisk."
    assert "whisk" in other
    model.forget(ids)
    assert model.review(lines) == before


def test_a_completion_goes_on_from_the_prefix_and_a_proposal_is_a_run(model):
    assert model.complete(SENTENCE, "The teacher has re") == TRANSLATION
    assert model.complete(SENTENCE, "The doctor ").endswith(" has read the book.")
    (best,) = LineTranslator(model._engine.translator, options=SearchOptions(wants_run=True)).line(SENTENCE).hypotheses
    assert replay(step.assignment for step in best.run) == best.words


def test_an_overlong_sentence_is_named_and_translated_whole(nsst, without_pairs, tmp_path):
    line = "Der Lehrer sieht " + "Xqzvjxqz Zvjqx, " * 25 + "4711."
    output = nsst("translate", "--model", without_pairs, "--input", write(tmp_path / "in", line))
    assert "the transducer alone translates a sentence that is over the network's 200 pieces" in nsst.err
    assert output.count("Xqzvjxqz") == 25
    assert "4711" in output


def test_an_exported_model_stands_alone_and_says_what_to_install(nsst, without_pairs, tmp_path, monkeypatch):
    nsst("export", "--model", without_pairs, "--output", "m.nsst")
    assert package.load("m.nsst").translate([SENTENCE]) == [TRANSLATION]
    monkeypatch.setattr("nsst.models.pretrained.find_spec", lambda name: None)
    assert "run ./install.sh pretrained" in nsst(
        "translate", "--model", "m.nsst", "--input", write(tmp_path / "in", "Ja"), fails=True
    )
    card = nsst("inspect", "--model", "m.nsst", "--card")
    assert json.loads(card)["pretrained"] == {"name": "marian", "revision": None, "licence": "cc-by-4.0"}
    assert str(tmp_path.parent) not in card


def test_made_up_pairs_are_neither_approved_nor_scored(nsst, without_pairs):
    (review,) = package.load(without_pairs, learned=False).review([SENTENCE], memory=True)
    assert SENTENCE in (without_pairs / "import/corpus.de").read_text(encoding="utf-8")
    assert (review.origin, review.matches) == ("model", [])
    assert not (without_pairs / "results.json").exists()
    assert "It has no scores" in " ".join(nsst("summary", "--work-dir", without_pairs).split())


def test_fine_tuning_goes_on_after_a_kill_and_ends_as_without_it(nsst, tuned, tmp_path, monkeypatch):
    from nsst.models.pretrained.fine_tuning import FineTuner

    def dying(tuner, batch, update=FineTuner._update):
        if len(tuner.progress.losses) == 5:
            raise KeyboardInterrupt
        update(tuner, batch)

    work = shutil.copytree(tuned, tmp_path / "work")
    command = ["fine-tune", "--work-dir", str(work), "--jobs", "1", "--set=pretrained.epochs=6"]
    nsst(*command)
    expected = (work / "fine-tune/network.npz").read_bytes()
    losses = json.loads((work / "fine-tune/network.npz.json").read_text())["losses"]
    with monkeypatch.context() as patch:
        patch.setattr(FineTuner, "_update", dying)
        assert main.run([*command, "--force"]) != 0
    nsst(*command)
    assert "going on from" in nsst.err + (work / "run.log").read_text()
    assert json.loads((work / "fine-tune/network.npz.json").read_text())["losses"] == losses
    assert (work / "fine-tune/network.npz").read_bytes() == expected
    assert not (work / "fine-tune/checkpoint.npz").exists()


def test_the_minutes_end_fine_tuning_and_harm_is_not_kept(nsst, tuned, tmp_path):
    work = shutil.copytree(tuned, tmp_path / "work")
    nsst("fine-tune", "--work-dir", work, "--minutes", 0)
    untouched = (work / "fine-tune/network.npz").read_bytes()
    harmful = ["--set=pretrained.epochs=1000", "--set=pretrained.learning_rate=0.1"]
    nsst("fine-tune", "--work-dir", work, "--jobs", 1, "--minutes", 0.02, *harmful)
    figures = json.loads((work / "fine-tune/network.npz.json").read_text())
    assert figures["epochs"] < 1000
    assert ((work / "fine-tune/network.npz").read_bytes() == untouched) == (
        min(figures["losses"]) == figures["losses"][0]
    )


@pytest.mark.parametrize(
    "options, message",
    [
        (["--source-text", "."], "needs a network that translates it"),
        (["--source-text", ".", "--pretrained", "a/b", "--curve"], "--curve needs a corpus of real pairs"),
        (["--source-text", ".", "--pretrained", "a/b", "--seeds", "2"], "an experiment needs real pairs"),
        (["--pretrained", "a/b", "--systems", "phrase"], "belongs to the factored system"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_is_written(nsst, tmp_path, options, message):
    assert message in nsst("run", *options, fails=True)
    assert not (tmp_path / "output").exists()


def test_it_shares_the_last_pass_with_the_networks_of_the_best_preset(nsst, tuned, tmp_path):
    work = shutil.copytree(tuned, tmp_path / "work")
    nsst("run", "--work-dir", work, "--jobs", 1, "--to", "evaluate", *BEST, "--set=seq2seq.epochs=1")
    assert {"Pulled", "Backward"} <= json.loads((work / "tune/factored-6.json").read_text())["judging"].keys()
    assert len(json.loads((work / "results.json").read_text())["systems"]) == 3
