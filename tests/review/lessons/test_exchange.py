"""Lessons whose sources differ from a text only in numbers, addresses or codes. All sample text is model-written."""

import pytest

from nsst.review.lessons.exact import ExactLessons, ExchangedLessons, KnownLesson
from nsst.review.lessons.journal import Lesson


@pytest.mark.parametrize(
    ("source", "target", "text", "expected"),
    [
        ("Kept for 30 days.", "30 Tage lang behalten.", "Kept for 90 days.", "90 Tage lang behalten."),
        ("From 1 to 2", "Bis 2 ab 1", "From 2 to 12", "Bis 12 ab 2"),
        ("Wait 30 s", "等待30秒", "Wait 5 s", "等待5秒"),
        ("It has 1,000.5 m", "Es hat 1.000,5 m", "It has 2.25 m", "Es hat 2,25 m"),
        ("See https://a.org/1.", "Siehe https://a.org/1!", "See www.b.org/x.", "Siehe www.b.org/x!"),
        ("Ask a@b.org", "a@b.org fragen", "Ask c.d@e.com", "c.d@e.com fragen"),
        ("Error E_12 in a1.txt", "a1.txt: E_12-Fehler", "Error F7 in log.csv", "log.csv: F7-Fehler"),
        ("Delete %s and %s", "%s samt %s weg", "Delete [X7X] and [X14X]", "[X7X] samt [X14X] weg"),
        ("Use <b>it</b> now", "Nimm <b>es</b>", "Use [X4X]it[X9X] now", "Nimm [X4X]es[X9X]"),
        ("Wait 2 days", "Zwei Tage warten", "Wait 3 days", None),
        ("Row 5 of 5", "Von 5 die Zeile 5", "Row 4 of 5", None),
        ("Wait 30 days", "30 Tage warten", "Wait 1.5 days", None),
        ("Wait 30 days", "30 Tage warten", "Wait 30 hours", None),
        ("Use <b>it</b>", "Nimm <b>es</b>", "Use <br>it</b>", None),
    ],
)
def test_just_those_values_are_exchanged(source, target, text, expected):
    recalled = ExchangedLessons(ExactLessons().with_more([KnownLesson(Lesson(source, target))])).find(text)
    assert (recalled and recalled.text) == expected


def test_a_doubtful_lesson_answers_for_no_other_number():
    lessons = ExactLessons().with_more([KnownLesson(Lesson("Step 1", "Danke 1"), is_doubtful=True)])
    assert lessons.find("Step 1").text == "Danke 1" and not ExchangedLessons(lessons).find("Step 2")
