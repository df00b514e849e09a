"""A workbook computes the same after translation. All sample text is model-written."""

import io
import tracemalloc
import zipfile

import openpyxl
import pytest
from openpyxl.formatting.rule import FormulaRule
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.filters import CustomFilter, CustomFilters, FilterColumn
from openpyxl.worksheet.table import Table

from nsst.documents.document import Editor
from nsst.documents.formats import open_document
from nsst.documents.source import ReadOptions

NAMES = {"Keys": "Data!$A$2:$A$3", "Beside": "Data!$B1", "Loop": "Loop+Keys", "Unused": "Data!$A$1:$C$3"}


def workbook():
    """The cells A1 to C3 of `Data` and A1 to A2 of `It's` each have their own text."""
    book = openpyxl.Workbook()
    data = book.active
    data.title = "Data"
    for row in "123":
        data.append([f"word {column}{row}" for column in "abc"])
    data.add_table(Table(displayName="Parts", ref="A1:C3"))
    other = book.create_sheet("It's")
    other["A1"] = "word x1"
    other["A2"] = "word x2"
    for name, definition in NAMES.items():
        book.defined_names[name] = DefinedName(name, attr_text=definition)
    return book


def saved(book, *replacements):
    """Its bytes, with some XML replaced in its first sheet."""
    stream = io.BytesIO()
    book.save(stream)
    result = io.BytesIO()
    with zipfile.ZipFile(stream) as old, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for before, after in replacements if name.endswith("sheet1.xml") else ():
                assert before in text
                text = text.replace(before, after)
            new.writestr(name, text)
    return result.getvalue()


def kept(translated, data):
    """The cells that keep their text."""
    book = openpyxl.load_workbook(io.BytesIO(translated("a.xlsx", data)))
    values = [str(value) for sheet in book for row in sheet.values for value in row]
    return " ".join(sorted(value[5:] for value in values if value.startswith("word ")))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ('COUNTIF(C2:C3,"Del*")', "c2 c3"),
        ('IF(LEFT($A$3,4)="Paid",SEARCH("error",b2),0)', "a3 b2"),
        ("SUMIF(A:A,'It''s'!A2,B:B)", "a1 a2 a3 x2"),
        ("VLOOKUP(1,2:2,2,FALSE)", "a2 b2 c2"),
        ("SUM(A:C)+COUNTA(A1:C3)+_xlfn.STDEV.S(Keys)+LOG10(2)", ""),
        ('IF(A2="","see B2",1)', ""),
        ('SUMPRODUCT(--(A2:A3>"m"),B2:B3)', "a2 a3"),
        ("LEN('Data:It''s'!A1)+LEN([1]Data!B1)", "a1 x1"),
        ("MATCH(1,keys,0)", "a2 a3"),
        ("LEN(Beside)", "b1 b2 b3"),
        ("Loop", "a2 a3"),
        ("MATCH(1,Parts[word b1],0)", "b1 b2 b3"),
        ("MATCH(1,Parts[#Headers],0)+ROWS(Parts)", "a1 a2 a3 b1 b2 b3 c1 c2 c3"),
        ("VLOOKUP(1,Parts,2)", "a2 a3 b2 b3 c2 c3"),
        ("MATCH(1,A2:INDEX(C2:C2,1))", "a2 b2 c2"),
        ("OFFSET(A1,1,2)", "c2"),
        ("OFFSET(A1,F9,1,1,1)", "b1 b2 b3"),
        ("SUM(OFFSET(A1,F9,F9))", ""),
        ('INDIRECT("B2")', "b2"),
        ('INDIRECT("\'"&C3&"\'!A2")', "a2 c3 x2"),
        ('INDIRECT("Data!B"&ROW())', "b1 b2 b3"),
        ('COUNTIF(INDIRECT("B2:C"&F9),1)', "b1 b2 b3 c1 c2 c3"),
        ("SUM(INDIRECT(C3&F9))", "c3"),
        ("INDIRECT(F1)", "a2 a3"),
        ("INDIRECT(\"'It''s'!\"&F9)", "x1 x2"),
        ("INDIRECT(ADDRESS(F9,F9))", "a1 a2 a3 b1 b2 b3 c1 c2 c3 x1 x2"),
        pytest.param("(" * 5000, "a1 a2 a3 b1 b2 b3 c1 c2 c3 x1 x2", id="deep"),
    ],
)
def test_the_cells_stay_whose_text_a_formula_may_read(translated, formula, expected):
    book = workbook()
    book.active["E9"] = f"={formula}"
    book.active["F1"] = "Keys"
    assert kept(translated, saved(book)) == expected


def test_a_shared_formula_reads_for_each_of_its_cells(translated):
    book = workbook()
    book.active["E1"] = "=LEN(B1)&$A$1"
    assert kept(translated, saved(book, ("<f>", '<f t="shared" ref="E1:E2" si="0">'))) == "a1 b1 b2"


def test_rules_and_filters_read_cells_too(translated):
    book = workbook()
    book.active.conditional_formatting.add("A2:C3", FormulaRule(['LEFT($B2,1)="w"']))
    book.active.add_data_validation(DataValidation("list", formula1="'It''s'!$A$2", sqref="E1"))
    book.active.auto_filter.ref = "A1:C3"
    book.active.auto_filter.filterColumn.append(
        FilterColumn(2, customFilters=CustomFilters(None, [CustomFilter(val="w*")]))
    )
    assert kept(translated, saved(book)) == "b2 b3 c2 c3 x2"


def test_what_stays_is_counted_with_its_cell(tmp_path):
    book = workbook()
    book.active["E1"] = '=IF(LEN(B2)>1,"too long","")'
    (path := tmp_path / "a.xlsx").write_bytes(saved(book))
    editor = Editor("en", "de", lambda _: None)
    open_document(path, ReadOptions("en")).rewritten(editor)
    outcomes = {outcome.content: (outcome.reason, outcome.where) for outcome in editor.outcomes}
    assert outcomes["word b2"] == ("a formula's result may depend on it", f"{path}, cell Data!B2")
    assert (outcomes["Data"][0], outcomes["too long"][0]) == ("it is the name of a sheet", "it is part of a formula")


def test_messages_tooltips_and_margins_are_translated_within_excels_limits(translated):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.add_data_validation(DataValidation(sqref="A1", promptTitle="Hint", prompt="Type it", errorTitle="Stop"))
    sheet["A2"].hyperlink = "#A1"
    sheet["A2"].hyperlink.tooltip = "Go up"
    sheet.oddFooter.center.text = "Draft"
    sheet.oddFooter.right.text = "&P"
    table = {"Hint": "Tipp", "Type it": 'Mit "<" tippen', "Stop": "Halt" * 9, "Go up": "Hinauf", "Draft": "A & B"}
    result = openpyxl.load_workbook(io.BytesIO(data := translated("a.xlsx", saved(book), table))).active
    (rule,) = result.data_validations.dataValidation
    assert (rule.promptTitle, rule.prompt, rule.errorTitle) == ("Tipp", 'Mit "<" tippen', "Stop")
    assert result["A2"].hyperlink.tooltip == "Hinauf"
    assert b"&amp;CA &amp;&amp; B&amp;R&amp;P<" in zipfile.ZipFile(io.BytesIO(data)).read("xl/worksheets/sheet1.xml")


def test_an_inline_string_costs_no_tree_of_the_whole_sheet(translated, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = 1
    numbers = "<row>" + "<c><v>12345</v></c>" * 20 + "</row>"
    cells = '<row><c t="inlineStr"><is><t>a b</t></is></c></row>' + numbers * 500
    data = saved(book, ("</sheetData>", f"{cells}</sheetData>"))
    assert openpyxl.load_workbook(io.BytesIO(translated("a.xlsx", data))).active["A2"].value == "B A"
    tracemalloc.start()
    open_document(tmp_path / "a.xlsx", ReadOptions("en")).passages("en", "de")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 * len(cells)
