"""Completing what has been typed. All sample text is model-written."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import nsst
from nsst.review.checks import form_findings
from nsst.review.completion.cutting import TypedPrefix
from nsst.review.completion.marks import SourceMarks

LINE = "Der Lehrer hat das Buch gelesen."


@pytest.fixture(scope="module")
def model(exported):
    return nsst.load(exported, learned=False)


@pytest.mark.parametrize(
    ("prefix", "translation", "rest"),
    [
        ("", "a b", "a b"),
        ("The old ", "the old man", " man"),
        ("An old ma", "The old man sleeps.", "n sleeps."),
        ("The very old ", "The old man", " man"),
        ("The man ", "The old man sleeps", " sleeps"),
        ("Today he ", "He reads it today.", " reads it."),
        ("One, ", "One, two", " two"),
        ("打开", "打开文件", "文件"),
        ("a b c ", "", ""),
    ],
)
def test_where_a_translation_is_cut(prefix, translation, rest):
    assert TypedPrefix(prefix).cut(translation).rest == rest


@pytest.mark.parametrize(
    ("prefix", "completion"),
    [
        ("", "The teacher has read the book."),
        ("The tea", "The teacher has read the book."),
        ("The tutor ", "The tutor has read the book."),
        ("The tutor", "The tutor has read the book."),
        ("Our dear teacher has perused the b", "Our dear teacher has perused the book."),
        ("The teacher has read the book.", "The teacher has read the book."),
    ],
)
def test_the_rest_follows_what_was_typed(model, prefix, completion):
    assert model.complete(LINE, prefix) == completion


def test_it_searches_anew_in_an_order_that_no_list_has(model):
    line = "Der Lehrer liest heute das Buch."
    assert not any(other.text.startswith("Today") for other in model.analyse([line], alternatives=3)[0].alternatives)
    assert model.complete(line, "Today ") == "Today the teacher reads the book."


def test_a_later_sentence_and_its_markup(model):
    line = f"Er liest das Buch. {LINE.replace('Buch', '<b>Buch</b>')}"
    assert model.complete(line, "He is reading it. The tutor ").endswith("it. The tutor has read the <b>book</b>.")


def test_a_lesson_completes_itself_until_she_leaves_it(exported, tmp_path):
    model = nsst.load(exported, learned=tmp_path / "lessons")
    model.learn([(LINE, "The tutor has perused the tome.")])
    assert model.complete(LINE, "The tu") == "The tutor has perused the tome."
    assert model.complete(LINE, "A tutor has ") == "A tutor has perused the tome."
    assert model.complete(LINE, "The tu", glossary={"Buch": "codex"}).endswith(" the codex.")


@given(st.text("The book,.\n<b>é字 ", max_size=12) | st.text(max_size=8), st.sampled_from([LINE, "", "?"]))
def test_it_starts_with_exactly_any_prefix(model, prefix, line):
    assert model.complete(line, prefix).startswith(prefix)


@pytest.mark.parametrize("system", ["basic", "phrase"])
def test_the_other_systems_complete_from_their_lists(trained, system):
    model = nsst.load(trained, system=system, learned=False)
    assert model.complete("Der Lehrer liest das Buch.", "A teacher re").startswith("A teacher re")


@pytest.mark.parametrize(
    ("prefix", "rest"),
    [
        ("Attention! He reads the book. ", "She buys the book. The teacher sees the book."),
        ("He reads the book and she buys the book. ", "The teacher sees the book."),
    ],
)
def test_it_goes_on_with_all_that_is_untranslated(model, prefix, rest):
    line = "Er liest das Buch. Sie kauft das Buch. Der Lehrer sieht das Buch."
    assert model.complete(line, prefix) == prefix + rest


@pytest.mark.parametrize(
    "line",
    [
        "Der Lehrer hat {name} das <b>Buch</b> gegeben.",
        "%s liest %d <a href='x'>alte Bücher</a>.",
        "{n, plural, one {Er liest # Buch.} other {Er liest # Bücher.}}",
    ],
)
def test_it_keeps_placeholders_and_tags_as_a_draft_does(model, line):
    (draft,) = model.translate([line])
    for prefix in ["Today the book ", "The book was giv", *(draft[:end] + "now " for end in word_starts(draft))]:
        completed = model.complete(line, prefix)
        assert completed.startswith(prefix) and "></" not in completed
        assert not [finding for finding in form_findings(line, completed) if finding.kind != "number"], completed


def word_starts(text):
    """Those of the words that a reader sees."""
    return [word.start() for word in re.finditer(r"\b(?:reads|book|the|teacher|old)", text)]


@pytest.mark.parametrize(
    ("prefix", "rest", "expected"),
    [
        ("Press Sa", "<1>ve</1> now", "ve <1>now</1>"),
        ("Press <1>Sa", "</1>ve now", "ve</1> now"),
        ("Press <1>", "</1>Save now", "Save</1> now"),
        ("Press <1>it</1> ", "<1>Save</1> now", "Save now"),
        ("Now ", "<1></1>press", "<1>Save</1> press"),
    ],
)
def test_no_tag_stands_inside_a_word_and_no_element_is_empty(prefix, rest, expected):
    marks = SourceMarks([("<1>", "open"), ("</1>", "close")])
    assert marks.unmasked(marks.mended(*map(marks.masked, (prefix, rest, "Press <1>Save</1> now")))) == expected
