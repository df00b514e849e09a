"""Files of pairs, as tools and spreadsheets save them. All sample text is model-written."""

import openpyxl
import pytest
from babel.messages.catalog import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import write_po

from nsst.documents.formats import open_document
from nsst.documents.source import ReadOptions
from nsst.errors import NsstError

PAIRS = [("Yes, sir", "Ja; süß"), ('Say "a"', 'Sag "a"')]


@pytest.fixture
def pairs(tmp_path):
    def pairs(name, content=None, source="en", target="de", encoding=None):
        if content is not None:
            (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(open_document(tmp_path / name, ReadOptions(source, encoding)).pairs(source, target))

    return pairs


def tmx(*units, head=""):
    variants = ("".join(f'<tuv xml:lang="{code}"><seg>{text}</seg></tuv>' for code, text in unit) for unit in units)
    return f"{head}<tmx><body>{''.join(f'<tu>{own}</tu>' for own in variants)}</body></tmx>"


@pytest.mark.parametrize(
    ("text", "head"),
    [("ä&#xB;b", ""), ("ä\x0bb", ""), ("ä&nbsp;b", ""), ("ä b", '<?xml version="1.0" encoding="UTF-16"?>')],
)
def test_what_tools_write_into_tmx_is_read_with_a_notice(pairs, caplog, text, head):
    assert pairs("a.tmx", tmx([("en", "a"), ("de", text)], head=head)) == [("a", "ä b")]
    assert len(caplog.records) == 1 and "a.tmx" in caplog.text


def test_the_encoding_option_beats_the_declaration(pairs):
    content = tmx([("en", "a"), ("ru", "да")], head='<?xml version="1.0" encoding="UTF-8"?>').encode("cp1251")
    assert pairs("a.tmx", content, target="ru", encoding="cp1251") == [("a", "да")]


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("zh-Hans", ["简", "", "", "", ""]),
        ("zh-CN", ["简", "", "", "", ""]),
        ("zh", ["简", "", "", "", ""]),
        ("zh-Hant", ["繁", "繁", "", "", ""]),
        ("sr-Latn", ["", "", "", "da", ""]),
        ("de-CH", ["", "", "", "", "gross"]),
        ("de", ["", "", "", "", "groß"]),
    ],
)
def test_never_across_scripts_and_the_asked_region_first(pairs, target, expected):
    units = [[("zh-TW", "繁"), ("zh-CN", "简")], [("zh-TW", "繁")], [("sr", "да")], [("sr", "da")]]
    units += [[("de-CH", "gross"), ("de", "groß")]]
    assert [text for _, text in pairs("a.tmx", tmx(*([("en", "a"), *own] for own in units)), target=target)] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ist<x/>zu", "ist zu"),
        ("eins<ut>&lt;br/&gt;</ut>zwei", "eins zwei"),
        ("Dateien<ph>…</ph>.", "Dateien."),
        ("(<ph/>so<ph/>)", "(so)"),
        ("<bpt>b</bpt>D<ept>b</ept>atei", "Datei"),
        ("文<ph/>件", "文件"),
    ],
)
def test_a_code_leaves_a_space_between_words_only(pairs, text, expected):
    assert pairs("a.tmx", tmx([("en", "a"), ("de", text)])) == [("a", expected)]


def test_variants_and_texts_inside_codes_are_kept(pairs):
    units = (
        [("en", "a"), ("de", "b"), ("de", "c")],
        [("en", "d<ph><sub>e</sub></ph>"), ("de", "f<ph><sub>g</sub></ph>")],
    )
    lone = [("en", "h<ph><sub>i</sub></ph>"), ("de", "j")]
    assert pairs("a.tmx", tmx(*units, lone)) == [("a", "b"), ("a", "c"), ("d", "f"), ("e", "g"), ("h", "j"), ("i", "")]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", '"Yes, sir",Ja; süß\n"Say ""a""","Sag ""a"""'),
        ("a.csv", '\ufeffsep=;\r\nYes, sir;"Ja; süß"\r\n;\r\n"Say ""a""";"Sag\r\n""a"""\r\n'),
        (
            "a.csv",
            'My terms;;\nDate:;2024;\nID;German (Germany);English\n1;"Ja; süß";Yes, sir\n2;Sag "a";Say "a"'.encode(
                "cp1252"
            ),
        ),
        ("a.tsv", 'Title\n\nde-DE\ten\tNotes\nJa; süß\tYes, sir\tcheck\nSag "a"\tSay "a"\n'.encode("utf-16")),
        ("a.tsv", 'Source,Target\n"Yes, sir",Ja; süß\nSay "a",Sag "a"'),
        ("a.jsonl", '{"id": 1, "de": "Ja; süß", "en": "Yes, sir"}\n\n["Say \\"a\\"", "Sag \\"a\\""]'),
        (
            "a.jsonl",
            '{"translation": {"en": "Yes, sir", "de": "Ja; süß"}}\n{"src": "Say \\"a\\"", "tgt": "Sag \\"a\\""}',
        ),
    ],
)
def test_tables(pairs, name, content):
    assert pairs(name, content) == PAIRS


def test_a_workbook(pairs, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read", "this", "first"])
    sheet = book.create_sheet("Terms")
    for row in [["Title"], [], [None, "Deutsch", "English"], *([7, b, a] for a, b in PAIRS), [8, "a_x000D_b", 12]]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert pairs("a.xlsx") == [*PAIRS, ("12", "a b")]


@pytest.mark.parametrize(("name", "save"), [("a.po", write_po), ("a.mo", write_mo)])
def test_catalogues_in_both_directions(pairs, tmp_path, name, save):
    catalogue = Catalog("ru", fuzzy=False)
    catalogue.add(("file", "files"), ("файл", "файла", "файлов"), context="list")
    catalogue.add("draft", "черновик", flags=["fuzzy"])
    with (tmp_path / name).open("wb") as stream:
        save(stream, catalogue)
    draft = [("draft", "")] if name == "a.po" else []
    assert pairs(name, target="ru") == [("file", "файл"), ("files", "файла"), ("files", "файлов"), *draft]
    assert pairs(name, source="ru", target="en")[:2] == [("файл", "file"), ("файла", "files")]
    with pytest.raises(NsstError, match="translates into ru, not between en and de"):
        pairs(name)


def test_xliff_gives_its_finished_translations(pairs):
    targets = ['<target>b<x id="1"/>c</target>', '<target state="needs-review-translation">d</target>', ""]
    units = "".join(f"<trans-unit><source>a</source>{target}</trans-unit>" for target in targets)
    content = f'<xliff><file source-language="de" target-language="en-GB"><body>{units}</body></file></xliff>'
    assert pairs("a.xlf", content) == [("b c", "a"), ("d", ""), ("", "a")]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "a,b\nc,d,e\nf,g", "line 2: expected two columns"),
        ("a.csv", "en,de\na,b\nc, d,e", "line 3: more cells than the header"),
        ("a.csv", 'en,de\n"a,b\nc,d', "line 2: a cell's quotes do not match"),
        ("a.csv", "en,fr\na,b", "line 1: the columns are en, fr"),
        ("a.csv", "German,Notes\na,b", "line 1: the columns are German, Notes"),
        ("a.jsonl", '["a", "b"]\n{"a"', "line 2: malformed JSON"),
        ("a.jsonl", '{"x": "a", "y": "b"}', "line 1: expected texts"),
        ("a.xlsx", "text", "is no XLSX file"),
        ("a.mo", "text", "is no MO file"),
    ],
)
def test_a_bad_table_is_named_with_the_cause(pairs, name, content, message):
    with pytest.raises(NsstError, match=message):
        pairs(name, content)
