"""PPTX, XLSX and ODT, with a translator that turns sentences round. All sample text is model-written."""

import io
import re
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.table import Table
from support import package

from nsst.errors import NsstError


def part(data, name):
    return zipfile.ZipFile(io.BytesIO(data)).read(name).decode()


def slide(content, root="sld"):
    return f'<p:{root} xmlns:p="p" xmlns:a="a">{content}</p:{root}>'


def run(text, properties=""):
    return f"<a:r>{properties and f'<a:rPr {properties}/>'}<a:t>{text}</a:t></a:r>"


FIELD = '<a:fld type="slidenum"><a:t>3</a:t></a:fld>'


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (
            "<a:pPr/>" + run("aaa ") + run("b c", 'b="1"') + run(" ddd") + "<a:endParaRPr/>",
            "<a:pPr/>" + run("DDD ") + run("C B", 'b="1"') + run(" AAA") + "<a:endParaRPr/>",
        ),
        (run("op", 'lang="en-US" err="1"') + run("en &amp; go", 'lang="en-US"'), run("GO &amp; OPEN", 'lang="de"')),
        (run("one two") + run("2", 'baseline="30000"'), run("TWO ONE") + run("2", 'baseline="30000"')),
        (run("Aa bb ") + "<a:br/>" + run("cc dd"), run("DD CC") + "<a:br/>" + run("BB AA")),
        (run("Aa bb") + "<a:br/>" + run("Cc dd"), run("BB AA") + "<a:br/>" + run("DD CC")),
        (run("Aa bb") + "<a:br/>" + run("c) dd"), run("BB AA") + "<a:br/>" + run("DD C)")),
        (
            '<a:r><a:rPr><a:hlinkClick tooltip="a b"/></a:rPr><a:t>c d</a:t></a:r>',
            '<a:r><a:rPr><a:hlinkClick tooltip="B A"/></a:rPr><a:t>D C</a:t></a:r>',
        ),
        (run("a b") + "<a:br/>" + run("page ") + FIELD, run("B A") + "<a:br/>" + FIELD + run(" PAGE")),
    ],
)
def test_a_slide_keeps_its_styles(translated, content, expected):
    file = package({"ppt/presentation.xml": "<presentation/>", "ppt/slides/a.xml": slide(f"<a:p>{content}</a:p>")})
    assert part(translated("a.pptx", file), "ppt/slides/a.xml") == slide(f"<a:p>{expected}</a:p>")


def test_notes_charts_and_descriptions_are_translated_but_no_prompts_or_comments(translated):
    def parts(text):
        paragraph = f"<a:p>{run(text)}</a:p>"
        prompt = f"<p:sp><p:nvSpPr><p:nvPr><p:ph/></p:nvPr></p:nvSpPr><a:p>{run('a b')}</a:p></p:sp>"
        return {
            "presentation.xml": "<presentation/>",
            "slide.xml": slide(f'<p:cNvPr name="a b" descr="{text}"/>'),
            "notes.xml": slide(paragraph, "notes"),
            "chart.xml": slide(paragraph, "chartSpace"),
            "layout.xml": slide(prompt + paragraph, "sldLayout"),
            "comments.xml": slide(f"<a:p>{run('a b')}</a:p>", "cmLst"),
        }

    result = translated("a.pptx", package(parts("a b")))
    assert {name: part(result, name) for name in parts("")} == parts("B A")


def through_excel(translated, workbook, *translator):
    stream = io.BytesIO()
    workbook.save(stream)
    return openpyxl.load_workbook(
        io.BytesIO(translated("a.xlsx", stream.getvalue(), *translator)), rich_text=True
    ).active


def test_cells_are_translated_but_for_those_that_formulas_look_for(translated):
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    bold = TextBlock(InlineFont(b=True), "b c")
    sheet.append(["a b", 12, '=IF(D1="All done","x y",1)', "all done", "not yet", CellRichText("aaa ", bold, " ddd")])
    sheet["A1"].comment = Comment("c d", "an author")
    sheet.add_data_validation(DataValidation("list", formula1='"not yet,soon"', sqref="E1"))
    result = through_excel(translated, workbook)
    *values, rich = (cell.value for cell in result[1])
    assert values == ["B A", 12, '=IF(D1="All done","x y",1)', "all done", "not yet"]
    assert (str(rich), rich[1].text, rich[1].font.b) == ("DDD C B AAA", "C B", True)
    assert (result.title, result["A1"].comment.text) == ("Sheet", "D C")


def test_the_columns_of_a_table_keep_agreeing_with_their_cells(translated):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Price", "Cost", "Count", "Note"])
    workbook.active.append([1, 2, 3, "=SUM(Parts[Count])"])
    workbook.active.add_table(Table(displayName="Parts", ref="A1:D2"))
    result = through_excel(translated, workbook, {"Price": "Preis", "Cost": "Preis", "Count": "Zahl", "Note": "=1+1"})
    assert (
        [cell.value for cell in result[1]] == result.tables["Parts"].column_names == ["Preis", "Cost", "Count", "=1+1"]
    )
    assert result["D1"].data_type == "s"


def text_document(body, language='fo:language="en" fo:country="US"'):
    namespaces = " ".join(f'xmlns:{name}="{name}"' for name in "office text style fo draw svg xlink officeooo".split())
    properties = {
        "T1": 'fo:font-weight="bold"',
        "T2": 'officeooo:rsid="1"',
        "T3": 'style:text-position="super"',
        "T4": 'fo:language="fr"',
        "P1": language,
    }
    styles = "".join(
        f'<style:style style:name="{name}"><style:text-properties {text}/></style:style>'
        for name, text in properties.items()
    )
    return (
        f"<office:document-content {namespaces}><office:automatic-styles>{styles}</office:automatic-styles>"
        f"<office:body><office:text>{body}</office:text></office:body></office:document-content>"
    )


def expanded(body):
    """`<T1>` stands for a span of that style, and each other element without a prefix is one of `text:`."""
    body = re.sub(r"<(T\d|Source_20_Text)>", r'<span text:style-name="\1">', body)
    return re.sub(r"<(/?)([a-z-]+)(?=[ />])", r"<\1text:\2", body)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("<h>a <T1>b c</span> d</h>", "<h>D <T1>C B</span> A</h>"),
        ("<p>op<T2>en</span> <T1>i</span><T1>t</span></p>", "<p><T1>IT</span> OPEN</p>"),
        ('<p>a b<tab/>c d<s text:c="3"/>e f</p>', '<p>B A<tab/>D C<s text:c="3"/>F E</p>'),
        (
            '<p>a <bookmark-start text:name="m"/>b c<bookmark-end text:name="m"/> d</p>',
            '<p>D <bookmark-start text:name="m"/>C B<bookmark-end text:name="m"/> A</p>',
        ),
        ("<p>we say<T4> ça va</span> then</p>", "<p>THEN <T4>ça va</span> SAY WE</p>"),
        ("<p>Aa bb<line-break/>cc dd</p>", "<p>DD CC<line-break/>BB AA</p>"),
        (
            '<p><a xlink:href="#1.2.a%20b%7Coutline" office:title="c d">e</a></p><h>a b</h>',
            '<p><a xlink:href="#1.2.B A|outline" office:title="D C">E</a></p><h>B A</h>',
        ),
        ("<p>one two<T3>2</span></p>", "<p>TWO ONE<T3>2</span></p>"),
        ("<p>on <date>1 May</date></p>", "<p><date>1 May</date> ON</p>"),
        ("<p>run <Source_20_Text>a b</span></p>", "<p><Source_20_Text>a b</span> RUN</p>"),
        (
            "<p>a b<note><note-citation>i</note-citation><note-body><p>c d</p></note-body></note></p>",
            "<p>B A<note><note-citation>i</note-citation><note-body><p>D C</p></note-body></note></p>",
        ),
        (
            "<p>a b<office:annotation><p>c d</p></office:annotation></p>",
            "<p>B A<office:annotation><p>c d</p></office:annotation></p>",
        ),
        (
            "<p><draw:frame><svg:desc>a b</svg:desc></draw:frame></p>",
            "<p><draw:frame><svg:desc>B A</svg:desc></draw:frame></p>",
        ),
    ],
)
def test_opendocument_text(translated, body, expected):
    result = translated("a.odt", package({"mimetype": "text", "content.xml": text_document(expanded(body))}))
    assert part(result, "content.xml") == text_document(expanded(expected), 'fo:language="de" fo:country="DE"')
    assert result[30:42] == b"mimetypetext"


@pytest.mark.parametrize(
    ("name", "content", "problem"),
    [
        ("a.pptx", package({"word/document.xml": "<document/>"}), "holds no presentation"),
        ("a.xlsx", package({"a.txt": ""}), "holds no workbook"),
        ("a.odt", package({"content.xml": "<a/>"}), "holds no text document"),
        ("a.odt", package({"META-INF/manifest.xml": "<encryption-data/>"}), "has a password"),
        ("a.pptx", b"\xd0\xcf\x11\xe0", "has a password or is in the old format"),
        ("a.odt", b"some text", "is no ODT file"),
        ("a.pptx", package({"p.xml": "<presentation/>", "s.xml": "<sld>\n<a></sld>"}), r"\(s.xml\), line 2: malformed"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused_with_the_cause(translated, name, content, problem):
    with pytest.raises(NsstError, match=problem):
        translated(name, content)
