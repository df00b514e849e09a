"""The page: sections of text, tables and figures, and the files that hold the same for other tools."""

import base64
import csv
import io
import re
from collections.abc import Sequence

from nsst.base.files.markup import Markup, joined, tag

_NUMBER = re.compile(r"-?[\d,]*\.?\d+(?:e-?\d+)?(?: %| to [\d.]+| ± [\d.]+)?")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { margin: 0 auto; max-width: 68rem; padding: 1rem 1rem 4rem; color: #1d2733; background: #fff;
  font: 16px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #d5dbe1; }
nav a { display: inline-block; margin-right: 1rem; color: #2a62a0; }
p { max-width: 48rem; }
.scroll { overflow-x: auto; margin: .75rem 0; background:
  linear-gradient(to left, #fff 50%, #fff0) right / 3rem 100% no-repeat local,
  linear-gradient(to left, #1d273344, #fff0) right / 1rem 100% no-repeat scroll; }
table { border-collapse: collapse; font-size: .9rem; overflow-wrap: normal; }
th, td { padding: .25rem .7rem; text-align: left; vertical-align: top; border-bottom: 1px solid #e4e8ec; }
thead th { border-bottom-color: #66727f; vertical-align: bottom; }
tbody th { font-weight: 500; white-space: nowrap; }
.number { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
.long { min-width: 18rem; }
img { width: 32rem; max-width: 100%; }
details { margin: .6rem 0; } summary { cursor: pointer; color: #2a62a0; }
article { margin: 1rem 0; padding: .2rem 1rem; border: 1px solid #d5dbe1; border-radius: 6px; }
dl { display: grid; grid-template-columns: 9rem 1fr; gap: .2rem 1rem; } dt { color: #66727f; } dd { margin: 0; }
@media (max-width: 40rem) { dl { display: block; } dd { margin-bottom: .4rem; } article { padding: .2rem .6rem; } }
"""


class Page:
    def __init__(self, title: str) -> None:
        self.files: dict[str, str] = {}
        self._title = title
        self._headings: list[str] = []
        self._body: list[Markup] = []

    def section(self, heading: str, introduction: str) -> None:
        self.add(tag("h2", heading, id=f"section-{len(self._headings)}"), tag("p", introduction))
        self._headings.append(heading)

    def add(self, *parts: Markup) -> None:
        self._body += parts

    def table(self, name: str, rows: Sequence[Sequence[object]], folded_as: str | None = None) -> None:
        """The first row is the header. Columns with nothing in them are left out."""
        columns = [list(map(str, column)) for column in zip(*rows, strict=True)]
        header, *body = map(list, zip(*(own for own in columns if any(own[1:]) or len(own) == 1), strict=True))
        self.files[f"{name}.csv"] = spreadsheet([header, *body])
        styles = [_column_style([row[k] for row in body]) for k in range(len(header))]

        def line(cells: list[str], names: Sequence[str]) -> Markup:
            return tag(
                "tr", *(tag(n, cell, class_=style) for n, cell, style in zip(names, cells, styles, strict=False))
            )

        lines = (line(row, ["th", *["td"] * len(row)]) for row in body)
        table = scrolling(tag("table", tag("thead", line(header, ["th"] * len(header))), tag("tbody", *lines)))
        self.add(folded(folded_as, table) if folded_as else table)

    def figure(self, name: str, svg: str, description: str) -> None:
        self.files[f"{name}.svg"] = svg
        self.add(
            tag("img", src="data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode(), alt=description)
        )

    def html(self) -> str:
        head = tag(
            "head",
            tag("meta", charset="utf-8"),
            tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
            tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
            tag("link", rel="icon", href="data:,"),
            tag("title", self._title),
            tag("style", Markup(_STYLE)),
        )
        contents = tag("nav", *(tag("a", heading, href=f"#section-{k}") for k, heading in enumerate(self._headings)))
        return "<!DOCTYPE html>\n" + tag(
            "html", head, tag("body", tag("h1", self._title), contents, joined(self._body)), lang="en"
        )


def _column_style(cells: list[str]) -> str:
    if all(_NUMBER.fullmatch(cell) for cell in cells if cell):
        return "number"
    return "long" if max(map(len, cells)) > 40 else "text"


def scrolling(content: Markup) -> Markup:
    return tag("div", content, class_="scroll", tabindex=0)


def folded(summary: str, *content: Markup, is_open: bool = False) -> Markup:
    return tag("details", tag("summary", summary), *content, **({"open": ""} if is_open else {}))


def spreadsheet(rows: Sequence[Sequence[str]]) -> str:
    """CSV in which no cell is a formula. The byte-order mark makes Excel read UTF-8."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(map(_inert, row) for row in rows)
    return "\ufeff" + text.getvalue()


def _inert(cell: str) -> str:
    if _NUMBER.fullmatch(cell):
        return cell.replace(",", "")
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
