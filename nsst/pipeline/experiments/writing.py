"""A comparison's files."""

from collections.abc import Mapping
from pathlib import Path

from nsst.base.files.atomic import write_lines, writing
from nsst.base.files.records import write_record
from nsst.pipeline.experiments.comparison import VariantComparison
from nsst.pipeline.experiments.page import ComparisonPage
from nsst.pipeline.experiments.table import as_latex, as_record

NAME = "experiment"


def write_comparison(comparison: VariantComparison, directory: Path, failures: Mapping[str, str]) -> Path:
    """Write the table in three formats, the page, and a folder with the page's plots and figures. Gives the page."""
    page = ComparisonPage(comparison, failures)
    files = {name: content.encode(errors="replace") for name, content in page.files.items()}
    files |= {f"{name}.pdf": plot.pdf for name, plot in page.plots.items()}
    places = {name: directory / NAME / name for name in files} | {"scores.csv": directory / f"{NAME}.csv"}
    for name, content in files.items():
        with writing(places[name]) as stream:
            stream.write(content)
    write_record(directory / f"{NAME}.json", as_record(comparison, directory, failures))
    write_lines(directory / f"{NAME}.tex", as_latex(comparison))
    write_lines(directory / f"{NAME}.html", [page.html()])
    return directory / f"{NAME}.html"
