"""Compare a draft that nsst translate wrote, as XLIFF or PO, with the file that its reviewer made of it.

It prints the source's words, the share of them in segments that she left unchanged, and the edit rate: for the whole,
and by band of nearest match and of confidence. No model is needed.
"""

import logging
from argparse import Namespace
from pathlib import Path
from typing import Any

from nsst.base.files.atomic import require_writable
from nsst.base.files.records import write_record
from nsst.base.files.text import STANDARD_STREAM
from nsst.cli.invocation import named_encoding
from nsst.cli.options import Parser
from nsst.documents.entries import DraftedEntry
from nsst.documents.formats import open_document
from nsst.documents.savings import Effort, Savings, revisions, savings
from nsst.documents.source import ReadOptions
from nsst.errors import NsstError
from nsst.evaluation.table import aligned_lines
from nsst.pipeline.jobs import require_distinct

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    """Declare the draft, the reviewed file and the output."""
    parser.add_argument("draft", type=Path, metavar="DRAFT", help="as nsst translate wrote it")
    parser.add_argument("reviewed", type=Path, metavar="REVIEWED", help="the same file after its review")
    parser.add_argument("--approved", action="store_true", help="count only the segments that were approved or changed")
    parser.add_path("--output", "also write the figures as JSON")
    parser.add_settings("--encoding", shared=True)
    parser.add_running_options()


def run(options: Namespace) -> None:
    """Compare the two files, and print the table."""
    require_distinct([options.draft, options.reviewed], [options.output] if options.output else [])
    require_writable(options.output)
    drafts = _entries(options.draft, named_encoding(options))
    if not any(entry.is_draft for entry in drafts):
        raise NsstError(
            f"{options.draft} has no unchanged draft of nsst; name the file that nsst translate wrote first"
        )
    reviewed = _entries(options.reviewed, named_encoding(options))
    compared = revisions(drafts, reviewed, options.approved)
    left_out = ", ".join(f"{count:,} ({reason})" for reason, count in compared.left_out.most_common())
    if not compared.segments:
        raise NsstError(f"{options.reviewed} has no segment to compare with {options.draft}; left out: {left_out}")
    if left_out:
        log.info("segments left out: %s", left_out)
    if compared.unconfirmed:
        message = "drafts that are neither changed nor approved count as kept: %s; --approved leaves them out"
        log.warning(message, f"{compared.unconfirmed:,}")
    figures = savings(compared.segments)
    if options.output:
        write_record(options.output, _record(figures) | {"left_out": compared.left_out})
    if options.output != STANDARD_STREAM:
        print(*aligned_lines(_table(figures)), sep="\n")


def _entries(path: Path, encoding: str | None) -> list[DraftedEntry]:
    document = open_document(path, ReadOptions("en", encoding))
    if not document.shows_reviews:
        raise NsstError(f"{path} is neither XLIFF nor PO; score other translations with nsst evaluate")
    return list(document.drafted())


def _table(figures: Savings) -> list[list[str]]:
    rows = [["", "segments", "words", "unchanged", "edit rate"], _row("all", figures.total)]
    rows += [_row(f"match: {band}", effort) for band, effort in figures.by_match.items()]
    rows += [_row(f"confidence: {band}", effort) for band, effort in figures.by_confidence.items()]
    return rows


def _row(name: str, effort: Effort) -> list[str]:
    shares = (f"{100 * share:.1f} %" for share in (effort.unchanged_share, effort.edit_rate))
    return [name, f"{effort.segments:,}", f"{effort.words:,}", *shares]


def _record(figures: Savings) -> dict[str, Any]:
    return {
        "all": _fields(figures.total),
        "by_match": {band: _fields(effort) for band, effort in figures.by_match.items()},
        "by_confidence": {band: _fields(effort) for band, effort in figures.by_confidence.items()},
    }


def _fields(effort: Effort) -> dict[str, float]:
    return effort._asdict() | {"unchanged_share": effort.unchanged_share, "edit_rate": effort.edit_rate}
