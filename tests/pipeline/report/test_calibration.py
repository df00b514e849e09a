from lxml import html

from nsst.review.confidence.measures import Bin
from nsst.review.confidence.model import write_confidence_model


def test_the_report_plots_the_calibration_or_says_that_dev_is_too_small(nsst, work):
    write_confidence_model(work / "tune/phrase.confidence.npz", None)
    bins = [Bin(0.25, 0.35, 100), Bin(0.9, 0.9, 300)]
    write_confidence_model(work / "tune/factored-6.confidence.npz", None, area=0.8125, bins=bins)
    nsst("report", "--work-dir", work)
    text = html.parse(str(work / "report.html")).xpath("string()")
    assert "too small to calibrate phrase" in text and "calibrate factored" not in text
    assert '"factored-6","0.812","0.025"' in (work / "report/confidence.csv").read_text(encoding="utf-8")
    assert "words kept" in (work / "report/calibration.svg").read_text(encoding="utf-8")
