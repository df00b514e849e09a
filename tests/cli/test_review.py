"""What nsst translate tells a reviewer, and her way back. All sample text is model-written."""

import json
import re
import zipfile

import pytest
from lxml import etree
from support import lines_of, write

from nsst import load
from nsst.translation.translator import Translator

SURE = "Er liest das Buch."
DOUBTFUL = "Der Zorp hat das Kwirl gelesen."
CATALOGUE = [
    'msgid ""\nmsgstr "Language: en\\n"\n',
    f'msgctxt "title"\nmsgid "{SURE}"\nmsgstr ""\n',
    f'msgid "{DOUBTFUL}"\nmsgstr ""\n',
    f'msgid "{SURE}"\nmsgid_plural "{DOUBTFUL}"\nmsgstr[0] ""\nmsgstr[1] ""\n',
    'msgid "Buch"\nmsgstr "Book"\n',
]


def records_of(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def review(command, document, *corrections):
    """Send the document out as XLIFF, correct its first drafts without touching their states, and learn them."""
    xliff = document.with_suffix(".xlf")
    command("translate", "--input", document, "--output", xliff)
    text = xliff.read_text(encoding="utf-8")
    remaining = iter(corrections)
    text = re.sub(
        "(<target state[^>]*>).*?(?=</target>)", lambda match: match[1] + next(remaining), text, count=len(corrections)
    )
    xliff.write_text(text, encoding="utf-8")
    assert command("learn", xliff).startswith(f"lessons learned: {len(corrections)},")


@pytest.fixture
def taught(command, tmp_path):
    command("learn", write(tmp_path / "lesson.tsv", f"{SURE}\tHe peruses the tome."))


def test_each_line_gets_the_review_that_python_gives(command, taught, tmp_path):
    lines = [SURE, "", DOUBTFUL, "Er liest das Kwirl.", "{n, plural, one {# Buch}"]
    options = ["--input", write(tmp_path / "a", *lines)]
    translations = command("translate", *options, "--review", "review").splitlines()
    records = records_of(tmp_path / "review")
    assert translations == command("translate", *options).splitlines() == [record["text"] for record in records]
    assert [(record["number"], record["source"]) for record in records] == list(enumerate(lines, 1))
    for record, expected in zip(records, load(tmp_path / "m.nsst", jobs=1).review(lines), strict=True):
        assert record["confidence"] == pytest.approx(expected.confidence, abs=1e-4)
        assert [word[:2] for word in record["words"]] == [list(word[:2]) for word in expected.words]
    lesson, _, doubtful, near, malformed = records
    assert (lesson["origin"], lesson["confidence"], lesson["matches"][0]["percent"]) == ("lesson", 1, 100)
    assert [doubtful["text"][start:end] for start, end in doubtful["copied"]] == ["Zorp", "Kwirl"]
    assert (near["origin"], near["matches"][0]["source"]) == ("model", SURE) and near["matches"][0]["percent"] < 100
    assert "memory" in {match["origin"] for match in doubtful["matches"]}
    assert malformed["origin"] == "skipped" and malformed["reason"]


@pytest.mark.parametrize("name", ["a.txt", "a.html"])
def test_a_review_needs_no_second_search(command, tmp_path, monkeypatch, name):
    searches = []
    search = Translator.search
    monkeypatch.setattr(Translator, "search", lambda *arguments: searches.append(1) or search(*arguments))
    command("translate", "--input", write(tmp_path / name, DOUBTFUL), "--review", "review")
    assert len(searches) == len(records_of(tmp_path / "review")) == 1


def test_a_folder_has_one_review_that_names_what_was_skipped(command, tmp_path):
    (tmp_path / "in").mkdir()
    write(tmp_path / "in/a.html", f'<p>{SURE}<p translate="no">Das Buch</p><p>Er liest <code>x</code>.<p>{SURE}')
    write(tmp_path / "in/b.po", CATALOGUE[0], CATALOGUE[1], CATALOGUE[4])
    write(tmp_path / "in/c.txt", DOUBTFUL)
    command("translate", "--input", "in", "--output", "out", "--review", "review")
    records = records_of(tmp_path / "review")
    assert sorted((record["file"], record["source"], record.get("reason", "")) for record in records) == [
        ("in/a.html", "Das Buch", "it is marked as not to be translated"),
        ("in/a.html", SURE, ""),
        ("in/a.html", SURE, ""),
        ("in/a.html", "Er liest \ufffc.", ""),
        ("in/b.po", "Buch", "it has a translation already"),
        ("in/b.po", SURE, ""),
        ("in/c.txt", DOUBTFUL, ""),
    ]
    assert (records[4]["context"], records[4]["place"]) == ("title", "in/b.po, line 4")


def test_doubtful_entries_stay_empty_as_a_whole(nsst, command, taught, tmp_path):
    options = ["--input", write(tmp_path / "a.po", *CATALOGUE), "--min-confidence", "99.99%", "--review", "review"]
    written = command("translate", *options)
    assert written.count('He peruses the tome."') == 1 and all(entry in written for entry in CATALOGUE[2:])
    assert "0 translated, 1 from memory, 1 skipped; left empty by --min-confidence: 3" in nsst.err
    doubtful = records_of(tmp_path / "review")[1]
    assert doubtful["reason"] == "its confidence is below 0.9999" and "Kwirl" in doubtful["text"]


def test_doubtful_segments_go_to_the_reviewer_without_a_draft(command, taught, tmp_path):
    page = write(tmp_path / "a.html", f"<p>{SURE}<p>{DOUBTFUL}")
    command("translate", "--input", page, "--output", "a.xlf", "--min-confidence", "1")
    assert "".join(lines_of(tmp_path / "a.xlf")).count("<target state=") == 1
    command("translate", "--input", "a.xlf", "--output", "b.xlf", "--min-confidence", "1")
    assert lines_of(tmp_path / "b.xlf") == lines_of(tmp_path / "a.xlf")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--input a.html --min-confidence 0.5", "PO or XLIFF"),
        ("--input a.po --format lines --min-confidence 0.5", "PO or XLIFF"),
        ("--input a.po --min-confidence 60", "60%"),
        ("--input a.po --min-confidence nan", "from 0 to 1"),
        ("--input a.txt --review r --n-best 2", "with --review"),
        ("--input a.txt --review a.txt", "both read and written"),
        ("--input a.txt --review r --output r", "two outputs"),
        ("--input a.txt --review -", "two outputs would go to stdout"),
    ],
)
def test_what_cannot_apply_is_refused(command, tmp_path, options, message):
    for name in ("a.html", "a.po", "a.txt"):
        write(tmp_path / name, SURE)
    assert message in command("translate", *options.split(), fails=True)


def test_a_page_comes_back_with_her_text_and_her_markup(command, tmp_path):
    page = write(tmp_path / "a.html", f'<p>Er hat <a href="x">das Buch</a> <b>gelesen</b>.</p><p>{SURE}</p>')
    review(command, page, '<g id="2">Read</g> it he has, that <g id="1">tome</g>.')
    expected = '<p><b>Read</b> it he has, that <a href="x">tome</a>.</p><p>He reads the '
    assert command("translate", "--input", page).startswith(expected)


def test_a_word_file_comes_back_with_her_text_and_her_markup(command, tmp_path):
    runs = "<w:r><w:t>Er liest </w:t></w:r><w:r><w:rPr><w:b/></w:rPr><w:t>das Buch</w:t></w:r><w:r><w:t>.</w:t></w:r>"
    relationship = '<Relationship Id="1" Type="urn:x/officeDocument" Target="word/document.xml"/>'
    with zipfile.ZipFile(tmp_path / "a.docx", "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("_rels/.rels", f"<Relationships>{relationship}</Relationships>")
        archive.writestr("word/document.xml", f'<w:document xmlns:w="urn:w"><w:p>{runs}</w:p></w:document>')
    review(command, tmp_path / "a.docx", 'A <g id="1">tome</g> is what he reads.')
    command("translate", "--input", "a.docx", "--output", "b.docx")
    with zipfile.ZipFile(tmp_path / "b.docx") as archive:
        written = etree.fromstring(archive.read("word/document.xml")).iter("{urn:w}r")
    texts = [("".join(run.itertext()), run.find(".//{urn:w}b") is not None) for run in written]
    assert texts == [("A ", False), ("tome", True), (" is what he reads.", False)]


def test_a_catalogue_comes_back_with_her_text_in_each_context(command, tmp_path):
    entries = [f'msgctxt "{name}"\nmsgid "Er liest <b>%s</b>."\nmsgstr ""\n' for name in ("verb", "status")]
    catalogue = write(tmp_path / "a.po", CATALOGUE[0], *entries)
    review(command, catalogue, "&lt;b&gt;%s&lt;/b&gt; he reads.", "Now reading: &lt;b&gt;%s&lt;/b&gt;")
    translations = re.findall('msgstr "(.+)"', command("translate", "--input", catalogue))
    assert translations[-2:] == ["<b>%s</b> he reads.", "Now reading: <b>%s</b>"]
