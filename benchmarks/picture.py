"""Draw the pictures of the README: BLEU against time and speed, from the tables of benchmarks.md; or the desk."""

from pathlib import Path
from typing import NamedTuple

import matplotlib
from common import ROOT, parser_for
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

# Model-written, with a term that the manuals lack.
GUIDE = """<p>Enter a name for the watchlist, and then click <b>Add</b>.</p>
<p>Opens the selected watchlist.</p>
<p>Enter a title for the watchlist, and then click <b>Save</b>.</p>
<p>You can drag a cell from any sheet into the watchlist.</p>
<p>Pinned entries are shown first.</p>
<p>The values are updated when you open the document.</p>"""
CORRECTION = "Geben Sie einen Namen für die Merkliste ein und klicken Sie dann auf <1>Hinzufügen</1>."

COLOURS = {"nsst": "C0", "Transformer": "C1", "Moses": "C7"}


class Panel(NamedTuple):
    """BLEU against one column of a table."""

    header: str  # how the table starts
    column: int
    title: str
    axis: str


PANELS = [
    Panel("| europarl-63k | BLEU | Training", 2, "Europarl, 63,000 pairs, German to English", "seconds of training"),
    Panel("| manual-de | BLEU | Training", 4, "A software manual, English to German", "sentences a second"),
]


def draw(axes, panel, table):
    for number, row in enumerate(table.splitlines()[2:]):
        cells = [cell.strip().replace("`", "") for cell in row.strip("|").split("|")]
        point = float(cells[panel.column].split()[0].replace(",", "")), float(cells[1])
        axes.plot(*point, "o", color=COLOURS[cells[0].split()[0].rstrip(",")], markersize=7)
        offset = 7, 1 if number % 2 else -7  # neighbouring rows lie close together
        axes.annotate(f"{cells[0]}: {cells[1]}", point, offset, textcoords="offset points", fontsize=8)
    axes.set_xscale("log")
    axes.margins(y=0.1)
    axes.set_title(panel.title, fontsize=11)
    axes.set(xlabel=f"{panel.axis}, on two cores", ylabel="BLEU", xlim=(None, 3.5 * axes.get_xlim()[1]))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.tick_params(which="minor", labelbottom=False)
    axes.spines[["top", "right"]].set_visible(False)


def draw_quality():
    blocks = (ROOT / "docs/reference/benchmarks.md").read_text(encoding="utf-8").split("\n\n")
    figure = Figure((5 * len(PANELS), 3.6), layout="constrained")
    for panel, axes in zip(PANELS, figure.subplots(1, len(PANELS)), strict=True):
        [table] = (block for block in blocks if block.startswith(panel.header))
        draw(axes, panel, table)
    with matplotlib.rc_context({"svg.hashsalt": "nsst", "svg.fonttype": "none"}):
        figure.savefig(ROOT / "docs/reference/quality.svg", metadata={"Date": None})


def photograph_desk(model):
    """After one correction, and with the first words of a later segment accepted."""
    from browser import open_document, served_page

    with served_page(model, 1180, 710) as page:
        open_document(page, "guide.html", GUIDE)
        page.wait_for_selector("#drafting:empty", state="attached")
        page.locator("#target").fill(CORRECTION)
        page.keyboard.press("Enter")
        page.wait_for_selector("#news:has-text('changed')")
        for key in ("ArrowDown", "Tab", "Tab"):
            page.keyboard.press(key)
        page.screenshot(path=ROOT / "docs/translating/page.png", caret="initial")


if __name__ == "__main__":
    parser = parser_for(__doc__, data=False)
    parser.add_argument("--desk", type=Path, metavar="M", help="take the picture of the desk, with manual-de's model")
    options = parser.parse_args()
    if options.desk:
        photograph_desk(options.desk)
    else:
        draw_quality()
