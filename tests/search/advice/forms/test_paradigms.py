"""Forms are learned from translations alone. All sample words are model-written."""

import pytest
from support import word_pairs_of

from nsst.search.advice.forms.analogy import forms_after
from nsst.search.advice.forms.further import FurtherForms
from nsst.search.advice.forms.paradigms import may_inflect
from nsst.search.advice.forms.vocabulary import Vocabulary

NOUNS = {"house": "talo", "light": "valo", "ball": "pallo", "clock": "kello", "print": "kopio", "printer": "kone"}
TABLE = {english: {finnish + ending: 9 for ending in ("", "n", "ssa")} for english, finnish in NOUNS.items()}
TABLE |= {english + "s": {finnish + "t": 9} for english, finnish in NOUNS.items()}
TABLE |= {"bottle": {"pullo": 2}, "lighthouse": {"valotalo": 9}, "saddle": {"satula": 9}, "new": {"uusi": 9}}
TABLE |= {"news": {"tiedote": 9}, "left": {"vasen": 9, "vasemmassa": 5}}
TABLE |= {"house1": {"talo1": 9, "talo": 9}, "lightbox": {"valo": 9}, "box": {"rasia": 9}}
SOURCE, TARGET = Vocabulary.of(word_pairs_of(TABLE))


@pytest.mark.parametrize(
    ("paradigms", "word", "lemma", "expected"),
    [
        (SOURCE, "houses", "house", True),
        (SOURCE, "widgets", "widget", True),
        (SOURCE, "printer", "print", False),
        (SOURCE, "printers", "print", False),
        (SOURCE, "news", "new", False),
        (SOURCE, "house1", "house", False),
        (SOURCE, "lightbox", "light", False),
        (TARGET, "talossa", "talo", True),
        (TARGET, "vasemmassa", "vasen", True),
        (TARGET, "valotalo", "valo", False),
        (TARGET, "talo", "talon", False),
        (TARGET, "talon", "Talo", False),
    ],
)
def test_forms_are_told_from_compounds_derivations_and_lookalikes(paradigms, word, lemma, expected):
    assert paradigms.is_form(word, lemma) == expected


def test_names_of_things_do_not_inflect():
    words = ["Tabelle", "E-Mail", "PDF", "LibreOffice", "v2", "表格表格", "do"]
    assert list(filter(may_inflect, words)) == ["Tabelle", "E-Mail"]


def test_an_unseen_word_gets_the_forms_of_its_pattern():
    forms = forms_after("talo", "zorbo", TARGET, keeps_case=False)
    assert forms == {"talo": "zorbo", "talon": "zorbon", "talossa": "zorbossa", "talot": "zorbot"}


def test_a_rare_word_is_offered_forms_that_the_corpus_lacks():
    table = TABLE | {"hole": {"kollo": 9, "kollon": 9, "kollossa": 9}, "roll": {"rullo": 9, "rullon": 9}}
    hints = FurtherForms.learn(word_pairs_of(table), 3).advise(["the", "bottle"]).hints
    assert {(1, ("pullon",)), (1, ("pullossa",))} <= set(hints.outputs)
    assert len(hints.outputs) <= 3 and hints.features[:, -1].all()
