"""The training memory: each source segment of the corpus with its commonest translation.

The file is sorted by source and searched where it lies, so a large one costs neither time nor memory to open.
"""

import sqlite3
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from nsst.files.atomic import write_lines
from nsst.files.records import check_version, reporting_damage
from nsst.files.text import tidy
from nsst.text.cleaning import LANGUAGE_TAG, without_entities
from nsst.text.protected import STAND_IN, placeholders
from nsst.text.scripts import ANY_LETTER
from nsst.text.tokens import tidy_but_for_spaces

_HEADER, _VERSION = "# nsst memory, version ", 1
_COMMONEST_FIRST = "SELECT source, target FROM pairs GROUP BY source, target ORDER BY source, -SUM(count), MIN(rowid)"


def write_memory(path: Path, pairs: Iterable[tuple[str, str, int]]) -> None:
    """From raw pairs and their counts. Of equally common translations the first is kept."""
    # A database without a name sorts on disk.
    with closing(sqlite3.connect("")) as database:
        database.execute("CREATE TABLE pairs (source, target, count)")
        database.executemany("INSERT INTO pairs VALUES (?, ?, ?)", _usable(pairs))
        groups = groupby(database.execute(_COMMONEST_FIRST), lambda row: row[0])
        write_lines(path, _with_header("\t".join(next(rows)) for _, rows in groups))


def _with_header(lines: Iterable[str]) -> Iterator[str]:
    yield f"{_HEADER}{_VERSION}"
    yield from lines


def _usable(pairs: Iterable[tuple[str, str, int]]) -> Iterator[tuple[str, str, int]]:
    for source, target, count in pairs:
        target = target if "&" in source else without_entities(target)
        target = LANGUAGE_TAG.sub("", tidy_but_for_spaces(target).replace("\t", " ")).strip()
        if ANY_LETTER.search(source) and ANY_LETTER.search(target):
            yield _key(LANGUAGE_TAG.sub("", source)), target, count


def _key(text: str) -> str:
    return " ".join(tidy(text).split())


class Memory(NamedTuple):
    path: Path
    start: int  # of the first pair

    @classmethod
    def open(cls, path: Path) -> "Memory":
        with reporting_damage(path, "split"), path.open("rb") as stream:
            check_version(path, int(stream.readline(100).removeprefix(_HEADER.encode())), _VERSION)
            start = stream.tell()
            stream.seek(-1, 2)
            if stream.read() != b"\n":
                raise EOFError("its last line has no end")
            return cls(path.absolute(), start)

    def find(self, text: str, shown: Sequence[str] = ()) -> str | None:
        """`shown` is what the stand-ins in `text` stand for. A translation must have that, and the placeholders."""
        if "\t" in text or "\n" in text.strip() or text.count(STAND_IN) != len(shown):
            return None
        parts = text.split(STAND_IN)
        rest = self._stored(_key("".join(part + word for part, word in zip(parts, [*shown, ""], strict=False))))
        if rest is None:
            return None
        found = text[: len(text) - len(text.lstrip())]
        for word in shown:
            before, match, rest = rest.partition(word) if word else ("", "", rest)
            if match != word:
                return None
            found += before + STAND_IN * bool(word)
        found += rest + text[len(text.rstrip()) :]
        return found if placeholders(found) == placeholders(text) else None

    def _stored(self, key: str) -> str | None:
        with reporting_damage(self.path, "split"), self.path.open("rb") as stream:

            def pair_after(offset: int) -> list[bytes]:
                stream.seek(offset)
                stream.readline()
                return (stream.readline() or b"\xff").rstrip(b"\n").split(b"\t")

            offsets, wanted = range(self.start - 1, stream.seek(0, 2)), key.encode(errors="replace")
            pair = pair_after(offsets[bisect_left(offsets, wanted, key=lambda offset: pair_after(offset)[0])])
            return pair[1].decode() if pair[0] == wanted else None
