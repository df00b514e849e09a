"""Terms in the form that the sentence needs, with a model of a small, model-written grammar of technical help."""

import pickle
import random

import pytest
from support import QUICK, lines_of, run_pipeline, write

import nsst as package
from nsst.search.assignment import parse_assignment, replay

# English, gender, German, its genitive, its plural.
NOUNS = [
    row.split()
    for row in """sheet f Tabelle Tabelle Tabellen, list f Liste Liste Listen, cell f Zelle Zelle Zellen,
    line f Linie Linie Linien, layer f Ebene Ebene Ebenen, area m Bereich Bereichs Bereiche,
    user m Benutzer Benutzers Benutzer, filter m Filter Filters Filter, calendar m Kalender Kalenders Kalender,
    dialog m Dialog Dialogs Dialoge, leaf n Blatt Blatts Blätter, format n Format Formats Formate,
    object n Objekt Objekts Objekte, file f Datei Datei Dateien, mask f Maske Maske Masken""".split(",")
]
VERBS = {"edit": "bearbeiten", "delete": "löschen", "filter": "filtern", "open": "öffnen", "sort": "sortieren"}
THE = {"m": "der den des", "f": "die die der", "n": "das das des"}
A_NEW = {"m": "einen neuen", "f": "eine neue", "n": "ein neues"}
TERMS = {"sheet": "Tabellenblatt", "user": "Anwender", "filter": "Sieb", "print area": "Druckzone"}


def pair(chance):
    (noun, gender, german, _, plural), (owner, owners_gender, _, genitive, _) = chance.sample(NOUNS, 2)
    verb, infinitive = chance.choice(list(VERBS.items()))
    nominative, accusative, _ = THE[gender].split()
    of_the = THE[owners_gender].split()[2]
    return chance.choice(
        [
            (f"The {noun} is empty.", f"{nominative.title()} {german} ist leer."),
            (f"The {noun} was not saved.", f"{nominative.title()} {german} wurde nicht gespeichert."),
            (f"The {noun} was {verb}ed.", f"{nominative.title()} {german} wurde {infinitive[:-2]}t."),
            (f"You can {verb} the {noun}.", f"Sie können {accusative} {german} {infinitive}."),
            (f"You can not {verb} the {noun}.", f"Sie können {accusative} {german} nicht {infinitive}."),
            (f"You can {verb} all {noun}s.", f"Sie können alle {plural} {infinitive}."),
            (f"Select the {noun} of the {owner}.", f"Wählen Sie {accusative} {german} {of_the} {genitive}."),
            (f"Select a new {noun}.", f"Wählen Sie {A_NEW[gender]} {german}."),
        ]
    )


@pytest.fixture(scope="module")
def directory(tmp_path_factory):
    directory = tmp_path_factory.mktemp("help")
    chance = random.Random(1)
    english, german = zip(*(pair(chance) for _ in range(1500)), strict=True)
    write(directory / "text.en", *english)
    write(directory / "text.de", *german)
    options = ["--source", "en", "--target", "de", "--systems", "factored", "--to", "tune", "--jobs", 1]
    options += ["--states", 16, "--set=hmm.iterations=30", "--set=rescorer.members=0", "--set=factored.examples=0"]
    run_pipeline("--corpus", directory / "text", "--work-dir", directory / "work", *QUICK, *options)
    return directory / "work"


@pytest.fixture(scope="module")
def model(directory):
    return package.load(directory, jobs=1, learned=False)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("You cannot edit the cell.", "Sie können die Zelle nicht bearbeiten."),
        ("The file wasn't saved.", "Die Datei wurde nicht gespeichert."),
        ("The file wasn’t saved.", "Die Datei wurde nicht gespeichert."),
    ],
)
def test_contractions_translate_as_their_parts(model, line, expected):
    assert model.translate([line]) == [expected]


@pytest.mark.parametrize(
    ("line", "glossary", "expected"),
    [
        ("The sheet is empty.", TERMS, "Das Tabellenblatt ist leer."),
        ("Select a new sheet.", TERMS, "Wählen Sie ein neues Tabellenblatt."),
        ("Select the list of the user.", TERMS, "Wählen Sie die Liste des Anwenders."),
        ("You can delete all sheets.", TERMS, "Sie können alle Tabellenblätter löschen."),
        ("You can filter the list.", {"filter": "Filter"}, "Sie können die Liste filtern."),
        ("You can filter the filter.", {"filter": "Sortierer"}, "Sie können den Sortierer filtern."),
        ("Select the Print Area of the list.", TERMS, "Wählen Sie die Druckzone der Liste."),
        ("THE SHEET IS EMPTY.", TERMS, "DAS TABELLENBLATT IST LEER."),
        ("You can edit all dialogs.", {"dialog": "Zorbene"}, "Sie können alle Zorbenen bearbeiten."),
        ("Select a new dialog.", {"dialog": "Zorbene"}, "Wählen Sie eine neue Zorbene."),
        ("The sheet is empty.", {"sheet": ["Blatt", "Tabelle"]}, "Die Tabelle ist leer."),
        ("The sheet is empty.", {"sheet": ["Zorbatt", "Blatt", "!Tabelle"]}, "Das Blatt ist leer."),
        ("The file is empty.", {"file": "PDF/A"}, "Die PDF/A ist leer."),
    ],
)
def test_a_term_comes_in_its_form_with_its_article(model, line, glossary, expected):
    assert model.translate([line], glossary=glossary, inflect=True) == [expected]


def test_a_compound_is_found_where_a_longer_form_fits_too(model):
    grammar = model._engine.translator.grammar
    assert {"ebene", "bene"} <= set(grammar.rests_of_compound("Objektebene", "Objekt"))
    assert grammar.is_compound_for("Objektebene", "Objekt", ["layer"])
    assert not grammar.is_compound_for("Objektebene", "Objekt", ["list"])


def test_without_the_option_a_term_is_pasted_and_has_one_translation(model):
    assert model.translate(["You can delete all sheets."], glossary=TERMS) == ["Sie können alle Tabellen löschen."]
    assert "Anwender." in model.translate(["Select the list of the user."], glossary=TERMS)[0]
    with pytest.raises(package.NsstError, match="another translation"):
        model.translate(["sheet"], glossary={"sheet": ["Blatt", "Tabelle"]})


def test_a_forbidden_translation_is_in_no_alternative_and_overrules_the_memory(model, directory):
    options = {"glossary": {"sheet": "!Tabelle"}, "inflect": True}
    (analysis,) = model.analyse(["You can edit all sheets."], alternatives=5, **options)
    assert not any("Tabelle" in entry.text for entry in [analysis, *analysis.alternatives])
    line = next(line for line in lines_of(directory / "clean/corpus.raw-source")[400:] if "sheet" in line)
    assert "Tabelle" in model.translate([line], memory=True)[0]
    assert "Tabelle" not in model.translate([line], memory=True, **options)[0]


def test_the_translation_is_a_run_over_the_line_s_own_words(model):
    line = "Select the print area of the user."
    (analysis,) = model.analyse([line], glossary=TERMS, inflect=True)
    assert [step.word.lower() for step in analysis.run] == "select the print area of the user .".split()
    words = replay(parse_assignment(step.assignment) for step in analysis.run)
    assert words[1:] == "Sie die Druckzone des Anwenders .".split()
    (review,) = model.review([line], glossary=TERMS, inflect=True)
    assert review.text == analysis.text == model.complete(line, "Wählen Sie die Dr", glossary=TERMS, inflect=True)


def test_a_termbase_can_be_sent_to_a_cluster(model):
    guidance = model._engine.guidance(TERMS, inflect=True)
    assert [span.start for span in pickle.loads(pickle.dumps(guidance)).glossary.find(["all", "users"], [], "")] == [1]


def test_the_command_takes_a_termbase_for_a_document(nsst, directory, tmp_path):
    def term(text, status):
        return f'<tig><term>{text}</term><termNote type="administrativeStatus">{status}Term-admn-sts</termNote></tig>'

    german = term("Tabelle", "deprecated") + term("Zorbatt", "preferred") + term("Blatt", "admitted")
    concept = f'<langSet xml:lang="en">{term("sheet", "preferred")}</langSet><langSet xml:lang="de">{german}</langSet>'
    write(tmp_path / "terms.tbx", f"<martif><text><body><termEntry>{concept}</termEntry></body></text></martif>")
    write(tmp_path / "a.html", '<meta charset="utf-8">', "<p>You can delete all <b>sheets</b>.</p>")
    command = ["translate", "--model", directory, "--jobs", 1, "--input", "a.html", "--output", "b.html", "--inflect"]
    nsst(*command, "--glossary", "terms.tbx")
    assert lines_of(tmp_path / "b.html")[1:] == ["<p>Sie können alle <b>Blätter</b> löschen.</p>"]
    assert "--inflect" in nsst(*command, fails=True)
