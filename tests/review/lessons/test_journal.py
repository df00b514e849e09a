"""The journal's file. All sample text is model-written."""

import errno
import json
import multiprocessing
import os

import pytest
from support import ROOT

from nsst.errors import NsstError
from nsst.review.lessons import journal as module
from nsst.review.lessons.journal import Journal, Lesson, read_lessons
from nsst.text.tagged import TaggedPair

LESSONS = [
    Lesson("Open", "Öffnen", "verb"),
    Lesson('Say "yes"\u2028now\n', "Sag „ja“\tjetzt"),
    Lesson("Click here", "Hier klicken", None, TaggedPair("Click <g1>here</g1>", "<g1>Hier</g1> klicken")),
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "new folder" / "lessons.jsonl"


def stored(path):
    return [entry.lesson for entry in read_lessons(path, "en", "de")]


def test_it_is_readable_text_that_only_grows(path):
    journal = Journal(path, "en", "de")
    ids = journal.learn(LESSONS)
    before = path.read_bytes()
    journal.forget(ids[1:2])
    assert path.read_bytes().startswith(before) and "Öffnen".encode() in before
    header = json.loads(before.split(b"\n")[0])
    assert header == {"kind": "nsst lessons", "version": 1, "source": "en", "target": "de"}
    assert stored(path) == LESSONS[::2] and list(journal.lessons) == ids[::2]


def test_a_journal_of_version_1_opens_whole():
    assert stored(ROOT / "tests" / "fixtures" / "lessons-1.jsonl") == LESSONS[::2]


def test_a_cut_at_any_byte_costs_only_the_torn_line(path, caplog):
    Journal(path, "en", "de").learn(LESSONS)
    content = path.read_bytes()
    for end in range(len(content)):
        path.write_bytes(content[:end])
        whole = LESSONS[: max(content[: end + 1].count(b"\n") - 1, 0)]
        assert stored(path) == whole
        Journal(path, "en", "de").learn([Lesson("a", "b")])
        assert stored(path) == [*whole, Lesson("a", "b")]
    assert not caplog.records


def test_a_full_disk_changes_nothing(path, monkeypatch):
    journal = Journal(path, "en", "de")
    journal.learn(LESSONS[:1])
    before = path.read_bytes()

    def fail(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(NsstError, match="No space left.*nothing was changed"):
        patch.setattr(os, "fsync", fail)
        journal.learn(LESSONS[1:])
    assert path.read_bytes() == before
    journal.learn(LESSONS[1:])
    assert stored(path) == LESSONS


def teach(path, name):
    journal = Journal(path, "en", "de")
    for number in range(40):
        journal.learn([Lesson(f"{name} {number}", "x" * 5000)])


def test_two_processes_teach_at_once_and_a_third_sees_it(path):
    watcher = Journal(path, "en", "de")
    teachers = [multiprocessing.get_context("spawn").Process(target=teach, args=(path, name)) for name in "ab"]
    for teacher in teachers:
        teacher.start()
    while any(teacher.is_alive() for teacher in teachers):
        watcher.refresh()
    watcher.refresh()
    sources = [entry.lesson.source for entry in watcher.lessons.values()]
    assert sorted(sources) == sorted(f"{name} {number}" for name in "ab" for number in range(40))


def test_a_journal_that_was_edited_or_deleted_is_read_anew(path, caplog):
    journal = Journal(path, "en", "de")
    journal.learn(LESSONS)
    edited = path.read_text(encoding="utf-8").replace("Öffnen", "Aufmachen").replace("\n", "\r\n") + "rubbish\r\n"
    path.write_text(edited, encoding="utf-8-sig", newline="")
    journal.refresh()
    assert [entry.lesson.target for entry in journal.lessons.values()][::2] == ["Aufmachen", "Hier klicken"]
    assert "line 5: this is no lesson" in caplog.text
    path.unlink()
    journal.refresh()
    assert not journal.lessons


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"kind": "nsst lessons", "version": 2}\n', "upgrade nsst"),
        ('{"kind": "nsst lessons", "version": 1, "source": "de", "target": "en"}\n', "from de to en, but"),
        ("Open\tÖffnen\n", "no journal of lessons"),
        ("Open\tÖffnen", "no journal of lessons"),
        ('{"kind": "nsst lessons", "version": 1, "source": "en", "target": "de"}\r{"id": "a"}\r', "end in LF"),
        ('{"source": "a", "target": "b"}\n', "no journal of lessons"),
    ],
)
def test_another_file_is_refused_and_left_alone(tmp_path, content, message):
    path = tmp_path / "other"
    path.write_bytes(content.encode())
    with pytest.raises(NsstError, match=message):
        Journal(path, "en", "de").learn(LESSONS)
    assert path.read_bytes() == content.encode()


@pytest.mark.parametrize(
    ("lesson", "message"),
    [
        (Lesson(" ", "b"), "empty"),
        (Lesson("a", None), "must be text"),
        (Lesson("a" * 20_001, "b"), "20,000 characters"),
        (Lesson("a", "\ud800"), "surrogate"),
    ],
)
def test_one_bad_lesson_refuses_its_batch(path, lesson, message):
    with pytest.raises(NsstError, match=f"lesson 2 of 2 .*{message}"):
        Journal(path, "en", "de").learn([LESSONS[0], lesson])
    assert not path.exists()


def test_the_number_of_lessons_is_limited_and_unknown_ids_are_refused(path, monkeypatch):
    monkeypatch.setattr(module, "MAX_LESSONS", 3)
    journal = Journal(path, "en", "de")
    ids = journal.learn(LESSONS)
    with pytest.raises(NsstError, match="limited to 3 lessons"):
        journal.learn(LESSONS[:1])
    with pytest.raises(NsstError, match="no lesson 'nothing'"):
        journal.forget([ids[0], "nothing"])
    assert stored(path) == LESSONS
