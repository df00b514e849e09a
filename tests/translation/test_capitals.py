"""Capitals that the model does not see are given back. All sample text is model-written."""

from collections import Counter

import pytest

from nsst.search.hypothesis import Hypothesis
from nsst.text.casing import Casing
from nsst.text.corpora.relatives import Relatives
from nsst.text.learning import _follows_colons
from nsst.text.preparation import Preparation, Side
from nsst.translation.guidance import Guidance
from nsst.translation.results import written
from nsst.translation.sentences import SentenceReader

ENGLISH = Casing.learn(Counter("the even use name text".split() * 5), Counter(["The"]))
GERMAN = Casing.learn(Counter("der die gerade als nutze Name Text".split() * 5), Counter(["Der"]))


def finished(line, outputs, follows_colons=False):
    """Each source word writes its output."""
    sides = Side("en", casing=ENGLISH), Side("de", casing=GERMAN)
    preparation = Preparation("unicode", *sides, follows_colons=follows_colons)
    reader = SentenceReader(preparation, relatives=Relatives(dict.fromkeys(["even", "use", "the", "SUM"], 5), ()))
    (source,) = reader.read(line, Guidance()).sentences
    origins = [(position, position + 1) for position, output in enumerate(outputs) for _ in output.split()]
    return written(reader, line, source, [Hypothesis(" ".join(outputs).split(), [0.0], 0.0, origins=origins)]).text


def test_a_word_in_capitals_that_is_read_as_a_small_one_gets_them_back():
    assert finished("Use EVEN, SUM.", ["nutze", "als gerade", ",", "Summe", "."]) == "Nutze als GERADE, Summe."


@pytest.mark.parametrize(
    ("line", "follows_colons", "expected"),
    [
        ("Name: The text", True, "Name: Der Text"),
        ("Name: the text", True, "Name: der Text"),
        ("Name: The text", False, "Name: der Text"),
    ],
)
def test_a_capital_after_a_colon_is_taken_over_where_the_corpus_does_so(line, follows_colons, expected):
    assert finished(line, ["Name", ":", "der", "Text"], follows_colons) == expected


@pytest.mark.parametrize(("article", "expected"), [("Der", True), ("der", False)])
def test_nouns_say_nothing_about_capitals_after_a_colon(article, expected):
    pairs = [("name : The text".split(), ["Name", ":", article, "Text"])] * 30
    pairs += [("name : Text".split(), "Name : Text".split())] * 100
    assert _follows_colons(pairs, GERMAN) == expected


def test_an_identifier_is_not_read_as_a_word_of_other_capitals():
    relatives = Relatives({"filename": 5, "OpenDocument": 5}, ["s"])
    read = [relatives.known_form(word) for word in ("fileName", "FILENAME", "OpenDocuments")]
    assert read == ["fileName", "filename", "OpenDocument"]
    casing = Casing.learn(Counter("the fileName is set".split() * 5), Counter(["The"]))
    assert casing.ordinary(["FileName", "is", "set"], "ordinary")[0] == "FileName"
