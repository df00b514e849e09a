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


def results_text(results: Sequence[_Result], baseline: str) -> str:
    rows = results_table(results, baseline)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            [row[0].ljust(widths[0]), *(cell.rjust(width) for cell, width in zip(row[1:], widths[1:], strict=True))]
        )
        for row in rows
    ]
    lines.append("")
    if len(results) > 1:
        lines.append(f"p: two-sided paired bootstrap of BLEU against {baseline}")
    return "\n".join([*lines, *(f"{metric}: {text}" for metric, text in results[0]["signatures"].items())])
