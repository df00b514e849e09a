"""The lessons of one journal, in use with one model and kept up to date with the file."""

import logging
import threading
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.settings.schema import Settings
from nsst.results import Match
from nsst.review.lessons.cache import CutLessons, cache_of, read_cache, write_cache
from nsst.review.lessons.exact import ORIGIN
from nsst.review.lessons.journal import Journal, Lesson, StoredLesson
from nsst.review.lessons.learned import LearnedLessons, LessonLearner
from nsst.search.advice.examples.index import GrowingArray
from nsst.search.advice.examples.nearest import SegmentIndex
from nsst.translation.memory import match_key
from nsst.translation.translator import Translator

log = logging.getLogger(__name__)

# The cache is written when it lacks so many examples, which take about a third of a second to make.
_WORTH_CACHING = 500
_WORTH_A_NOTICE = 5000


class LessonBook:
    """A journal, and what a model has learned from it. Threads may share it.

    Every call first takes in what other processes have written to the journal.
    """

    def __init__(self, path: Path, translator: Translator, settings: Settings) -> None:
        self.path = path
        self._translator = translator
        self._settings = settings
        self._journal = Journal(path, *translator.preparation.languages)
        self._lock = threading.RLock()
        self._start_anew()

    def learned(self) -> LearnedLessons | None:
        """What the lessons teach; None if there are none."""
        with self._lock:
            self._journal.refresh()
            self._catch_up()
            return self._learner.learned if self._journal.lessons else None

    def learn(self, lessons: Sequence[Lesson], skips_known: bool = False) -> list[str]:
        """Store the lessons, and give their ids. With `skips_known`, only those that change an answer."""
        with self._lock:
            ids = self._journal.learn(self._news_among(lessons) if skips_known else lessons)
            self._catch_up()
            return ids

    def forget(self, ids: Sequence[str]) -> None:
        """Undo lessons, as if they had never been learned."""
        with self._lock:
            self._journal.forget(ids)
            self._catch_up()

    def stored(self) -> list[StoredLesson]:
        """The lessons that count, the oldest first."""
        with self._lock:
            self._journal.refresh()
            return list(self._journal.lessons.values())

    def nearest(self, text: str, count: int, least: float) -> list[Match]:
        """The lessons whose sources are most like the text. Of several about one source, the newest stands."""
        with self._lock:
            if not (learned := self.learned()):
                return []
            exact = learned.exact
            self._segments.add([exact[number].source for number in range(self._segments.size, exact.size)])
            matches: dict[str, Match] = {}
            for number, similarity in self._segments.nearest(text, least):
                source, target, *_ = exact[number]
                matches.setdefault(source, Match(source, target, similarity, ORIGIN))
            return list(matches.values())[:count]

    def _start_anew(self) -> None:
        self._learner = LessonLearner(self._translator, self._settings)
        self._checksums = GrowingArray(np.empty(0, np.int64))  # of the learner's lessons
        self._revision = -1  # of the journal, when the learner's lessons were its oldest
        self._segments = SegmentIndex()
        self._aligned_when_cached = 0

    def _news_among(self, lessons: Sequence[Lesson]) -> list[Lesson]:
        """The last lesson about each source in each context, unless it is the answer already."""
        newest: dict[tuple[str, str | None], Lesson] = {}
        for lesson in lessons:
            key = match_key(lesson.source), lesson.context
            newest.pop(key, None)
            newest[key] = lesson
        learned = self.learned()
        answer = learned.exact.answer if learned else lambda *_: None
        return [lesson for lesson in newest.values() if answer(lesson.source, lesson.context) != lesson]

    def _catch_up(self) -> None:
        """Bring the learner to where the journal is. If that is interrupted, the next call starts anew."""
        stored = self._journal.lessons
        try:
            if self._revision != self._journal.revision:
                self._reuse_for(list(stored.values()))
                self._revision = self._journal.revision
            new = list(islice(reversed(stored.values()), len(stored) - len(self._checksums.view)))[::-1]
            if len(new) >= _WORTH_A_NOTICE and self._learner.takes_hints:
                log.info("preparing %s lessons for this model", f"{len(new):,}")
            if new:
                self._learner.learn([entry.lesson for entry in new])
                self._checksums.append(_checksums_of(new))
        except BaseException:
            self._start_anew()
            raise
        self._cache_if_worth_it()

    def _reuse_for(self, stored: Sequence[StoredLesson]) -> None:
        """Start again with as many of these lessons as have been cut already, in memory or in the cache."""
        cut: CutLessons | None = self._cut_lessons()
        if not len(self._checksums.view) and stored and cache_of(self.path).exists() and self._learner.takes_hints:
            cut = read_cache(cache_of(self.path), self._learner.fingerprint)
        self._segments = SegmentIndex()
        if cut:
            cut = cut.among(_checksums_of(stored))
            self._learner.start_from(
                [entry.lesson for entry in stored[: len(cut.checksums)]], cut.store, cut.pair_counts
            )
            self._checksums = GrowingArray(cut.checksums)

    def _cache_if_worth_it(self) -> None:
        if self._learner.alignments_made - self._aligned_when_cached >= _WORTH_CACHING and self.path.exists():
            self._aligned_when_cached = self._learner.alignments_made
            mode = self.path.stat().st_mode & 0o666
            write_cache(cache_of(self.path), self._learner.fingerprint, self._cut_lessons(), mode)

    def _cut_lessons(self) -> CutLessons:
        return CutLessons(self._checksums.view, self._learner.learned.pair_counts, self._learner.store)


def _checksums_of(stored: Sequence[StoredLesson]) -> Array:
    return np.array([entry.checksum for entry in stored], np.int64)
