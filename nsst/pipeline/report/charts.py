"""Line and bar charts, as SVG."""

import io
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

_STYLE: Any = {
    "svg.hashsalt": "nsst",
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e4e8ec",
    "legend.frameon": False,
}


class Series(NamedTuple):
    x: Sequence[float]
    y: Sequence[float]
    colour: int
    is_dashed: bool = False


def chart(series: Mapping[str, Series], x_label: str, y_label: str, kind: str = "lines") -> str:
    """`kind` is lines, points (joined, from 0, with a tick at each), calibration (in percent) or bars."""
    with matplotlib.rc_context(_STYLE):
        figure = Figure((5.2, 3.4), layout="constrained")
        axes = figure.subplots()
        for number, (label, (x, y, colour, is_dashed)) in enumerate(series.items()):
            if kind == "bars":
                width = 0.8 / len(series)
                axes.bar(
                    [value - 0.4 + (number + 0.5) * width for value in x], y, width, label=label, color=f"C{colour}"
                )
            else:
                style = ("--" if is_dashed else "-") + ("o" if kind != "lines" else "")
                axes.plot(x, y, style, label=label, color=f"C{colour}", clip_on=False)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if kind == "points":
            axes.set_xticks(sorted({value for one in series.values() for value in one.x}))
            axes.set_ylim(0, 1.1 * max(1, *(value for one in series.values() for value in one.y)))
        if kind == "calibration":
            axes.axline((0, 0), slope=1, color="grey", linewidth=1, linestyle=":", label="ideal")
            axes.set(xlim=(0, 100), ylim=(0, 100))
        axes.set(xlabel=x_label, ylabel=y_label)
        figure.legend(loc="outside upper center", ncols=2)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    return text.getvalue()[text.getvalue().index("<svg") :]
