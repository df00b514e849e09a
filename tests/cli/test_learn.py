"""nsst learn and nsst simulate. All sample text is model-written."""

import json
import shutil

import pytest
from lxml import etree
from support import lines_of, write

from nsst.review.lessons.journal import MAX_LESSON_CHARACTERS

SOURCES = ["Er hat das Kwirl gelesen.", "Der Lehrer sieht das Kwirl. Er liest das Buch."]
TARGETS = ["He has read the whisk.", "The tutor sees the whisk and reads."]
ROWS = ["\t".join(pair) for pair in zip(SOURCES, TARGETS, strict=True)]


@pytest.fixture
def translated(command, tmp_path):
    def translate(lines, *options):
        return command("translate", "--input", write(tmp_path / "lines", *lines), *options).splitlines()

    return translate


@pytest.mark.parametrize(
    "arguments", ["pairs.tsv", "pairs.txt", "text.de text.en", "--input text.de --reference text.en"]
)
def test_tables_and_parallel_files_are_learned_line_for_line(command, translated, tmp_path, arguments):
    for name, lines in {"pairs.tsv": ROWS, "pairs.txt": ROWS, "text.de": SOURCES, "text.en": TARGETS}.items():
        write(tmp_path / name, *lines)
    assert command("learn", *arguments.split()) == "lessons learned: 2, in m.nsst.lessons.jsonl\n"
    assert translated(SOURCES) == TARGETS


def test_what_is_left_out_is_counted(command, tmp_path):
    command("learn", write(tmp_path / "old.tsv", ROWS[0]))
    too_long = "Buch " * MAX_LESSON_CHARACTERS + "\tbook"
    assert command("learn", write(tmp_path / "new.tsv", *ROWS, too_long, "Berlin\tBerlin")).splitlines() == [
        "lessons learned: 1, in m.nsst.lessons.jsonl",
        "left out: 1 (copy of the source)",
        "left out: 1 (it is over the limit of 20,000 characters a side)",
        "left out: 1 (known already, or repeated)",
    ]


def test_unreadable_files_are_named_after_the_rest_is_learned(nsst, command, tmp_path):
    files = [write(tmp_path / "bad.xlf", "<xliff"), "gone.po", write(tmp_path / "good.tsv", *ROWS)]
    assert "3 files could not be read" in command("learn", *files, write(tmp_path / "prose", "Ja."), fails=True)
    assert all(name in nsst.err for name in ("bad.xlf", "gone.po", "prose"))
    assert len(command("learn", "--list").splitlines()) == 2


def test_a_listed_lesson_can_be_forgotten(command, translated, tmp_path):
    before = translated(SOURCES)
    command("learn", write(tmp_path / "a.tsv", *ROWS))
    ids = [line.split()[0] for line in command("learn", "--list").splitlines()]
    assert "none is forgotten" in command("learn", "--forget", ids[0], "nothing", fails=True)
    assert command("learn", "--forget", *ids) == "lessons forgotten: 2\n"
    assert command("learn", "--list") == ""
    assert translated(SOURCES) == before


def test_the_list_escapes_what_a_terminal_would_obey(command, tmp_path):
    header = {"kind": "nsst lessons", "version": 1, "source": "de", "target": "en"}
    lesson = {"id": "a", "time": "T", "source": "Ja\x1b[2J\nnein", "target": "C:\\n \u202eyes\x9b", "context": "\r"}
    write(tmp_path / "journal", json.dumps(header), json.dumps(lesson))
    expected = r"a  T  Ja\x1b[2J\nnein  →  C:\\n \u202eyes\x9b  [\r]"
    assert command("learn", "--list", "--learned", "journal") == expected + "\n"


def test_a_journal_is_learned_without_what_it_has_forgotten(command, translated, tmp_path):
    command("learn", write(tmp_path / "a.tsv", *ROWS), "--learned", "client.jsonl")
    first = command("learn", "--list", "--learned", "client.jsonl").split()[0]
    command("learn", "--forget", first, "--learned", "client.jsonl")
    assert translated(SOURCES[1:]) != TARGETS[1:]
    assert command("learn", "client.jsonl").startswith("lessons learned: 1,")
    assert translated(SOURCES[1:]) == TARGETS[1:]


def test_a_damaged_journal_is_not_read_as_a_table(command, tmp_path):
    command("learn", write(tmp_path / "a.tsv", *ROWS), "--learned", "client.jsonl")
    (tmp_path / "old.jsonl").write_bytes((tmp_path / "client.jsonl").read_bytes().replace(b"version", b"vers"))
    assert "this journal is damaged" in command("learn", "old.jsonl", fails=True)


@pytest.mark.parametrize("arguments", ["", "a.tsv --list", "--list --forget x", "--input a", "--list --pattern x"])
def test_learn_does_one_thing_at_a_time(command, tmp_path, arguments):
    assert "--" in command("learn", *arguments.split(), fails=True)
    assert not (tmp_path / "m.nsst.lessons.jsonl").exists()


def test_export_tells_that_lessons_stay_behind(nsst, work, tmp_path):
    nsst("learn", "--model", work, write(tmp_path / "a.tsv", *ROWS))
    nsst("export", "--model", work, "--output", "new.nsst")
    assert "lessons: 2" in nsst.err and "copy that file to new.nsst.lessons.jsonl" in nsst.err
    shutil.copy(work / "lessons.jsonl", tmp_path / "new.nsst.lessons.jsonl")
    assert nsst("translate", "--model", "new.nsst", "--input", write(tmp_path / "a", SOURCES[0])) == TARGETS[0] + "\n"


def test_simulate_scores_as_evaluate_does_and_stores_nothing(nsst, command, translated, tmp_path):
    sources = write(tmp_path / "source", *[SOURCES[0], "Der Lehrer sieht das Kwirl."] * 20)
    references = write(tmp_path / "reference", *[TARGETS[0], "The teacher sees the whisk."] * 20)
    options = ["--input", sources, "--reference", references, "--output", "learning", "--plot", "gain.svg"]
    printed = command("simulate", *options).splitlines()
    without = write(tmp_path / "without", *translated(lines_of(sources)))
    assert lines_of(tmp_path / "learning") == [lines_of(without)[0], *lines_of(references)[1:]]
    nsst("evaluate", "--reference", references, without, "learning", "--output", "scores", "--set=evaluate.samples=20")
    for line, scores in zip(printed[1:3], json.loads((tmp_path / "scores").read_text())["systems"], strict=True):
        assert line.split()[-2:] == [f"{scores['bleu']:.2f}", f"{scores['chrf']:.2f}"]
    assert printed[7].startswith("21 to 40") and "100.0" in printed[7]
    assert etree.parse(tmp_path / "gain.svg").getroot().tag.endswith("svg")
    assert not (tmp_path / "m.nsst.lessons.jsonl").exists()


def test_simulate_starts_from_the_journal(command, tmp_path):
    command("learn", write(tmp_path / "a.tsv", ROWS[0]))
    journal = (tmp_path / "m.nsst.lessons.jsonl").read_bytes()
    options = ["--input", write(tmp_path / "a", SOURCES[0]), "--reference", write(tmp_path / "b", "Done.")]
    assert command("simulate", *options, "--output", "-") == TARGETS[0] + "\n"
    assert "Kwirl" in command("simulate", *options, "--output", "-", "--no-learned")
    assert "both read and written" in command("simulate", *options, "--output", "m.nsst.lessons.jsonl", fails=True)
    assert (tmp_path / "m.nsst.lessons.jsonl").read_bytes() == journal


def test_simulate_refuses_files_of_different_lengths(command, tmp_path):
    options = ["--input", write(tmp_path / "a", *SOURCES), "--reference", write(tmp_path / "b", TARGETS[0])]
    assert "2 lines" in command("simulate", *options, fails=True)
