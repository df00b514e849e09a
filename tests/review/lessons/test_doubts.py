"""Doubtful and broken lessons, and what a review says of lessons. All sample text is model-written."""

import json

import pytest
from support import write

import nsst
from nsst.review.lessons.training import training_lessons

WRONG = ("Der Lehrer liest das Buch.", "She has bought a house today.")
OTHERS = ["Der Lehrer kauft das Buch.", "Das Kind liest das Buch."]


@pytest.fixture
def model(exported, tmp_path):
    return nsst.load(exported, learned=tmp_path / "lessons", jobs=1)


def scored(model):
    return [analysis[:2] for analysis in model.analyse(OTHERS)]


@pytest.mark.parametrize("target", [WRONG[1], "Læreren leser boka."])
def test_a_doubtful_lesson_is_named_and_answers_only_for_its_source(model, caplog, target):
    model.learn([("Das Zorp ist alt.", "The gadget is old.")])
    before = scored(model)
    (key,) = model.learn([(WRONG[0], target)])
    assert f"lesson {key} is doubtful, since it seems" in caplog.text
    own, other = model.review([WRONG[0], OTHERS[0]])
    assert (own.text, own.lessons) == (target, [key]) and own.findings[0].kind in ("mismatch", "language")
    assert scored(model) == before and target not in [match.target for match in other.matches]


def test_one_that_is_insisted_on_teaches_and_the_review_names_it(model, caplog):
    (key,) = model.learn([("Er sieht das Kwirl.", "Hän näkee vispilän oikein hyvin.")], insist=True)
    assert not caplog.text and model._engine.lessons.learned().pair_counts.tolist() == [1]
    (key,) = model.learn([("Er hat das Zorp gelesen.", "He has read the gadget.")])
    shaped, plain = model.review(["Der Lehrer sieht das Zorp.", "Der Lehrer liest das Buch."])
    assert "gadget" in shaped.text and (shaped.lessons, plain.lessons) == ([key], [])


@pytest.mark.parametrize("target", ["He reads {Name} <b>now</b>.", "He reads <b>now</b>.", "He reads {name} <b>now."])
def test_a_broken_lesson_is_not_used_even_if_she_insists(model, caplog, target):
    source = "Er liest {name} <b>heute</b>."
    before = model.translate([source])
    (key,) = model.learn([(source, target)], insist=True)
    (review,) = model.review([source])
    assert f"lesson {key} is not used" in caplog.text and [review.text] == before
    assert [(finding.kind, key in finding.reason) for finding in review.findings] == [("unused", True)]
    model.learn([(source, "Today he <b>reads</b> {name}."), (source, target)])
    assert model.translate([source]) == ["Today he <b>reads</b> {name}."]


def test_a_control_character_is_dropped(model):
    model.learn([("Er liest.", "He re\x02ads.")])
    assert model.translate(["Er liest."]) == ["He reads."]


@pytest.mark.parametrize("inflect", [False, True])
def test_only_a_term_that_is_truly_lacking_overrules_a_lesson_and_the_review_says_so(model, inflect):
    pairs = [("Er liest das Buch.", "He reads the Papercodexes."), ("Er kauft das Buch.", "He buys the book.")]
    ids = model.learn(pairs)
    kept, overruled = model.review([source for source, _ in pairs], glossary={"Buch": "codex"}, inflect=inflect)
    assert (kept.text, kept.findings) == (pairs[0][1], []) and "codex" in overruled.text
    assert [(finding.kind, ids[1] in finding.reason) for finding in overruled.findings] == [("overruled", True)]


def test_exchanged_values_are_pointed_out_and_weblate_finds_its_match(model):
    (key,) = model.learn([("Er liest 30 Bücher von %s.", "He reads 30 books, all by %s.")])
    (review,) = model.review(["Er liest 90 Bücher von %s."])
    assert (review.text, review.lessons) == ("He reads 90 books, all by %s.", [key])
    assert [finding.kind for finding in review.findings] == ["exchanged"]
    asked = "Er liest 30 Bücher von [X23X]."
    assert model._engine.matches(asked)[0] == (asked, "He reads 30 books, all by [X23X].", 1.0, "lesson")


def test_the_command_names_lists_and_insists(nsst, command, tmp_path):
    def trained_on():
        return len(training_lessons([tmp_path / "m.nsst.lessons.jsonl"], "de", "en"))

    rows = ["\t".join(WRONG), "Er liest %d Bücher.\tHe reads books.", "Er kauft das Haus.\tHe buys the house."]
    printed = command("learn", write(tmp_path / "a.tsv", *rows))
    assert "doubtful: 1" in printed and "not used: 1" in printed and WRONG[1] in nsst.err and "it lacks %d" in nsst.err
    doubtful, broken = command("learn", "--list", "--doubtful").splitlines()
    assert "no translation" in doubtful and "not used: it lacks %d" in broken and trained_on() == 1
    command("translate", "--input", write(tmp_path / "a", WRONG[0]), "--review", "review")
    record = json.loads((tmp_path / "review").read_text())
    assert record["lessons"] == doubtful.split()[:1] and record["findings"][0]["kind"] == "mismatch"
    assert "cannot be used" in command("learn", "--insist", broken.split()[0], fails=True)
    assert command("learn", "--insist", "a.tsv").startswith("lessons learned: 0")
    assert command("learn", "--list", "--doubtful").splitlines() == [broken] and trained_on() == 2
    assert command("learn", "a.tsv").startswith("lessons learned: 0")
