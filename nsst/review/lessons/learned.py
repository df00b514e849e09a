"""A list of lessons as the translator uses it: exact matches, and aligned examples that advise the search."""

import hashlib
from collections.abc import Sequence
from functools import cached_property
from itertools import repeat
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.workers import single_threaded_blas
from nsst.base.settings.schema import Settings
from nsst.results import Finding
from nsst.review.checks import Checker, form_findings
from nsst.review.checks.form import without_controls
from nsst.review.cutting import PairCutter
from nsst.review.lessons.exact import ExactLessons, ExchangedLessons, KnownLesson, errors_of
from nsst.review.lessons.journal import Lesson
from nsst.search.advice.examples.advice import ExampleAdvisor
from nsst.search.advice.examples.aligning import PairAligner
from nsst.search.advice.examples.examples import LONGEST_SOURCE
from nsst.search.advice.examples.index import GrowingArray
from nsst.search.advice.examples.profiles import LESSONS
from nsst.search.advice.examples.store import ExampleStore, UnitPair
from nsst.search.decoder import Capability
from nsst.text.corpora.splitting import why_unusable
from nsst.translation.guidance import Guidance
from nsst.translation.translator import Translator
from nsst.version import __version__

# Raise it when the same lessons give other examples than before, so that caches are made anew.
_REVISION = 3
# Lessons are prepared in portions, which bounds the memory that their words take as strings.
_LESSONS_AT_ONCE = 2000
_MOST_EXAMINED_AHEAD = 20_000
# A pair that is too long, or whose sides differ more, is not aligned. Its lesson still answers for exactly its source.
_MOST_UNEVEN = 9.0
# Right translations often have these too, and they teach nothing wrong.
_HARMLESS_KINDS = ("markup", "negation")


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
        """The guidance with the lessons. They answer before its other memories, but with exchanged values after."""
        sources = [*guidance.sources, self.advisor] if self.advisor else guidance.sources
        memories = [self.exact, *guidance.memories, ExchangedLessons(self.exact)]
        return guidance._replace(memories=memories, sources=sources)


class LessonLearner:
    """Takes lessons one batch after another. Only one thread may use it, but what it gave as `learned` stays."""

    def __init__(self, translator: Translator, settings: Settings) -> None:
        self._translator = translator
        self.checker = Checker(translator, settings)
        self.takes_hints = Capability.HINTS in translator.system.offers
        self.store = ExampleStore()
        self.alignments_made = 0
        self._pair_counts = GrowingArray(np.empty(0, np.int32))
        self._exact = ExactLessons()
        self._examined_ahead: dict[Lesson, tuple[list[UnitPair], list[Finding]]] = {}

    @property
    def learned(self) -> LearnedLessons:
        """From all lessons so far."""
        meanings = self._translator.decoder.meanings
        advisor = ExampleAdvisor(self.store.examples, LESSONS, meanings) if self.takes_hints else None
        return LearnedLessons(self._exact, advisor, self._pair_counts.view)

    def learn(self, lessons: Sequence[Lesson], ids: Sequence[str] = ()) -> None:
        """Add lessons after those that it has. A doubtful one gives no examples, unless it is insisted on."""
        is_doubtful = []
        for start in range(0, len(lessons), _LESSONS_AT_ONCE):
            pairs = []
            for lesson in lessons[start : start + _LESSONS_AT_ONCE]:
                examined = self._examined_ahead.pop(lesson, None)
                of_lesson, doubts = examined or self._examined(lesson)
                is_doubtful.append(bool(doubts))
                pairs.append([] if doubts else _alignable(of_lesson))
            self.store.add([pair for of_lesson in pairs for pair in of_lesson])
            self._pair_counts.append(np.array(list(map(len, pairs))))
        self._exact = self._exact.with_more(map(KnownLesson, lessons, ids or repeat(""), is_doubtful))
        self._align()

    def doubts(self, lesson: Lesson) -> list[Finding]:
        """What keeps a lesson from teaching anything but its own source, or from being used at all."""
        return self._examined(lesson)[1]

    def will_doubt(self, lesson: Lesson) -> bool:
        """Whether there are doubts about a lesson that is about to be learned. The work is kept for `learn`."""
        pairs, doubts = self._examined(lesson)
        if len(self._examined_ahead) < _MOST_EXAMINED_AHEAD:
            self._examined_ahead[lesson] = pairs, doubts
        return bool(doubts)

    def start_from(self, lessons: Sequence[KnownLesson], store: ExampleStore, pair_counts: Array) -> None:
        """Drop all that it has for these lessons, which have been cut into the store's pairs already."""
        self.store = store
        self._pair_counts = GrowingArray(pair_counts)
        self._exact = ExactLessons().with_more(lessons)
        self._align()

    def _examined(self, lesson: Lesson) -> tuple[list[UnitPair], list[Finding]]:
        """The lesson's sentence pairs, and the doubts about it."""
        target = without_controls(lesson.target, lesson.source)
        pairs = self.cutter.pairs(lesson.source, target) if self.takes_hints else []
        if lesson.is_insisted:
            return pairs, errors_of(lesson)
        findings = [*form_findings(lesson.source, target, lesson.flags), *self.checker.meaning_findings(pairs)]
        return pairs, [finding for finding in findings if finding.kind not in _HARMLESS_KINDS]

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

    @property
    def cutter(self) -> PairCutter:
        """Prepares raw text for the aligner."""
        return self.checker.cutter

    @cached_property
    def aligner(self) -> PairAligner | None:
        """None for a system that takes no hints."""
        known = self._translator.decoder.word_pairs()
        return known and PairAligner(known)


def _alignable(pairs: Sequence[UnitPair]) -> list[UnitPair]:
    short = [pair for pair in pairs if max(map(len, pair)) <= LONGEST_SOURCE]
    return [pair for pair in short if not why_unusable(*pair, LONGEST_SOURCE, _MOST_UNEVEN)]
