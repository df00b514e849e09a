"""The journal of lessons: JSON Lines that are only appended to. docs/reference/formats.md describes it."""

import json
import logging
import os
import re
import secrets
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import IO, Any, NamedTuple

from nsst.base.files.records import check_version
from nsst.base.files.text import base_language
from nsst.errors import LineError, NsstError
from nsst.text.tagged import TaggedPair

log = logging.getLogger(__name__)

VERSION = 1
MAX_LESSONS = 1_000_000
MAX_LESSON_CHARACTERS = 20_000  # in each of its texts

_KIND = "nsst lessons"
_HEADER_KIND = re.compile(rf'"kind"\s*:\s*"{_KIND}"'.encode())
# Put after a line that a crash has cut short, so that it is not taken for damage.
_TORN = b" # cut short"
_BYTE_ORDER_MARK = "\ufeff".encode()
_HEADER_START = f'{{"kind": "{_KIND}"'.encode()
_SURROGATE = re.compile("[\ud800-\udfff]")
_REMEMBERED_BYTES = 256


class Lesson(NamedTuple):
    """A source text and its approved translation."""

    source: str
    target: str
    context: str | None = None  # tells equal sources apart, as gettext's msgctxt does
    markup: TaggedPair | None = None  # the same two texts, with a tag for each code of their file


class StoredLesson(NamedTuple):
    """A line of the journal."""

    id: str
    time: str
    lesson: Lesson
    checksum: int  # of the line, by which a cache knows it


def why_refused(lesson: Lesson) -> str | None:
    """Why it cannot be a lesson, if so."""
    texts = [lesson.source, lesson.target, lesson.context or "", *(lesson.markup or ())]
    if not all(isinstance(text, str) for text in texts):
        return "its source and its translation must be text"
    if not lesson.source.strip() or not lesson.target.strip():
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
        self._languages = source, target
        # It rises whenever `lessons` changes in any other way than by growing at its end.
        self.revision = 0
        self._start_anew()

    def refresh(self) -> None:
        """Read what has been appended since the last time. A journal that does not exist is empty."""
        try:
            if _stamp(self.path.stat()) != self._stamp:
                with self.path.open("rb") as stream, _locked(stream, is_exclusive=False):
                    self._read(stream)
        except FileNotFoundError:
            if self._stamp:
                self._start_anew()
        except OSError as error:
            raise NsstError(f"cannot read the lessons in {self.path}: {error.strerror}") from error

    def learn(self, lessons: Sequence[Lesson]) -> list[str]:
        """Append the lessons, all or none, and give their ids. They are on disk when it returns."""
        for number, lesson in enumerate(lessons, 1):
            if problem := why_refused(lesson):
                raise NsstError(f"lesson {number} of {len(lessons)} is refused, and so none is learned: {problem}")
        ids: dict[str, None] = {}

        def records() -> list[dict[str, Any]]:
            if len(self.lessons) + len(lessons) > MAX_LESSONS:
                raise NsstError(
                    f"{self.path} is limited to {MAX_LESSONS:,} lessons; train on them, and start a new one"
                )
            while len(ids) < len(lessons):
                if (new := secrets.token_hex(5)) not in self.lessons:
                    ids[new] = None
            time = _now()
            return [{"id": key, "time": time, **_fields(lesson)} for key, lesson in zip(ids, lessons, strict=True)]

        if lessons:
            self._append(records)
        return list(ids)

    def forget(self, ids: Sequence[str]) -> None:
        """Append that these lessons no longer count, all or none."""

        def records() -> list[dict[str, Any]]:
            for key in ids:
                if key not in self.lessons:
                    raise NsstError(f"{self.path} has no lesson {key!r}, so none is forgotten; --list shows the ids")
            return [{"forget": list(ids), "time": _now()}]

        self.refresh()
        if ids and records():
            self._append(records)

    def _start_anew(self) -> None:
        self.revision += 1
        self.lessons: dict[str, StoredLesson] = {}  # those that count, by id, the oldest first
        self._stamp: tuple[int, ...] = ()
        self._offset = 0
        self._line_number = 1
        self._last_bytes = b""
        self._has_header = False

    def _append(self, records: Callable[[], list[dict[str, Any]]]) -> None:
        """The records are made under the lock, when the journal is known as it is."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with self.path.open("a+b", buffering=0) as stream, _locked(stream, is_exclusive=True):
                unread = self._read(stream)
                lines = records()
                is_new = not self._has_header
                if is_new:
                    source, target = self._languages
                    lines.insert(0, {"kind": _KIND, "version": VERSION, "source": source, "target": target})
                _write_or_undo(stream, self._missing_line_end(unread) + b"".join(map(_encoded, lines)))
                if is_new:
                    _sync_folder(self.path.parent)
                self._read(stream)
        except OSError as error:
            raise NsstError(f"cannot write to {self.path}: {error.strerror}; nothing was changed") from error

    def _missing_line_end(self, unread: bytes) -> bytes:
        if unread:
            return _TORN + b"\n"
        return b"\n" if self._last_bytes and not self._last_bytes.endswith(b"\n") else b""

    def _read(self, stream: IO[bytes]) -> bytes:
        """Take in the new lines. Returns a last line that has no end and cannot be read."""
        status = os.fstat(stream.fileno())
        if not self._is_unchanged_so_far(stream, status):
            self._start_anew()
        stream.seek(self._offset)
        content = stream.read()
        try:
            unread = self._take_lines(content)
        except BaseException:
            self._start_anew()
            raise
        taken = content[: len(content) - len(unread)]
        self._offset += len(taken)
        self._last_bytes = (self._last_bytes + taken[-_REMEMBERED_BYTES:])[-_REMEMBERED_BYTES:]
        self._stamp = _stamp(status)
        return unread

    def _is_unchanged_so_far(self, stream: IO[bytes], status: os.stat_result) -> bool:
        """False if someone has edited or replaced the file, rather than appended to it."""
        if not self._stamp or _stamp(status) == self._stamp:
            return True
        inode, size, _ = self._stamp
        stream.seek(self._offset - len(self._last_bytes))
        return (
            status.st_ino == inode and status.st_size > size and stream.read(len(self._last_bytes)) == self._last_bytes
        )

    def _take_lines(self, content: bytes) -> bytes:
        *lines, unended = content.split(b"\n")
        for line in lines:
            if line.strip() and not self._take(line) and not line.rstrip().endswith(_TORN):
                self._report_damage()
            self._line_number += 1
        if not unended.strip() or self._take(unended):
            return b""
        # Even the header may be torn, but another file's only line must not be taken for that.
        if not self._has_header and not _is_torn_header(unended):
            self._report_damage()
        return unended

    def _take(self, line: bytes) -> bool:
        """Apply one line; False if it cannot be read."""
        try:
            record = json.loads(line.removeprefix(_BYTE_ORDER_MARK).decode())
            if "kind" in record or not self._has_header:
                self._check_header(record)
            elif "forget" in record:
                self.revision += 1
                for key in record["forget"]:
                    self.lessons.pop(key, None)
            else:
                markup = TaggedPair(*record["markup"]) if "markup" in record else None
                lesson = Lesson(record["source"], record["target"], record.get("context"), markup)
                if why_refused(lesson):
                    return False
                key = str(record["id"])
                self.lessons.setdefault(key, StoredLesson(key, str(record.get("time", "")), lesson, zlib.crc32(line)))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            return False
        return True

    def _check_header(self, record: dict[str, Any]) -> None:
        if record["kind"] != _KIND:
            raise ValueError("another kind of file")
        check_version(self.path, record["version"], VERSION)
        theirs = record["source"], record["target"]
        if list(map(base_language, theirs)) != list(map(base_language, self._languages)):
            languages = "{} to {}".format(*theirs), "{} to {}".format(*self._languages)
            raise NsstError("{} has lessons from {}, but the model translates {}".format(self.path, *languages))
        self._has_header = True

    def _report_damage(self) -> None:
        if not self._has_header and is_journal(self.path):
            raise LineError(self.path, 1, "this journal is damaged: it must start with its header, and lines end in LF")
        if not self._has_header:
            raise NsstError(
                f"{self.path} is no journal of lessons; to teach its pairs, give it to nsst learn as a file"
            )
        log.warning("%s", LineError(self.path, self._line_number, "this is no lesson, and is left out"))


def _is_torn_header(content: bytes) -> bool:
    return _HEADER_START.startswith(content[: len(_HEADER_START)]) and b"}" not in content


def _fields(lesson: Lesson) -> dict[str, Any]:
    return {name: value for name, value in lesson._asdict().items() if value is not None}


def _encoded(record: dict[str, Any]) -> bytes:
    return json.dumps(record, ensure_ascii=False).encode() + b"\n"


def _now() -> str:
    return datetime.now(timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")


def _stamp(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns


@contextmanager
def _locked(stream: IO[bytes], is_exclusive: bool) -> Iterator[None]:
    """Waits for other processes. The system frees the lock of one that is killed."""
    import portalocker

    try:
        portalocker.lock(stream, portalocker.LOCK_EX if is_exclusive else portalocker.LOCK_SH)
    except portalocker.LockException as error:
        raise NsstError(f"cannot lock {stream.name} ({error}); keep the lessons on a local disk") from error
    try:
        yield
    finally:
        portalocker.unlock(stream)


def _write_or_undo(stream: IO[bytes], content: bytes) -> None:
    """On a full disk, or at Ctrl-C, the file is cut back to what it was."""
    size = stream.seek(0, os.SEEK_END)
    try:
        rest = memoryview(content)
        while rest:
            rest = rest[stream.write(rest) :]
        os.fsync(stream.fileno())
    except BaseException:
        stream.truncate(size)
        raise


def _sync_folder(folder: Path) -> None:
    """A new file's name is on disk only when its folder is. Not every system can be asked for that."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def is_journal(path: Path) -> bool:
    """Whether the file starts as a journal does, even if it is damaged."""
    try:
        with path.open("rb") as stream:
            return bool(_HEADER_KIND.search(stream.read(_REMEMBERED_BYTES)))
    except OSError:
        return False


def read_lessons(path: Path, source: str, target: str) -> Iterable[StoredLesson]:
    """The lessons that count, the oldest first."""
    journal = Journal(path, source, target)
    journal.refresh()
    return journal.lessons.values()
