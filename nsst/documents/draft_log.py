"""Remembering the drafts that `nsst translate` wrote into files that cannot mark them, so that they are not learned.

The log lies beside a model's journal, and holds only digests: of the file's path, and of each passage's key, source
and draft. It is only an aid, so a log that cannot be read or written is no error.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from nsst.base.files.atomic import write_lines
from nsst.documents.document import SegmentOutcome, plain
from nsst.documents.entries import Entry
from nsst.text.markup import Piece

_HEADING = "nsst drafts, version 1"
_MOST_LINES = 1_000_000  # the oldest go first
_LINE_BYTES = 44


class DraftLog:
    """The drafts of the model that has this journal."""

    def __init__(self, journal: Path) -> None:
        self.path = journal.with_name(f"{journal.name}.drafts")

    def add(self, output: Path, outcomes: Iterable[SegmentOutcome]) -> None:
        """Note the drafts of a file that was just written. A lesson's translation is none."""
        file = _digest(str(output.resolve()))
        lines = dict.fromkeys(
            " ".join([file, *map(_digest, (outcome.context or "", outcome.content, outcome.edit.pieces))])
            for outcome in outcomes
            if outcome.edit and not outcome.reason and not outcome.edit.is_remembered
        )
        with suppress(OSError):
            if self.path.exists() and self.path.stat().st_size > _MOST_LINES * _LINE_BYTES:
                write_lines(self.path, [_HEADING, *map(" ".join, self._read()[-_MOST_LINES // 2 :])])
            if lines:
                with self.path.open("a", encoding="ascii") as stream:
                    stream.write("\n".join([*([] if stream.tell() else [_HEADING]), *lines, ""]))

    def knows(self, output: Path) -> bool:
        """Whether drafts were written into this file."""
        return bool(self._drafts) and _digest(str(output.resolve())) in self._sources

    def is_draft(self, entry: Entry) -> bool:
        """Whether its translation is a draft that was made for its source."""
        return _digest(entry.source) in self._drafts.get((_digest(entry.context or ""), _digest(entry.target)), ())

    def is_any_draft(self, entry: Entry) -> bool:
        """Whether its translation is a draft that was made under its key, for any source."""
        return (_digest(entry.context or ""), _digest(entry.target)) in self._drafts

    def had_other_source(self, output: Path, entry: Entry) -> bool:
        """Whether the entry's key had another source when it was last drafted for this file."""
        source = self._sources.get(_digest(str(output.resolve())), {}).get(_digest(entry.context or ""))
        return bool(entry.context and source and source != _digest(entry.source))

    @cached_property
    def _lines(self) -> list[list[str]]:
        return self._read()

    @cached_property
    def _drafts(self) -> dict[tuple[str, str], set[str]]:
        """The sources, by key and draft."""
        drafts = defaultdict(set)
        for _, key, source, draft in self._lines:
            drafts[key, draft].add(source)
        return dict(drafts)

    @cached_property
    def _sources(self) -> dict[str, dict[str, str]]:
        """The last source, by file and key."""
        sources = defaultdict[str, dict[str, str]](dict)
        for file, key, source, _ in self._lines:
            sources[file][key] = source
        return dict(sources)

    def _read(self) -> list[list[str]]:
        with suppress(OSError):
            heading, *lines = self.path.read_text(encoding="ascii", errors="replace").split("\n")
            return [line.split() for line in lines if len(line.split()) == 4] if heading == _HEADING else []
        return []


def _digest(content: Sequence[Piece] | str) -> str:
    """Markup and spacing do not count."""
    return hashlib.sha256("".join(plain(content).split()).encode(errors="replace")).hexdigest()[:10]
