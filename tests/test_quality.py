"""A guard on quality that needs no outside data. Each part's floor is missed when that part is turned off."""

import json
import shutil

import pytest
from hard_corpus import accuracy, write_corpus
from support import QUICK, lines_of

import nsst as package
from nsst import main

FLOOR = 0.9


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    """A directory with the corpus, and with a model of it in `work`."""
    directory = tmp_path_factory.mktemp("hard")
    corpus = write_corpus(directory, {"train": 1000, "dev": 60, "test": 80})
    options = [*corpus, "--work-dir", directory / "work", "--systems", "factored", "--to", "tune", *QUICK]
    options += ["--set=rescorer.epochs=24", "--set=rescorer.learning_rate=0.02", "--set=factored.examples=0"]
    assert main.run(["run", *map(str, options)]) == 0
    return directory


def without(prefix, work, tmp_path):
    """A copy of the model in which the features whose names begin so weigh nothing."""
    work = shutil.copytree(work, tmp_path / "without")
    path = work / "tune/factored-6.json"
    record = json.loads(path.read_text())
    for weights in record["weights"], record["rescoring"]:
        weights |= {name: 0.0 for name in weights if name.startswith(prefix)}
    path.write_text(json.dumps(record))
    return work


@pytest.mark.parametrize(("kind", "part"), [("near", "Network"), ("far", "Rescorer")])
def test_a_word_is_chosen_by_its_context(hard, tmp_path, kind, part):
    def score(work):
        return accuracy(kind, package.load(work).translate(lines_of(hard / "test.de")), lines_of(hard / "test.en"))

    assert score(hard / "work") > FLOOR > score(without(part, hard / "work", tmp_path))


def test_lessons_teach_new_words(nsst, hard):
    options = ["--model", hard / "work", "--input", hard / "test.de", "--jobs", 1]
    references = lines_of(hard / "test.en")
    nsst("simulate", *options, "--reference", hard / "test.en", "--output", hard / "taught")
    untaught = nsst("translate", *options).splitlines()
    assert accuracy("new", lines_of(hard / "taught"), references) > FLOOR > accuracy("new", untaught, references)
