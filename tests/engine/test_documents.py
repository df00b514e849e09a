"""Documents and marked lines through trained systems."""

import html
import tarfile

import pytest
from support import ROOT, lines_of, write

from nsst.translation.choice import choose
from nsst.translation.guidance import SearchOptions
from nsst.translation.line_translator import LineTranslator
from nsst.translation.loading import load_translator
from nsst.translation.memory import CountedPair, write_memory

MARKED = "<p>Der <i>Lehrer</i> hat <a href=x>das Buch</a> <b>gelesen</b>.</p>"
TRANSLATED = "<p>The <i>teacher</i> has <b>read</b> <a href=x>the book</a>.</p>"


@pytest.fixture
def translate(nsst, trained):
    return lambda *options, model=trained, **expected: nsst("translate", "--model", model, *options, **expected)


@pytest.mark.parametrize("system", ["factored", "phrase"])
def test_markup_follows_its_words_in_lines_and_documents(translate, tmp_path, system):
    markdown = "Der Lehrer hat [das Buch](https://example.org/b) **gelesen**."
    lines = translate("--system", system, "--input", write(tmp_path / "a.txt", MARKED, markdown)).splitlines()
    assert lines == [TRANSLATED, "The teacher has **read** [the book](https://example.org/b)."]
    assert (
        translate("--system", system, "--input", write(tmp_path / "a.html", MARKED), "--no-memory") == lines[0] + "\n"
    )


@pytest.mark.parametrize("system", ["basic", "factored", "phrase"])
def test_links_are_character_offsets(trained, system):
    translator, line = load_translator(choose(trained, [system])), "  Er hat das\xad Buch gelesen.\tEr liest das Buch."
    found = LineTranslator(translator, options=SearchOptions(wants_links=True)).line(line)
    pairs = [(source.of(line), target.of(found.text)) for source, target in found.links]
    assert found.text == LineTranslator(translator).line(line).text
    assert {("Buch", "book"), ("gelesen", "read"), ("das", "the")} <= set(pairs)
    assert "".join(word for _, word in pairs) == "".join(found.text.split())
    assert all(
        (source.start > line.index("\t")) == (target.start > found.text.index("\t")) for source, target in found.links
    )


@pytest.mark.parametrize("system", ["factored", "phrase"])
def test_a_sentence_that_is_searched_in_pieces_keeps_its_markup(trained, system):
    line = "er liest das Buch, " * 60 + "der <b>Lehrer</b> liest"
    assert "<b>teacher</b>" in LineTranslator(load_translator(choose(trained, [system]))).line(line).text


def test_tags_that_the_model_has_learned_stay_words_of_the_sentence(trained, monkeypatch):
    translator = load_translator(choose(trained, ["factored"]))
    monkeypatch.setattr(translator.decoder, "word_counts", lambda: {"<b>": 500, "<i>": 1})
    found = LineTranslator(translator).line("Er <i>liest</i> das <b>Buch</b>.")
    assert {word for word in found.hypotheses[0].words if word[0] == "<"} == {"<b>", "</b>"}
    assert "<i>reads</i>" in found.text


def test_numbers_and_icons_before_a_sentence_keep_their_markup(translate, tmp_path):
    page = "<p><b>1.</b> {0} <i>😀</i><p><a href=x><img src=y> {0}</a>"
    found = translate("--input", write(tmp_path / "a.html", page.format("Er liest das Buch.")), "--no-memory")
    assert found == page.format("He reads the book.") + "\n"


def test_fixed_terms_inside_markup(translate, tmp_path):
    line = 'Er hat <b><n translation="a volume">das Buch</n></b> <i>gelesen</i>.'
    assert "<i>read</i> <b>a volume</b>" in translate(
        "--input", write(tmp_path / "a", line), "--xml-input", "exclusive"
    )


def test_a_model_of_the_first_release_translates_documents(translate, tmp_path):
    with tarfile.open(ROOT / "tests/fixtures/format-1.tar.xz") as archive:
        archive.extractall(tmp_path / "old", filter="data")
    page = write(tmp_path / "a.html", "<p>Er liest <b>das Buch</b>.<p>Er liest <code>a b</code>.")
    output = translate("--input", page, "--system", "phrase", model=tmp_path / "old")
    assert "<b>the book</b>" in output and " <code>a b</code>" in output


def test_the_memory_serves_documents_and_can_be_switched(translate, nsst, work, tmp_path):
    stored = dict(line.split("\t") for line in lines_of(work / "split/memory.tsv")[1:])
    assert len(stored) > 100 and not set(lines_of(work / "split/test.original")) <= set(stored)
    write_memory(
        work / "split/memory.tsv", [CountedPair("Der Lehrer hat das Buch gelesen.", "Our tutor did read the book!")]
    )
    known = "Our <i>tutor</i> did <b>read</b> <a href=x>the book</a>!"
    page = write(tmp_path / "a.html", MARKED, MARKED.replace("</p>", " Er liest das Buch.</p>"), "<p translate=no>Er")
    expected = f"<p>{known}</p>\n<p>{known} He reads the book.</p>\n<p translate=no>Er\n"
    assert translate("--input", page, model=work) == expected
    assert nsst.err.endswith("segments: 1 translated, 1 from memory, 1 skipped\n")
    assert translate("--input", page, "--no-memory", model=work).startswith(TRANSLATED)
    assert translate("--input", page, "--format", "lines", model=work).startswith(TRANSLATED)
    assert translate("--input", page, "--format", "lines", "--memory", model=work).startswith(f"<p>{known}</p>")


def test_the_memory_of_imported_files_has_all_pairs_by_their_counts(nsst, corpus, tmp_path):
    pairs = map("\t".join, zip(*(lines_of(corpus.with_suffix(end))[:40] for end in (".de", ".en")), strict=True))
    write(tmp_path / "own.tsv", "ja\tyeah", "ja\tyes", "ja\tyes", *pairs)
    nsst("import", "--documents", "own.tsv")
    nsst("clean")
    nsst("split")
    memory = lines_of(tmp_path / "output/split/memory.tsv")
    assert "ja\tyes" in memory and len(memory) - 1 == len(set(lines_of(tmp_path / "output/import/corpus.de")))


def test_a_folder_goes_on_after_a_bad_file(translate, nsst, tmp_path):
    (tmp_path / "docs/sub").mkdir(parents=True)
    write(tmp_path / "docs/bad.xml", "<a>", "</b>")
    write(tmp_path / "docs/sub/a.html", MARKED)
    write(tmp_path / "docs/b.txt", "Er liest das Buch.")
    write(tmp_path / "docs/c.pot", 'msgid "Er liest das <b>Buch</b>.\\n"', 'msgstr ""')
    write(tmp_path / "docs/d.css", "Buch {}")
    for _ in range(2):
        message = translate("--input", "docs", "--output", "docs/en", "--no-memory", fails=True)
    assert "1 of 5 files" in message and "bad.xml, line 2: malformed XML" in message
    found = {path.name: lines_of(path)[-1] for path in (tmp_path / "docs/en").rglob("*") if path.is_file()}
    catalogue = 'msgstr "He reads the <b>book</b>.\\n"'
    assert found == {"a.html": TRANSLATED, "b.txt": "He reads the book.", "c.po": catalogue, "d.css": "Buch {}"}
    assert "segments: 3 translated, 0 from memory, 0 skipped; other files copied: 1 (d.css)" in nsst.err


def test_a_folder_counts_what_it_replaces_and_can_be_resumed(translate, nsst, tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "out/b.html").mkdir(parents=True)
    for name in "abc":
        write(tmp_path / f"docs/{name}.html", MARKED)
    edited = write(tmp_path / "out/a.html", "edited")
    command = ("--input", "docs", "--output", "out", "--no-memory")
    assert "1 of 3 files" in (message := translate(*command, "--keep-existing", fails=True))
    assert "cannot write out/b.html" in message and "existing outputs kept: 1" in nsst.err
    assert lines_of(edited) == ["edited"] and lines_of(tmp_path / "out/c.html") == [TRANSLATED]
    (tmp_path / "out/b.html").rmdir()
    translate(*command)
    assert "existing outputs replaced: 2" in nsst.err and lines_of(edited) == [TRANSLATED]


@pytest.mark.parametrize(
    ("name", "target"),
    [
        ("a.html", 'The <g id="1">teacher</g> has <g id="3">read</g> <g id="2">the book</g>.'),
        ("a.txt", html.escape(TRANSLATED)),
    ],
)
def test_any_document_goes_to_a_reviewer_as_xliff(translate, tmp_path, name, target):
    translate("--input", write(tmp_path / name, MARKED, "", MARKED), "--output", "a.xlf", "--no-memory")
    assert (tmp_path / "a.xlf").read_text().count(f'"mt-suggestion">{target}</target>') == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--input d/a.html --output d/a.html", "both read and written"),
        ("--input d/a.html --output d", "both read and written"),
        ("--input d --output d", "both read and written"),
        ("--input d", "name a folder"),
        ("--input d/a.html --n-best 2", "--n-best has no effect on documents"),
        ("--input d/a.html --format lines --set documents.inline=b", "has no effect"),
        ("--input d/a.html --format lines --memory --trace", "--trace has no effect with --memory"),
    ],
)
def test_refusals(translate, tmp_path, options, message):
    (tmp_path / "d").mkdir()
    page = write(tmp_path / "d/a.html", MARKED)
    assert message in translate(*options.split(), fails=True) and lines_of(page) == [MARKED]
