"""The checks that every translation gets. All sample text is model-written."""

import pytest
from support import word_pairs_of

from nsst.engine import Engine
from nsst.review.checks import Checker, errors_in, form_findings
from nsst.text.syntaxes.faults import OPTIONAL_COUNT

PLURAL = "{n, plural, one {# file of {owner}} other {# files of {owner}}}"


@pytest.mark.parametrize(
    ("source", "translation", "flags", "kind", "reason"),
    [
        ("%d files", "Dateien", "", "placeholder", "it lacks %d"),
        ("Hello {name}", "Hallo {Name}", "", "placeholder", "it has {Name} where its source has {name}"),
        ("Hello {{Name}}", "Hallo {{Name}", "", "placeholder", "{{Name}}"),
        ("Hello %(name)s", "Hallo %(name)", "python-format", "placeholder", "%(name)s"),
        ("%s of %d", "%ss von", "", "placeholder", "it lacks %d"),
        ("%ld files", "%l Dateien", "", "placeholder", "it has %l where"),
        ("Hello", "Hallo %s", "", "placeholder", "it has %s, which"),
        ("%s has %d", "%d hat %s", "c-format", "placeholder", "in another order"),
        ("%d%% done", "%d% fertig", "c-format", "placeholder", "it has % f"),
        ("The :attribute field", "Das Feld :attribut", "", "placeholder", ":attribute"),
        ("%d week", "eine Woche", f"python-format {OPTIONAL_COUNT}", "placeholder", "it lacks %d"),
        (PLURAL, PLURAL[:-1], "", "placeholder", "malformed"),
        (PLURAL, PLURAL.replace("owner", "Besitzer"), "", "placeholder", "{Besitzer}"),
        ('See <a href="x">it</a>', 'Siehe <a href="x">dort', "", "tag", "it leaves <a> open"),
        ('See <a href="x">it</a>', 'Siehe <a href="x>dort</a>', "", "tag", "</a> without its opening tag"),
        ("<b><i>It</i></b>", "<b><i>Es</b></i>", "", "tag", "</b> without"),
        ("Up to %(limit)s", "Es darf %(limit) sein", "python-format", "placeholder", "it has %(limit) s where"),
        ('A <img src="x"> here', 'Ein <img src="x" hier', "", "tag", "it has <img without its >"),
        ("Open", "Öff\x02nen", "", "character", "U+0002"),
    ],
)
def test_what_breaks_a_program_is_an_error(source, translation, flags, kind, reason):
    first, *_ = form_findings(source, translation, flags.split())
    assert first[:2] == ("error", kind) and reason in first.reason
    assert errors_in(source, translation, flags.split())[0] == first


@pytest.mark.parametrize(
    ("source", "translation", "flags"),
    [
        ("%s has %d", "%2$d hat %1$s", "c-format"),
        ("The profile of %s", "%ss Profil", ""),
        ("In %(city)s on day %d", "%(city)sissa am %dten Tag", ""),
        ("%s took %ds", "%s brauchte %d s", ""),
        ("{} of {}", "{1}: {0}", ""),
        ("%(a)s and it", "%(a)s und %(a)s", "python-format"),
        ("%(n)s week ago", "vor einer Woche", f"python-format {OPTIONAL_COUNT}"),
        ("One file", "%d Datei", f"c-format {OPTIONAL_COUNT}"),
        ("%b %d, %Y", "%d.%m.%Y", ""),
        ("%b %d, %Y", "%d.%m.%Y", "python-format"),
        ("See http://a.org/my%20file", "Siehe http://a.org/meine-datei", ""),
        ("Open my%20file", "Meine Datei öffnen", ""),
        ("50% of it", "50 % davon, 50%ig", ""),
        ("Press <Enter>", "<Eingabe> drücken", ""),
        ("Research & development", "Forschung und Entwicklung", "accelerators"),
        (PLURAL, "{n, plural, one {plik {owner}} few {# pliki {owner}} other {# plików}}", ""),
        ("1,000.5 in 2 days", "1.000,5 in zwei Tagen", ""),
        ("30 days", "٣٠ يوما", ""),
        ("Link", "Link", ""),
        ("See http://a.org/b%2Fc", "Siehe http://a.org/de", ""),
        ("It is $5 for one", "Eines kostet 5 $", ""),
        ("%d file | %d files", "%d plik | %d pliki | %d plików", ""),
    ],
)
def test_what_a_translator_may_do_is_no_finding(source, translation, flags):
    assert form_findings(source, translation, flags.split()) == []


@pytest.mark.parametrize(
    ("source", "translation", "kind"),
    [
        ("For 30 days", "Für 90 Tage", "number"),
        ("For 30 days", "Für einige Tage", "number"),
        ("IPv4 or IPv6", "IPv6 oder IPv6", "number"),
        ("See http://a.org/b%2030", "Siehe http://a.org/b%2090", "number"),
        ("{name} is added. Add a {name}?", "{name} ist da. Noch ein?", "markup"),
        ('A <img src="x"/> here', "Ein hier", "markup"),
        ("A <b>bold</b> word", "Ein fettes Wort", "markup"),
        ("&Open", "Öffnen", "markup"),
        ("Open the file now", "Open the file now", "untranslated"),
    ],
)
def test_what_a_reviewer_should_see_is_a_warning(source, translation, kind):
    assert [finding[:2] for finding in form_findings(source, translation)] == [("warning", kind)]


@pytest.mark.parametrize(
    ("source", "translation", "kinds"),
    [
        ("Der Lehrer liest das Buch.", "The teacher reads the book.", []),
        ("Der Lehrer liest das Buch.", "The tutor reads the tome.", []),
        ("Der Lehrer liest das Buch.", "She has bought a house today.", ["mismatch"]),
        ("Der Lehrer liest das Buch.", "Læreren leser boka.", ["language"]),
        ("Er sieht den Hund.", "He sees the dog.", ["term"]),
        ("Er sieht den Hund.", "He sees the hounds.", []),
    ],
)
def test_the_checks_that_need_a_model(exported, source, translation, kinds):
    engine = Engine.open(exported, learned=False)
    checker = Checker(engine.translator, engine.choice.settings)
    findings = checker.findings(source, translation, glossary=engine.guidance({"Hund": "hound"}).glossary)
    assert [finding.kind for finding in findings] == kinds


def test_a_negation_is_lost_unless_the_translation_has_any_of_its_languages(exported, monkeypatch):
    engine = Engine.open(exported, learned=False)
    known = word_pairs_of({"er": {"he": 9}, "liest": {"reads": 9}, "nicht": {"not": 9}})
    monkeypatch.setattr(engine.checker, "_known", known)
    kinds = [
        [finding.kind for finding in engine.checker.findings("er liest nicht", translation)]
        for translation in ("he reads", "he reads not", "he never reads")
    ]
    assert kinds == [["negation"], [], []]
