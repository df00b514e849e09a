"""Terms in a person's text, and names in a termbase. All sample text is model-written."""

import pytest

import nsst
from nsst.translation.terms.occurrences import has_in_some_form


@pytest.mark.parametrize(
    ("text", "term", "is_there"),
    [
        ("Zwei Formatzeichenketten sind frei.", "Zeichenkette", True),
        ("Bitte prüfen Sie das.", "Prüfung", True),
        ("Prüfen Sie das.", "Prüfung", True),
        ("Alle Konten und Sätze", "Konto Satz", True),
        ("Kentän nimi", "kenttä", True),
        ("Имя поля", "поле", True),
        ("Die Zeichenfolge ist lang.", "Zeichenkette", False),
        ("Ein Schritt mehr", "Schrift", False),
        ("Ein Video", "ID", False),
        ("打开文档", "文件", False),
    ],
)
def test_a_term_counts_in_any_form_and_in_a_compound(text, term, is_there):
    assert has_in_some_form(text, term) == is_there


def test_an_acronym_or_a_name_matches_only_as_it_is_written_and_stays_so(exported):
    model = nsst.load(exported, learned=False)
    terms = {"DAS": "XYZ", "Liest": "Liest", "Hund": "Hund"}
    plain = ["Er liest das Buch."]
    assert model.translate(plain, glossary=terms, inflect=True) == model.translate(plain)
    (named,) = model.translate(["Er sieht DAS mit Liest."], glossary=terms, inflect=True)
    assert {"XYZ", "Liest"} <= set(named.rstrip(".").split())
