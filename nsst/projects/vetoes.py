"""Which pairs of a document and its translation nobody has approved, although the files cannot say so."""

from collections import defaultdict
from functools import cached_property
from pathlib import Path

from nsst.documents.document import plain
from nsst.documents.draft_log import DraftLog
from nsst.documents.entries import Entry
from nsst.documents.folders import Task
from nsst.documents.formats import format_of
from nsst.documents.pairing import FilePair
from nsst.projects.lock import LOCK_NAME, Lock
from nsst.projects.planning import plan_of, records_for
from nsst.projects.translated_file import TranslatedFile
from nsst.review.lessons.journal import read_lessons

_OUR_DRAFT = "machine translation"
_OUT_OF_DATE = "its source has changed"
_LEAST_TELLING_WORDS = 4  # fewer may well translate two sources


class Vetoes:
    """A project's lock tells best. Without one, the model's log of drafts and its journal tell something."""

    def __init__(self, journal: Path, source: str, target: str) -> None:
        self._journal = journal
        self._languages = source, target
        self._log = DraftLog(journal)
        self._locks: dict[Path, Lock] = {}
        self._verdicts: dict[FilePair, dict[tuple[str, str], str | None]] = {}

    def reason_against(self, paths: FilePair, entry: Entry) -> str | None:
        """Why an entry of these two files is not to be learned, if so."""
        if paths not in self._verdicts:
            self._verdicts[paths] = self._by_lock(*paths)
        source, target = _texts(entry)
        for key in ((source, target), ("", target)):
            if key in self._verdicts[paths]:
                return self._verdicts[paths][key]
        if self._log.is_draft(entry):
            return _OUR_DRAFT
        taught = self._taught_sources.get((entry.context, target), set())
        is_telling = entry.context or len(plain(entry.target).split()) >= _LEAST_TELLING_WORDS
        if source not in taught and is_telling and (taught or self._log.is_any_draft(entry)):
            return _OUT_OF_DATE
        is_source_newer = self._log.had_other_source(paths[1], entry) and _changed_at(paths[0]) > _changed_at(paths[1])
        return _OUT_OF_DATE if is_source_newer else None

    def _by_lock(self, source: Path, target: Path) -> dict[tuple[str, str], str | None]:
        """By the texts of each pair. A translation that is not approved also stands with an empty source."""
        target = target.resolve()
        path = next((folder / LOCK_NAME for folder in target.parents if (folder / LOCK_NAME).is_file()), None)
        if not path:
            return {}
        if path not in self._locks:
            self._locks[path] = Lock.read(path)
        name = target.relative_to(path.parent).as_posix()
        if name not in self._locks[path].files:
            return {}
        file = TranslatedFile(Task(source, target, format_of(source)), *self._languages)
        plan = plan_of(file, records_for(file, self._locks[path], name), lambda *_: None)
        verdicts: dict[tuple[str, str], str | None] = {}
        for part in plan.retired:
            verdicts |= {("", _compared(plain(content))): _OUT_OF_DATE for content in file.contents_of(part)}
        for decision in plan.decisions:
            reason = _OUT_OF_DATE if decision.is_written or decision.state == "unsure" else _OUR_DRAFT
            for texts in map(_texts, plan.pairs_of(decision)):
                verdicts |= {texts: None} if decision.state == "approved" else {("", texts[1]): reason}
        return verdicts

    @cached_property
    def _taught_sources(self) -> dict[tuple[str | None, str], set[str]]:
        """Those of the lessons, by context and translation."""
        sources = defaultdict(set)
        for stored in read_lessons(self._journal, *self._languages):
            sources[stored.lesson.context, _compared(stored.lesson.target)].add(_compared(stored.lesson.source))
        return dict(sources)


def _texts(entry: Entry) -> tuple[str, str]:
    return _compared(plain(entry.source)), _compared(plain(entry.target))


def _compared(text: str) -> str:
    return "".join(plain(text).split())


def _changed_at(path: Path) -> int:
    return path.stat().st_mtime_ns
