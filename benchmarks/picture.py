"""Draw docs/quality.svg, BLEU against training time, from the tables in docs/benchmarks.md; or docs/page.png."""

import re
from pathlib import Path

import matplotlib
from common import ROOT, parser_for
from matplotlib.figure import Figure

# Model-written, with a term that the manuals lack.
GUIDE = """<p>Enter a name for the watchlist, and then click <b>Add</b>.</p>
<p>Opens the selected watchlist.</p>
<p>Enter a title for the watchlist, and then click <b>Save</b>.</p>
<p>You can drag a cell from any sheet into the watchlist.</p>
<p>Pinned entries are shown first.</p>
<p>The values are updated when you open the document.</p>"""
CORRECTION = "Geben Sie einen Namen für die Merkliste ein und klicken Sie dann auf <1>Hinzufügen</1>."

# A table's first cell names its data.
TITLES = {
    "europarl-63k": "Europarl, 63,000 pairs, German to English",
    "Captions into German": "Captions, 29,000 pairs, English to German",
}
COLOURS = {"nsst": "C0", "Transformer": "C1", "Moses": "C7"}
ROW = re.compile(r"^\| (\w+)([^|]*) \| ([\d.]+) \| ([\d.]+) min \|", re.MULTILINE)


def draw(axes, table):
    for system, variant, bleu, minutes in ROW.findall(table):
        point, label = (float(minutes), float(bleu)), (system + variant).replace("`", "")
        axes.plot(*point, "o", color=COLOURS[system], markersize=8)
        axes.annotate(f"{label}: {point[1]:.2f}", point, (8, -3), textcoords="offset points", fontsize=9)
    axes.margins(y=0.12)
    axes.set(xlabel="minutes of training on two cores", ylabel="BLEU", xlim=(0, 1.8 * axes.get_xlim()[1]))
    axes.spines[["top", "right"]].set_visible(False)


def draw_quality():
    blocks = (ROOT / "docs/benchmarks.md").read_text(encoding="utf-8").split("\n\n")
    figure = Figure((5 * len(TITLES), 3.4), layout="constrained")
    for (name, title), axes in zip(TITLES.items(), figure.subplots(1, len(TITLES)), strict=True):
        axes.set_title(title, fontsize=11)
        [table] = (block for block in blocks if block.startswith(f"| {name} | BLEU |"))
        draw(axes, table)
    with matplotlib.rc_context({"svg.hashsalt": "nsst", "svg.fonttype": "none"}):
        figure.savefig(ROOT / "docs/quality.svg", metadata={"Date": None})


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
        page.screenshot(path=ROOT / "docs/page.png", caret="initial")


if __name__ == "__main__":
    parser = parser_for(__doc__, data=False)
    parser.add_argument("--desk", type=Path, metavar="M", help="take the picture of the desk, with manual-de's model")
    options = parser.parse_args()
    if options.desk:
        photograph_desk(options.desk)
    else:
        draw_quality()
