"""A picture of BLEU against training time, from the rows that quality.py has kept."""

import json
from pathlib import Path

import matplotlib
from common import parser_for
from matplotlib.figure import Figure

TITLES = {"europarl-63k.de-en": "Europarl, 63,000 pairs, German to English"}
TITLES["multi30k-from-en.en-de"] = "Captions, 29,000 pairs, English to German"
# Each row's label and colour.
SHOWN = {
    "default": ("nsst", "C0"),
    "best": ("nsst --preset best", "C0"),
    "Transformer": ("Transformer, same time", "C1"),
    "Transformer to the end": ("Transformer, to the end", "C1"),
    "Moses": ("Moses", "C7"),
}
# Measured apart; see docs/benchmarks.md.
MOSES = {"europarl-63k.de-en": {"Moses": {"bleu": 22.57, "seconds": 1200}}}


def draw(axes, rows):
    for name, (label, colour) in SHOWN.items():
        if row := rows.get(name):
            point = row["seconds"] / 60, row["bleu"]
            axes.plot(*point, "o", color=colour, markersize=8)
            axes.annotate(f"{label}: {row['bleu']:.1f}", point, (8, -3), textcoords="offset points")
    axes.margins(y=0.12)
    axes.set(xlabel="minutes of training on two cores", ylabel="BLEU", xlim=(0, 1.8 * axes.get_xlim()[1]))
    axes.spines[["top", "right"]].set_visible(False)


if __name__ == "__main__":
    parser = parser_for(__doc__, data=False, work_dir=True)
    parser.add_argument("--output", type=Path, required=True, help="an SVG file")
    options = parser.parse_args()
    every = json.loads((options.work_dir / "quality.json").read_bytes())
    compared = [name for name in TITLES if "Transformer" in every.get(name, {})]
    figure = Figure((5 * len(compared), 3.2), layout="constrained")
    for name, axes in zip(compared, figure.subplots(1, len(compared), squeeze=False)[0], strict=True):
        axes.set_title(TITLES[name], fontsize=11)
        draw(axes, every[name] | MOSES.get(name, {}))
    with matplotlib.rc_context({"svg.hashsalt": "nsst", "svg.fonttype": "none"}):
        figure.savefig(options.output, metadata={"Date": None})
