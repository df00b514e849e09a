"""The command with a real model, the project's file, and what `translate` and `learn` know of drafts."""

import json
import os
import shutil

import pytest
from support import ROOT

from nsst import NsstError, main
from nsst.documents.document import Edit, Editor
from nsst.documents.source import ReadOptions
from nsst.projects.project import Project
from nsst.server.uploads import Upload

TEACHER = "Der Lehrer liest das Buch."
CHILD = "Das Kind kauft einen Stuhl."
HUMAN = "The teacher is studying the book."


def test_dry_run_frozen_and_the_summary(real_project, nsst):
    made = real_project({"de.json": "{language}.json"})
    made.write("de.json", {"a": TEACHER, "b": CHILD, "url": "https://example.org"})
    made.write("en.json", {"a": HUMAN})
    arguments = ["update", "--project", str(made.root / "nsst.yaml"), "--jobs", "1"]
    before = sorted(made.root.iterdir()), made.snapshot()
    assert nsst(*arguments, "--dry-run").startswith("en: 1 approved, 2 drafted, 0 stale, 0 skipped; to draft: 2")
    assert main.run([*arguments, "--frozen"]) == 1
    assert (sorted(made.root.iterdir()), made.snapshot()) == before
    assert nsst(*arguments).startswith("en: 1 approved, 1 drafted, 0 stale, 1 skipped; new drafts: 1")
    assert "chair" in json.loads(made.read("en.json"))["b"]
    assert nsst(*arguments, "--frozen").endswith("all is up to date\n")

    made.edit("de.json", "Der Lehrer", "Das Kind")
    assert "1 stale" in nsst(*arguments, "--export-review", "review.xlf")
    assert json.loads(made.read("en.json"))["a"] == "The child is studying the book."
    upload = Upload(made.root / "review.xlf", (made.root.parent / "review.xlf").read_bytes())
    at_the_desk = upload.for_reviewer(ReadOptions("de"))
    assert [passage.context for passage in at_the_desk.passages("de", "en")] == ["a", "b"]

    # The lock tells `learn` that nothing here is approved.
    assert "lessons learned: 0" in nsst("learn", "--model", "m.nsst", made.root / "de.json", made.root / "en.json")

    edits = {"a": Edit(["The child studies."], is_confirmed=True), "b": Edit(["A new draft."])}
    reviewed = at_the_desk.rewritten(Editor("de", "en", lambda passage: edits[passage.context]))
    (made.root.parent / "review.xlf").write_bytes(reviewed)
    assert nsst(*arguments, "--import-review", "review.xlf").startswith("en: 1 approved, 1 drafted, 0 stale")
    assert json.loads(made.read("en.json"))["a"] == "The child studies."


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("model:", "modle:", "line 3: unknown key 'modle'; did you mean model"),
        ("source: de\n", "", "`source` is missing"),
        ('"{language}.json"', "{language}.json", "needs quotes"),
        ('"{language}.json"', "all.json", "every language would be written to all.json"),
        ('"{language}.json"', '"../{language}.json"', "leads outside the project"),
        ('"{language}.json"', '".git/{language}.json"', "leads outside the project"),
        ("no:", "../x:", "is no language code"),
        ("no:", "en:", "en stands twice"),
        ("no:", "de:", "de is the source language"),
    ],
)
def test_a_faulty_project_file_is_refused(tmp_path, old, new, problem):
    text = "source: de\nlanguages:\n  en: {model: a}\n  no: {model: b}\n"
    text += 'files:\n  - {source: de.json, target: "{language}.json"}\n'
    (tmp_path / "nsst.yaml").write_text(text)
    assert list(Project.read(tmp_path).languages) == ["en", "no"]
    (tmp_path / "nsst.yaml").write_text(text.replace(old, new, 1))
    with pytest.raises(NsstError, match=problem):
        Project.read(tmp_path)


@pytest.fixture
def with_model(nsst, tmp_path):
    shutil.copy(ROOT / "tests/fixtures/exported-1.nsst", tmp_path / "m.nsst")
    return lambda name, *options: nsst(name, "--model", "m.nsst", "--jobs", 1, *options)


@pytest.mark.parametrize("layout", ['{{"a": "{}", "b": "{}"}}', "{}\n\n{} Der Bäcker hat das Buch.\n"])
def test_learn_takes_no_draft_of_translate(with_model, tmp_path, layout):
    source, target = (tmp_path / f"{code}.{'json' if layout.startswith('{{') else 'md'}" for code in ("de", "en"))
    source.write_text(layout.format(TEACHER, CHILD), encoding="utf-8")
    with_model("translate", "--input", source, "--output", target)
    assert "lessons learned: 0\nleft out: 2 (machine translation)" in with_model("learn", source, target)
    target.write_text(target.read_text().replace("The teacher", "Our teacher"))
    assert "lessons learned: 1," in with_model("learn", source, target)
    source.write_text(layout.format("Der Lehrer verkauft das Buch.", "Das Kind sucht einen Stuhl."), encoding="utf-8")
    assert "lessons learned: 0\nleft out: 2 (its source has changed)" in with_model("learn", source, target)
    assert "lessons learned: 0" not in with_model("learn", "--approve", source, target)


def test_learn_pairs_no_correction_with_a_later_source(with_model, tmp_path):
    (tmp_path / "de.json").write_text(json.dumps({"a": TEACHER}))
    with_model("translate", "--input", "de.json", "--output", "en.json")
    (tmp_path / "en.json").write_text(json.dumps({"a": HUMAN}))
    os.utime(tmp_path / "en.json", (0, 0))
    (tmp_path / "de.json").write_text(json.dumps({"a": CHILD}))
    assert "left out: 1 (its source has changed)" in with_model("learn", "de.json", "en.json")


def test_translate_drafts_guesses_anew_and_its_own_drafts_on_request(with_model, tmp_path):
    path = tmp_path / "a.po"

    def translated(text, *options):
        path.write_text(text)
        with_model("translate", "--input", path, "--output", "b.po", *options)
        return (tmp_path / "b.po").read_text()

    drafted = translated(f'msgid "{TEACHER}"\nmsgstr ""\n')
    merged = translated(drafted.replace(TEACHER, CHILD))
    assert "chair" in merged and "book" not in merged.split("#, fuzzy")[1] and "earlier" not in merged
    guessed = translated(f'#, fuzzy\n#| msgid "{TEACHER}"\nmsgid "{CHILD}"\nmsgstr "{HUMAN}"\n')
    assert f'# earlier translation: "{HUMAN}"' in guessed and guessed.endswith('chair."\n')

    (tmp_path / "pairs.tsv").write_text(f"{TEACHER}\t{HUMAN}\n")
    with_model("learn", "pairs.tsv")
    assert translated(drafted) == drafted
    assert translated(drafted, "--redraft").endswith(f'msgstr "{HUMAN}"\n')


@pytest.mark.parametrize(
    "layout",
    [
        '<xliff version="1.2"><file><body><trans-unit id="a"><source>{}</source></trans-unit></body></file></xliff>',
        '<xliff version="2.0"><file id="f"><unit id="a"><segment><source>{}</source></segment></unit></file></xliff>',
    ],
)
def test_a_redrafted_unit_has_only_its_new_draft(with_model, tmp_path, layout):
    (tmp_path / "a.xlf").write_text(layout.format(TEACHER))
    with_model("translate", "--input", "a.xlf", "--output", "b.xlf")
    (tmp_path / "pairs.tsv").write_text(f"{TEACHER}\t{HUMAN}\n")
    with_model("learn", "pairs.tsv")
    with_model("translate", "--input", "b.xlf", "--output", "c.xlf", "--redraft")
    redrafted = (tmp_path / "c.xlf").read_text()
    assert HUMAN in redrafted and "nsst model" not in redrafted
    assert "lessons learned: 0\nleft out: 1 (machine translation)" in with_model("learn", "c.xlf")
