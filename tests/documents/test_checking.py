"""Nothing is damaged in silence: what is refused, what gets a warning, and what is only copied."""

import gzip
from pathlib import Path

import pytest
from support import settings

from nsst.base.compute.workers import Workers
from nsst.documents.checking import check_written
from nsst.documents.folders import tasks_of
from nsst.documents.formats import FORMATS, format_of, open_document
from nsst.documents.pairing import pair_files
from nsst.documents.reviewed import read_reviewed
from nsst.documents.source import ReadOptions
from nsst.errors import NsstError


@pytest.fixture
def saved(tmp_path):
    def saved(name, content):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.pdf", b"%PDF-1.7\n", "a PDF file"),
        ("a.txt", b"\x89PNG\r\n\x1a\n", "a picture"),
        ("a.doc", b"\xd0\xcf\x11\xe0\xa1\xb1", "an old or password-protected Microsoft Office file"),
        ("a.rtf.gz", gzip.compress(b"{\\rtf1 text}"), "an RTF file"),
        ("a.ods", b"PK\3\4" + bytes(26) + b"mimetypeapplication/vnd.oasis.opendocument", "an OpenDocument file"),
        ("a.mo", b"\xde\x12\x04\x95", "a compiled catalogue"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_binary_file_is_refused_by_its_kind(saved, name, content, kind):
    with pytest.raises(NsstError, match=f"is {kind}, not text"):
        tasks_of(saved(name, content), None, None, "en")
    with pytest.raises(NsstError, match=f"is {kind}, not text"):
        open_document(saved("a.md", content), ReadOptions("en"))


@pytest.mark.parametrize(
    ("name", "content", "warning"),
    [
        ("a.ftl", "open = Open", "looks like Fluent"),
        ("a.text", '"open" = "Open";\n'.encode("utf-16") * 3, "looks like keys with values"),
        ("a.lang", "# keys\nmenu.open=Open\nmenu.close = Close\nquit=Quit\n", "looks like keys with values"),
        ("a.txt", '\ufeff{\n  "open": "Open"\n}', "use --format json"),
        ("a.txt", "1\r\n00:00:01,500 --> 00:00:04,250\r\nOpen", "use --format srt"),
        ("a.en", "Note: open it.\nTip: close it.\nWarning: it is gone.\n", None),
        ("a.txt", "<b>Open</b> the file.\n{name} was saved.\nx = 1\n", None),
    ],
)
def test_a_structured_file_that_goes_by_lines_gets_a_warning(saved, caplog, name, content, warning):
    tasks_of(saved(name, content), None, "lines", "en")
    assert not caplog.text
    tasks_of(saved(name, content), None, None, "en")
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(("name", "output"), [("a.html", "b.docx"), ("a.srt", "b.vtt"), ("a.txt", "b.tmx")])
def test_an_output_must_not_promise_another_format(saved, tmp_path, name, output):
    with pytest.raises(NsstError, match="keeps its format"):
        tasks_of(saved(name, ""), tmp_path / output, None, "en")


@pytest.mark.parametrize(("name", "output"), [("a.pot", "b.po"), ("a.xlf", "b.xml"), ("a.md", "b.out"), ("a", "b.md")])
def test_other_names_are_free(saved, tmp_path, name, output):
    assert tasks_of(saved(name, ""), tmp_path / output, None, "en")[0].output.name == output


def test_a_folder_keeps_its_configuration(saved, tmp_path):
    for name in ("in/package.json", "in/en.json", "in/a.md"):
        saved(name, "{}")
    tasks = tasks_of(tmp_path / "in", tmp_path / "out", None, "en")
    assert [task.source.name for task in tasks if task.is_copied] == ["package.json"]


def test_the_endings_of_translation_tools_are_xliff():
    assert {format_of(Path(f"a.docx.{tool}xliff")) for tool in ("sdl", "mq", "m")} == {FORMATS["xliff"]}


@pytest.mark.parametrize(
    ("name", "content", "written", "problem"),
    [
        ("a.json", '{"a": "b"}', '{"a": "b}', "malformed JSON"),
        ("a.json", '{"a": "b"}', '{"c": "b"}', "another structure"),
        ("a.md", "```\na\n```", "```\nb\n```", "another structure"),
        ("a.xml", "<a>b</a>", "<a>b & c</a>", "malformed XML"),
    ],
)
def test_a_damaged_translation_is_not_written(saved, name, content, written, problem):
    with pytest.raises(NsstError, match=f"{problem}.*nothing was written"):
        check_written(open_document(saved(name, content), ReadOptions("en")), written.encode())


@pytest.mark.parametrize(
    "names",
    [
        "locales/en.json locales/de.json locales/de-AT.json locales/fr.json",
        "app_en.arb app_de.arb",
        "res/values/strings.xml res/values-de/strings.xml res/values-fr/strings.xml",
        "values-en/strings.xml values-de-rAT/strings.xml",
        "README.md README.de.md",
        "en/guide/start.md de/guide/start.md",
        "film.en.srt film.de.srt",
        "prices_en.xlsx prices_de.xlsx",
    ],
)
def test_files_are_paired_as_projects_name_them(names):
    files = {name: Path(name) for name in names.split()}
    original, translation, *others = files.values()
    assert pair_files(files, None, "en", "de") == ([(original, translation)], [], others)
    assert pair_files(files, None, "de", "en").documents == [(translation, original)]


def test_a_workbook_without_a_partner_is_a_table_of_pairs():
    assert pair_files({"terms_de.xlsx": Path("terms_de.xlsx")}, None, "en", "de").memories == [Path("terms_de.xlsx")]


def test_messages_are_paired_by_their_keys(saved, tmp_path):
    saved("en.json", '{"file": {"open": "Open", "new": "New"}, "quit": "Quit"}')
    saved("de.json", '{"quit": "Beenden", "file": {"open": "Öffnen"}}')
    saved("values/strings.xml", "<resources><string name='no'>You can\\'t</string></resources>")
    saved("values-de/strings.xml", "<resources><string name='no'>\"Geht's nicht\"</string></resources>")
    reviewed = read_reviewed([tmp_path], settings(source="en", target="de"), Workers(1))
    assert [pair[:3] for pair in reviewed.pairs] == [
        ("Open", "Öffnen", "file.open"),
        ("Quit", "Beenden", "quit"),
        ("You can't", "Geht's nicht", "no"),
    ]
    assert reviewed.left_out == {"empty": 1}
