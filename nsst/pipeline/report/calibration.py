"""The report's section on whether confidences mean what they say."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from nsst.base.files.markup import tag
from nsst.pipeline.report.charts import Series, chart
from nsst.pipeline.report.page import Page


class Calibration(NamedTuple):
    """How a confidence model did on the lines of dev that it had not learned from."""

    area: float  # under the ROC curve
    error: float
    bins: Sequence[tuple[float, float, int]]  # the mean confidence, the share of right words, and the number of words


def add_calibration(page: Page, models: Mapping[str, Calibration | None]) -> None:
    """None stands for a model whose dev set was too small."""
    page.section(
        "Confidence",
        "A word's confidence is the probability that a reviewer keeps it. It is checked on lines of dev that it was "
        "not learned from, where a word counts as kept if the reference has it in the same order. The area under the "
        "ROC curve is 0.5 for a guess and 1 at best. The calibration error is the mean distance from the diagonal.",
    )
    calibrated = {name: calibration for name, calibration in models.items() if calibration}
    for name in (name for name in models if name not in calibrated):
        page.add(tag("p", tag("strong", f"Dev is too small to calibrate {name}, so its confidences are rough.")))
    if not calibrated:
        return
    series = {}
    totals: list[Sequence[object]] = [["system", "area under the ROC curve", "calibration error"]]
    bins: list[Sequence[object]] = [["system", "mean confidence", "kept", "words"]]
    for colour, (name, calibration) in enumerate(calibrated.items()):
        confidences = [100 * confidence for confidence, _, _ in calibration.bins]
        series[name] = Series(confidences, [100 * kept for _, kept, _ in calibration.bins], colour)
        totals.append([name, f"{calibration.area:.3f}", f"{calibration.error:.3f}"])
        bins += [[name, f"{mean:.3f}", f"{kept:.3f}", f"{words:,}"] for mean, kept, words in calibration.bins]
    figure = chart(series, "confidence, %", "words kept, %", "calibration")
    page.figure("calibration", figure, "The share of words that are kept, against their confidence")
    page.table("confidence", totals)
    page.table("calibration", bins, "The points of the plot")
