"""Seeded random workbooks give the same results before and after translation, when LibreOffice recalculates them.

They have lookups, wildcards, defined names, `INDIRECT` and `OFFSET`, and no stored results. As a control, the same
workbooks are also translated cell by cell with no regard to formulas. Needs soffice on PATH.
"""

import logging
import random
import subprocess
import tempfile
import zlib
from pathlib import Path

import openpyxl
from common import NSST, parser_for, print_table
from openpyxl.workbook.defined_name import DefinedName

from nsst.documents.document import Edit, Editor, Passage
from nsst.documents.formats import open_document
from nsst.documents.source import ReadOptions

WORDS = "Picture Image Deleted Delivered Paid Open Closed Table Window File Error Page Row Column Border Colour".split()
SHEETS = ("Summary", "First page", "Other", "Table")
ROWS = 8  # of data, below the headings; the columns A to C have text, and D has numbers
FORMULAS = (
    'COUNTIF({texts},"{start}*")',
    'COUNTIF({sheet}!{column}:{column},"*{start}?*")',
    "SUMIF({texts},{cell},{numbers})",
    'SUMIFS({numbers},{texts},"<>"&{cell})',
    'IFERROR(SEARCH("{start}",{cell}),0)',
    'IF(LEFT({cell},3)="{start}",1,2)',
    "IFERROR(VLOOKUP({cell},{sheet}!$A$2:$D$9,4,FALSE),-1)",
    'IFERROR(INDEX({numbers},MATCH("{start}*",{texts},0)),-1)',
    "SUMPRODUCT(LEN({texts}),{numbers})",
    'SUMPRODUCT(--({texts}>"M"))',
    "SUM({sheet}!A:D)+COUNTA({texts})",
    'IF({cell}="",0,{row})',
    'COUNTIF(Keys,"{start}*")',
    'INDIRECT("\'"&Summary!$F$1&"\'!D{row}")',
    'LEN(INDIRECT("\'"&Summary!$F$1&"\'!{column}{row}"))',
    'SUM(INDIRECT("\'"&Summary!$F$1&"\'!D2:D9"))',
    'LEN(INDIRECT("{column}"&(ROW()+1)))',
    "LEN(INDIRECT(Summary!$F$2))",
    "LEN(OFFSET({sheet}!A1,{row},1))",
    "LEN(OFFSET({sheet}!A1,MOD(SUM({numbers}),8),2))",
    'COUNTIF({sheet}!A2:INDEX({sheet}!C2:C9,{row}-1),"*e*")',
)


def random_workbook(seed: int) -> openpyxl.Workbook:
    chance = random.Random(seed)
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name in SHEETS:
        sheet = book.create_sheet(name)
        sheet.append(["Name of the file", "Kind of object", "State of the page", "Number of rows"])
        for _ in range(ROWS):
            texts = [" ".join(chance.sample(WORDS, chance.choice((1, 2, 2, 2)))) for _ in "ABC"]
            sheet.append([*texts, chance.randrange(100)])
    book["Summary"]["F1"] = chance.choice(SHEETS)
    book["Summary"]["F2"] = f"Other!B{chance.randint(2, ROWS)}"
    book.defined_names["Keys"] = DefinedName("Keys", attr_text="Table!$B$2:$B$9")
    for row in range(1, 7):
        sheet = f"'{chance.choice(SHEETS)}'"
        column = chance.choice("ABC")
        formula = chance.choice(FORMULAS).format(
            sheet=sheet,
            column=column,
            row=chance.randint(2, ROWS),
            texts=f"{sheet}!{column}2:{column}9",
            numbers=f"{sheet}!D2:D9",
            cell=f"'{chance.choice(SHEETS)}'!{chance.choice('ABC')}{chance.randint(2, ROWS)}",
            start=chance.choice(WORDS)[:3],
        )
        book[chance.choice(SHEETS)][f"H{row}"] = f"={formula}"
    return book


def colliding(text: str) -> str:
    """A translation that many texts share."""
    return ("Bild", "Gelöschte Zeile", "Offen")[zlib.crc32(text.encode()) % 3]


def edit_of(passage: Passage) -> Edit:
    return Edit([colliding(str(passage.content))])


def text_cells(book: openpyxl.Workbook) -> list[openpyxl.cell.Cell]:
    return [cell for sheet in book for row in sheet.rows for cell in row if cell.data_type == "s"]


def recalculated(folder: Path) -> list[object]:
    """The results of all formulas in the folder's workbooks."""
    paths = sorted(folder.iterdir())
    output = folder.with_name(f"{folder.name}-recalculated")
    profile = f"-env:UserInstallation={(folder.parent / 'office').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", output, *paths]
    subprocess.run(command, check=True, capture_output=True)
    books = (openpyxl.load_workbook(output / path.name, data_only=True) for path in paths)
    return [cell.value for book in books for sheet in book for cell in sheet["H"][:6] if cell.value is not None]


def texts_in(folder: Path) -> list[str]:
    return [cell.value for path in sorted(folder.iterdir()) for cell in text_cells(openpyxl.load_workbook(path))]


def main(scratch: Path) -> None:
    source, by_rule, control = folders = [scratch / name for name in ("source", "by a colliding rule", "control")]
    for folder in folders:
        folder.mkdir()
    for seed in range(options.count):
        name = f"{seed}.xlsx"
        book = random_workbook(seed)
        book.save(source / name)
        document = open_document(source / name, ReadOptions("en"))
        (by_rule / name).write_bytes(document.rewritten(Editor("en", "de", edit_of)))
        for cell in text_cells(book):
            cell.value = colliding(cell.value)
        book.save(control / name)
    if options.model:
        folders.append(scratch / "by the model")
        command = [*NSST, "translate", "--model", options.model, "--input", source, "--output", folders[-1]]
        subprocess.run([*command, "--jobs", "1"], check=True, capture_output=True)
    expected = recalculated(source)
    texts = texts_in(source)
    print(f"{options.count} workbooks; {sum(isinstance(value, int | float) for value in expected)} results are numbers")
    rows = []
    for folder in folders[1:]:
        differing = sum(old != new for old, new in zip(expected, recalculated(folder), strict=True))
        translated = sum(old != new for old, new in zip(texts, texts_in(folder), strict=True))
        rows.append([folder.name, len(expected), differing, len(texts), translated])
    print_table(["Translated", "Formulas", "With another result", "Text cells", "Changed"], *rows)


if __name__ == "__main__":
    parser = parser_for(__doc__, data=False)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--model", type=Path, help="from English")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
