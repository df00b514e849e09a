"""Messages in JSON and in Android's resources. All sample text is model-written."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import rewritten

from nsst.documents.formats import open_document
from nsst.documents.formats.json_syntax import json_strings
from nsst.documents.source import ReadOptions
from nsst.errors import NsstError


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ('{"open": "open it", "n": 1.50, "x": NaN}', '{"open": "IT OPEN", "n": 1.50, "x": NaN}'),
        ('{\r\n\t"a" : {"b": ["c d", null]}\r\n}', '{\r\n\t"a" : {"b": ["D C", null]}\r\n}'),
        ('\ufeff{"a": "b c", /* d e */ "a": "f g", // h\n}', '\ufeff{"a": "C B", /* d e */ "a": "G F", // h\n}'),
        ('{"a": "caf\\u00e9 \\"b\\""}', '{"a": "\\"B\\" CAF\\u00c9"}'),
        ('{"a": "https://a.b/c", "b": "logo.png", "c": "openFile", "type": "button", "d": "#ffaa00"}', None),
        ('{"type": "Type", "id": "the name"}', '{"type": "TYPE", "id": "NAME THE"}'),
        (
            '{"@@locale": "en", "a": "b c", "@a": {"description": "d e"}}',
            '{"@@locale": "de", "a": "C B", "@a": {"description": "d e"}}',
        ),
        (
            '{"a": {"message": "b c", "description": "d e", "placeholders": {"f": {"example": "g h"}}}}',
            '{"a": {"message": "C B", "description": "d e", "placeholders": {"f": {"example": "g h"}}}}',
        ),
        (
            '{"a": {"message": "b c", "description": "d e"}, "f": "g"}',
            '{"a": {"message": "C B", "description": "E D"}, "f": "G"}',
        ),
    ],
)
def test_only_the_messages_of_json_change(translated, file, expected):
    assert translated("a.json", file) == (expected or file)


def test_i18next_gets_the_plural_forms_of_the_target(translated):
    file = '{\n  "n_one": "a file",\n  "n_other": "some files"\n}'
    assert list(json.loads(translated("a.json", file, target="fr"))) == ["n_one", "n_many", "n_other"]
    assert translated("a.json", file, target="ru") == (
        '{\n  "n_one": "FILE A",\n  "n_few": "FILES SOME",\n  "n_many": "FILES SOME",\n  "n_other": "FILES SOME"\n}'
    )


def test_a_singular_of_i18next_that_also_serves_21_shows_its_number(tmp_path):
    (path := tmp_path / "a.json").write_text('{"n_one": "One file", "n_other": "{{count}} files"}')
    result = json.loads(rewritten(path, target="ru"))
    assert result["n_one"] == "FILE {{count}}"


@pytest.mark.parametrize(
    ("target", "cases"), [("de", "=1{FILE A} other{FILES {n}}"), ("uk", "one{FILES {n}} few{FILES {n}}")]
)
def test_a_plural_of_flutter_has_no_case_twice(tmp_path, target, cases):
    (path := tmp_path / "a.arb").write_text('{"k": "{n, plural, =1{a file} other{{n} files}}"}')
    result = rewritten(path, target=target).decode()
    assert f"plural, {cases}" in result


@pytest.mark.parametrize(
    "file",
    [
        '{"a": "b c", "@a": {"description": "Do not translate."}, "z": "y x"}',
        '{"a": {"message": "b c", "description": "{Locked}"}, "z": {"message": "y x"}}',
        '{\n  // DO NOT TRANSLATE\n  "a": "b c",\n  "z": "y x"\n}',
        '{\n  "a": "b c", // notranslate\n  "z": "y x"\n}',
    ],
)
def test_a_note_in_json_keeps_its_message(translated, file):
    assert translated("a.json", file) == file.replace("y x", "X Y")


@pytest.mark.parametrize(
    ("file", "problem"),
    [
        ('{\n"a": "b"\n"c": "d"}', "line 3: .*expected a comma"),
        ("{'a': 'b'}", "key in double quotes"),
        ('{"a": "b\n}', "not closed"),
        ('{"a": "C:\\dir"}', "wrong escape"),
        ('{"a": "b"}\n{"c": "d"}', "line 2: .*end of the file"),
        ("", "expected a value"),
        ("[" * 300, "limit of 200"),
    ],
)
def test_malformed_json_is_refused_with_its_line(translated, file, problem):
    with pytest.raises(NsstError, match=problem):
        translated("a.json", file)


VALUES = st.recursive(
    st.none() | st.booleans() | st.floats(allow_nan=False, allow_infinity=False) | st.integers() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=3),
    max_leaves=8,
)


@settings(max_examples=150)
@given(VALUES, st.booleans(), st.sampled_from([None, 2, "\t"]))
def test_the_json_reader_finds_the_strings_that_the_standard_one_does(value, is_ascii, indent):
    def strings(value, path):
        members = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
        inner = [string for key, member in members for string in strings(member, (*path, key))]
        return [(path, value)] if isinstance(value, str) else inner

    text = json.dumps(value, ensure_ascii=is_ascii, indent=indent)
    found = json_strings(text, "a.json")
    assert [(string.path, string.value) for string in found] == strings(value, ())
    assert all(json.loads(text[string.start : string.end]) == string.value for string in found)


def resources(content):
    namespace = "urn:oasis:names:tc:xliff:document:1.2"
    return f'<?xml version="1.0"?>\n<!-- a b -->\n<resources xmlns:xliff="{namespace}">\n  {content}\n</resources>\n'


def string(content):
    return resources(f'<string name="s">{content}</string>')


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("@string/open", None),
        ("?android:attr/name", None),
        ("you can\\'t", "CAN\\'T YOU"),
        ('"you can\'t"', "CAN\\'T YOU"),
        ("\n    a\n    b\n  ", "B A"),
        ("caf\\u00e9 &amp; tea", "TEA &amp; CAFÉ"),
        ('"a b "', "B A\\u0020"),
        ("a \\@b", "\\@b A"),
        ('open <xliff:g id="n">Table Editor</xliff:g> now', 'NOW <xliff:g id="n">Table Editor</xliff:g> OPEN'),
        ('<xliff:g id="a">%d</xliff:g> of <xliff:g id="b">%d</xliff:g>', None),
        (" a <b>b</b> c ", "\\u0020C <b>B</b> A\\u0020"),
        pytest.param(f"%{'0' * 6000} ", None, id="zeros"),
        ("a <b>b c</b> d", "D <b>C B</b> A"),
        ("<![CDATA[a & b\\'s]]>", "<![CDATA[B\\'S & A]]>"),
    ],
)
def test_android_text_is_unescaped_before_and_escaped_after(translated, content, expected):
    assert translated("strings.xml", string(content)) == string(expected or content)


def test_other_android_resources_stay(translated):
    template = resources(
        '<color name="c">red</color><style name="d"><item name="e">wrap</item></style>'
        '<string-array name="f"><item>{}</item><item>@string/a</item></string-array>'
    )
    assert translated("strings.xml", template.format("g h")) == template.format("H G")


def test_what_android_must_not_translate_is_left_out(translated):
    file = resources('<string name="a" translatable="false">a b</string>\n  <string name="s">c d</string>')
    assert translated("strings.xml", file) == string("D C")


def test_android_plurals_get_the_forms_of_the_target(translated):
    def plurals(**forms):
        items = "".join(f'\n    <item quantity="{name}">{text}</item>' for name, text in forms.items())
        return resources(f'<plurals name="p">{items}\n  </plurals>')

    result = translated("strings.xml", plurals(one="a b", other="c d"), target="cs")
    assert result == plurals(one="B A", few="D C", other="D C")
    result = translated("strings.xml", plurals(one="One file", other="%d files"), target="fr")
    assert result == plurals(one="FILE %d", other="FILES %d")


@settings(max_examples=150)
@given(st.lists(st.sampled_from([*"'\"\\@?<&\n\t \xa0a語😀", "]]>", "\\u0041", "\\n"]), max_size=8), st.booleans())
def test_any_translation_is_read_again_as_it_was_meant(translated, tmp_path, parts, is_cdata):
    translation = "".join(parts).strip() + "x"
    result = translated("strings.xml", string("<![CDATA[text]]>" if is_cdata else "text"), {"text": translation})
    (path := tmp_path / "again.xml").write_bytes(result.encode())
    assert open_document(path, ReadOptions("de")).messages() == {"s": translation}
