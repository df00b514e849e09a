"""Bringing a project's translations up to date, one language after another.

The order of writing makes any interruption harmless. First the lessons go to the journal. Then the lock gets each
changing file's new records beside its old ones, then the files are replaced, and then the old records go.
"""

import logging
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.compute.workers import Workers
from nsst.base.files.atomic import require_writable, writing
from nsst.documents.document import Passage
from nsst.documents.draft_log import DraftLog
from nsst.documents.entries import Entry
from nsst.documents.folders import Task, task_in_folder
from nsst.documents.formats import FORMATS, format_of
from nsst.documents.parts import FilePart
from nsst.errors import NsstError, nearest, noting_errors
from nsst.projects import reviewing
from nsst.projects.assembling import NewFile, new_file, wanted_passages
from nsst.projects.drafting import Drafter
from nsst.projects.lock import LOCK_NAME, Lock, LockedFile, Record, Section, State, digest_of, seal_of
from nsst.projects.memo import Memo, fingerprint_of
from nsst.projects.planning import FilePlan, plan_of, records_for
from nsst.projects.project import Project
from nsst.projects.renames import VanishedFiles, carry_over
from nsst.projects.translated_file import SourceEntry, TranslatedFile, content_of
from nsst.results import UpdateSummary

if TYPE_CHECKING:
    from nsst.engine.rewriting import Progress

log = logging.getLogger(__name__)

KEPT_FOLDER = "nsst.kept"


@dataclass(frozen=True)
class UpdateRequest:
    """What is wanted besides an update of all languages. Entries are named as `NamedEntries` takes them."""

    languages: Sequence[str] = ()
    dry_run: bool = False
    redraft: Sequence[str] = ()
    approve: Sequence[str] = ()
    import_review: Path | None = None
    export_review: Path | None = None


@dataclass
class UpdateReport:
    """The summary of each language, and a message for each file that could not be updated."""

    summaries: dict[str, UpdateSummary] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)

    def require_all_done(self) -> None:
        """Raise an error if any file had a problem."""
        problems = list(dict.fromkeys(self.problems))
        for problem in problems[1:]:
            log.warning("%s", problem)
        if len(problems) > 1:
            raise NsstError(f"{len(problems)} files could not be updated; the first: {problems[0]}")
        if problems:
            raise NsstError(problems[0])


def update_project(
    project: Project, request: UpdateRequest, workers: Workers, progress: "Progress" = lambda edits, _: edits
) -> UpdateReport:
    """A file that cannot be read is named in the report, and the others go on."""
    for code in set(request.languages) - set(project.languages):
        raise NsstError(f"{project.path} has no language {code!r}; did you mean {nearest(code, project.languages)}?")
    languages = [code for code in project.languages if code in (request.languages or project.languages)]
    tasks = {code: project.tasks(code) for code in languages}
    project.require_inside(project.root / LOCK_NAME)
    if request.export_review:
        if request.dry_run:
            raise NsstError("a dry run writes no file for a reviewer; leave out one of the two")
        _check_export(project, request.export_review, languages, tasks)
    memo = Memo(project)
    with nullcontext() if request.dry_run else memo.held():
        run = _Run(project, request, Lock.read(project.root / LOCK_NAME), memo, workers, progress)
        run.check_names([task for of_language in tasks.values() for task in of_language])
        for code in languages:
            run.report.summaries[code] = _LanguageUpdate(run, code, tasks[code]).carried_out()
        if not (request.dry_run or request.languages or run.report.problems):
            run.forget_vanished_files()
    for name in (*run.redraft.unused, *run.approve.unused) if not run.report.problems else ():
        run.report.problems.append(f"no entry is named by {name!r}; a pattern must fit a whole key or source")
    return run.report


def _check_export(project: Project, path: Path, languages: Sequence[str], tasks: dict[str, list[Task]]) -> None:
    if len(languages) > 1:
        raise NsstError("a reviewer's file has one language; choose it with --language")
    if format_of(path) != FORMATS["xliff"]:
        raise NsstError(f"{path} would be XLIFF; give it the ending .xlf")
    if any(path.resolve() in (task.source.resolve(), task.output.resolve()) for task in tasks[languages[0]]):
        raise NsstError(f"{path} is a file of the project; choose another name for the reviewer's file")
    if any(path.resolve().is_relative_to(rule.source.resolve()) for rule in project.rules):
        raise NsstError(f"{path} would be translated with the other sources; put the reviewer's file elsewhere")
    require_writable(path)


class _Run:
    """What the languages of one update share."""

    def __init__(
        self, project: Project, request: UpdateRequest, lock: Lock, memo: Memo, workers: Workers, progress: "Progress"
    ) -> None:
        self.project = project
        self.request = request
        self.lock = lock
        self.memo = memo
        self.workers = workers
        self.progress = progress
        self.redraft = reviewing.NamedEntries(project, request.redraft)
        self.approve = reviewing.NamedEntries(project, request.approve)
        self.review = reviewing.ReturnedReview(request.import_review, project) if request.import_review else None
        self.report = UpdateReport()

    @cached_property
    def vanished_files(self) -> VanishedFiles:
        return VanishedFiles(self.lock)

    def forget_vanished_files(self) -> None:
        """Those of a rule or a language that is gone. They alone are no reason to change the lock."""
        if any(summary.changed for summary in self.report.summaries.values()):
            self.lock.files = {name: self.lock.files[name] for name in self.lock.files if self.lock.is_there(name)}
            self.lock.write()

    def check_names(self, tasks: Sequence[Task]) -> None:
        """Refuse a misspelt path before anything is changed."""
        for selection in (self.redraft, self.approve):
            fitting = {name for task in tasks for name in selection.names_for(task.source, task.output)}
            for name in selection.unused.keys() - fitting:
                raise NsstError(
                    f"{name!r} names no file of the project; a path starts at the folder of {self.project.path}"
                )
        for code in self.review.languages if self.review and self.request.languages else ():
            if code not in self.request.languages:
                raise NsstError(f"{self.request.import_review} is in {code}; name that with --language, or no language")


class _LanguageUpdate:
    def __init__(self, run: _Run, language: str, tasks: Sequence[Task]) -> None:
        self._run = run
        self._project = run.project
        self._lock = run.lock
        self._language = language
        self._drafter = Drafter(run.project, run.project.languages[language], run.workers)
        self._review = run.review if run.review and language in run.review.languages else None
        # A compiled catalogue of the source language is of no use to another.
        self._tasks = {
            self._project.name_of(task.output): task for task in tasks if format_of(task.source) != FORMATS["mo"]
        }
        self._tasks |= self._removed_tasks()
        self._counts: dict[str, Counter[str]] = {}
        self._plans: dict[str, FilePlan] = {}

    def carried_out(self) -> UpdateSummary:
        for name in self._tasks:
            with noting_errors(self._run.report.problems):
                self._look_at(name)
        carry_over(self._plans.values())
        self._say_what_is_assumed()
        if self._run.request.dry_run:
            outdated = [name for name, plan in self._plans.items() if plan.rewrites or self._changes_lock(name, plan)]
            return self._summary(outdated, lessons=sum(len(plan.lessons) for plan in self._plans.values()))
        lessons = self._learn()
        changed = self._write(self._new_files())
        if path := self._run.request.export_review:
            self._export(path)
        return self._summary(changed, lessons)

    def _removed_tasks(self) -> dict[str, Task]:
        """For the translations in a rule's folder whose sources are gone. The lock may name any path."""
        tasks = {}
        for rule in self._project.rules:
            for name, locked in self._lock.files.items() if rule.source.is_dir() else ():
                source = self._project.root / locked.source
                if name in self._tasks or source.exists() or not source.is_relative_to(rule.source):
                    continue
                relative = source.relative_to(rule.source)
                counterpart = self._project.target_of(rule, self._language) / relative
                task = task_in_folder(source, counterpart, rule.format, self._project.source)
                if ".." not in relative.parts and self._project.name_of(task.output) == name:
                    self._project.require_inside(task.output)
                    tasks[name] = task
        return tasks

    def _look_at(self, name: str) -> None:
        """Plan for a file, unless it is known to be up to date and nothing more is wanted of it."""
        run = self._run
        task = self._tasks[name]
        is_named = any(selection.names_for(task.source, task.output) for selection in (run.redraft, run.approve))
        is_reviewed = self._review and name in self._review.file_names
        counts = self._counts_if_up_to_date(name)
        if counts is not None and not is_named and not is_reviewed:
            self._counts[name] = counts
            return
        plan = self._plan(name)
        if self._review:
            self._review.apply(name, plan)
        reviewing.approve(plan, run.approve)
        reviewing.redraft(plan, run.redraft)
        self._plans[name] = plan

    def _counts_if_up_to_date(self, name: str) -> Counter[str] | None:
        task = self._tasks[name]
        fingerprint = self._fingerprint(name, content_of(task.source), content_of(task.output))
        section = self._section_of(name)
        sealed = section.sealed_counts(fingerprint) if section else None
        return self._run.memo.counts_of(name, fingerprint) if sealed is None else sealed

    def _section_of(self, name: str) -> Section | None:
        return self._lock.files[name].section if name in self._lock.files else None

    def _plan(self, name: str) -> FilePlan:
        file = TranslatedFile(self._tasks[name], self._project.source, self._language)
        return plan_of(file, self._records(name, file), partial(self._recognised, file))

    def _records(self, name: str, file: TranslatedFile) -> list[Record]:
        if name not in self._lock.files and file.translations:
            return self._run.vanished_files.records_for(name, file)
        return records_for(file, self._lock, name)

    def _recognised(self, file: TranslatedFile, source: SourceEntry, translation: FilePart) -> State | None:
        """A translation without a record may have been renamed with its source, or be a draft of `nsst translate`."""
        if state := self._open_states.get((digest_of(source.text), digest_of(translation.text))):
            return state
        if not self._draft_log or not self._draft_log.knows(file.task.output):
            return None
        is_draft = all(self._draft_log.is_draft(entry) for entry in file.paired(source.passages, translation))
        return "draft" if is_draft else None

    @cached_property
    def _open_states(self) -> dict[tuple[str, str], State]:
        """Of the language's entries that nobody has approved, by the digests of their source and translation."""
        files = [locked for name, locked in self._lock.files.items() if name in self._tasks]
        sections = [section for locked in files for section in (locked.section, locked.pending)]
        records = (record for section in sections for record in self._lock.records(section))
        return {record[3:5]: record.state for record in records if record.state in ("draft", "stale", "skipped")}

    @cached_property
    def _draft_log(self) -> DraftLog | None:
        """A check in CI may have no model."""
        return DraftLog(self._drafter.journal) if self._project.languages[self._language].model.exists() else None

    def _say_what_is_assumed(self) -> None:
        if assumed := {name: plan.assumed for name, plan in self._plans.items() if plan.assumed}:
            files = next(iter(assumed)) + (f" and {len(assumed) - 1:,} more" if len(assumed) > 1 else "")
            log.warning(
                "%s has no record of %s, so the translations there count as approved (%s in all). It cannot know "
                "whether any is a draft, or has a source that has changed since",
                LOCK_NAME,
                files,
                f"{sum(assumed.values()):,}",
            )

    def _learn(self) -> int:
        plans = list(self._plans.values())
        approved = [entry for plan in plans for entry in plan.lessons]
        leaving = [entry for plan in plans for entries in plan.leaving for entry in entries]
        if self._review and (unused := self._review.unused()):
            problem = "%s: %s reviewed units are only learned, since they fit no open entry as it is now"
            log.warning(problem, self._review.path, f"{len(unused):,}")
            leaving += unused
        needs_model = approved or leaving or any(any(wanted_passages(plan)) for plan in plans)
        if needs_model and not self._drafter.journal.exists():
            approved = [*self._all_approved(), *approved]
        return self._drafter.learn(approved, leaving) if approved or leaving else 0

    def _all_approved(self) -> Iterator[Entry]:
        """A fresh checkout may lack the journal, but its files have all that was approved and is still there."""
        plans = [
            *(self._plan(name) for name, counts in self._counts.items() if counts["approved"]),
            *self._plans.values(),
        ]
        for plan in plans:
            for decision in plan.decisions:
                if decision.state == "approved" and decision.is_untouched and not decision.is_written:
                    yield from plan.pairs_of(decision)

    def _new_files(self) -> dict[str, NewFile]:
        """All files' drafts are made in one go, so that the workers start only once."""
        wanted: dict[bool, list[Passage]] = {True: [], False: []}
        for plan in self._plans.values():
            if passages := list(wanted_passages(plan)):
                wanted[plan.file.source.shows_reviews] += passages
        drafts = {
            with_reviews: self._drafter.drafts(passages, with_reviews, self._run.progress)
            for with_reviews, passages in wanted.items()
        }
        files = {}
        for name, plan in self._plans.items():
            with noting_errors(self._run.report.problems):
                shows_reviews = any(wanted_passages(plan)) and plan.file.source.shows_reviews
                files[name] = new_file(plan, drafts[shows_reviews])
        return files

    def _write(self, files: dict[str, NewFile]) -> list[str]:
        """Gives the names of the files that have changed, or whose records have."""
        before = {name: self._lock.files.get(name) for name in files}
        replaced = [name for name, new in files.items() if new.content != self._plans[name].file.content]
        for name in replaced:
            file = self._plans[name].file
            records = Section.of(self._records(name, file)).with_seals(self._section_of(name))
            pending = Section.of(files[name].records)
            self._lock.files[name] = LockedFile(self._source_name(name), records, pending, digest_of(file.content))
        if replaced:
            self._lock.write()
        changed = []
        for name, new in files.items():
            with noting_errors(self._run.report.problems):
                if name in replaced:
                    self._replace(name, new)
                self._note_done(name, new)
                if name in replaced or _text_of(before[name]) != _text_of(self._lock.files.get(name)):
                    changed.append(name)
        self._lock.write()
        return changed

    def _replace(self, name: str, new: NewFile) -> None:
        plan = self._plans[name]
        path = plan.file.task.output
        if content_of(path) != plan.file.content:
            self._lock.files[name].pending = None
            raise NsstError(f"{path} was changed during the update, and is left as it is; run the update again")
        is_unlearned = any(not self._drafter.lessons_of(entries) for entries in plan.leaving)
        if plan.file.content and (new.drops_text or is_unlearned):
            copy = self._keep_copy(name, plan.file.content)
            problem = "%s may have lost something that a person changed in it; its earlier state is kept as %s"
            log.warning(problem, name, copy)
        if new.content is None:
            path.unlink()
            return
        with writing(path) as stream:
            stream.write(new.content)

    def _keep_copy(self, name: str, content: bytes) -> Path:
        path = self._project.root / KEPT_FOLDER / name
        path = path.with_stem(f"{path.stem}.{digest_of(content)}")
        self._project.require_inside(path)
        with writing(path) as stream:
            stream.write(content)
        return path

    def _note_done(self, name: str, new: NewFile) -> None:
        if new.content is None:
            self._lock.files.pop(name, None)
            return
        plan = self._plans[name]
        earlier = self._section_of(name)
        section = Section.of(new.records)
        self._lock.files[name] = LockedFile(self._source_name(name), section)
        fingerprint = self._fingerprint(name, plan.file.source_content, new.content)
        self._lock.files[name].section = section.with_seals(earlier, seal_of(fingerprint, plan.counts))
        self._run.memo.note(name, fingerprint, plan.counts)

    def _changes_lock(self, name: str, plan: FilePlan) -> bool:
        """For a file that stays as it is."""
        wanted = LockedFile(self._source_name(name), Section.of(new_file(plan, {}).records))
        return _text_of(self._lock.files.get(name)) != _text_of(wanted)

    def _export(self, path: Path) -> None:
        plans = {}
        for name, task in self._tasks.items():
            with noting_errors(self._run.report.problems):
                if task.source.exists() and not task.is_copied:
                    plans[name] = self._plan(name)
        if (earlier := content_of(path)) and reviewing.has_answers_for(path, self._project, plans):
            copy = self._keep_copy(path.name, earlier)
            log.warning("%s had reviewed units that are not imported; it is kept as %s", path, copy)
        content = reviewing.review_file(plans, self._project.source, self._language)
        with writing(path) as stream:
            stream.write(content)

    def _summary(self, changed: list[str], lessons: int) -> UpdateSummary:
        plans = self._plans.values()
        counts = sum([*self._counts.values(), *(plan.counts for plan in plans)], Counter[str]())
        written = (decision for plan in plans for decision in plan.decisions if decision.is_written)
        new_drafts = sum(decision.state in ("draft", "stale") for decision in written)
        removed = sum(len(plan.retired) for plan in plans)
        return UpdateSummary(
            counts["approved"],
            counts["drafted"],
            counts["stale"],
            counts["skipped"],
            new_drafts,
            removed,
            lessons,
            changed,
        )

    def _source_name(self, name: str) -> str:
        return self._project.name_of(self._tasks[name].source)

    def _fingerprint(self, name: str, *contents: bytes | None) -> str:
        languages = self._project.source, self._language
        return fingerprint_of(self._tasks[name], languages, list(contents), self._lock.files.get(name))


def _text_of(locked: LockedFile | None) -> tuple[object, ...]:
    return locked.as_compared if locked else ()
