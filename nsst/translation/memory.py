"""The training memory: each source segment of the corpus with its commonest translation.

The file is sorted by source and searched where it lies, so a large one costs neither time nor memory to open.
"""

import re
import sqlite3
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import groupby
from pathlib import Path
from typing import Any

from nsst.files.atomic import write_lines
from nsst.files.bundle import content_of, stream_of
from nsst.files.records import check_version, reporting_damage
from nsst.files.text import tidy
from nsst.text.cleaning import LANGUAGE_TAG, without_entities
from nsst.text.protected import STAND_IN, placeholders
from nsst.text.scripts import ANY_LETTER
from nsst.text.tokens import tidy_but_for_spaces

_HEADER, _VERSION = "# nsst memory, version ", 1
_NEXT_LINE = re.compile(b"\n(.+)")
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


class Memory:
    def __init__(self, path: Path) -> None:
        with reporting_damage(path, "split"):
            self._path, self._content = path.absolute(), content_of(path)
            stream = stream_of(self._content)
            check_version(path, int(stream.readline(100).removeprefix(_HEADER.encode())), _VERSION)
            self._start = stream.tell()  # of the first pair
            stream.seek(-1, 2)
            if stream.read() != b"\n":
                raise EOFError("its last line has no end")

    def __reduce__(self) -> tuple[Any, ...]:
        """A cluster's workers open the file themselves."""
        return Memory, (self._path,)

    def sample(self, size: int) -> list[list[str]]:
        """At most so many pairs, from all over."""
        offsets = range(self._start - 1, len(self._content), len(self._content) // size + 1)
        pairs = dict.fromkeys(tuple(self._pair_after(offset)) for offset in offsets)
        return [[side.decode(errors="replace") for side in pair] for pair in pairs if len(pair) == 2]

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
        with reporting_damage(self._path, "split"):
            offsets, wanted = range(self._start - 1, len(self._content)), key.encode(errors="replace")
            pair = self._pair_after(
                offsets[bisect_left(offsets, wanted, key=lambda offset: self._pair_after(offset)[0])]
            )
            return pair[1].decode() if pair[0] == wanted else None

    def _pair_after(self, offset: int) -> list[bytes]:
        line = _NEXT_LINE.search(self._content, offset)
        return line[1].split(b"\t") if line else [b"\xff"]
