"""Draw docs/quality.svg, BLEU against training time, from the tables in docs/benchmarks.md."""

import re

import matplotlib
from common import ROOT, parser_for
from matplotlib.figure import Figure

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


if __name__ == "__main__":
    parser_for(__doc__, data=False).parse_args()
    blocks = (ROOT / "docs/benchmarks.md").read_text(encoding="utf-8").split("\n\n")
    figure = Figure((5 * len(TITLES), 3.4), layout="constrained")
    for (name, title), axes in zip(TITLES.items(), figure.subplots(1, len(TITLES)), strict=True):
        axes.set_title(title, fontsize=11)
        [table] = (block for block in blocks if block.startswith(f"| {name} | BLEU |"))
        draw(axes, table)
    with matplotlib.rc_context({"svg.hashsalt": "nsst", "svg.fonttype": "none"}):
        figure.savefig(ROOT / "docs/quality.svg", metadata={"Date": None})
