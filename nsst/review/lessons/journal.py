"""The journal of lessons: JSON Lines that are only appended to. Their order in the file means nothing.

Lessons are ordered by their times, and what is said of an id holds wherever it stands. So two journals may be merged
or joined in any way.
"""

import json
import logging
import re
import secrets
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import Any, NamedTuple

from nsst.base.files.records import check_version
from nsst.base.files.text import base_language
from nsst.errors import LineError, NsstError
from nsst.review.checks.form import without_controls
from nsst.review.lessons.journal_file import JournalFile, NewLines, decoded, encoding_of
from nsst.text.tagged import TaggedPair

log = logging.getLogger(__name__)

VERSION = 1
MAX_LESSONS = 1_000_000
MAX_LESSON_CHARACTERS = 20_000  # in each of its texts

# What a line may say of earlier lessons, by their ids.
_FORGET = "forget"
_INSIST = "insist"
_MARKS = (_FORGET, _INSIST)

_KIND = "nsst lessons"
_HEADER_KIND = re.compile(rf'"kind"\s*:\s*"{_KIND}"')
_HEADER_START = f'{{"kind": "{_KIND}"'
_RECORD_KEY = re.compile(rf'"(?:id|{"|".join(_MARKS)})"\s*:')
# Put after a line that a crash has cut short, so that it is named only once.
_TORN = " # cut short"
_CONFLICT_MARKER = re.compile(r"([<=>|])\1{6}(?: |$)")
_BETWEEN_RECORDS = " \t\r\ufeff"
_SURROGATE = re.compile("[\ud800-\udfff]")
_HEAD_BYTES = 4096
_TICK = timedelta(microseconds=1)
_DECODER = json.JSONDecoder()

_Record = dict[str, Any]


class Lesson(NamedTuple):
    """A source text and its approved translation."""

    source: str
    target: str
    context: str | None = None  # tells equal sources apart, as gettext's msgctxt does
    markup: TaggedPair | None = None  # the same two texts, with a tag for each code of their file
    flags: tuple[str, ...] = ()  # what their file says of their syntax, such as `c-format`
    is_insisted: bool = False  # it teaches even if it is doubtful


class StoredLesson(NamedTuple):
    """A line of the journal."""

    id: str
    time: str
    lesson: Lesson
    checksum: int  # of the line, by which a cache knows it
    was_doubted: bool = False  # by the model that it was taught to


class _Line(NamedTuple):
    """A lesson as it was read, and its place among the others."""

    moment: datetime
    number: int  # of the line, which orders lessons of one time
    stored: StoredLesson


def why_refused(lesson: Lesson) -> str | None:
    """Why it cannot be a lesson, if so."""
    texts = [lesson.source, lesson.target, lesson.context or "", *(lesson.markup or ()), *lesson.flags]
    if not all(isinstance(text, str) for text in texts):
        return "its source and its translation must be text"
    if not lesson.source.strip() or not without_controls(lesson.target, "").strip():
        return "its source or its translation is empty"
    if max(map(len, texts)) > MAX_LESSON_CHARACTERS:
        return f"it is over the limit of {MAX_LESSON_CHARACTERS:,} characters a side"
    if any(map(_SURROGATE.search, texts)):
        return "it holds half of a surrogate pair, which is no character"
    return None


class Journal:
    """One process's view of the file, which others may append to at any time. It is not for several threads."""

    def __init__(self, path: Path, source: str, target: str) -> None:
        self.path = path
        self._file = JournalFile(path)
        self._languages = source, target
        # It rises whenever `lessons` changes in any other way than by growing at its end.
        self.revision = 0
        self._start_anew()

    def refresh(self) -> None:
        """Read what has changed since the last time. A journal that does not exist is empty."""
        try:
            if self._file.has_changed():
                with self._file.reading() as stream:
                    self._take(self._file.read(stream))
        except FileNotFoundError:
            self._file.rewind()
            if self._has_header:
                self._start_anew()
        except OSError as error:
            raise NsstError(f"cannot read the lessons in {self.path}: {error.strerror}") from error

    def learn(self, lessons: Sequence[Lesson], is_doubted: Callable[[Lesson], bool] | None = None) -> list[str]:
        """Append the lessons, all or none, and give their ids. They are on disk when it returns.

        What `is_doubted` says is noted with each, for training, which has no model to ask.
        """
        for number, lesson in enumerate(lessons, 1):
            if problem := why_refused(lesson):
                raise NsstError(f"lesson {number} of {len(lessons)} is refused, and so none is learned: {problem}")
        fields = [_fields(lesson, bool(is_doubted and is_doubted(lesson))) for lesson in lessons]
        ids: dict[str, None] = {}

        def records() -> list[_Record]:
            if len(self.lessons) + len(lessons) > MAX_LESSONS:
                raise NsstError(
                    f"{self.path} is limited to {MAX_LESSONS:,} lessons; train on them, and start a new one"
                )
            while len(ids) < len(lessons):
                if (new := secrets.token_hex(5)) not in self._lines:
                    ids[new] = None
            # Each is newer than all that the journal has, whatever the clocks of their writers said.
            first = max(datetime.now(timezone.utc), self._newest + _TICK)
            return [
                {"id": key, "time": _written(first + number * _TICK), **own_fields}
                for number, (key, own_fields) in enumerate(zip(ids, fields, strict=True))
            ]

        if lessons:
            self._append(records)
        return list(ids)

    def forget(self, ids: Sequence[str]) -> None:
        """Append that these lessons no longer count, all or none."""
        self._mark(_FORGET, ids, "forgotten")

    def insist(self, ids: Sequence[str]) -> None:
        """Append that these lessons teach even if they are doubtful, all or none."""
        self._mark(_INSIST, ids, "insisted on")

    def line_of(self, stored: StoredLesson) -> int:
        """The number of the line that has one of the `lessons`."""
        lines = self._lines.get(stored.id) or self._lines[stored.id.rsplit("-", 1)[0]]
        return next(line.number for line in lines if line.stored.lesson[:3] == stored.lesson[:3])

    def _mark(self, mark: str, ids: Sequence[str], done: str) -> None:
        def records() -> list[_Record]:
            for key in ids:
                if key not in self.lessons:
                    raise NsstError(f"{self.path} has no lesson {key!r}, so none is {done}; --list shows the ids")
            return [{mark: list(ids), "time": _written(datetime.now(timezone.utc))}]

        self.refresh()
        if ids and records():
            self._append(records)

    def _start_anew(self) -> None:
        self.revision += 1
        self.lessons: dict[str, StoredLesson] = {}  # those that count, by id, the oldest first
        self._lines: dict[str, list[_Line]] = {}  # by id; several if a line was copied and edited
        self._marked = defaultdict[str, set[str]](set)  # the ids that have each mark
        self._newest = datetime.min.replace(tzinfo=timezone.utc)
        self._is_in_order = True  # whether `lessons` follows from the lines so far
        self._has_header = False
        self._is_torn = False

    def _append(self, records: Callable[[], list[_Record]]) -> None:
        """The records are made under the lock, when the journal is known as it is."""
        try:
            with self._file.appending() as stream:
                self._take(self._file.read(stream))
                source, target = self._languages
                header = {"kind": _KIND, "version": VERSION, "source": source, "target": target}
                new = records() if self._has_header else [header, *records()]
                lines = [json.dumps(record, ensure_ascii=False) for record in new]
                self._take(self._file.append(stream, lines, _TORN * self._is_torn))
        except OSError as error:
            raise NsstError(f"cannot write to {self.path}: {error.strerror}; nothing was changed") from error

    def _take(self, new: NewLines | None) -> None:
        if not new:
            return
        if new.first_number == 1:
            self._start_anew()
        try:
            self._take_lines(new)
        except BaseException:
            self._file.rewind()
            self._start_anew()
            raise

    def _take_lines(self, new: NewLines) -> None:
        problems: list[tuple[int, str]] = []
        marked: list[tuple[int, str]] = []
        for number, text in enumerate(new.lines, new.first_number):
            line = text.strip().lstrip(_BETWEEN_RECORDS)
            self._is_torn = False
            if _CONFLICT_MARKER.match(line):
                continue
            try:
                for record, checksum in _records_in(line):
                    marked += ((number, key) for key in self._take_record(record, number, checksum, problems))
            except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
                self._is_torn = not line.endswith(_TORN)
                problems += [(number, "this is no lesson, and is left out")] * self._is_torn
        if not self._has_header:
            self._refuse_unless_blank(new.lines)
        if not self._is_in_order:
            self._put_in_order()
        unknown = [(number, key) for number, key in marked if key.rsplit("-", 1)[0] not in self._lines]
        problems += ((number, f"no lesson has the id {key!r}") for number, key in unknown if key not in self._lines)
        for number, problem in sorted(problems):
            log.warning("%s", LineError(self.path, number, problem))

    def _take_record(self, record: _Record, number: int, checksum: int, problems: list[tuple[int, str]]) -> list[str]:
        """Apply one record, and give the ids that it marks."""
        if "kind" in record:
            self._check_header(record)
            return []
        if mark := next((mark for mark in _MARKS if mark in record), None):
            ids = list(map(str, record[mark] if isinstance(record[mark], list) else [record[mark]]))
            self._marked[mark].update(ids)
            self._is_in_order = False
            return ids
        lesson = _lesson_of(record)
        key = str(record.get("id") or _content_id(lesson))
        stored = StoredLesson(key, str(record.get("time", "")), lesson, checksum, bool(record.get("doubted")))
        line = _Line(_moment_of(stored.time) or self._newest, number, stored)
        others = self._lines.setdefault(key, [])
        if any(other.stored.lesson == lesson for other in others):
            return []
        if others:
            fate = "is forgotten with it" if key in self._marked[_FORGET] else "counts too; give it an id of its own"
            problems.append((number, f"this lesson has the id of that in line {others[0].number}, and {fate}"))
        if others or line.moment < self._newest or any(key in ids for ids in self._marked.values()):
            self._is_in_order = False
        others.append(line)
        self._newest = max(self._newest, line.moment)
        self.lessons[key] = stored
        return []

    def _put_in_order(self) -> None:
        """Make `lessons` anew from all lines. Those that share an id each get a longer one, by their content."""
        self.revision += 1
        self.lessons = {}
        for line in sorted((line for lines in self._lines.values() for line in lines), key=lambda line: line[:2]):
            key, time, lesson, checksum, was_doubted = line.stored
            own_key = f"{key}-{_content_id(lesson)}" if len(self._lines[key]) > 1 else key
            marks = {mark for mark, ids in self._marked.items() if key in ids or own_key in ids}
            if _INSIST in marks:
                lesson = lesson._replace(is_insisted=True)
                checksum += 1
            if _FORGET not in marks:
                self.lessons[own_key] = StoredLesson(own_key, time, lesson, checksum, was_doubted)
        self._is_in_order = True

    def _check_header(self, record: _Record) -> None:
        if record["kind"] != _KIND:
            raise ValueError("another kind of file")
        check_version(self.path, record["version"], VERSION)
        theirs = record["source"], record["target"]
        if not all(map(_are_written_alike, theirs, self._languages)):
            languages = "{} to {}".format(*theirs), "{} to {}".format(*self._languages)
            raise NsstError("{} has lessons from {}, but the model translates {}".format(self.path, *languages))
        self._has_header = True

    def _refuse_unless_blank(self, lines: Sequence[str]) -> None:
        """Even the header may be torn, but another file's only line must not be taken for that."""
        texts = [text for line in lines if (text := line.strip().lstrip(_BETWEEN_RECORDS))]
        if all(map(_is_torn_header, texts)):
            return
        if any(_HEADER_KIND.search(text) or (_RECORD_KEY.search(text) and '"time"' in text) for text in texts):
            raise LineError(self.path, 1, "this journal is damaged: its header is missing or broken")
        raise NsstError(f"{self.path} is no journal of lessons; to teach its pairs, give it to nsst learn as a file")


def _records_in(line: str) -> Iterator[tuple[_Record, int]]:
    """Each with its checksum. A line has several if it joins two files, of which the first had no last line end."""
    start = 0
    while start < len(line):
        record, end = _DECODER.raw_decode(line, start)
        yield record, zlib.crc32(line[start:end].encode())
        start = end
        while start < len(line) and line[start] in _BETWEEN_RECORDS:
            start += 1


def _lesson_of(record: _Record) -> Lesson:
    """Raises ValueError if it is none."""
    markup = TaggedPair(*record["markup"]) if "markup" in record else None
    flags = tuple(record.get("flags", ()))
    is_insisted = bool(record.get("insisted"))
    lesson = Lesson(record["source"], record["target"], record.get("context"), markup, flags, is_insisted)
    if problem := why_refused(lesson):
        raise ValueError(problem)
    return lesson


def _fields(lesson: Lesson, is_doubted: bool) -> _Record:
    fields = {name.removeprefix("is_"): value for name, value in lesson._asdict().items()}
    return {name: value for name, value in (fields | {"doubted": is_doubted}).items() if value}


def _content_id(lesson: Lesson) -> str:
    return f"{zlib.crc32(repr(lesson[:3]).encode()):08x}"


def _is_torn_header(line: str) -> bool:
    text = line.removesuffix(_TORN)
    return _HEADER_START.startswith(text[: len(_HEADER_START)]) and "}" not in text


def _written(moment: datetime) -> str:
    return moment.astimezone(timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def _moment_of(time: str) -> datetime | None:
    """None if it is no time. One without a zone is in UTC."""
    try:
        moment = datetime.fromisoformat(time.replace("Z", "+00:00"))
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or timezone.utc) if moment.year < datetime.max.year else None


def _are_written_alike(code: str, other: str) -> bool:
    """Whether two codes name one language in one script. Regions may differ."""
    if code == other or base_language(code) != base_language(other):
        return code == other
    scripts = {_script_of(code), _script_of(other)}
    return len(scripts) == 1 or "" in scripts


def _script_of(code: str) -> str:
    """Empty if the code leaves it open. Chinese without a script or a region is Simplified."""
    from babel.core import get_global

    base, *parts = re.split("[-_]", code.lower())
    script = next((part.title() for part in parts if len(part) == 4), "")
    if script or base != "zh":
        return script
    likely = get_global("likely_subtags")
    return str(likely.get(f"zh_{''.join(parts).upper()}", likely["zh"]).split("_")[1])


def is_journal(path: Path) -> bool:
    """Whether the file is a journal, even a damaged one. After sorting, its header may stand anywhere."""
    try:
        with path.open("rb") as stream:
            head = stream.read(_HEAD_BYTES)
            text = decoded(head, encoding_of(head))
            if _RECORD_KEY.search(text) and '"time"' in text and not _HEADER_KIND.search(text):
                text = decoded(head + stream.read(), encoding_of(head))
    except OSError:
        return False
    return bool(_HEADER_KIND.search(text))


def read_lessons(path: Path, source: str, target: str) -> Iterable[StoredLesson]:
    """The lessons that count, the oldest first."""
    journal = Journal(path, source, target)
    journal.refresh()
    return journal.lessons.values()
