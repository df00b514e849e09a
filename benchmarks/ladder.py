"""The ladder from the published transducer to the factored one on europarl-63k, one setting a step."""

import shutil
from pathlib import Path
from typing import NamedTuple

import matplotlib
from common import parser_for, print_table, results, run_pipeline, splits
from matplotlib.figure import Figure


class Rung(NamedTuple):
    label: str
    start: str | None  # the rung whose work directory it goes on from
    settings: list[str]
    row: str = "basic-54-match"


RUNGS = {
    "paper": Rung("As published, matching registers", None, []),
    "any": Rung("As published, any rule", "paper", [], "basic-54-any"),
    "exact": Rung("Exact search", "paper", ["basic.search=exact"]),
    "em": Rung("Exact search, and EM", "exact", ["basic.em_iterations=1"]),
    "endings": Rung("Exact search, and rare words by ending", "exact", ["hmm.rare_ending=2"]),
    "backoff": Rung("Backoff", "paper", ["basic.backoff=true"]),
    "lm": Rung("Backoff, and the language model", "backoff", ["basic.lm=true"]),
    "factored": Rung("The factored system", None, ["systems=factored"], "factored-54"),
}


def climb(name: str, root: Path, corpus: Path, jobs: list[object]) -> Path:
    """The rung's work directory. One that has its scores is taken as it is."""
    rung = RUNGS[name]
    start = climb(rung.start, root, corpus, jobs) if rung.start else None
    if start and not rung.settings:
        return start
    directory = root / name
    finished = directory / "finished"
    if not finished.exists():
        if start and not directory.exists():
            shutil.copytree(start, directory, ignore=shutil.ignore_patterns(finished.name))
        changes = (f"--set={setting}" for setting in ["systems=basic", *rung.settings])
        run_pipeline(directory, *splits(corpus), "--pretokenized", *changes, "--to", "evaluate", *jobs)
        finished.touch()
    return directory


def plot(rows: dict[str, dict], path: Path) -> None:
    with matplotlib.rc_context({"svg.hashsalt": "nsst", "svg.fonttype": "none", "font.size": 10}):
        figure = Figure((8, 0.9 + 0.32 * len(rows)), layout="constrained")
        panels = figure.subplots(1, 2, sharey=True, width_ratios=[2, 1])
        measures = [("bleu", 1, "BLEU over all test sentences", "%.2f"), ("coverage", 100, "coverage, %", "%.0f")]
        for colour, (axes, (key, scale, label, form)) in enumerate(zip(panels, measures, strict=True)):
            bars = axes.barh(list(rows), [scale * row[key] for row in rows.values()], color=f"C{colour}")
            axes.bar_label(bars, fmt=form, padding=3)
            axes.set_xlabel(label)
            axes.margins(x=0.15)
            axes.spines[["top", "right"]].set_visible(False)
        panels[0].invert_yaxis()
        figure.savefig(path, metadata={"Date": None})


def main() -> None:
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--rungs", nargs="+", choices=RUNGS, default=list(RUNGS))
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--plot", type=Path, help="also draw the ladder into this SVG file")
    options = parser.parse_args()
    jobs = ["--jobs", options.jobs] if options.jobs else []
    rows = {}
    for name in options.rungs:
        directory = climb(name, options.work_dir, options.data / "europarl-63k", jobs)
        rows[RUNGS[name].label] = results(directory)[RUNGS[name].row]
    print_table(
        ["Step", "Coverage", "BLEU", "BLEU on covered"],
        *(
            [label, f"{100 * row['coverage']:.1f} %", *(f"{row[key]:.2f}" for key in ("bleu", "bleu_covered"))]
            for label, row in rows.items()
        ),
    )
    if options.plot:
        plot(rows, options.plot)


if __name__ == "__main__":
    main()
