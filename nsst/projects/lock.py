"""The lock file, `nsst.lock`: for each entry of each translated file, who wrote it and from which source.

Its layout serves merging. Git joins two changes only if an unchanged line parts them, so an empty line follows each
entry, and no line speaks of more than one. Files stand in fixed groups, so that two new ones are seldom neighbours.

A *seal* says that a file with a certain fingerprint is up to date, so that a fresh clone need not parse it. It follows
an entry that has changed anyway, and goes only when that entry changes again. So it adds no conflict between entries.
"""

import hashlib
import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from nsst.base.files.atomic import writing
from nsst.base.files.records import check_version
from nsst.errors import LineError, NsstError

VERSION = 1
LOCK_NAME = "nsst.lock"

State = Literal[
    "approved",  # a person wrote, changed or approved it
    "draft",
    "stale",  # our draft, in place of a person's translation of an earlier source
    "unsure",  # a person's text, which may belong to another source or is not finished
    "skipped",  # it has language, but got no draft
    "copied",  # from the source, since it has no language
    "omitted",  # by a person
    "added",  # by a person; it has no source
]
NO_DIGEST = "-"

_HEADING = "# Who wrote each translation. nsst update maintains this file; commit it with the translations."
_GROUPS = 64
_LARGEST_FILE = 1 << 30  # bytes
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_VERSION = re.compile(r"^version (\d{1,9})$", re.MULTILINE)
_SECTION = re.compile(rf"^(file|pending \S+) ({_STRING}) from ({_STRING})$", re.MULTILINE)
_NAME = re.compile(rf"(key|part) ({_STRING})(?: \S+)?")
_DATA = re.compile(
    rf"\s*({'|'.join(get_args(State))}) (\S+) (\S+)((?: {_STRING})*)(?: => ({_STRING}))?(?: drafts ([0-9a-f -]+))?"
)
_CONFLICT_MARKER = re.compile(r"([<=>|])\1{6}(?: |$)")
_SEAL = re.compile(r"\n  seal ([0-9a-f]+)((?: [a-z]+=\d{1,9})*)(?=\n)")
_STRINGS = re.compile(_STRING)
_REMEDY = "restore it from version control, or delete it"


class Record(NamedTuple):
    """What the lock says of one entry."""

    key: str  # empty for a part of a document, which is known by its place
    shape: str  # of such a part: its kind, and its marks such as a list's bullet
    state: State
    source: str  # a digest
    translation: str  # a digest
    texts: Sequence[str] = ()  # of the source, to learn from and compare with after it has changed
    excerpt: str = ""  # of the translation of a part, by which it is known after an edit
    drafts: Sequence[str] = ()  # of an entry with several passages or with markup, the digest of each draft

    @property
    def kind(self) -> str:
        """Such as `heading`."""
        return self.shape.partition(" ")[0]


class Section(NamedTuple):
    """The records of one file as text, which is parsed only if the file has changed."""

    text: str
    line: int = 0  # of the lock, where it starts

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Section":
        """The section that has these records."""
        return cls("".join(map(_written, records)))

    @property
    def unsealed(self) -> str:
        """The records alone."""
        return _SEAL.sub("", self.text)

    def sealed_counts(self, fingerprint: str) -> Counter[str] | None:
        """The counts of the file's entries, if it has a seal with this fingerprint."""
        for seal in _SEAL.finditer(self.text):
            if seal[1] == fingerprint:
                counts = (count.split("=") for count in seal[2].split())
                return Counter({state: int(number) for state, number in counts})
        return None

    def with_seals(self, earlier: "Section | None", seal: str = "") -> "Section":
        """Each entry that is as it was keeps its seal. The first of the others gets the new one."""
        known = defaultdict[str, list[str]](list)
        for entry in reversed(earlier.text.split("\n\n")) if earlier else ():
            known[_SEAL.sub("", f"{entry}\n")[:-1]].append(entry)
        entries = []
        for entry in filter(None, self.text.split("\n\n")):
            if known.get(entry):
                entries.append(known[entry].pop())
            else:
                entries.append(entry + seal)
                seal = ""
        return Section("".join(f"{entry}\n\n" for entry in entries))


@dataclass
class LockedFile:
    """A translated file. While it is being replaced, the lock has its records both before and after."""

    source: str
    section: Section | None = None
    pending: Section | None = None
    digest_before: str = NO_DIGEST  # of the file that is being replaced

    @property
    def as_compared(self) -> tuple[object, ...]:
        """What the lock says of the file, without its seals and wherever it stands."""
        return self.source, self.section and self.section.unsealed, bool(self.pending)


@dataclass
class Lock:
    """The lock of a project, by the names of its translated files."""

    path: Path
    files: dict[str, LockedFile] = field(default_factory=dict)
    stored: str | None = None  # the text on disk

    @classmethod
    def read(cls, path: Path) -> "Lock":
        """A lock that does not exist is empty. Of a merge's conflict both sides count, and the files decide."""
        if not path.exists():
            return cls(path)
        if path.stat().st_size > _LARGEST_FILE:
            raise NsstError(f"{path} is larger than the limit of 1 GiB; split the project")
        text = path.read_bytes().decode("utf-8-sig", "replace").replace("\r\n", "\n").replace("\r", "\n")
        if " \n" in text or "\t" in text:
            text = "\n".join(line.rstrip(" \t") for line in text.split("\n"))
        lock = cls(path, stored=text)
        if not text.strip():
            return lock
        if not (version := _VERSION.search(text)):
            raise NsstError(f"{path} is no lock file of nsst, since it names no version; {_REMEDY}")
        check_version(path, int(version[1]), VERSION)
        headings = list(_SECTION.finditer(text))
        line = 1
        done = 0
        for heading, following in zip(headings, [*headings[1:], None], strict=False):
            line += text.count("\n", done, heading.end())
            done = heading.end()
            lock._add(heading, Section(_without_groups(text[done : following and following.start()]), line))
        return lock

    def is_there(self, name: str) -> bool:
        """Whether the translated file exists."""
        return os.path.lexists(self.path.parent / name)

    def records(self, section: Section | None) -> list[Record]:
        """Those of a section, in the order of their file."""
        return list(self._parsed(section)) if section else []

    def text(self) -> str:
        """The lock as it is written."""
        groups = defaultdict(list)
        for name, locked in sorted(self.files.items(), key=lambda item: (item[1].source, item[0])):
            names = f"{_quoted(name)} from {_quoted(locked.source)}"
            for word, section in (("file", locked.section), (f"pending {locked.digest_before}", locked.pending)):
                if section:
                    groups[int(digest_of(locked.source), 16) % _GROUPS].append(f"{word} {names}\n\n{section.text}end\n")
        listed = (f"group {number}\n{''.join(groups[number])}" for number in range(_GROUPS))
        return f"{_HEADING}\nversion {VERSION}\n\n{''.join(listed)}"

    def write(self) -> None:
        """Replace the file, unless it is as it should be."""
        if (text := self.text()) != self.stored:
            with writing(self.path) as stream:
                stream.write(text.encode())
            self.stored = text

    def _add(self, heading: re.Match[str], section: Section) -> None:
        name = self._string(heading[2], section.line)
        locked = self.files.setdefault(name, LockedFile(self._string(heading[3], section.line)))
        if heading[1] != "file":
            locked.pending = section
            locked.digest_before = heading[1].split()[1]
        else:
            locked.section = (
                locked.section._replace(text=locked.section.text + section.text) if locked.section else section
            )

    def _parsed(self, section: Section) -> Iterator[Record]:
        name = None
        for number, line in enumerate(section.text.split("\n"), section.line + 2):
            if (data := _DATA.fullmatch(line)) and name:
                texts = [self._string(text, number) for text in _STRINGS.findall(data[4])]
                excerpt = self._string(data[5], number) if data[5] else ""
                drafts = data[6].split() if data[6] else []
                yield Record(*name, data[1], data[2], data[3], texts, excerpt, drafts)  # type: ignore[arg-type]
            elif match := _NAME.fullmatch(line):
                text = self._string(match[2], number)
                name = (text, "") if match[1] == "key" else ("", text)
            elif line.strip() and not line.startswith("  seal ") and not _CONFLICT_MARKER.match(line):
                raise LineError(self.path, number, f"this line is damaged; {_REMEDY}")

    def _string(self, quoted: str, line: int) -> str:
        try:
            return json.loads(quoted) if "\\" in quoted else quoted[1:-1]
        except ValueError as error:
            raise LineError(self.path, line, f"this line is damaged; {_REMEDY}") from error


def digest_of(content: str | bytes | None) -> str:
    """Twelve hexadecimal digits. What is missing or empty has none."""
    if not content:
        return NO_DIGEST
    data = content.encode(errors="surrogatepass") if isinstance(content, str) else content
    return hashlib.sha256(data).hexdigest()[:12]


def seal_of(fingerprint: str, counts: Counter[str]) -> str:
    """The line that says that a file is up to date, with the line end before it."""
    return f"\n  seal {fingerprint}" + "".join(f" {state}={count}" for state, count in sorted(counts.items()))


def _without_groups(text: str) -> str:
    """The records alone, from all that stands between two files' headings."""
    return re.sub(r"\n(?:end|group \d+)(?=\n|\Z)", "", text).lstrip("\n")


def _written(record: Record) -> str:
    name = f"key {_quoted(record.key)}" if record.key else f"part {_quoted(record.shape)} {record.source}"
    data = " ".join([record.state, record.source, record.translation, *map(_quoted, record.texts)])
    excerpt = f" => {_quoted(record.excerpt)}" if record.excerpt else ""
    drafts = f" drafts {' '.join(record.drafts)}" if record.drafts else ""
    return f"{name}\n  {data}{excerpt}{drafts}\n\n"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).encode(errors="backslashreplace").decode()
