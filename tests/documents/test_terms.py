"""Glossaries and tables of pairs go through one reader. All sample text is model-written."""

import openpyxl
import pytest
from support import write

from nsst.documents.formats import open_document
from nsst.documents.source import ReadOptions
from nsst.documents.terms import read_terms
from nsst.errors import NsstError
from nsst.text.language_codes import model_language

TERMS = [("Buch", "book"), ("Brief", "letter")]


def terms(path, source="de", target="en"):
    return [entry[1:] for entry in read_terms(path, None, source, target)]


def pairs(path, source="de", target="en"):
    return [pair for pair in open_document(path, ReadOptions(source)).pairs(source, target) if all(pair)]


@pytest.mark.parametrize("read", [terms, pairs])
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("My terms", "{de}\t{en}"),
        ("de\tfr\ten", "{de}\tx\t{en}"),
        ("English\tGerman", "{en}\t{de}"),
        ("id\tde\ten", "7\t{de}\t{en}"),
        ("", "7\t{de}\t{en}"),
        ("English text,German text", "{en},{de}"),
        ("English notes,Deutscher Text,text_en", "x,{de},{en}"),
        ("Target (English);Source (de-AT)", "{en};{de}"),
        ("Ziel;Quelle", "{en};{de}"),
        ("Key,Term,English", "x,{de},{en}"),
        ("Terms;version 2\nen;de", "{en};{de}"),
    ],
)
def test_the_header_tells_the_columns(tmp_path, read, header, row):
    assert read(write(tmp_path / "a.csv", header, *(row.format(de=de, en=en) for de, en in TERMS))) == TERMS


def test_a_language_that_has_no_known_name(tmp_path):
    assert pairs(write(tmp_path / "a.csv", "Spanish,Nahuatl,fuente", "agua,atl,x"), "es", "nah") == [("agua", "atl")]
    with pytest.raises(NsstError, match="none is known to be nah; head its column with `nah`"):
        pairs(write(tmp_path / "a.csv", "Spanish,Mexicano,fuente", "agua,atl,x"), "es", "nah")


@pytest.mark.parametrize("header", ["French\tSpanish", "fr\tes", "de\tfr", "English\tTranslation"])
def test_a_header_of_other_languages_is_no_entry(tmp_path, header):
    with pytest.raises(NsstError, match="line 1: the columns are"):
        terms(write(tmp_path / "a.tsv", header, "a\tb"))


@pytest.mark.parametrize("others", [["Buch\tbook"], ['5" Buch\t5" book']])
def test_a_quoted_cell_may_hold_lines(tmp_path, others):
    path = write(tmp_path / "a.tsv", *others, '"Erste Zeile.\nZweite Zeile."\t"First line.\nSecond line."')
    assert pairs(path) == [tuple(others[0].split("\t")), ("Erste Zeile. Zweite Zeile.", "First line. Second line.")]


def test_quotes_that_span_the_sentences_of_a_corpus_are_text(tmp_path):
    assert pairs(write(tmp_path / "a.tsv", 'a\t"b', 'c"\td')) == [("a", '"b'), ('c"', "d")]


def test_a_glossary_may_have_comments_remarks_and_empty_cells(tmp_path, caplog):
    path = write(tmp_path / "terms", "# nouns, mostly", "Buch\tbook\ta remark", "Heft\t", "#1\tno. 1")
    assert list(read_terms(path, None, "de", "en")) == [
        (f"{path}, line 2", "Buch", "book"),
        (f"{path}, line 4", "#1", "no. 1"),
    ]
    assert f"empty or unfinished: 1; the first is at {path}, line 3" in caplog.text


def test_a_glossary_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["My terms"], [], TERMS[0], ["Heft"], TERMS[1]]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    assert terms(tmp_path / "a.xlsx") == TERMS


@pytest.mark.parametrize(
    ("root", "concept", "section", "term"),
    [
        ("martif", "termEntry", "langSet", "tig"),
        ('tbx xmlns="urn:iso:std:iso:30042:ed-2"', "conceptEntry", "langSec", "termSec"),
    ],
)
def test_a_termbase_gives_the_preferred_term(tmp_path, root, concept, section, term):
    def language(code, **statuses):
        note = '<termNote type="administrativeStatus">{}Term-admn-sts</termNote>'
        entries = (f"<{term}><term>{text}</term>{note.format(status)}</{term}>" for text, status in statuses.items())
        return f'<{section} xml:lang="{code}">{"".join(entries)}</{section}>'

    concepts = [
        language("de", Buch="preferred", Band="deprecated") + language("en-US", tome="admitted", book="preferred"),
        language("fr", lettre="") + language("en-US", missive="superseded", letter="") + language("de", Brief=""),
        language("de", Heft=""),
    ]
    body = "".join(f"<{concept}>{content}</{concept}>" for content in concepts)
    path = write(tmp_path / "a.tbx", f"<{root}><text><body>{body}</body></text></{root.split()[0]}>")
    assert terms(path) == [("Buch", "book"), ("Band", "book"), ("Brief", "letter")]
    with pytest.raises(NsstError, match=r"no terms in fi \(it has: de, en-us, fr\)"):
        terms(path, target="fi")


@pytest.mark.parametrize(
    ("of_concept", "of_first", "expected"),
    [
        ("", '<descrip type="Status">Deprecated</descrip>', ["book"]),
        ("", '<termNote type="forbidden">true</termNote>', ["book"]),
        ("", '<termNote type="forbidden">false</termNote>', ["tome"]),
        ('<descripGrp><descrip type="Status">Obsolete</descrip></descripGrp>', "", []),
        ('<descrip type="Translation needed">No</descrip>', "", ["Buch"]),
        ('<descrip type="Translation needed">Yes</descrip>', "", ["tome"]),
    ],
)
def test_a_termbase_s_notes_count_as_tools_write_them(tmp_path, of_concept, of_first, expected):
    english = f'<langSet xml:lang="en"><tig><term>tome</term>{of_first}</tig><tig><term>book</term></tig></langSet>'
    german = '<langSet xml:lang="de"><tig><term>Buch</term></tig></langSet>'
    path = write(tmp_path / "a.tbx", f"<martif><termEntry>{of_concept}{german}{english}</termEntry></martif>")
    assert [translation for _, translation in terms(path)] == expected


@pytest.mark.parametrize(
    ("asked", "offered", "expected"),
    [
        ("zh-Hant", ["zh"], None),
        ("zh-TW", ["zh", "zh-Hant"], "zh-Hant"),
        ("zh-Hans", ["zh-CN"], "zh-CN"),
        ("pt_BR.UTF-8", ["pt", "pt-BR"], "pt-BR"),
        ("deu", ["de"], "de"),
        ("iw", ["he"], "he"),
        ("sr@latin", ["sr-Cyrl"], None),
    ],
)
def test_a_language_is_matched_across_regions_but_not_scripts(asked, offered, expected):
    assert model_language(asked, offered) == expected


def test_a_termbase_s_table_marks_forbidden_translations(tmp_path):
    path = write(tmp_path / "a.tsv", "Buch\tbook\tpreferred", "Buch\ttome\tDeprecated", "Buch\t!volume")
    translations = [entry[2] for entry in read_terms(path, None, "de", "en", with_others=True)]
    assert translations == ["book", "tome", "!tome", "!volume"]
