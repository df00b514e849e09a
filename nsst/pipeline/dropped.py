"""The pairs that a stage leaves out, each with its reason, in a table beside its outputs."""

from collections.abc import Sequence
from pathlib import Path

from nsst.base.files.atomic import writing
from nsst.base.settings.layout import Layout
from nsst.pipeline.report.page import spreadsheet

DROPPED = "dropped.csv"

# The reason, the source and the target.
DroppedPair = tuple[str, str, str]


def write_dropped(path: Path, pairs: Sequence[DroppedPair]) -> None:
    """Write the table, or remove an earlier one if nothing was dropped."""
    if not pairs:
        path.unlink(missing_ok=True)
        return
    with writing(path) as stream:
        stream.write(spreadsheet([("reason", "source", "target"), *pairs]).encode(errors="backslashreplace"))


def dropped_tables(layout: Layout) -> list[Path]:
    """Those that a work directory has."""
    tables = (Path(f"{layout.imported}.{DROPPED}"), layout.split_counts.with_name(DROPPED))
    return [table for table in tables if table.exists()]
