"""Bring the translations of a project up to date, in place. What a person wrote stays, and is learned.

  nsst update                                  draft what is new or changed in the project of nsst.yaml
  nsst update --dry-run                        say what it would do
  nsst update --frozen                         change nothing; exit with 1 if anything is out of date
  nsst update --approve locale/de.json:menu.*  these drafts are right as they stand
  nsst update --redraft docs/de                draft again what nobody has touched
  nsst update --language de --export-review de.xlf
  nsst update --import-review de.xlf

ENTRIES is a file or folder of the project, perhaps with a colon and a pattern for keys or source texts.
"""

import logging
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from nsst.base.compute.workers import Workers
from nsst.cli.invocation import refuse
from nsst.cli.options import Parser
from nsst.pipeline.context import progress
from nsst.projects.project import PROJECT_NAME, Project
from nsst.projects.updating import UpdateRequest, update_project
from nsst.results import UpdateSummary

log = logging.getLogger(__name__)

_MOST_NAMED = 20


def add_options(parser: Parser) -> None:
    """Declare the project, and what is wanted besides its update."""
    add = parser.add_argument
    add("--project", type=Path, default=Path(PROJECT_NAME), metavar="FILE", help=f"default: {PROJECT_NAME}")
    add("--language", action="append", default=[], metavar="CODE", help="only this language; may be repeated")
    add("--dry-run", action="store_true", help="say what would be done; change nothing, and load no model")
    add("--frozen", action="store_true", help="like --dry-run, but exit with 1 if anything is out of date")
    add("--approve", nargs="+", action="extend", metavar="ENTRIES", help="approve these drafts as they stand")
    add("--redraft", nargs="*", action="extend", metavar="ENTRIES", help="draft these again; by default all drafts")
    add("--export-review", type=Path, metavar="FILE", help="then write one language's open drafts as XLIFF")
    add("--import-review", type=Path, metavar="FILE", help="take what a reviewer has approved or changed in that file")
    parser.add_running_options()


def run(options: Namespace) -> int:
    """Update, and print a line for each language. With --frozen, the exit code tells whether there is work to do."""
    if options.frozen:
        refuse(options, "--approve --redraft --import-review --export-review", "with --frozen")
    request = UpdateRequest(
        languages=options.language,
        dry_run=options.dry_run or options.frozen,
        redraft=["."] if options.redraft == [] else options.redraft or (),
        approve=options.approve or (),
        import_review=options.import_review,
        export_review=options.export_review,
    )
    report = update_project(Project.read(options.project), request, Workers(options.jobs, may_fork=True), _shown)
    for language, summary in report.summaries.items():
        print(_line_about(language, summary, request.dry_run))
    changed = [name for summary in report.summaries.values() for name in summary.changed]
    for name in changed[:_MOST_NAMED]:
        print(f"{'out of date' if request.dry_run else 'updated'}: {name}")
    if len(changed) > _MOST_NAMED:
        print(f"and {len(changed) - _MOST_NAMED:,} more files")
    report.require_all_done()
    if not changed:
        print("all is up to date")
    elif options.frozen:
        log.info("run nsst update, and commit what it changes")
    return 1 if changed and options.frozen else 0


def _line_about(language: str, summary: UpdateSummary, is_dry_run: bool) -> str:
    states = ", ".join(f"{getattr(summary, state):,} {state}" for state in ("approved", "drafted", "stale", "skipped"))
    names = ("to draft", "to remove", "to learn") if is_dry_run else ("new drafts", "removed", "lessons learned")
    counts = (summary.new_drafts, summary.removed, summary.learned)
    work = [f"{name}: {count:,}" for name, count in zip(names, counts, strict=True) if count]
    return "; ".join([f"{language}: {states}", *work])


def _shown(edits: Iterable[Any], total: int) -> Iterable[Any]:
    return progress(edits, total=total, unit=" segments")
