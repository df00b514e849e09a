"""Lessons as exact matches: a text that was taught gets the translation that it was taught."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from nsst.results import Finding
from nsst.review.checks.form import errors_in, without_controls
from nsst.review.lessons.exchange import exchanged, hash_of_words, pattern_of
from nsst.review.lessons.journal import Lesson
from nsst.text.protected import STAND_IN
from nsst.translation.memory import LESSON, ExactMatches, Recalled, fitted_to, match_key, spelt_out
from nsst.translation.plural_contexts import form_in

# Of the lessons whose sources have the same words, only the newest so many are tried.
_MOST_EXCHANGES_TRIED = 20


class KnownLesson(NamedTuple):
    """A lesson, and how far it is trusted."""

    lesson: Lesson
    id: str = ""  # empty if it is not stored
    is_doubtful: bool = False  # it answers for its own source, and for nothing else


@lru_cache(1 << 12)
def errors_of(lesson: Lesson) -> list[Finding]:
    """Why the lesson is not used at all, if so. Its control characters are dropped, and so are no error."""
    return errors_in(lesson.source, without_controls(lesson.target, lesson.source), lesson.flags)


class _LessonList:
    """Lessons with their numbers by source. It only grows."""

    def __init__(self) -> None:
        self.lessons: list[KnownLesson] = []
        self.by_source: dict[str, list[int]] = {}
        self.by_words: dict[int, list[int]] = {}

    def append(self, known: KnownLesson) -> None:
        number = len(self.lessons)
        self.lessons.append(known)
        self.by_source.setdefault(match_key(known.lesson.source), []).append(number)
        self.by_words.setdefault(hash_of_words(known.lesson.source), []).append(number)


class ExactLessons(ExactMatches):
    """The first `size` lessons of a list that only grows. So a view that was handed out never changes."""

    def __init__(self) -> None:
        self.size = 0
        self._list = _LessonList()

    def with_more(self, lessons: Iterable[KnownLesson]) -> "ExactLessons":
        """A view with these lessons too. Only the newest view may be asked for that."""
        for known in lessons:
            self._list.append(known)
        return self.first(len(self._list.lessons))

    def first(self, size: int) -> "ExactLessons":
        """A view of the oldest so many."""
        view = ExactLessons()
        view.size = size
        view._list = self._list
        return view

    def __getitem__(self, number: int) -> KnownLesson:
        return self._list.lessons[number]

    def about(self, source: str, context: str | None) -> list[KnownLesson]:
        """The lessons about this source, even broken ones, in the order in which they may answer."""
        lessons = self._newest_first(self._list.by_source.get(match_key(source), ()), context)
        return sorted(lessons, key=lambda known: _distance(known.lesson, source, context))

    def answer(self, source: str, context: str | None) -> KnownLesson | None:
        """The newest sound lesson about this source in this context; if there is none, the newest in any."""
        return next((known for known in self.about(source, context) if not errors_of(known.lesson)), None)

    def alike(self, text: str, context: str | None) -> Iterator[KnownLesson]:
        """The trusted lessons whose sources differ from the text at most in numbers, addresses or codes."""
        numbers = self._list.by_words.get(hash_of_words(text), [])
        end = bisect_left(numbers, self.size)
        lessons = self._newest_first(numbers[max(end - _MOST_EXCHANGES_TRIED, 0) : end], context)
        lessons = [
            known for known in lessons if pattern_of(text) and pattern_of(known.lesson.source) == pattern_of(text)
        ]
        lessons.sort(key=lambda known: _distance(known.lesson, text, context))
        return (known for known in lessons if not known.is_doubtful and not errors_of(known.lesson))

    def find(self, text: str, shown: Sequence[str] = (), context: str | None = None) -> Recalled | None:
        """A lesson from a file with markup has stand-ins itself; one from plain text has what they stand for."""
        # A source of invisible marks has the key of a blank line.
        if not text.strip():
            return None
        known = self.answer(text, context)
        if known and known.lesson.target.count(STAND_IN) == text.count(STAND_IN):
            return _recalled(known, text, ())
        if shown and len(shown) == text.count(STAND_IN) and (known := self.answer(spelt_out(text, shown), context)):
            return _recalled(known, text, shown)
        return None

    def _newest_first(self, numbers: Sequence[int], context: str | None) -> list[KnownLesson]:
        """A plural form is answered only by a lesson about that form."""
        lessons = (self[number] for number in reversed(numbers) if number < self.size)
        form = form_in(context)
        return [known for known in lessons if not form or form_in(known.lesson.context) == form]


class ExchangedLessons(ExactMatches):
    """Answers a text that differs from a lesson's source only in numbers, addresses or codes."""

    def __init__(self, exact: ExactLessons) -> None:
        self._exact = exact

    def find(self, text: str, shown: Sequence[str] = (), context: str | None = None) -> Recalled | None:
        """The lesson's translation with the text's values."""
        for known in self._exact.alike(text, context):
            target = exchanged(known.lesson.source, known.lesson.target, text)
            if not target or target.count(STAND_IN) != text.count(STAND_IN):
                continue
            lesson = Lesson(text, target, flags=known.lesson.flags)
            if not errors_of(lesson) and (recalled := _recalled(known._replace(lesson=lesson), text, ())):
                return recalled._replace(is_exchanged=True)
        return None


def _distance(lesson: Lesson, source: str, context: str | None) -> tuple[bool, ...]:
    """Its context counts most, then its plural form, then the very spacing of its source."""
    is_other_form = form_in(lesson.context) != form_in(context)
    return lesson.context != context, is_other_form, lesson.source.strip() != source.strip()


def _recalled(known: KnownLesson, text: str, shown: Sequence[str]) -> Recalled | None:
    lesson = known.lesson
    fitted = fitted_to(text, shown, without_controls(lesson.target, text).strip())
    if not fitted:
        return None
    markup = lesson.markup and lesson.markup._replace(target=without_controls(lesson.markup.target, text))
    # One line in gives one line out.
    in_lines = fitted if "\n" in text else " ".join(fitted.splitlines())
    return Recalled(in_lines, LESSON, markup, known.id, with_line_breaks=fitted)
