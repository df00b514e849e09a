"""The results as a table."""

from collections.abc import Mapping, Sequence
from typing import Any

_Result = Mapping[str, Any]


def results_table(results: Sequence[_Result], baseline: str) -> list[list[str]]:
    """A header and a row for each system; p is that of the BLEU difference from `baseline`."""
    rows = [["system", "BLEU", "95 % interval", "p", "chrF", "TER", "METEOR", "coverage", "BLEU on covered"]]
    for result in results:
        p_value = result["p_values"].get(baseline)
        rows.append(
            [
                result["name"],
                f"{result['bleu']:.2f}",
                "{:.2f} to {:.2f}".format(*result["intervals"]["bleu"]),
                "" if p_value is None else f"{p_value:.3f}",
                *(f"{result[metric]:.2f}" for metric in ("chrf", "ter", "meteor")),
                f"{100 * result['coverage']:.1f} %",
                f"{result['bleu_covered']:.2f}",
            ]
        )
    return rows


def best_first(results: Sequence[_Result], best: str) -> list[_Result]:
    """The row of the system that translates, then the others that cover every sentence, then the rest."""
    return sorted(results, key=lambda result: (result["name"] != best, result["coverage"] < 1))


def aligned_lines(rows: Sequence[Sequence[str]]) -> list[str]:
    """A table for a terminal: the first column is flush left, and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]


def results_text(results: Sequence[_Result], baseline: str) -> str:
    lines = [*aligned_lines(results_table(results, baseline)), ""]
    if len(results) > 1:
        lines.append(f"p: two-sided paired bootstrap of BLEU against {baseline}")
    return "\n".join([*lines, *(f"{metric}: {text}" for metric, text in results[0]["signatures"].items())])
