"""What becomes of the models, inputs and outputs that a command line names."""

import shutil

import pytest
from support import lines_of, write

import nsst as package


def test_a_loaded_model_outlives_the_overwriting_of_its_files(work, exported, tmp_path):
    sources = lines_of(work / "split/test.original")
    live = shutil.copy(exported, tmp_path / "live.nsst")
    models = [package.load(live), *(package.load(work, system=name) for name in ("basic", "factored", "phrase"))]
    expected = [model.translate(sources) for model in models]
    for path in [live, *work.rglob("*.npz")]:
        path.write_bytes(b"\xff" * (path.stat().st_size // 2))
    assert [model.translate(sources) for model in models] == expected


@pytest.mark.parametrize(
    "command",
    [
        "translate --lm missing",
        "translate --weights missing",
        "translate --system factored --lm missing",
        "tune --lm missing",
        "extract --hmm missing",
        "train-hmm --input missing",
        "train-lm --arpa missing",
        "align --links missing",
    ],
)
def test_a_named_file_must_exist(nsst, work, trained, command):
    assert "missing is missing; check" in nsst(*command.split(), "--work-dir", work, fails=True)
    assert (work / "settings.yaml").read_text() == (trained / "settings.yaml").read_text()


@pytest.mark.parametrize("languages", ["--source en --target de", "--target fr", "--set source=fr", "--config fr.yaml"])
def test_other_languages_than_the_models_are_refused(nsst, trained, exported, tmp_path, languages):
    write(tmp_path / "fr.yaml", "source: fr")
    write(tmp_path / "in", "Er hat das Buch gelesen.")
    for command in (
        ["translate", "--input", "in", "--model", exported],
        ["translate", "--input", "in", "--work-dir", trained],
        ["inspect", "--card", "--model", exported],
        ["export", "--model", trained, "--output", "out"],
    ):
        assert "translates de to en, so its" in nsst(*command, *languages.split(), fails=True)
    assert nsst("translate", "--input", "in", "--model", exported, "--source", "de", "--target", "en").strip()


@pytest.mark.parametrize(
    "command",
    [
        "export --model nowhere --output",
        "translate --rules in --input in --output",
        "inspect --model nowhere --card --output",
        "clean --input in --output",
        "train-hmm --input in --output",
        "align-sentences in in --links",
        "evaluate --reference in in --output",
    ],
)
def test_an_unwritable_output_is_reported_first(nsst, tmp_path, command):
    write(tmp_path / "in", "Er hat das Buch gelesen.")
    write(tmp_path / "file")
    assert "cannot write file/" in nsst(*command.split(), "file/out.npz", fails=True)
    assert len(nsst.err.splitlines()) == 1


def test_a_named_file_that_the_stage_itself_writes_need_not_exist(nsst, corpus, tmp_path):
    nsst("train-hmm", "--input", f"{corpus}.de", "--states", 2, "--output", "hmm.npz", "--tokenizer", "words.pkl")
    assert (tmp_path / "words.pkl").exists()
