"""The journal's file. All sample text is model-written."""

import errno
import json
import multiprocessing
import os
import random
import subprocess
import sys
from types import SimpleNamespace

import portalocker
import pytest
from support import ROOT

from nsst.errors import NsstError
from nsst.review.lessons import journal as module
from nsst.review.lessons.journal import Journal, Lesson, is_journal, read_lessons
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
        caplog.clear()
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
        ('{"id": "a", "time": "T", "source": "a", "target": "b"}\n', "header is missing"),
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


@pytest.fixture
def branches(tmp_path):
    """Two copies of one journal, on each of which more was learned and forgotten; and what counts in both together."""
    paths = tmp_path / "ours", tmp_path / "theirs"
    first, *_ = Journal(paths[0], "en", "de").learn(LESSONS)
    paths[1].write_bytes(paths[0].read_bytes())
    (tmp_path / "base").write_bytes(paths[0].read_bytes())
    later = [Lesson("Save", "Sichern"), Lesson("Save", "Ablegen"), Lesson("Save", "Speichern")]
    Journal(paths[1], "en", "de").learn(later[:1])
    ours = Journal(paths[0], "en", "de")
    ours.learn(later[1:])
    ours.forget([first])
    return *paths, [*LESSONS[1:], *later]


@pytest.mark.parametrize("option", ["--union", "--diff3"])
def test_a_merge_by_git_means_both_journals(branches, tmp_path, caplog, option):
    ours, theirs, expected = branches
    subprocess.run(["git", "merge-file", option, ours, tmp_path / "base", theirs], check=False)
    assert stored(ours) == expected and not caplog.records


def test_journals_that_are_joined_and_reordered_mean_the_same(branches, caplog):
    ours, theirs, expected = branches
    ours.write_bytes(ours.read_bytes().rstrip() + "\ufeff".encode() + theirs.read_bytes())
    lines = ours.read_bytes().split(b"\n")
    for seed in range(20):
        assert stored(ours) == expected and is_journal(ours)
        ours.write_bytes(b"\n".join(random.Random(seed).sample(lines, len(lines))))
    assert not caplog.records


def test_a_new_lesson_is_the_newest_even_after_one_from_a_fast_clock(path):
    Journal(path, "en", "de").learn(LESSONS[:1])
    path.write_bytes(path.read_bytes().replace(b'"time": "2', b'"time": "3'))
    Journal(path, "en", "de").learn(LESSONS[1:])
    assert stored(path) == LESSONS


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-32", "utf-8-sig"])
def test_a_journal_that_was_saved_again_is_read_and_grows(path, caplog, encoding, line_end):
    journal = Journal(path, "en", "de")
    journal.learn(LESSONS[:2])
    path.write_bytes(path.read_bytes().decode().rstrip("\n").replace("\n", line_end).encode(encoding))
    journal.learn(LESSONS[2:])
    assert stored(path) == LESSONS == [entry.lesson for entry in journal.lessons.values()]
    assert is_journal(path) and not caplog.records


def test_what_is_written_by_hand_is_applied_or_named(path, caplog):
    journal = Journal(path, "en", "de")
    first, second = journal.learn(LESSONS[:2])
    copied = path.read_text(encoding="utf-8").split("\n")[1].replace("Open", "Open up")
    lines = [copied, f'{{"forget": "{second}"}}', '{"source": "A", "target": "B"}', '{"forget": "typo"}', '{"source": ']
    with path.open("a", encoding="utf-8") as stream:
        stream.write("\n".join(lines))
    journal.refresh()
    assert [entry.lesson.source for entry in journal.lessons.values()] == ["Open", "Open up", "A"]
    for problem in (
        "line 4: this lesson has the id",
        "line 7: no lesson has the id 'typo'",
        "line 8: this is no lesson",
    ):
        assert problem in caplog.text
    journal.forget([key for key in journal.lessons if key.startswith(first)][:1])
    assert [lesson.source for lesson in stored(path)] == ["Open up", "A"]


def test_a_fix_of_equal_length_is_seen_even_if_more_was_appended_since(path):
    running = Journal(path, "en", "de")
    running.learn([LESSONS[0], Lesson("Long", "lang " * 100)])
    path.write_bytes(path.read_bytes().replace(b"ffnen", b"ffnet"))
    Journal(path, "en", "de").learn(LESSONS[1:2])
    running.refresh()
    assert next(iter(running.lessons.values())).lesson.target == "Öffnet"


@pytest.mark.parametrize(
    ("theirs", "ours", "suits"),
    [("zh-Hans", "zh-Hant", False), ("zh", "zh_TW", False), ("zh-CN", "zh-Hans", True), ("de", "de-AT", True)],
)
def test_a_journal_suits_other_regions_but_no_other_script(path, theirs, ours, suits):
    Journal(path, "en", theirs).learn(LESSONS)
    if suits:
        assert len(read_lessons(path, "en", ours)) == len(LESSONS)
    else:
        with pytest.raises(NsstError, match=f"from en to {theirs}, but"):
            read_lessons(path, "en", ours)


def test_it_waits_for_a_lock_that_windows_gives_up_on(path, monkeypatch):
    refusals = [portalocker.AlreadyLocked()] * 2
    lock = portalocker.lock

    def lock_at_last(*arguments):
        if refusals:
            raise refusals.pop()
        lock(*arguments)

    monkeypatch.setattr(portalocker, "lock", lock_at_last)
    Journal(path, "en", "de").learn(LESSONS)
    assert stored(path) == LESSONS and not refusals


def test_on_macos_the_drive_is_told_to_write(path, monkeypatch):
    commands = []
    fcntl = SimpleNamespace(F_FULLFSYNC="full", fcntl=lambda _, command: commands.append(command))
    monkeypatch.setitem(sys.modules, "fcntl", fcntl)
    monkeypatch.setattr(sys, "platform", "darwin")
    Journal(path, "en", "de").learn(LESSONS)
    assert "full" in commands
