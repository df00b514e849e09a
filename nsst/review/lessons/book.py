"""The lessons of one journal, in use with one model and kept up to date with the file."""

import logging
from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.turn_lock import TurnLock
from nsst.base.settings.schema import Settings
from nsst.results import Finding, Match
from nsst.review.lessons.cache import CutLessons, cache_of, read_cache, write_cache
from nsst.review.lessons.exact import ExactLessons, ExchangedLessons, KnownLesson, errors_of
from nsst.review.lessons.exchange import has_weblate_marks
from nsst.review.lessons.journal import Journal, Lesson, StoredLesson
from nsst.review.lessons.learned import LearnedLessons, LessonLearner
from nsst.search.advice.examples.index import GrowingArray
from nsst.search.advice.examples.nearest import SegmentIndex
from nsst.text.protected import with_visible_stand_ins
from nsst.translation.memory import LESSON, match_key
from nsst.translation.translator import Translator

log = logging.getLogger(__name__)

# The cache is written when it lacks so many examples, which take about a third of a second to make.
_WORTH_CACHING = 500
_WORTH_A_NOTICE = 5000
_QUOTED_CHARACTERS = 80


class DoubtfulLesson(NamedTuple):
    """A lesson that answers only for its own source, or that is not used at all if it has an error."""

    stored: StoredLesson
    findings: list[Finding]  # the errors first

    @property
    def is_used(self) -> bool:
        """Whether it answers for its own source."""
        return not errors_of(self.stored.lesson)

    @property
    def reason(self) -> str:
        """All findings as one clause about the translation."""
        return "; ".join(finding.reason for finding in self.findings)

    def warn(self) -> None:
        """Name it in the log, with the start of its texts."""
        source, target = (repr(with_visible_stand_ins(text[:_QUOTED_CHARACTERS])) for text in self.stored.lesson[:2])
        fate = "doubtful" if self.is_used else "not used"
        log.warning("lesson %s is %s, since %s: %s → %s", self.stored.id, fate, self.reason, source, target)


class LessonBook:
    """A journal, and what a model has learned from it. Threads may share it.

    Every call first takes in what other processes have written to the journal.
    """

    def __init__(self, path: Path, translator: Translator, settings: Settings) -> None:
        self.path = path
        self._translator = translator
        self._settings = settings
        self._journal = Journal(path, *translator.preparation.languages)
        self._lock = TurnLock()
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
            news = self._news_among(lessons) if skips_known else lessons
            ids = self._journal.learn(news, self._learner.will_doubt)
            self._catch_up()
            return ids

    def forget(self, ids: Sequence[str]) -> None:
        """Undo lessons, as if they had never been learned."""
        with self._lock:
            self._journal.forget(ids)
            self._catch_up()

    def insist(self, ids: Sequence[str]) -> None:
        """Let lessons teach although they are doubtful. One with an error stays unused."""
        with self._lock:
            self._journal.insist(ids)
            self._catch_up()

    def ids_of(self, lessons: Iterable[Lesson]) -> list[str]:
        """The ids of the stored lessons that answer for these."""
        learned = self.learned()
        answers = (learned.exact.answer(lesson.source, lesson.context) for lesson in lessons) if learned else ()
        return list(dict.fromkeys(known.id for known in answers if known))

    def doubtful(self, ids: Collection[str] | None = None) -> list[DoubtfulLesson]:
        """The doubtful ones among all lessons, or among those with these ids, the oldest first."""
        with self._lock:
            self.learned()
            stored = [self._journal.lessons[key] for key in self._doubtful_ids(ids)]
            return [DoubtfulLesson(entry, self._learner.doubts(entry.lesson)) for entry in stored]

    def stored(self) -> list[StoredLesson]:
        """The lessons that count, the oldest first."""
        with self._lock:
            self._journal.refresh()
            return list(self._journal.lessons.values())

    def nearest(self, text: str, count: int, least: float, context: str | None = None) -> list[Match]:
        """The lessons whose sources are most like the text. Of several about one source, its answer stands.

        A doubtful lesson is a match only for its own source.
        """
        with self._lock:
            if not (learned := self.learned()):
                return []
            exact = learned.exact
            self._segments.add([exact[number].lesson.source for number in range(self._segments.size, exact.size)])
            matches: dict[str, Match] = {}
            if has_weblate_marks(text) and (recalled := ExchangedLessons(exact).find(text)):
                matches[text] = Match(text, recalled.text, 1.0, LESSON)
            for number, similarity in self._segments.nearest(text, least):
                source = exact[number].lesson.source
                known = exact.answer(source, context)
                if known and (not known.is_doubtful or match_key(source) == match_key(text)):
                    matches.setdefault(source, Match(source, known.lesson.target, similarity, LESSON))
            return list(matches.values())[:count]

    def _start_anew(self) -> None:
        self._learner = LessonLearner(self._translator, self._settings)
        self._checksums = GrowingArray(np.empty(0, np.int64))  # of the learner's lessons
        self._revision = -1  # of the journal, when the learner's lessons were its oldest
        self._segments = SegmentIndex()
        self._aligned_when_cached = 0

    def _doubtful_ids(self, among: Collection[str] | None) -> list[str]:
        """Just after `learn`, the ids are the newest, and the older lessons need no look."""
        exact = self._learner.learned.exact
        left = set(self._journal.lessons if among is None else among)
        ids = []
        for number in reversed(range(exact.size)):
            if not left:
                break
            if exact[number].id in left and exact[number].is_doubtful:
                ids.append(exact[number].id)
            left.discard(exact[number].id)
        return ids[::-1]

    def _news_among(self, lessons: Sequence[Lesson]) -> list[Lesson]:
        """The last lesson about each source in each context, unless it is the answer already."""
        newest: dict[tuple[str, str | None], Lesson] = {}
        for lesson in lessons:
            key = lesson.source.strip(), lesson.context
            newest.pop(key, None)
            newest[key] = lesson
        learned = self.learned()
        return [lesson for lesson in newest.values() if not (learned and _is_known(lesson, learned.exact))]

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
                self._learner.learn([entry.lesson for entry in new], [entry.id for entry in new])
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
            verdicts = zip(stored, cut.is_doubtful.tolist(), strict=False)
            known = [KnownLesson(entry.lesson, entry.id, is_doubtful) for entry, is_doubtful in verdicts]
            self._learner.start_from(known, cut.store, cut.pair_counts)
            self._checksums = GrowingArray(cut.checksums)

    def _cache_if_worth_it(self) -> None:
        if self._learner.alignments_made - self._aligned_when_cached >= _WORTH_CACHING and self.path.exists():
            self._aligned_when_cached = self._learner.alignments_made
            mode = self.path.stat().st_mode & 0o666
            write_cache(cache_of(self.path), self._learner.fingerprint, self._cut_lessons(), mode)

    def _cut_lessons(self) -> CutLessons:
        exact, _, pair_counts = self._learner.learned
        is_doubtful = np.array([exact[number].is_doubtful for number in range(exact.size)], bool)
        return CutLessons(self._checksums.view, pair_counts, is_doubtful, self._learner.store)


def _is_known(lesson: Lesson, exact: ExactLessons) -> bool:
    """Whether learning it would change nothing. That an earlier one was insisted on holds for it too."""
    known = [other.lesson for other in exact.about(lesson.source, lesson.context)[:1]]
    return lesson in known or lesson._replace(is_insisted=True) in known


def _checksums_of(stored: Sequence[StoredLesson]) -> Array:
    return np.array([entry.checksum for entry in stored], np.int64)
