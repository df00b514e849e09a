"""Exact matches, and the training memory: each source segment of the corpus with its commonest translation.

The file is sorted by source and searched as it is, so a large one needs no index. A source's first line has its
usual translation. Any further ones have another translation, and then the context in which that holds.
"""

import re
import sqlite3
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from functools import cached_property
from itertools import chain, groupby, islice, takewhile
from pathlib import Path
from typing import Any, NamedTuple

from nsst.base.files.atomic import write_lines
from nsst.base.files.bundle import content_of, stream_of
from nsst.base.files.records import check_version, reporting_damage
from nsst.base.files.text import tidy
from nsst.errors import LineError
from nsst.results import Match
from nsst.search.advice.examples.nearest import SegmentIndex
from nsst.text.cleaning import LANGUAGE_TAG, without_entities
from nsst.text.protected import STAND_IN, placeholders
from nsst.text.scripts import ANY_LETTER
from nsst.text.syntaxes.faults import faults_of
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.parsing import keeps_declared_syntax
from nsst.text.tagged import TaggedPair
from nsst.text.tokens import tidy_but_for_spaces

LESSON = "lesson"  # the origin of what a person has taught

_HEADER = "# nsst memory, version "
_VERSION = 1
_ORIGIN = "memory"
_MOST_INDEXED = 500_000
_PAIR_START = re.compile(b"\n[^\t\n]+\t")
_SOURCE_OF_LINE = re.compile(b"\n([^\t\n]*)")
_NEXT_LINE = re.compile(b"\n(.+)")
_COMMONEST_FIRST = """
    SELECT source, target, SUM(times), context FROM pairs
    GROUP BY source, target, context ORDER BY source, -SUM(times), MIN(rowid)
"""


class CountedPair(NamedTuple):
    """A raw pair, and how often it was seen in one context."""

    source: str
    target: str
    times: int = 1
    context: str = ""  # tells equal sources apart, as gettext's msgctxt does


def write_memory(path: Path, pairs: Iterable[CountedPair]) -> None:
    """Of equally common translations the first is kept."""
    # A database without a name sorts on disk.
    with closing(sqlite3.connect("")) as database:
        database.execute("CREATE TABLE pairs (source, target, times, context)")
        database.executemany("INSERT INTO pairs VALUES (?, ?, ?, ?)", _usable(pairs))
        groups = groupby(map(CountedPair._make, database.execute(_COMMONEST_FIRST)), lambda pair: pair.source)
        lines = (line for _, translations in groups for line in _lines_of_source(list(translations)))
        write_lines(path, chain([f"{_HEADER}{_VERSION}"], lines))


def _lines_of_source(translations: Sequence[CountedPair]) -> Iterator[str]:
    """Its usual translation, then that of each context which has another. The `translations` are commonest first."""
    by_context: dict[str, str] = {}
    totals = Counter[str]()
    for translation in translations:
        by_context.setdefault(translation.context, translation.target)
        totals[translation.target] += translation.times
    source = translations[0].source
    usual = by_context.get("") or totals.most_common(1)[0][0]
    yield f"{source}\t{usual}"
    yield from (f"{source}\t{target}\t{context}" for context, target in by_context.items() if target != usual)


def _usable(pairs: Iterable[CountedPair]) -> Iterator[CountedPair]:
    for source, target, times, context in pairs:
        target = target if "&" in source else without_entities(target)
        target = LANGUAGE_TAG.sub("", tidy_but_for_spaces(target).replace("\t", " ")).strip()
        if ANY_LETTER.search(source) and ANY_LETTER.search(target):
            yield CountedPair(match_key(LANGUAGE_TAG.sub("", source)), target, times, context and match_key(context))


def match_key(text: str) -> str:
    """What two texts have in common if they count as the same."""
    return " ".join(tidy(text).split())


class Recalled(NamedTuple):
    """An approved translation of exactly the text that was asked for."""

    text: str
    origin: str  # "memory" or "lesson"
    markup: TaggedPair | None = None  # where the reviewer put the codes of its file
    lesson_id: str = ""
    is_exchanged: bool = False  # its source had other numbers, addresses or codes
    with_line_breaks: str = ""  # the same text, with any line breaks that a single line cannot have

    def suits(self, message: Message, context: SyntaxContext) -> bool:
        """Whether a program can use it for this message. A corpus may be noisy, so it must keep more than a lesson."""
        if keeps_declared_syntax(message, self.text, context):
            return True
        return self.origin == LESSON and not message.codes and not faults_of(message, self.text, context)


class ExactMatches:
    """Source texts with their approved translations."""

    def find(self, text: str, shown: Sequence[str] = (), context: str | None = None) -> Recalled | None:
        """`shown` is what the stand-ins in `text` stand for; `context` tells equal texts of a file apart."""
        raise NotImplementedError


def spelt_out(text: str, shown: Sequence[str]) -> str:
    """The text with what its stand-ins stand for."""
    return "".join(part + word for part, word in zip(text.split(STAND_IN), [*shown, ""], strict=False))


def fitted_to(text: str, shown: Sequence[str], stored: str) -> str | None:
    """A stored translation with the stand-ins and the outer spaces of `text`; None if it lacks what they stand for."""
    fitted = text[: len(text) - len(text.lstrip())]
    rest = stored
    for word in shown:
        before, match, rest = rest.partition(word) if word else ("", "", rest)
        if match != word:
            return None
        fitted += before + STAND_IN * bool(word)
    return fitted + rest + text[len(text.rstrip()) :]


class Memory(ExactMatches):
    """The file that `write_memory` wrote. It is read at once, and checked when it is first used."""

    def __init__(self, path: Path) -> None:
        self._path = path.absolute()
        with reporting_damage(path, "split"):
            self._content = content_of(path)

    def __reduce__(self) -> tuple[Any, ...]:
        """A cluster's workers open the file themselves."""
        return Memory, (self._path,)

    def check(self) -> None:
        """Raise an error that names the cause if the file is damaged or out of order."""
        _ = self._start

    def nearest(self, text: str, count: int, least: float) -> list[Match]:
        """The pairs whose sources are most like the text."""
        offsets, index = self._segment_index
        nearest = [(self._pair_after(offsets[number]), similarity) for number, similarity in index.nearest(text, least)]
        return [
            Match(pair[0].decode(errors="replace"), pair[1].decode(errors="replace"), similarity, _ORIGIN)
            for pair, similarity in nearest[:count]
        ]

    @cached_property
    def _segment_index(self) -> tuple[list[int], SegmentIndex]:
        """Of a very large memory, only pairs from all over are indexed."""
        offsets = [line.start() for line in _PAIR_START.finditer(self._content, self._start - 1)]
        offsets = offsets[:: len(offsets) // _MOST_INDEXED + 1]
        index = SegmentIndex()
        index.add([self._pair_after(offset)[0].decode(errors="replace") for offset in offsets])
        return offsets, index

    def sample(self, size: int) -> list[list[str]]:
        """At most so many pairs, from all over."""
        offsets = range(self._start - 1, len(self._content), len(self._content) // size + 1)
        pairs = dict.fromkeys(tuple(self._pair_after(offset)) for offset in offsets)
        return [[side.decode(errors="replace") for side in pair] for pair in pairs if len(pair) == 2]

    def find(self, text: str, shown: Sequence[str] = (), context: str | None = None) -> Recalled | None:
        """The corpus may be noisy, so a translation counts only if it has the placeholders of the text."""
        if "\t" in text or "\n" in text.strip() or text.count(STAND_IN) != len(shown):
            return None
        stored = self._stored(match_key(spelt_out(text, shown)), match_key(context or ""))
        fitted = stored and fitted_to(text, shown, stored)
        return Recalled(fitted, _ORIGIN) if fitted and placeholders(fitted) == placeholders(text) else None

    @cached_property
    def _start(self) -> int:
        """The offset of the first pair, in a file that has passed its checks."""
        with reporting_damage(self._path, "split"):
            stream = stream_of(self._content)
            check_version(self._path, int(stream.readline(100).removeprefix(_HEADER.encode())), _VERSION)
            if bytes(self._content[-1:]) != b"\n":
                raise EOFError("its last line has no end")
        previous = b""
        for number, line in enumerate(_SOURCE_OF_LINE.finditer(self._content), 2):
            if line[1] and line[1] < previous:
                problem = (
                    "this source is out of order; keep the file sorted by its bytes, or teach the pair with nsst learn"
                )
                raise LineError(self._path, number, problem)
            previous = line[1] or previous
        return stream.tell()

    def _stored(self, key: str, context: str) -> str | None:
        offsets = range(self._start - 1, len(self._content))
        wanted = key.encode(errors="replace")
        with reporting_damage(self._path, "split"):
            index = bisect_left(offsets, wanted, key=lambda offset: self._pair_after(offset)[0])
            rows = (line[1].split(b"\t") for line in _NEXT_LINE.finditer(self._content, offsets[index]))
            translations = list(takewhile(lambda row: row[0] == wanted, rows if context else islice(rows, 1)))
            in_context = [row for row in translations if row[2:] == [context.encode(errors="replace")]]
            return (in_context or translations)[0][1].decode() if translations else None

    def _pair_after(self, offset: int) -> list[bytes]:
        line = _NEXT_LINE.search(self._content, offset)
        return line[1].split(b"\t") if line else [b"\xff"]
