"""Checking the translations that are there: in bilingual files, pairs of files, journals and projects."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from nsst.engine import Engine
from nsst.errors import NsstError
from nsst.projects.checking.consistency import inconsistencies
from nsst.projects.checking.examining import findings_about, texts_of
from nsst.projects.checking.reading import FileEntries
from nsst.projects.drafting import model_of
from nsst.projects.project import Project
from nsst.results import FileFinding
from nsst.text.protected import with_visible_stand_ins
from nsst.translation.choice import choose
from nsst.translation.terms.fixed import TermFinder

log = logging.getLogger(__name__)


@dataclass
class CheckReport:
    """What a check has found, in the order of the files and their lines."""

    findings: list[FileFinding] = field(default_factory=list)
    checked: int = 0  # translations
    untranslated: int = 0  # sources
    problems: list[str] = field(default_factory=list)  # a message for each file that could not be read
    files: set[Path] = field(default_factory=set)  # those that no output may replace

    def add(self, read: FileEntries, engine: Engine, glossary: TermFinder | None) -> None:
        """Check the translations of one language."""
        if not engine.translator.decoder.word_pairs():
            name = engine.choice.system.name
            log.warning("the %s system cannot tell a wrong language, a lost negation or a mismatch", name)
        inconsistent = inconsistencies(read.entries)
        for number, each in enumerate(read.entries):
            findings = findings_about(each, read.settings.target, engine.checker, glossary)
            findings += [inconsistent[number]] if number in inconsistent else []
            source, translation = map(with_visible_stand_ins, texts_of(each))
            place = each.path.as_posix(), each.entry.line or 1
            self.findings += (
                FileFinding(*place, *finding, source, translation, each.entry.context) for finding in findings
            )
        # The forms of a plural may repeat each other.
        self.findings = list(dict.fromkeys(self.findings))
        self.checked += len(read.entries)
        self.untranslated += read.untranslated
        self.problems += read.problems
        self.files |= read.opened

    def require_all_read(self) -> None:
        """Raise an error if any file could not be read."""
        for problem in self.problems[1:]:
            log.warning("%s", problem)
        if self.problems:
            count = f"{len(self.problems)} files could not be read; the first: " if self.problems[1:] else ""
            raise NsstError(count + self.problems[0])


def check_files(
    engine: Engine, places: Sequence[Path], glossary: TermFinder | None, pattern: str | None = None
) -> CheckReport:
    """Files and folders between the engine's two languages. The `pattern` says how pairs of files are named."""
    # The encoding and the pattern that a model remembers are those of its corpus, not of these files.
    settings = engine.choice.settings
    documents = replace(settings.documents, pattern=pattern)
    read = FileEntries(replace(settings, encoding=engine.encoding, documents=documents))
    read.add_places(places)
    if not (read.entries or read.untranslated or read.problems):
        read.problems.append(f"{places[0]} has no texts from {engine.source} to {engine.target}; name other files")
    report = CheckReport()
    report.add(read, engine, glossary)
    return report


def check_project(project: Project) -> CheckReport:
    """The target files of all languages, each with its own model and glossary."""
    report = CheckReport(files=set(project.own_files))
    for language in project.languages.values():
        layout = model_of(project, language)
        engine = Engine(choose(layout.root), layout, learned=False, reads_memory=False)
        read = FileEntries(replace(engine.choice.settings, source=project.source, target=language.code, encoding=None))
        for task in project.tasks(language.code):
            if task.is_copied:
                continue
            if not task.has_output:
                log.warning("%s does not exist yet; nsst update writes it", task.output)
            elif task.format and task.format.is_bilingual:
                read.add_bilingual(task.output, task.format)
            else:
                read.add_pair(task.source, task.output, task.format)
        report.add(read, engine, engine.guidance(language.glossary, inflect=language.inflect).glossary)
    return report
