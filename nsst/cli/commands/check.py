"""Find what is wrong in existing translations. No file is changed.

  nsst check --model M de.po memory.tmx lessons.jsonl    files that hold both languages, or folders of them
  nsst check --model M en.json de.json                   a file and its translation
  nsst check --project nsst.yaml                         all translations of a project

An error, such as a lost placeholder, breaks a program. A warning, such as a changed number, is for a reviewer to
look at. It exits with 1 if it finds an error, and with 2 if a file cannot be read.
"""

import logging
from argparse import Namespace
from collections import Counter
from contextlib import suppress
from pathlib import Path

from nsst.base.files.atomic import require_writable, write_json
from nsst.base.files.text import STANDARD_STREAM
from nsst.cli.invocation import command_line_settings, context_of, named_encoding, refuse
from nsst.cli.model_choice import chosen_system
from nsst.cli.options import Parser
from nsst.cli.printing import print_escaped
from nsst.engine import Engine
from nsst.errors import NsstError
from nsst.pipeline.jobs import require_distinct
from nsst.projects.checking import CheckReport, check_files, check_project
from nsst.projects.checking.silencing import KINDS, Silence
from nsst.projects.project import PROJECT_NAME, Project
from nsst.results import FileFinding
from nsst.review.checks import ERROR, WARNING
from nsst.search.decoder import Capability

log = logging.getLogger(__name__)

_READING_SETTINGS = ("documents", "clean.abbreviations", "guard")
_ASKS_FOR = {"--glossary": Capability.FIXED, "--inflect": Capability.FORMS}
_FOR_FILES = "--model --system --states --pattern --glossary --inflect --match-registers --no-match-registers"
_FOR_FILES += " --work-dir --config --set --source --target --encoding"
_QUOTED_CHARACTERS = 60


def add_options(parser: Parser) -> None:
    """Declare what is checked, with which model and glossary, and what is silenced."""
    parser.add_argument("files", type=Path, nargs="*", metavar="FILE", help="translated files, or folders of them")
    parser.add_path("--project", f"a project's file (default, if no files are named: ./{PROJECT_NAME})")
    parser.add_system_choice(takes_rules=False)
    parser.add_settings("--states", "--pattern")
    parser.add_path("--glossary", "terms that the translations must follow, as TSV, CSV, XLSX or TBX")
    parser.add_argument("--inflect", action="store_true", help="the glossary has dictionary forms, or forbidden ones")
    parser.add_path("--json", "also write the findings here, as a list in JSON")
    help = f"leave out these kinds of findings; any of {', '.join(KINDS)}"
    parser.add_argument("--ignore", action="append", default=[], metavar="KIND,...", help=help)
    parser.add_path("--silence", "leave out the findings that this file lists, as --json wrote them")
    parser.add_config_options()


def run(options: Namespace) -> int:
    """Print the findings. The exit code is 1 if an error is among them."""
    if options.json:
        require_writable(options.json)
        inputs = [*options.files, options.project, options.glossary, options.silence, options.model]
        require_distinct(filter(None, inputs), [options.json])
    silence = Silence((kind.strip() for kinds in options.ignore for kind in kinds.split(",")), options.silence)
    report = _files_report(options) if options.files else _project_report(options)
    findings = [finding for finding in report.findings if not silence.covers(finding)]
    if options.json:
        require_distinct(report.files, [options.json])
        write_json(options.json, [finding._asdict() for finding in findings])
    if options.json != STANDARD_STREAM:
        # The exit code holds even if a reader such as `head` stops early.
        with suppress(BrokenPipeError):
            for finding in findings:
                print_escaped(_line_about(finding))
    counts = Counter(finding.severity for finding in findings)
    summary = {"translations checked": report.checked, "errors": counts[ERROR], "warnings": counts[WARNING]}
    further = {"silenced": len(report.findings) - len(findings), "without a translation": report.untranslated}
    summary |= {name: count for name, count in further.items() if count}
    log.info("%s", "; ".join(f"{name}: {count:,}" for name, count in summary.items()))
    report.require_all_read()
    return 1 if counts[ERROR] else 0


def _files_report(options: Namespace) -> CheckReport:
    if options.project:
        raise NsstError("name either files or --project; see nsst check --help")
    if not options.glossary:
        refuse(options, "--inflect", "without --glossary")
    context = context_of(options)
    wanted = {offer: flag for flag, offer in _ASKS_FOR.items() if flag in options.flags}
    choice = chosen_system(options, context, wanted, _READING_SETTINGS)
    engine = Engine(choice, context.layout, learned=False, encoding=named_encoding(options), reads_memory=False)
    glossary = engine.guidance(options.glossary, inflect=options.inflect).glossary
    return check_files(engine, options.files, glossary, command_line_settings(options).get("documents.pattern"))


def _project_report(options: Namespace) -> CheckReport:
    if options.model and not options.project:
        raise NsstError("name the files to check, as in nsst check --model M de.po")
    refuse(options, _FOR_FILES, "on a project, whose file names its models and glossaries")
    return check_project(Project.read(options.project or Path(PROJECT_NAME)))


def _line_about(finding: FileFinding) -> str:
    """As GCC writes it. Many tools that read this form insist on a column."""
    source = " ".join(finding.source.split())
    if len(source) > _QUOTED_CHARACTERS:
        source = f"{source[:_QUOTED_CHARACTERS]}…"
    return f"{finding.file}:{finding.line}:1: {finding.severity}: “{source}”: {finding.reason} [{finding.kind}]"
