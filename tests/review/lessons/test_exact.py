"""Lessons as exact matches. All sample text is model-written."""

from nsst.review.lessons.exact import ExactLessons, KnownLesson
from nsst.review.lessons.journal import Lesson


def test_a_source_of_invisible_marks_does_not_answer_for_blank_lines():
    lessons = ExactLessons().with_more(map(KnownLesson, [Lesson("\ufeff", "Inhalt"), Lesson("Open", "Öffnen")]))
    assert [lessons.find(blank) for blank in ("", "  ")] == [None, None]
    assert lessons.find(" Open").text == " Öffnen"
