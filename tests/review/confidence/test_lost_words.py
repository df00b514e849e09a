"""Where a review marks a lost word. The search is made to report `Buch` as lost. All sample text is model-written."""

import pytest

from nsst.base.compute.workers import Workers
from nsst.documents.document import Passage
from nsst.engine import Engine
from nsst.search import passes
from nsst.text.markup import Code, bare


@pytest.fixture(scope="module")
def engine(trained):
    return Engine.open(trained, "factored", learned=False)


def lose_the_book(monkeypatch):
    def lost_words(hypothesis, request, meanings):
        return [position for position, word in enumerate(request.words) if word == "Buch"]

    monkeypatch.setattr(passes, "lost_words", lost_words)


def review_of(engine, line):
    return next(engine.review([line], engine.guidance(), Workers(1)))


@pytest.mark.parametrize(
    "line",
    [
        "😀 Er sieht den Hund.  Er hat das [Buch] gelesen.",
        'Er hat <a href="Buch">das [Buch]</a> gelesen.',
        "{n, plural, one {Er liest # [Buch]} other {Er liest das [Buch]}}",
        "der Lehrer " * 110 + "liest das [Buch]",
    ],
    ids=["sentences", "tags", "branches", "pieces"],
)
def test_a_lost_word_is_marked_in_the_source_and_lowers_the_confidence(engine, monkeypatch, line):
    source = line.replace("[Buch]", "Buch")
    before = review_of(engine, source)
    lose_the_book(monkeypatch)
    after = review_of(engine, source)
    for start, end in reversed(after.lost):
        source = f"{source[:start]}[{source[start:end]}]{source[end:]}"
    assert source == line
    assert after.text == before.text and after.confidence < before.confidence


@pytest.mark.parametrize("flags", [None, frozenset()], ids=["segment", "message"])
def test_in_a_document_the_offsets_are_those_of_the_text_without_markup(engine, monkeypatch, flags):
    content = ("Er ", Code("open", 1, "b"), "hat", Code("close", 3, "b"), " das Buch gelesen.")
    lose_the_book(monkeypatch)
    (edit,) = engine.edits([Passage(content, flags=flags)], engine.guidance(), Workers(1))
    assert [bare(content)[start:end] for start, end in edit.review.lost] == ["Buch"]
