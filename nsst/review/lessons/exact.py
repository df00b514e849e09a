"""Lessons as exact matches: a text that was taught gets the translation that it was taught."""

from collections.abc import Iterable, Sequence

from nsst.review.lessons.journal import Lesson
from nsst.text.protected import STAND_IN
from nsst.translation.memory import ExactMatches, Recalled, fitted_to, match_key, spelt_out

ORIGIN = "lesson"


class ExactLessons(ExactMatches):
    """The first `size` lessons of a list that only grows. So a view that was handed out never changes."""

    def __init__(self) -> None:
        self.size = 0
        self._lessons: list[Lesson] = []
        self._numbers: dict[str, list[int]] = {}  # by the key of their source

    def with_more(self, lessons: Iterable[Lesson]) -> "ExactLessons":
        """A view with these lessons too. Only the newest view may be asked for that."""
        for lesson in lessons:
            self._lessons.append(lesson)
            self._numbers.setdefault(match_key(lesson.source), []).append(len(self._lessons) - 1)
        return self.first(len(self._lessons))

    def first(self, size: int) -> "ExactLessons":
        """A view of the oldest so many."""
        view = ExactLessons()
        view.size = size
        view._lessons = self._lessons
        view._numbers = self._numbers
        return view

    def __getitem__(self, number: int) -> Lesson:
        return self._lessons[number]

    def answer(self, source: str, context: str | None) -> Lesson | None:
        """The newest lesson about this source in this context; if there is none, the newest in any."""
        numbers = self._numbers.get(match_key(source), ())
        lessons = [self._lessons[number] for number in reversed(numbers) if number < self.size]
        return next((lesson for lesson in lessons if lesson.context == context), lessons[0] if lessons else None)

    def find(self, text: str, shown: Sequence[str] = (), context: str | None = None) -> Recalled | None:
        """A lesson from a file with markup has stand-ins itself; one from plain text has what they stand for."""
        # A source of invisible marks has the key of a blank line.
        if not text.strip():
            return None
        lesson = self.answer(text, context)
        if lesson and lesson.target.count(STAND_IN) == text.count(STAND_IN):
            shown = ()
        elif shown and len(shown) == text.count(STAND_IN):
            lesson = self.answer(spelt_out(text, shown), context)
        else:
            return None
        if not lesson:
            return None
        # One line in gives one line out.
        target = lesson.target.strip() if "\n" in text else " ".join(lesson.target.strip().splitlines())
        fitted = fitted_to(text, shown, target)
        return Recalled(fitted, ORIGIN, lesson.markup) if fitted else None
