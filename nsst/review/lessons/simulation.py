"""Going through a text as a reviewer would: each line is translated, and then its reference is learned."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from nsst.base.compute.workers import Workers
from nsst.review.lessons.journal import Lesson, why_refused
from nsst.review.lessons.learned import LearnedLessons, LessonLearner
from nsst.translation.line_translator import LineTranslator
from nsst.translation.parallel import Call

_Item = TypeVar("_Item")
_View = TypeVar("_View")


class Simulation:
    """All references are learned first, and each line is shown only the earlier ones. So the lines run side by side."""

    def __init__(self, learner: LessonLearner, sources: Sequence[str], references: Sequence[str]) -> None:
        """The lines are learned after whatever the `learner` has already. Nothing is stored."""
        known = learner.learned.exact.size
        lessons: list[Lesson] = []
        self._earlier_lessons = []
        for lesson in map(Lesson, sources, references):
            self._earlier_lessons.append(known + len(lessons))
            if not why_refused(lesson):
                lessons.append(lesson)
        learner.learn(lessons)
        self.learned = learner.learned

    def map(
        self,
        batch: Call,
        view: Callable[[LineTranslator, _Item], _View],
        items: Iterable[_Item],
        workers: Workers,
        numbers: Sequence[int] | None = None,
    ) -> Iterator[_View]:
        """As `Batch.map`, with an item for each line, which has the lessons of the lines before it.

        With `numbers`, the items are those of these lines only.
        """
        earlier = self._earlier_lessons if numbers is None else [self._earlier_lessons[line] for line in numbers]
        lines = zip(items, earlier, strict=True)
        return batch.map(partial(_with_earlier_lessons, view, self.learned), lines, workers)


def _with_earlier_lessons(
    view: Callable[[LineTranslator, _Item], _View],
    learned: LearnedLessons,
    line_translator: LineTranslator,
    line: tuple[_Item, int],
) -> _View:
    item, lessons = line
    return view(replace(line_translator, guidance=learned.first(lessons).added_to(line_translator.guidance)), item)
