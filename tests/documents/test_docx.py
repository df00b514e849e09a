"""DOCX against its definition. All sample text is model-written."""

import io
import zipfile

import pytest
from support import backwards, rewritten

from nsst.documents.formats import open_document
from nsst.documents.source import ReadOptions

RELATIONSHIPS = '<Relationships><Relationship Type="http://example.org/relationships/{}" Target="{}"/></Relationships>'


def run(text, properties=""):
    properties = f"<w:rPr>{properties}</w:rPr>" if properties else ""
    return f'<w:r>{properties}<w:t xml:space="preserve">{text}</w:t></w:r>'


def paragraph(*runs):
    return f"<w:p>{''.join(runs)}</w:p>"


def start(number, kind="bookmark"):
    return f'<w:{kind}Start w:id="{number}"/>'


def end(number, kind="bookmark"):
    return f'<w:{kind}End w:id="{number}"/>'


@pytest.fixture
def package(tmp_path):
    """As the Open XML SDK writes it: only the relationships tell the main part."""

    def package(*runs):
        parts = {
            "[Content_Types].xml": '<Types><Default Extension="xml" ContentType="document.main+xml"/></Types>',
            "_rels/.rels": RELATIONSHIPS.format("officeDocument", "/Word/main%20part.xml"),
            "word/main part.xml": f'<w:document xmlns:w="urn:w">{paragraph(*runs)}</w:document>',
            "word/_rels/main part.xml.rels": RELATIONSHIPS.format("header", "../top.xml"),
            "top.xml": f'<w:hdr xmlns:w="urn:w">{paragraph(run("top"))}</w:hdr>',
        }
        with zipfile.ZipFile(tmp_path / "a.docx", "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
        return tmp_path / "a.docx"

    return package


def body(path, *translate):
    text = zipfile.ZipFile(io.BytesIO(rewritten(path, *translate))).read("word/main part.xml").decode()
    return text.partition("<w:p>")[2].rpartition("</w:p>")[0]


def texts(path):
    return open_document(path, ReadOptions("en")).paragraphs()


def test_parts_are_found_by_their_relationships(package):
    assert texts(package(run("main"))) == ["main", "top"]


@pytest.mark.parametrize("kind", ["bookmark", "commentRange", "perm"])
def test_a_range_stays_around_its_words(package, kind):
    path = package(run("a "), start(1, kind), run("b c"), end(1, kind), run(" d e"))
    assert body(path) == run("E D ") + start(1, kind) + run("C B") + end(1, kind) + run(" A")


def test_ranges_that_start_or_end_together_nest(package):
    path = package(run("a "), start(1), start(2), start(3), run("b"), end(1), run(" c"), end(2), end(3), run(" d"))
    expected = [run("D "), start(3), start(2), run("C "), start(1), run("B"), end(1), end(2), end(3), run(" A")]
    assert body(path) == "".join(expected)


def test_a_range_that_cannot_be_an_element_does_not_cut_the_sentence(package):
    link = f"<w:hyperlink>{run('c ')}{end(1)}{run('d')}</w:hyperlink>"
    path = package(run("a "), start(1), start(2), end(2), run("b "), link, start(3), run(" e"))
    assert texts(path)[0] == "a b c d e"
    assert body(path).index(start(1)) < body(path).index(end(1))


def test_a_run_in_a_third_language_stays(package):
    french = '<w:lang w:val="fr-FR"/>'
    path = package(run("say the words"), run(" bon jour ", french), run("now"))
    assert body(path) == run("NOW ") + run("bon jour", french) + run(" WORDS THE SAY")
    assert "B A" in body(package(run("a b" + " " * 30, french))), "a whole document is mislabelled"


def test_a_non_breaking_hyphen_stays(package):
    path = package(run("an e"), "<w:r><w:noBreakHyphen/></w:r>", run("mail add-on"))
    hyphen = '</w:t><w:noBreakHyphen/><w:t xml:space="preserve">'
    assert body(path, lambda text, *_: backwards(text.replace("\u2011", "-"))) == run(f"ADD-ON E{hyphen}MAIL AN")


def test_the_number_of_a_note_is_no_part_of_a_word(package):
    raised = run("2", '<w:vertAlign w:val="superscript"/>')
    assert (
        texts(package(run("Print the table."), raised, run(" It has 3 m"), raised))[0] == "Print the table. It has 3 m2"
    )
