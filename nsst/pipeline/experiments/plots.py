"""A comparison's plots, at the width of a paper's column, and in colours and marks that tell apart in grey too."""

import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import compress, cycle
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from nsst.evaluation.seeds import SeededScore

# Okabe and Ito's colours, which people with colour blindness can tell apart.
_COLOURS = ("#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00")
_MARKERS = "osD^vP"
MOST_LINES = len(_COLOURS)
_WIDTH = 4.6
_STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "svg.hashsalt": "nsst",
    "text.parse_math": False,  # a variant's name is the user's text
}


class Plot(NamedTuple):
    """One picture, for a page and for a paper."""

    svg: str
    pdf: bytes


def scores_plot(scores: Mapping[str, SeededScore], metric_name: str) -> Plot:
    """A row for each variant: a ring for each seed, and the mean with the test set's standard deviation."""
    with _figure(height=0.9 + 0.3 * len(scores)) as figure:
        axes = figure.subplots()
        means = [score.mean for score in scores.values()]
        rows = range(len(scores))
        axes.axvline(means[0], color="#999999", linewidth=0.8, linestyle=":")
        spreads = [score.test_spread for score in scores.values()]
        axes.errorbar(means, rows, xerr=spreads, fmt="|", markersize=12, color=_COLOURS[0], label="mean ± test")
        seeds = [(value, row) for row, score in enumerate(scores.values()) for value in score.values]
        axes.plot(*zip(*seeds, strict=True), "o", markersize=5, fillstyle="none", color=_COLOURS[1], label="one seed")
        axes.set_yticks(rows, list(scores))
        axes.set(xlabel=metric_name, ylim=(len(scores) - 0.5, -0.5))
        figure.legend(loc="outside upper right", ncols=2)
        return _drawn(figure)


def buckets_plot(lines: Mapping[str, Sequence[float | None]], buckets: Sequence[str], x: str, y: str) -> Plot:
    """A line for each variant across the named buckets. Empty buckets are left out."""
    table = np.array(list(lines.values()), float)
    is_filled = ~np.isnan(table).all(0)
    with _figure(height=2.6 + 0.18 * len(lines)) as figure:
        axes = figure.subplots()
        drawn = []
        for values, colour, marker in zip(table[:, is_filled], cycle(_COLOURS), cycle(_MARKERS)):
            drawn += axes.plot(values, marker=marker, markersize=4, linewidth=1.2, color=colour)
        axes.set_xticks(range(is_filled.sum()), list(compress(buckets, is_filled)))
        axes.set(xlabel=x, ylabel=y)
        axes.grid(axis="y", color="#e4e8ec")
        figure.legend(drawn, list(lines), loc="outside upper center")
        return _drawn(figure)


@contextmanager
def _figure(height: float) -> Iterator[Figure]:
    with matplotlib.rc_context(_STYLE):
        yield Figure((_WIDTH, height), layout="constrained")


def _drawn(figure: Figure) -> Plot:
    """Without dates, so that the same results give the same files."""
    svg = io.StringIO()
    figure.savefig(svg, format="svg", metadata={"Date": None})
    pdf = io.BytesIO()
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Plot(svg.getvalue(), pdf.getvalue())
