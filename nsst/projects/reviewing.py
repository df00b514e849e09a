"""What a person asks for beyond an update: new drafts, approvals, and the way of open drafts to a reviewer and back."""

import logging
import os
from collections.abc import Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from nsst.documents.document import Edit, Passage, plain
from nsst.documents.entries import Entry
from nsst.documents.for_review import ReviewUnit, review_files
from nsst.documents.formats import FORMATS, open_document
from nsst.documents.formats.xliff import Xliff
from nsst.documents.left_untranslated import excerpt
from nsst.documents.parts import spelled_out
from nsst.documents.source import ReadOptions
from nsst.errors import NsstError
from nsst.projects.lock import digest_of
from nsst.projects.planning import OPEN_STATES, Decision, FilePlan, digest_of_draft
from nsst.projects.project import Project
from nsst.projects.translated_file import edit_from, with_own_codes
from nsst.review.checks.form import errors_in

log = logging.getLogger(__name__)


class NamedEntries:
    """Entries, each named as `PATH` or `PATH:PATTERN`. A path is a file or a folder, of translations or of sources.

    A pattern, in which `*` stands for any text, is compared with an entry's key and with its source.
    """

    def __init__(self, project: Project, names: Sequence[str]) -> None:
        self._places: dict[str, tuple[Path, str]] = {}
        self.unused = dict.fromkeys(names)
        for name in names:
            drive, rest = os.path.splitdrive(name)
            path, _, pattern = rest.partition(":")
            self._places[name] = Path(os.path.abspath(project.root / (drive + path))), pattern or "*"  # noqa: PTH100

    def names_for(self, *paths: Path) -> list[str]:
        """The names that may select entries of a file with these paths."""
        absolute = [Path(os.path.abspath(path)) for path in paths if self._places]  # noqa: PTH100
        return [
            name for name, (place, _) in self._places.items() if any(path.is_relative_to(place) for path in absolute)
        ]

    def among(self, plan: FilePlan) -> Iterator[Decision]:
        """The selected entries of a file."""
        names = self.names_for(plan.file.task.source, plan.file.task.output)
        for decision in plan.decisions if names else ():
            source = decision.source
            texts = [source.part.key, *source.texts, *(passage.context or "" for passage in source.passages)]
            if fitting := [name for name in names if _fits(self._places[name][1], texts)]:
                for name in fitting:
                    self.unused.pop(name, None)
                yield decision


def _fits(pattern: str, texts: Sequence[str]) -> bool:
    return any(text == pattern or fnmatchcase(text, pattern) for text in texts)


def redraft(plan: FilePlan, selection: NamedEntries) -> None:
    """Only our own drafts are made again, and entries that got none."""
    for decision in selection.among(plan):
        if decision.state in ("draft", "stale", "skipped") and not decision.is_written:
            decision.is_written = True
            decision.state = "stale" if decision.state == "stale" else "draft"


def approve(plan: FilePlan, selection: NamedEntries) -> None:
    """Only what stands in the file can be approved, and no draft that this run will make."""
    for decision in selection.among(plan):
        if decision.state not in ("draft", "stale", "unsure") or decision.is_written or not decision.old:
            continue
        if decision.old.mark:
            edits = _present_edits(plan, decision)
            if not all(edits.values()):
                log.warning("%s: approve %s in the file itself", plan.file.task.output, _named(decision))
                continue
            decision.is_written = True
            decision.edits = {passage: edit._replace(is_confirmed=True) for passage, edit in edits.items() if edit}
        decision.state = "approved"
        decision.drafts = ()
        plan.lessons += plan.pairs_of(decision)


def review_file(plans: Mapping[str, FilePlan], source: str, language: str) -> bytes:
    """XLIFF with a `file` for each of these that has open entries. A passage that is repeated stands once."""
    files = {}
    for name, plan in plans.items():
        units = {
            identifier: ReviewUnit(identifier, passage, edit)
            for decision in plan.decisions
            for identifier, passage, edit in _open_passages(name, plan, decision)
        }
        if units:
            files[name] = list(units.values())
    return review_files(files or {"nsst": []}, source, language)


class _Answer(NamedTuple):
    """A unit that a reviewer has approved or changed."""

    file_name: str
    entry: Entry


class ReturnedReview:
    """A file that `review_file` wrote, after its review."""

    def __init__(self, path: Path, project: Project) -> None:
        self.path = path
        document = open_document(path, ReadOptions(project.source), FORMATS["xliff"])
        assert isinstance(document, Xliff)
        declared = {language for _, language, _, _ in document.placed_entries()}
        self.languages = [
            code for code in project.languages if code.replace("_", "-").lower() in map(str.lower, declared)
        ]
        if declared and not self.languages:
            raise NsstError(f"{path} is in no language of {project.path}; name a file that --export-review wrote")
        self._answers = {
            identifier: _Answer(name, entry)
            for name, _, identifier, entry in document.placed_entries()
            if not entry.omission and plain(entry.target)
        }
        self._used: set[str] = set()

    @property
    def file_names(self) -> set[str]:
        """Of the translations that it has answers for."""
        return {answer.file_name for answer in self._answers.values()}

    def apply(self, name: str, plan: FilePlan) -> None:
        """An entry is approved if all its passages are. Otherwise it takes the reviewed ones, and stays open."""
        for decision in plan.decisions:
            passages = list(_open_passages(name, plan, decision))
            reviewed = {passage: self._edit(identifier, passage) for identifier, passage, _ in passages}
            edits = {passage: edit for passage, edit in reviewed.items() if edit}
            if not edits:
                continue
            if decision.state == "unsure":
                plan.leaving.append(plan.pairs_of(decision))
            is_whole = len(edits) == len(reviewed)
            decision.state = "approved" if is_whole else "unsure"
            decision.is_written = True
            decision.edits = {passage: edit for _, passage, edit in passages if edit}
            decision.edits |= {passage: edit._replace(is_confirmed=is_whole) for passage, edit in edits.items()}
            decision.drafts = [
                digest_of_draft(edit.pieces) for passage, edit in decision.edits.items() if passage not in edits
            ]
            for passage, edit in edits.items():
                target = str(edit.pieces[0]) if isinstance(passage.content, str) else edit.pieces
                flags = tuple(passage.flags or ())
                plan.lessons.append(Entry(passage.content, target, passage.context, is_correction=True, flags=flags))

    def fits(self, name: str, plan: FilePlan) -> bool:
        """Whether it has an answer for an open entry of the file."""
        passages = (passage for decision in plan.decisions for passage in _open_passages(name, plan, decision))
        return any(identifier in self._answers for identifier, _, _ in passages)

    def unused(self) -> list[Entry]:
        """The answers that have found no place. They can still be learned."""
        return [answer.entry for identifier, answer in self._answers.items() if identifier not in self._used]

    def _edit(self, identifier: str, passage: Passage) -> Edit | None:
        if identifier not in self._answers:
            return None
        entry = self._answers[identifier].entry
        pieces = with_own_codes(passage, entry)
        if pieces is None:
            problem = "it has not the inline codes of its source"
        elif isinstance(passage.content, str) and (
            errors := errors_in(passage.content, str(pieces[0]), passage.flags or ())
        ):
            problem = errors[0].reason
        else:
            self._used.add(identifier)
            return Edit(pieces)
        log.warning("%s is not written, since %s: %s", entry.place, problem, excerpt(plain(entry.target)))
        return None


def has_answers_for(path: Path, project: Project, plans: Mapping[str, FilePlan]) -> bool:
    """Whether a file has a reviewer's work that is not imported yet. One that cannot be read as a review may have."""
    try:
        review = ReturnedReview(path, project)
    except NsstError:
        return True
    return any(review.fits(name, plan) for name, plan in plans.items())


def _named(decision: Decision) -> str:
    return repr(excerpt(" ".join(decision.source.texts)))


def _present_edits(plan: FilePlan, decision: Decision) -> dict[Passage, Edit | None]:
    """The translation of each passage as it stands in the file, if it has the passage's codes."""
    passages = decision.source.passages
    is_translated = decision.old and decision.old.text and decision.state != "skipped"
    contents = plan.file.contents_for(passages, decision.old) if decision.old and is_translated else None
    if not contents:
        return dict.fromkeys(passages)
    return {passage: edit_from(passage, content) for passage, content in zip(passages, contents, strict=True)}


def _open_passages(name: str, plan: FilePlan, decision: Decision) -> Iterator[tuple[str, Passage, Edit | None]]:
    """Each with an id that holds only while its source and its translation stay as they are."""
    is_open = decision.state in OPEN_STATES and (
        decision.state != "skipped" or not (decision.old and decision.old.text)
    )
    if is_open and not decision.is_written:
        for passage, edit in _present_edits(plan, decision).items():
            texts = [
                name,
                passage.context or "",
                spelled_out(passage.content),
                spelled_out(edit.pieces if edit else ""),
            ]
            yield digest_of("\0".join(texts)), passage, edit
