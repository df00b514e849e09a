"""Contractions are read as their parts. All sample text is model-written."""

import json

import pytest

from nsst.text.contractions import learn_contractions
from nsst.text.loading import load_preparation
from nsst.text.preparation import Preparation, Side

ENGLISH = Preparation("unicode", Side("en", contractions=learn_contractions([], "en")), Side("de"))


def words(line, preparation=ENGLISH):
    return [token.word for token in preparation.scan(line)[:-1]]


@pytest.mark.parametrize(
    ("short", "full"),
    [
        ("You cannot edit the cell.", "You can not edit the cell."),
        ("The file wasn't saved.", "The file was not saved."),
        ("Don’t worry, it won´t be lost.", "Do not worry, it will not be lost."),
        ("Cannot open it, and I'm sorry that we can't", "Can not open it, and I am sorry that we can not"),
        ("IT DOESN'T WORK AND CANNOT", "IT DOES NOT WORK AND CAN NOT"),
        ("It's here, and you'll see that it doesnt fit", "It is here, and you will see that it does not fit"),
    ],
)
def test_a_contraction_is_read_as_its_parts_in_training_and_in_translating(short, full):
    assert words(short) == words(full)
    assert "".join(token.gap + token.spelling for token in ENGLISH.scan(short)) == short
    cleaned = words(short, Preparation("unicode", Side("en"), Side("de")))
    assert ENGLISH.prepared(cleaned, ENGLISH.source) == words(full)


def test_what_only_looks_like_one_stays():
    assert words("Don won the user's CanNot") == ["Don", "won", "the", "user", "'s", "CanNot"]


def test_a_stored_model_reads_text_as_it_was_trained(tmp_path):
    ENGLISH.save(tmp_path / "preparation.json")
    assert words("cannot", load_preparation(tmp_path / "preparation.json")) == ["can", "not"]
    record = json.loads((tmp_path / "preparation.json").read_text(encoding="utf-8"))
    del record["source"]["contractions"], record["target"]["contractions"]
    (tmp_path / "preparation.json").write_text(json.dumps(record | {"version": 2}), encoding="utf-8")
    assert words("cannot", load_preparation(tmp_path / "preparation.json")) == ["cannot"]


def test_other_languages_learn_those_that_are_translated_as_their_parts():
    lines = [("geht es", "goes it"), ("so dass", "so that"), ("bei den", "at the"), ("es", "it"), ("ja", "yes")] * 20
    lines += [("geht 's", "goes it"), ("sodass", "so that"), ("beiden", "both")] * 5
    pairs = [(source.split(), target.split()) for source, target in lines]
    assert learn_contractions(pairs, "de") == {"geht 's": "geht es", "sodass": "so dass"}
