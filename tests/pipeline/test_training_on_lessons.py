"""Journals and contexts in training. All sample text is model-written."""

import json
import shutil

import pytest
from support import lines_of, write

from nsst.review.lessons.journal import Journal, Lesson
from nsst.text.protected import STAND_IN
from nsst.translation.memory import Memory

NEW = Lesson("Er hat das Kwirl gelesen.", "He has read the whisk.")


def taught(path, *lessons):
    Journal(path, "de", "en").learn(lessons)
    return path


def held_out(work):
    return {path.name: path.read_bytes() for part in ("dev", "test") for path in (work / "split").glob(f"{part}.*")}


@pytest.fixture
def split(nsst):
    """Runs the stages up to `split`."""
    return lambda *options, **expected: nsst("run", "--work-dir=w", "--jobs=1", "--to=split", *options, **expected)


@pytest.mark.parametrize("kind", ["--corpus", "--documents"])
def test_lessons_join_the_corpus_and_leave_dev_and_test_alone(split, corpus, tmp_path, kind):
    work = tmp_path / "w"
    sides = [lines_of(corpus.with_suffix(ending)) for ending in (".de", ".en")]
    table = write(tmp_path / "pairs.tsv", *map("\t".join, zip(*sides, strict=True)))
    split(kind, corpus if kind == "--corpus" else table, "--extra", corpus)
    before = held_out(work)
    sizes = json.loads((work / "split/counts.json").read_text())["train"]
    seen = [lines_of(work / f"split/{part}.original")[0] for part in ("dev", "test")]
    leaks = [Lesson(seen[0].upper(), "Leak."), Lesson(f"Das Zorp ist alt. {seen[1]}", "Leak, leak and leak.")]
    marked = Lesson(f"Er sieht {STAND_IN}\ndas Kwirl.", f"He sees {STAND_IN} the whisk.")
    split("--lessons", taught(tmp_path / "journal", NEW._replace(target="Outdated."), *leaks, marked, NEW))
    assert held_out(work) == before
    counts = json.loads((work / "split/counts.json").read_text())
    assert counts["train"] == [sizes[0] + 2, sizes[1]]
    assert counts["dropped"]["lessons that are in dev or test"] == 2
    added = lines_of(work / "split/train.en")[sizes[0] :][:2]
    assert added == ["he sees the whisk .", "he has read the whisk ."]
    assert Memory(work / "split/memory.tsv").find(NEW.source).text == NEW.target


def test_a_lesson_corrects_the_memory_until_it_is_forgotten(split, corpus, tmp_path):
    split("--corpus", corpus)
    memory = tmp_path / "w/split/memory.tsv"
    before = memory.read_bytes()
    held = {line for part in ("dev", "test") for line in lines_of(tmp_path / f"w/split/{part}.original")}
    source = next(line for line in lines_of(corpus.with_suffix(".de")) if line not in held)
    journal = Journal(tmp_path / "journal", "de", "en")
    ids = journal.learn([Lesson(source, "Hers is a better one.")])
    split("--lessons", journal.path)
    assert Memory(memory).find(source).text == "Hers is a better one."
    journal.forget(ids)
    split()
    assert memory.read_bytes() == before


def test_a_journal_that_does_not_suit_is_refused_before_it_is_remembered(split, corpus, tmp_path):
    Journal(tmp_path / "french", "de", "fr").learn([NEW])
    write(tmp_path / "table", "a\tb")
    for name, message in (("french", "de to fr"), ("table", "is no journal"), ("gone", "gone is missing")):
        assert message in split("--corpus", corpus, "--lessons", name, fails=True)
    assert not (tmp_path / "w/settings.yaml").exists()


def test_a_retrained_model_knows_its_lessons_and_goes_on_with_the_journal(nsst, work, tmp_path):
    journal = taught(work / "lessons.jsonl", NEW, Lesson("Der Lehrer kauft das Kwirl.", "The teacher buys the whisk."))
    nsst("run", "--work-dir", work, "--jobs", 1, "--lessons", journal, "--systems", "factored", "--to", "tune")
    translate = ["translate", "--model", work, "--input", write(tmp_path / "a", "Er sieht das Kwirl.")]
    assert "whisk" in nsst(*translate, "--no-learned")
    nsst("learn", "--model", work, write(tmp_path / "a.tsv", "Er sieht das Kwirl.\tHe spots it."))
    assert nsst(*translate) == "He spots it.\n"


def test_the_memory_of_a_catalogue_answers_by_context(nsst, split, work, tmp_path):
    messages = [("verb", "Offen", "Open it"), ("status", "Offen", "Is open")]
    messages += [("", f"Das Buch {number}", f"The book {number}") for number in range(10)]

    def catalogue(name, messages):
        entries = (
            f'msgctxt "{context}"\nmsgid "{source}"\nmsgstr "{target}"\n' for context, source, target in messages
        )
        return write(tmp_path / name, 'msgid ""\nmsgstr "Language: en\\n"\n', *entries)

    split("--documents", catalogue("old.po", messages))
    shutil.copy(tmp_path / "w/split/memory.tsv", work / "split")
    new = catalogue("new.po", [(context, "Offen", "") for context in ("status", "verb", "other")])
    written = nsst("translate", "--model", work, "--input", new).splitlines()
    assert [line for line in written if "pen" in line and line.startswith("msgstr")] == [
        f'msgstr "{text}"' for text in ("Is open", "Open it", "Open it")
    ]
