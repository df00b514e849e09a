"""A spreadsheet of sentences to translate by hand, which the table reader takes back."""

from collections.abc import Iterable
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Alignment

from nsst.base.files.atomic import writing

_COLUMN_WIDTH = 70


def write_worksheet(path: Path, sentences: Iterable[str], source: str, target: str) -> None:
    """The header names the two languages, and the second column is empty."""
    workbook = Workbook()
    sheet = workbook.worksheets[0]
    for row, texts in enumerate([(source, target), *((sentence, None) for sentence in sentences)], 1):
        for column, text in enumerate(texts, 1):
            cell = sheet.cell(row, column, text)
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            cell.number_format = "@"  # what is typed there stays text
            if text:
                cell.data_type = "s"  # and so does a sentence that begins with =
    for letter in "AB":
        sheet.column_dimensions[letter].width = _COLUMN_WIDTH
    with writing(path) as stream:
        workbook.save(stream)
