"""A comparison's one table, with its notes: as rows, as text, as JSON and as LaTeX."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from nsst.evaluation.table import aligned_lines
from nsst.pipeline.experiments.comparison import METRIC_NAMES, ScoredVariant, VariantComparison

_LEVEL = 0.05
_HEADER = ["variant", "metric", "mean", "difference", "± seeds", "± test", "p", "p (Holm)", "dev"]
_COSTS_HEADER = ["training (s)", "translating (s)", "size (MB)"]
_LATEX_SIGNS = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    # After the end of a row, these would be read as its options.
    "[": "{[}",
    "*": "{*}",
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
}


def table_rows(comparison: VariantComparison) -> list[list[str]]:
    """A header, and a row for each metric and variant. Columns with nothing in them are left out."""
    rows = [[*_HEADER, *_COSTS_HEADER]]
    for metric in METRIC_NAMES:
        rows += _rows_of(comparison, metric)
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    return [list(row) for row in zip(*columns, strict=True)]


def _rows_of(comparison: VariantComparison, metric: str) -> Iterator[list[str]]:
    baseline = comparison.variants[0].scores[metric]
    for scored, p_values in zip(comparison.variants, comparison.p_values(metric), strict=True):
        score = scored.scores[metric]
        plain, adjusted = p_values or (None, None)
        costs = [f"{cost:.1f}" if metric == "bleu" else "" for cost in scored.costs]
        yield [
            _label_of(comparison, scored),
            METRIC_NAMES[metric],
            _number(score.mean),
            _number(score.mean - baseline.mean if p_values else None),
            _number(score.seed_spread),
            _number(score.test_spread),
            _p_value(plain),
            _p_value(adjusted if len(comparison.variants) > 2 else None),
            _number(scored.on_dev.get(f"dev_{metric}")),
            *costs,
        ]


def _label_of(comparison: VariantComparison, scored: ScoredVariant) -> str:
    """The variant's name, with its system if the variants have several."""
    has_one_system = len({other.configuration for other in comparison.variants}) == 1
    return scored.variant.name if has_one_system else f"{scored.variant.name} ({scored.configuration.name})"


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.2f}"


def _p_value(value: float | None) -> str:
    """Never 0, which no test can show."""
    return "" if value is None else f"{max(value, 0.001):.3f}"


def notes_on(comparison: VariantComparison) -> list[str]:
    """Whole sentences that say how to read the table."""
    seeds = comparison.seeds
    comparisons = len(comparison.variants) - 1
    systems = ", ".join(dict.fromkeys(scored.configuration.name for scored in comparison.variants))
    notes = [f"Scores are of {systems}, on {len(comparison.references):,} test sentences. Lower TER is better."]
    if seeds > 1:
        notes.append(f"Each is the mean of {seeds} seeds, and ± seeds is the standard deviation between them.")
    notes.append("± test is the standard deviation that the choice of test sentences causes.")
    if not comparisons:
        return notes
    against = f"p is two-sided, against {comparison.variants[0].variant.name}"
    if seeds > 1:
        notes.append(f"{against}, and counts chance from the seeds as well as from the test set.")
    else:
        notes.append(f"{against}. With one seed it cannot tell a setting from a lucky seed; use --seeds 3.")
    if comparisons > 1:
        chance = 1 - (1 - _LEVEL) ** comparisons
        notes.append(
            f"Among {comparisons} comparisons, chance alone gives some p under {_LEVEL} up to {100 * chance:.0f} % of "
            "the time. p (Holm) allows for that."
        )
    return [*notes, f"The best on dev is {comparison.best.variant.name}."]


def as_text(comparison: VariantComparison) -> str:
    """For a terminal."""
    lines = [line.rstrip() for line in aligned_lines(table_rows(comparison))]
    return "\n".join([*lines, "", *notes_on(comparison), f"BLEU: {comparison.scoring.signature('bleu')}"])


def as_record(comparison: VariantComparison, directory: Path, failures: Mapping[str, str]) -> dict[str, Any]:
    """The content of experiment.json. Paths are relative to the `directory` that it is written to."""
    p_values = {metric: comparison.p_values(metric) for metric in METRIC_NAMES}
    variants = []
    for number, scored in enumerate(comparison.variants):
        statistics = {metric: _summary(scored, metric, p_values[metric][number]) for metric in METRIC_NAMES}
        variants.append(
            {
                "name": scored.variant.name,
                "settings": json.loads(json.dumps(scored.variant.settings, default=str)),
                "system": scored.configuration.system,
                "configuration": scored.configuration.name,
                "seeds": [run.settings.seed for run in scored.variant.runs],
                "hypotheses": [Path(os.path.relpath(path, directory)).as_posix() for path in scored.paths],
                **{metric: score.values for metric, score in scored.scores.items()},
                "p": statistics["bleu"]["p"],
                "statistics": statistics,
                **scored.costs._asdict(),
            }
        )
    return {
        "variants": variants,
        "best_on_dev": comparison.best.variant.name,
        "failed": [{"name": name, "reason": reason} for name, reason in failures.items()],
        "signatures": {metric: comparison.scoring.signature(metric) for metric in METRIC_NAMES},
    }


def _summary(scored: ScoredVariant, metric: str, p_values: tuple[float, float] | None) -> dict[str, float | None]:
    score = scored.scores[metric]
    plain, adjusted = p_values or (None, None)
    return {
        "mean": score.mean,
        "seed_spread": score.seed_spread,
        "test_spread": score.test_spread,
        "p": plain,
        "p_holm": adjusted,
        "dev": scored.on_dev.get(f"dev_{metric}"),
    }


def as_latex(comparison: VariantComparison) -> list[str]:
    """The lines of a document that compiles by itself. Its `table` is for a paper that has booktabs and graphicx."""
    header, *rows = table_rows(comparison)
    lines = [
        r"\documentclass{article}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\usepackage{booktabs,graphicx}",
        r"\begin{document}",
        r"\begin{table}[ht]",
        r"\centering",
        r"\resizebox{\linewidth}{!}{%",
        rf"\begin{{tabular}}{{ll{'r' * (len(header) - 2)}}}",
        r"\toprule",
        _latex_row(header),
    ]
    for number, row in enumerate(rows):
        if number % len(comparison.variants) == 0:
            lines.append(r"\midrule")
        lines.append(_latex_row(row))
    caption = _latex_text(" ".join(notes_on(comparison))).replace("--", "-{}-")
    return [*lines, r"\bottomrule", r"\end{tabular}}", rf"\caption{{{caption}}}", r"\end{table}", r"\end{document}"]


def _latex_row(cells: list[str]) -> str:
    written = (f"${cell}$" if re.fullmatch(r"-[\d.]+", cell) else _latex_text(cell) for cell in cells)
    return " & ".join(written) + r" \\"


def _latex_text(text: str) -> str:
    return "".join(_LATEX_SIGNS.get(sign, sign if sign.isprintable() else " ") for sign in text)
