"""A list of lessons as the translator uses it: exact matches, and aligned examples that advise the search."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.workers import single_threaded_blas
from nsst.base.settings.schema import Settings
from nsst.review.lessons.cutting import LessonCutter
from nsst.review.lessons.exact import ExactLessons
from nsst.review.lessons.journal import Lesson
from nsst.search.advice.examples.advice import ExampleAdvisor
from nsst.search.advice.examples.aligning import PairAligner
from nsst.search.advice.examples.index import GrowingArray
from nsst.search.advice.examples.profiles import LESSONS
from nsst.search.advice.examples.store import ExampleStore
from nsst.search.decoder import Capability
from nsst.text.cleaning import cleaner_for
from nsst.translation.guidance import Guidance
from nsst.translation.translator import Translator
from nsst.version import __version__

# Raise it when the same lessons give other examples than before, so that caches are made anew.
_REVISION = 1
# Lessons are prepared in portions, which bounds the memory that their words take as strings.
_LESSONS_AT_ONCE = 2000


class LearnedLessons(NamedTuple):
    """What has been learned from a list of lessons. It never changes."""

    exact: ExactLessons
    advisor: ExampleAdvisor | None  # None for a system that takes no hints
    pair_counts: Array  # by lesson: how many examples it gave

    def first(self, size: int) -> "LearnedLessons":
        """What had been learned after the oldest so many lessons."""
        counts = self.pair_counts[:size]
        return LearnedLessons(self.exact.first(size), self.advisor and self.advisor.first(int(counts.sum())), counts)

    def added_to(self, guidance: Guidance) -> Guidance:
        """The guidance with the lessons, which count for more than its other memories."""
        sources = [*guidance.sources, self.advisor] if self.advisor else guidance.sources
        return guidance._replace(memories=[self.exact, *guidance.memories], sources=sources)


class LessonLearner:
    """Takes lessons one batch after another. Only one thread may use it, but what it gave as `learned` stays."""

    def __init__(self, translator: Translator, settings: Settings) -> None:
        self._translator = translator
        self._settings = settings
        self.takes_hints = Capability.HINTS in translator.system.offers
        self.store = ExampleStore()
        self.alignments_made = 0
        self._pair_counts = GrowingArray(np.empty(0, np.int32))
        self._exact = ExactLessons()

    @property
    def learned(self) -> LearnedLessons:
        """From all lessons so far."""
        meanings = self._translator.decoder.meanings
        advisor = ExampleAdvisor(self.store.examples, LESSONS, meanings) if self.takes_hints else None
        return LearnedLessons(self._exact, advisor, self._pair_counts.view)

    def learn(self, lessons: Sequence[Lesson]) -> None:
        """Add lessons after those that it has."""
        for start in range(0, len(lessons), _LESSONS_AT_ONCE):
            portion = lessons[start : start + _LESSONS_AT_ONCE]
            pairs = [self.cutter.pairs(lesson) if self.takes_hints else [] for lesson in portion]
            self.store.add([pair for of_lesson in pairs for pair in of_lesson])
            self._pair_counts.append(np.array(list(map(len, pairs))))
        self._exact = self._exact.with_more(lessons)
        self._align()

    def start_from(self, lessons: Sequence[Lesson], store: ExampleStore, pair_counts: Array) -> None:
        """Drop all that it has for these lessons, which have been cut into the store's pairs already."""
        self.store = store
        self._pair_counts = GrowingArray(pair_counts)
        self._exact = ExactLessons().with_more(lessons)
        self._align()

    def _align(self) -> None:
        if self.store.unaligned and self.aligner:
            self.alignments_made += self.store.unaligned
            with single_threaded_blas():
                self.store.align(self.aligner)

    @cached_property
    def fingerprint(self) -> str:
        """Of all that cutting and aligning depend on."""
        digest = hashlib.sha256(repr((_REVISION, __version__, self._translator.preparation)).encode())
        for part in self._translator.decoder.word_pairs() or ():
            digest.update(part.tobytes() if isinstance(part, np.ndarray) else "\n".join(part).encode())
        return digest.hexdigest()[:16]

    @cached_property
    def cutter(self) -> LessonCutter:
        """Prepares raw text for the aligner."""
        return LessonCutter(self._translator, cleaner_for(self._settings, self._settings.target))

    @cached_property
    def aligner(self) -> PairAligner | None:
        """None for a system that takes no hints."""
        known = self._translator.decoder.word_pairs()
        return known and PairAligner(known)
