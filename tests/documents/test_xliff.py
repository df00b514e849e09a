"""Filling XLIFF files as their definitions ask. All sample text is model-written."""

import pytest
from lxml import etree
from support import rewritten, write

from nsst.documents.document import Edit, Editor
from nsst.documents.formats import open_document
from nsst.documents.source import ReadOptions
from nsst.results import Match


def version_1(content, attributes=""):
    unit = f'<trans-unit id="u" {attributes}>{content}</trans-unit>'
    return f'<xliff version="1.2"><file source-language="en"><body>{unit}</body></file></xliff>'


def version_2(*sources, attributes=""):
    segments = "".join(f"<segment><source>{source}</source></segment>" for source in sources)
    return f'<xliff version="2.0" srcLang="en"><file id="f"><unit id="u" {attributes}>{segments}</unit></file></xliff>'


def marks(*texts):
    return " ".join(f'<mrk mtype="seg" mid="{number}">{text}</mrk>' for number, text in enumerate(texts))


def content_of(element):
    return etree.tostring(element, with_tail=False).decode().partition(">")[2].rpartition("<")[0]


@pytest.fixture
def translated(tmp_path):
    return lambda content: etree.fromstring(rewritten(write(tmp_path / "a.xlf", content)))


@pytest.fixture
def targets(translated):
    return lambda content: list(map(content_of, translated(content).iter("target")))


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ('<target state="needs-translation">her draft</target>', "her draft"),
        ("<target>a b</target>", "B A"),
        ('<target state="new">a  b</target>', "B A"),
        ('<target state="final">a b</target>', "a b"),
    ],
)
def test_a_draft_is_kept_and_a_copy_is_translated(targets, target, expected):
    assert targets(version_1(f"<source>a b</source>{target}")) == [expected]


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        (marks("done", ""), marks("done", "D C")),
        (marks("done"), marks("done", "D C")),
        ('<mrk mtype="seg" mid="0"/> <mrk mtype="seg" mid="1"/>', marks("B A", "D C")),
        ("", marks("B A", "D C")),
        ("done as a whole", "done as a whole"),
    ],
)
def test_the_empty_segments_of_a_unit_are_filled(targets, target, expected):
    source = f"<source>a b c d</source><seg-source>{marks('a b', 'c d')}</seg-source>"
    assert targets(version_1(f"{source}<target>{target}</target>")) == [expected]


def test_the_tags_of_phrase_are_codes(targets):
    content = version_1("<source>a {1&gt;b c&lt;1} {2}</source>", 'xmlns:m="urn:m" m:confirmed="0"')
    assert targets(content) == ["{2} {1&gt;C B&lt;1} A"]


def test_codes_that_may_not_be_reordered_keep_their_order(targets):
    first, second = '<ph id="1" canReorder="firstNo"/>', '<ph id="2" canReorder="no"/>'
    assert targets(version_2(f"a b {first} c d {second}")) == [f"B A {first} D C {second}"]
    assert targets(version_2(f"a {first} b")) == [f"B {first} A"]


def test_a_protected_span_is_untouched_even_across_segments(targets):
    start, end = '<sm id="m" translate="no"/>', '<em startRef="m"/>'
    assert targets(version_2(f"a {start}b c{end} d")) == [f"D {start}b c{end} A"]
    assert targets(version_2(f"a b {start}c", "d e", f"f{end} g h")) == [f"B A {start}c", "d e", f"f{end} H G"]


@pytest.mark.parametrize(
    "content",
    [
        version_1("<source>long text</source>", 'maxwidth="{}" size-unit="char"'),
        version_2("long text", attributes='xmlns:slr="urn:s" slr:sizeRestriction="1,{}"'),
    ],
)
def test_a_draft_that_is_too_long_gets_a_note(translated, caplog, content):
    assert translated(content.format(9)).findtext(".//note") is None and not caplog.text
    assert translated(content.format(8)).findtext(".//note") == "The draft has 9 characters, but the limit is 8."
    assert "too long" in caplog.text


def test_an_embedded_original_may_be_larger_than_ten_megabytes(tmp_path):
    header = f"<header><skl><internal-file>{'QUJD' * 2_900_000}</internal-file></skl></header><body>"
    result = rewritten(write(tmp_path / "a.xlf", version_1("<source>a b</source>").replace("<body>", header)))
    assert header.encode() in result and b">B A</target>" in result


def test_only_the_files_in_the_models_languages_are_filled(targets):
    file = '<file target-language="{}"><body><trans-unit><source>a</source></trans-unit></body></file>'
    assert targets(f"<xliff>{file.format('fr')}{file.format('de-CH')}</xliff>") == ["A"]


def assessed(path):
    edit = Edit(["draft"], confidence=0.834, origin="lesson", match=Match("a <c>\n", "x & y", 0.75, "memory"))
    return open_document(path, ReadOptions("en")).rewritten(Editor("en", "de", lambda _: edit))


def test_confidence_origin_and_nearest_match_are_written(tmp_path):
    unit = etree.fromstring(assessed(write(tmp_path / "a.xlf", version_1("<source>a b</source>")))).find(
        ".//trans-unit"
    )
    assert [(dict(element.attrib), list(element.itertext())) for element in unit.iter("alt-trans")] == [
        ({"match-quality": "83%", "origin": "nsst lesson"}, ["draft"]),
        ({"match-quality": "75%", "origin": "nsst nearest match"}, ["a <c>", "x & y"]),
    ]
    matches, segment = etree.fromstring(assessed(write(tmp_path / "b.xlf", version_2("a b")))).find(".//unit")
    reference = {"ref": f"#{segment.get('id')}"}
    assert matches.tag == "{urn:oasis:names:tc:xliff:matches:2.0}matches"
    assert [dict(match.attrib) for match in matches] == [
        reference | {"type": "mt", "matchQuality": "83", "origin": "nsst lesson"},
        reference | {"type": "tm", "similarity": "75", "origin": "nsst nearest match"},
    ]
    catalogue = assessed(write(tmp_path / "a.po", '#: a.c:1\nmsgid "a b"\nmsgstr ""')).decode()
    assert "\n# nsst: from lesson, confidence 83%, draft " in catalogue
    assert "\n# nsst: 75% match: a <c> => x & y\n#: a.c:1\n#, fuzzy\n" in catalogue
