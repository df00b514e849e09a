"""A file beside a long journal, with its lessons cut and aligned for one model. It may be deleted at any time."""

import logging
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.files.archive import reading_archive, require, write_archive
from nsst.errors import NsstError
from nsst.search.advice.examples.examples import AlignedText
from nsst.search.advice.examples.store import ExampleStore

log = logging.getLogger(__name__)

_KIND = "lessons cache"


class CutLessons(NamedTuple):
    """Lessons as examples."""

    checksums: Array  # by lesson: that of its line in the journal
    pair_counts: Array  # by lesson
    is_doubtful: Array  # by lesson
    store: ExampleStore

    def among(self, checksums: Array) -> "CutLessons":
        """Those that the list with these checksums starts with. Any others have been forgotten or edited since."""
        wanted = [*checksums.tolist(), None]
        is_kept = np.zeros(len(self.checksums), bool)
        kept = 0
        for lesson, checksum in enumerate(self.checksums.tolist()):
            if checksum == wanted[kept]:
                is_kept[lesson] = True
                kept += 1
        if is_kept.all():
            return self
        store = self.store.keeping(np.repeat(is_kept, self.pair_counts))
        return CutLessons(self.checksums[is_kept], self.pair_counts[is_kept], self.is_doubtful[is_kept], store)


def cache_of(journal: Path) -> Path:
    """Where the cache of this journal lies."""
    return journal.with_name(f"{journal.name}.cache")


def read_cache(path: Path, model: str) -> CutLessons | None:
    """None if it is missing, damaged, or made for a model with another fingerprint."""
    try:
        with reading_archive(path, _KIND, "") as archive:
            require(archive.facts["model"] == model and archive.is_intact(), "it is out of date")
            text = AlignedText.read(archive, "examples")
            checksums = archive.array("checksums", np.int64, None)
            pair_counts = archive.array("pair_counts", np.int32, len(checksums))
            is_doubtful = archive.array("is_doubtful", np.uint8, len(checksums)).astype(bool)
            pairs = text.source.sentences.rows
            require((pair_counts >= 0).all() and pair_counts.sum() == pairs, "its sizes disagree")
            return CutLessons(checksums, pair_counts, is_doubtful, ExampleStore(text, aligned=pairs))
    except (NsstError, OSError) as error:
        log.debug("%s", error)
        return None


def write_cache(path: Path, model: str, lessons: CutLessons, mode: int) -> None:
    """`mode` is the journal's, whose words it holds. Where it cannot be written, opening just takes longer."""
    arrays = {
        "checksums": lessons.checksums,
        "pair_counts": lessons.pair_counts,
        "is_doubtful": lessons.is_doubtful.astype(np.uint8),
    }
    try:
        path.touch(mode)
        write_archive(path, _KIND, arrays | lessons.store.text.arrays("examples"), model=model)
    except OSError as error:
        log.warning("cannot write %s (%s), so the lessons are prepared anew each time", path, error.strerror)
