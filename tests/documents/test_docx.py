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

    def package(*runs, others=None):
        parts = {
            "[Content_Types].xml": '<Types><Default Extension="xml" ContentType="document.main+xml"/></Types>',
            "_rels/.rels": RELATIONSHIPS.format("officeDocument", "/Word/main%20part.xml"),
            "word/main part.xml": f'<w:document xmlns:w="urn:w">{paragraph(*runs)}</w:document>',
            "word/_rels/main part.xml.rels": RELATIONSHIPS.format("header", "../top.xml"),
            "top.xml": f'<w:hdr xmlns:w="urn:w">{paragraph(run("top"))}</w:hdr>',
        }
        with zipfile.ZipFile(tmp_path / "a.docx", "w") as archive:
            for name, content in (parts | (others or {})).items():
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


def field(instruction, *result):
    begin, separate, finish = (
        f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>' for kind in ("begin", "separate", "end")
    )
    return f"{begin}<w:r><w:instrText> {instruction} </w:instrText></w:r>{separate}{''.join(result)}{finish}"


def control(properties, text):
    return f"<w:sdt><w:sdtPr>{properties}</w:sdtPr><w:sdtContent>{run(text)}</w:sdtContent></w:sdt>"


def related(kind, content):
    return {"word/_rels/main part.xml.rels": RELATIONSHIPS.format(kind, "other.xml"), "word/other.xml": content}


def part(path, name):
    return zipfile.ZipFile(io.BytesIO(rewritten(path))).read(name).decode()


@pytest.mark.parametrize(
    "kept",
    [
        field("CITATION Gre20", run("(Green and White, 2020)")),
        field("ADDIN ZOTERO_ITEM", run("(Green)")),
        f'<w:fldSimple w:instr="MERGEFIELD Title">{run("«First name»")}</w:fldSimple>',
        run("print(table)", '<w:rStyle w:val="VerbatimChar"/>'),
        control('<w:dataBinding w:xpath="/a:Properties/a:Company"/>', "Green Tables"),
    ],
)
def test_code_and_what_word_would_put_back_stay(package, kept):
    assert body(package(run("aaaa bbbb cccc "), kept, run(" d"))) == run("D ") + kept + run(" CCCC BBBB AAAA")


def test_a_field_may_go_on_for_paragraphs_and_a_links_text_is_translated(package):
    bibliography = field("BIBLIOGRAPHY", run("a b"), "</w:p><w:p>", run("c d"))
    path = package(bibliography, "</w:p><w:p>", field("HYPERLINK x", run("e f")))
    assert body(path) == bibliography + "</w:p><w:p>" + field("HYPERLINK x", run("F E"))


def test_a_style_that_is_based_on_one_for_code_is_code(package):
    styles = (
        '<w:styles xmlns:w="urn:w"><w:style w:styleId="A"><w:name w:val="Source Code"/></w:style>'
        '<w:style w:styleId="B"><w:basedOn w:val="A"/></w:style></w:styles>'
    )
    code = '<w:pPr><w:pStyle w:val="B"/></w:pPr>' + run("for row in table")
    assert body(package(code, others=related("styles", styles))) == code


def test_a_drop_down_shows_one_of_its_translated_entries(package):
    def drop_down(first, second):
        items = f'<w:listItem w:displayText="{first}" w:value="1"/><w:listItem w:value="c d"{second}/>'
        return control(f"<w:dropDownList>{items}</w:dropDownList>", first)

    assert body(package(run("e "), drop_down("a b", ""))) == drop_down("B A", ' w:displayText="D C"') + run(" E")


def test_a_bound_title_is_translated_with_its_property(package):
    binding = '<w:dataBinding w:xpath="/ns1:coreProperties[1]/ns0:title[1]"/>'
    properties = "<coreProperties><title>{}</title><creator>c d</creator></coreProperties>"
    main = RELATIONSHIPS.format("officeDocument", "/Word/main%20part.xml").removesuffix("</Relationships>")
    listing = main + RELATIONSHIPS.format("core-properties", "core.xml").removeprefix("<Relationships>")
    path = package(control(binding, "a b"), others={"_rels/.rels": listing, "core.xml": properties.format("a b")})
    assert (body(path), part(path, "core.xml")) == (control(binding, "B A"), properties.format("B A"))


def test_the_words_of_numbering_and_tooltips_are_translated(package):
    numbering = '<w:numbering xmlns:w="urn:w"><w:lvlText w:val="{}"/><w:lvlText w:val="o"/></w:numbering>'
    link = '<w:hyperlink w:tooltip="{}">{}</w:hyperlink>'
    path = package(link.format("a b", run("c")), others=related("numbering", numbering.format("Chapter %1")))
    assert (body(path), part(path, "word/other.xml")) == (link.format("B A", run("C")), numbering.format("%1 CHAPTER"))


def test_a_sentence_goes_on_after_a_soft_break_but_not_on_a_new_page(package):
    soft, page = "<w:r><w:br/></w:r>", '<w:r><w:br w:type="page"/></w:r>'
    assert body(package(run("Aa bb"), soft, run("cc dd"))) == run("DD CC") + soft + run("BB AA")
    assert body(package(run("Aa bb"), page, run("cc dd"))) == run("BB AA") + page + run("DD CC")
