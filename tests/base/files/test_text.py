import bz2
import gzip
import lzma
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from nsst.base.files.escaping import escape, unescape
from nsst.base.files.text import count_lines, read_lines
from nsst.errors import NsstError

LINES = ["Grüße aus Köln", "", "schön"]
TEXT = "\n".join(LINES) + "\n"
SAVED_AS = {
    "utf-8": TEXT.encode(),
    "bom": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16-be": ("\ufeff" + TEXT).encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "no final newline": TEXT[:-1].encode(),
    "gzip": gzip.compress(TEXT.encode()),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz": lzma.compress(TEXT.encode("utf-16")),
    "nfd": unicodedata.normalize("NFD", TEXT).encode(),
    "latin-1": TEXT.encode("latin-1"),
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "text").write_bytes(content)
        return list(read_lines(tmp_path / "text", **options))

    return read


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_gives_the_same_lines(read, tmp_path, form):
    assert read(SAVED_AS[form], language="de") == LINES
    assert count_lines(tmp_path / "text") == 3


@pytest.mark.parametrize("ending", ["\r", "\r\n"])
def test_line_endings_across_blocks(read, ending):
    assert read(f"größer als{ending}".encode() * 150_000) == ["größer als"] * 150_000


@pytest.mark.parametrize("character", "\r\x85\u2028\u2029\x0c\x0b\t\xa0\u2009\u3000")
def test_false_breaks_and_odd_spaces_become_spaces(read, character):
    assert read(f"a{character}b\nc\n".encode()) == ["a b", "c"]


def test_invisible_marks_are_dropped(read):
    assert read("Sil\xadben\u200btrennung\n".encode()) == ["Silbentrennung"]
    assert read(b"\x1b[1;32mgreen\x1b[0m [32m\n") == ["green [32m"]


@pytest.mark.parametrize(
    ("content", "language"),
    [
        ("Привет\n".encode("cp1251"), "ru"),
        ("Привет\n".encode("cp1251"), "en"),
        ("příliš\n".encode("cp1250"), "cs"),
        ("schön\n".encode("mac-roman"), "de"),
        ("schön\n".encode("cp850"), "de"),
        ("schön\n".encode() + "schön\n".encode("latin-1"), "de"),
        ("schön\n".encode("latin-1") + "schön\n".encode(), "de"),
        ("schön und gut\n".encode("utf-16-le"), "de"),
    ],
)
def test_an_unclear_encoding_is_refused(read, content, language):
    with pytest.raises(NsstError, match="--encoding"):
        read(content, language=language)


def test_a_named_encoding_is_used(read):
    assert read("Привет\n".encode("cp1251"), encoding="cp1251") == ["Привет"]
    assert read("Привет\n".encode(), encoding="cp1251") == ["Привет"]


def test_a_cut_archive_and_an_endless_line_are_refused(read):
    with pytest.raises(NsstError, match="cut short"):
        read(gzip.compress(TEXT.encode() * 100)[:-12])
    with pytest.raises(NsstError, match="line 2: longer than the limit"):
        read(b"a\n" + b"b" * 3_000_000)


@given(st.lists(st.sampled_from(["|||", "&", "&amp;", "&#124;", "<s>", "[", "&quot;", "a"])).map("".join))
def test_escaping_can_be_undone(text):
    assert unescape(escape(text)) == text
    assert "|" not in escape(text)


@pytest.mark.parametrize(
    ("text", "encoding"), [("请打开文件", "gbk"), ("設定を開く", "cp932"), ("파일을 엽니다", "cp949")]
)
def test_an_east_asian_code_page_is_not_taken_for_a_western_one(tmp_path, text, encoding):
    (tmp_path / "a").write_bytes(f"{text}\n".encode(encoding))
    with pytest.raises(NsstError, match="--encoding"):
        list(read_lines(tmp_path / "a", language="de"))
