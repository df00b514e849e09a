"""Java's properties, Apple's strings and String Catalogs, and what all catalogues share. The text is model-written."""

import json
import logging

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nsst.documents.document import Edit, Editor
from nsst.documents.folders import tasks_of
from nsst.documents.formats import open_document
from nsst.documents.formats.plural_forms import target_forms
from nsst.documents.pairing import files_under, pair_files
from nsst.documents.source import ReadOptions
from nsst.errors import NsstError

AWKWARD = st.lists(
    st.sampled_from([*"'\"\\=:#!;/*\n\r\t\f\x01\x85\u2028 \xa0aé語😀", "\\u0041", "\\U0041", "\\n"]), max_size=8
).map(lambda parts: "".join(parts).strip() + "x")


def opened(tmp_path, name, content, language="en"):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return open_document(path, ReadOptions(language))


def with_every_text(document, text, target="de"):
    return document.rewritten(Editor("en", target, lambda _: Edit([text])))


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("a=b c\nd : e f\ng h i", {"a": "b c", "d": "e f", "g": "h i"}),
        ("# a=b\n  ! c=d \\\ne=f", {"e": "f"}),
        ("a\\ b\\:c = \\ d\\te\\q ", {"a b:c": " d\teq "}),
        ("a = b \\\r\n   # c\r\nd==e\rf", {"a": "b # c", "d": "=e", "f": ""}),
        ("a=C:\\\\\nb=c\\", {"a": "C:\\", "b": "c"}),
        ("a=\\u00e9\\ud83d\\ude00\\u00\\\n  e9", {"a": "é😀é"}),
        ("a=b\\\n\nc=d", {"a": "b", "c": "d"}),
    ],
)
def test_properties_are_read_as_java_reads_them(tmp_path, file, expected):
    assert opened(tmp_path, "a.properties", file).messages() == expected


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("# a b\r\nopen.file : open it\r\nsize=12\r\n", "# a b\r\nopen.file : IT OPEN\r\nsize=12\r\n"),
        ("a=caf\\u00e9 noir", "a=NOIR CAF\\u00C9"),
        ("a=café noir", "a=NOIR CAFÉ"),
        ("# é\na=caf\\u00e9 noir", "# é\na=NOIR CAF\\u00C9"),
        ("a=café noir".encode("latin-1"), b"a=NOIR CAF\\u00C9"),
        ("a=open \\\n  it", "a=IT OPEN"),
        ("a=Open it.\\n\\\n  Close it.", "a=IT OPEN.\\n\\\n  IT CLOSE."),
    ],
)
def test_only_the_values_of_properties_change(translated, file, expected):
    assert translated("a.properties", file) == expected


@pytest.mark.parametrize(
    ("source", "translation", "expected"),
    [
        ("Open {0}", "L'ouvrir {0}", "L''ouvrir {0}"),
        ("Open it", "L'ouvrir", "L'ouvrir"),
        ("Can't open {0}", "N'ouvre pas {0}", "N'ouvre pas {0}"),
    ],
)
def test_apostrophes_are_doubled_only_for_message_format(translated, source, translation, expected):
    assert translated("a.properties", f"a={source}", {source: translation}) == f"a={expected}"


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ('/* a b */\n"c d" = "e f"; // g h\n', '/* a b */\n"c d" = "F E"; // g h\n'),
        ('Name="a \\"b\\"";', 'Name="\\"B\\" A";'),
        ('"open it";', '"open it" = "IT OPEN";'),
        ('{ "a" /* = */ = "caf\\U00e9 a;b"; }', '{ "a" /* = */ = "A;B CAFÉ"; }'),
        ('"a" = "%@ of %@";', '"a" = "%@ OF %@";'),
        ('\ufeff"a" = "b é";\r\n'.encode("utf-16-le"), '\ufeff"a" = "É B";\r\n'.encode("utf-16-le")),
        ('"a" = "lost ^[%lld file](inflect: true) now";', '"a" = "NOW ^[FILE %lld](inflect: true) LOST";'),
        ("/* nothing */", "/* nothing */"),
    ],
)
def test_only_the_values_of_apples_strings_change(translated, file, expected):
    assert translated("a.strings", file) == expected


@pytest.mark.parametrize(
    ("name", "file", "comments"),
    [
        ("a.properties", "# header\n\n# one\n! two\na=b\nc=d", ["one\ntwo", ""]),
        ("a.strings", '/* header */\n\n/* one */\n"a" = "b"; // two\n"c" = "d";', ["one\ntwo", ""]),
        ("a.yml", "# header\nen:\n  # one\n  a: # two\n    b: c # three\n  d: e", ["one\ntwo\nthree", ""]),
    ],
)
def test_a_comment_belongs_to_the_message_beside_it(tmp_path, name, file, comments):
    assert [message.comment for message in opened(tmp_path, name, file).keyed_messages] == comments


@pytest.mark.parametrize(
    ("name", "template"),
    [
        ("a.properties", "# NOI18N\na=aa bb\nb={0}\n# translate:off\n\nc=cc dd\nd=ee ff\n# translate:on\n\ne={0}"),
        ("a.strings", '"a" = "aa bb"; // Do not translate\n"b" = "{0}";\n/* translate:off */\n\n"c" = "cc dd";'),
        ("a.yml", "# Do not translate\nbrand:\n  a: aa bb\nb: {0}\nalign: left\nformat: MMM d, yyyy"),
        (
            "strings.xml",
            '<resources>\n<string name="a">aa bb</string> <!-- Do not translate -->\n<string name="b">{0}</string>\n'
            '<string-array name="theme_values"><item>light</item></string-array>\n'
            '<!-- translate:off -->\n\n<string-array name="c"><item>cc dd</item></string-array>\n</resources>',
        ),
    ],
)
def test_comments_and_keys_say_what_stays(translated, name, template):
    assert translated(name, template.format("open it")) == template.format("IT OPEN")


def test_a_note_in_xliff_may_keep_its_unit(translated):
    unit = '<trans-unit id="1"><source>aa bb</source><note>Do not translate</note></trans-unit>'
    file = f'<xliff version="1.2"><file source-language="en" target-language="de"><body>{unit}</body></file></xliff>'
    assert translated("a.xlf", file) == file


@settings(max_examples=100)
@given(AWKWARD, st.sampled_from(["a=b\nc=é", "a b\\\n c\r\nc:d", '"a"="b";"c";']))
def test_any_translation_is_read_again_as_it_was_meant(tmp_path, text, file):
    name = "a.strings" if ";" in file else "a.properties"
    result = with_every_text(opened(tmp_path, name, file), text)
    assert opened(tmp_path, name, result).messages() == {"a": text, "c": text}


@pytest.mark.parametrize(
    ("name", "file", "problem"),
    [
        ("a.properties", "a=b\nc=C:\\users", r"line 2: .*four hexadecimal digits"),
        ("a.strings", '"a" = "b"\n"c" = "d";', "line 1: .*semicolon"),
        ("a.strings", '"a" = "b";\n"c" = "d', "line 2: .*not closed"),
        ("a.strings", '"a" = "b";\n/* c', "line 2: .*not closed"),
        ("a.strings", '{ "a" = "b";', "expected a key"),
        ("a.strings", '<?xml version="1.0"?><plist/>', "property list in XML"),
        ("a.strings", "/* \0 */", "null character"),
        ("a.strings", "bplist00", "binary property list"),
        ("a.strings", " " * (11 << 20), "limit of 10 MiB"),
        ("a.xcstrings", '{"a": "b"}', "names no sourceLanguage"),
        ("a.xcstrings", '{"sourceLanguage": "en",\n"strings": {"a": []}}', "line 2: the string 'a'"),
        ("a.xcstrings", "[" * 300, "limit of 200"),
        ("a.xcstrings", '{"sourceLanguage": "fr", "strings": {}}', "translated from fr"),
    ],
    ids=lambda value: value[:20],
)
def test_a_malformed_catalogue_is_refused_with_its_line(translated, name, file, problem):
    with pytest.raises(NsstError, match=problem):
        translated(name, file)


def unit(text, state="translated"):
    return {"stringUnit": {"state": state, "value": text}}


def draft(text):
    return unit(text, "needs_review")


def plural(**forms):
    return {"variations": {"plural": forms}}


def catalog(strings):
    """As Xcode writes it."""
    content = {"sourceLanguage": "en", "strings": strings, "version": "1.0"}
    written = json.dumps(content, indent=2, separators=(",", " : "), sort_keys=True, ensure_ascii=False)
    return written.replace("{}", "{\n\n    }")


def localized(**localizations):
    return {"localizations": localizations}


@pytest.mark.parametrize(
    ("string", "expected"),
    [
        ({}, localized(de=draft("IT OPEN"))),
        ({"comment": "a b"}, {"comment": "a b", **localized(de=draft("IT OPEN"))}),
        (localized(en=unit("a b")), localized(en=unit("a b"), de=draft("B A"))),
        (localized(ar=unit("c")), localized(ar=unit("c"), de=draft("IT OPEN"))),
        (localized(de=unit("", "new")), localized(de=draft("IT OPEN"))),
        (localized(de=unit("öffnen")), None),
        (localized(de=draft("öffnen")), None),
        ({"shouldTranslate": False}, None),
        ({"comment": "Do not translate."}, None),
        ({"extractionState": "stale"}, None),
        (
            localized(en={"variations": {"device": {"mac": unit("a b")}}}),
            localized(
                en={"variations": {"device": {"mac": unit("a b")}}},
                de={"variations": {"device": {"mac": draft("B A")}}},
            ),
        ),
        (
            localized(en={"stringSet": {"state": "new", "values": ["a b", "c d"]}}),
            localized(
                en={"stringSet": {"state": "new", "values": ["a b", "c d"]}},
                de={"stringSet": {"state": "needs_review", "values": ["B A", "D C"]}},
            ),
        ),
    ],
)
def test_a_string_catalog_gains_drafts_where_xcode_would_put_them(translated, string, expected):
    assert translated("a.xcstrings", catalog({"open it": string})) == catalog({"open it": expected or string})


def test_a_string_catalog_gets_the_plural_forms_of_the_target(translated):
    source = plural(one=unit("one file"), other=unit("%lld files"))
    result = translated("a.xcstrings", catalog({"n": localized(en=source)}), target="ru")
    several = draft("FILES %lld")
    expected = plural(one=draft("FILE %lld"), few=several, many=several, other=several)
    assert result == catalog({"n": localized(en=source, ru=expected)})


def test_the_substitutions_of_a_string_keep_their_names(translated):
    def localization(text, one, other, written):
        files = {"argNum": 1, "formatSpecifier": "lld", **plural(one=written(one), other=written(other))}
        return {**written(text), "substitutions": {"files": files}}

    source = localization("copy %#@files@", "%arg file", "%arg files", unit)
    expected = localization("%#@files@ COPY", "FILE %arg", "FILES %arg", draft)
    result = translated("a.xcstrings", catalog({"n": localized(en=source)}))
    assert result == catalog({"n": localized(en=source, de=expected)})


def test_a_string_catalog_keeps_its_own_code_for_the_target(translated):
    file = catalog({"a b": {}, "c": localized(**{"pt-BR": unit("d")})})
    assert list(json.loads(translated("a.xcstrings", file, target="pt"))["strings"]["a b"]["localizations"]) == [
        "pt-BR"
    ]
    assert '"zh-Hans"' in translated("a.xcstrings", file, target="zh")


def test_only_reviewed_strings_of_a_catalog_are_approved(tmp_path):
    strings = {
        "Open": localized(de=unit("Öffnen")),
        "close": localized(en=unit("Close", "new"), de=draft("Nah")),
        "n": localized(en=plural(one=unit("a file"), other=unit("files")), de=plural(other=unit("Dateien"))),
    }
    document = opened(tmp_path, "a.xcstrings", catalog(strings))
    assert [entry[:4] for entry in document.entries("en", "de")] == [
        ("Open", "Öffnen", "Open", None),
        ("Close", "Nah", "close", "not reviewed"),
        ("a file", "", "n", None),
        ("files", "Dateien", "n", None),
    ]
    assert [entry.omission for entry in document.entries("de", "en")] == [None, "not reviewed", None, None]


@settings(max_examples=60)
@given(AWKWARD, AWKWARD, st.sampled_from([None, 2, "\t"]), st.sampled_from([{}, {"comment": "a"}, localized()]))
def test_a_string_catalog_in_any_layout_only_gains_its_drafts(tmp_path, key, text, indent, string):
    file = json.dumps({"sourceLanguage": "en", "strings": {key: string}}, indent=indent)
    result = json.loads(with_every_text(opened(tmp_path, "a.xcstrings", file), text + "y"))
    assert result == {"sourceLanguage": "en", "strings": {key: {**string, **localized(de=draft(text + "y"))}}}


@pytest.mark.parametrize(
    ("one", "other", "language", "expected"),
    [
        ("One file", "%d files", "de", "One file"),
        ("One file", "%d files", "fr", "%d file"),
        ("%s has a file", "%s has %d files", "ru", "%s has %d file"),
        ("Delete this file?", "Delete %{count} files?", "ru", "Delete %{count} file?"),
        ("File deleted now", "%d files deleted", "ru", "%d files deleted"),
        ("Yesterday", "%d days ago", "ru", "%d days ago"),
        ("%d file", "%d files", "ru", "%d file"),
        ("File", "Files", "ru", "File"),
    ],
)
def test_a_singular_shows_its_number_where_it_also_stands_for_others(one, other, language, expected):
    assert target_forms({"one": one, "other": other}, language)["one"] == expected


def make_files(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


def test_settings_in_a_folder_are_copied_and_catalogues_translated(tmp_path):
    catalogues = "en.yml devise.en-GB.yml messages+intl-icu.en.yaml locales/app.yml i18n/en/app.yml Editor.properties"
    catalogues += " messages.properties app_en_US.properties en.lproj/Main.strings Localizable.xcstrings"
    others = "mkdocs.yml en/mkdocs.yml _config.yml locales/de.yml application.properties Editor_de.properties"
    make_files(tmp_path / "in", [*catalogues.split(), *others.split()])
    tasks = tasks_of(tmp_path / "in", tmp_path / "out", None, "en")
    assert {task.source.relative_to(tmp_path / "in").as_posix() for task in tasks if task.is_copied} == {
        *others.split()
    }


@pytest.mark.parametrize(
    "names",
    [
        ("en.yml", "de.yml"),
        ("messages+intl-icu.en.yaml", "messages+intl-icu.de.yaml"),
        ("labels.properties", "labels_de.properties"),
        ("labels_en.properties", "labels_de_DE.properties"),
        ("en.lproj/Main.strings", "de.lproj/Main.strings"),
    ],
)
def test_catalogues_are_paired_as_their_tools_name_them(tmp_path, names):
    make_files(tmp_path, names)
    assert pair_files(files_under([tmp_path]), None, "en", "de").documents == [tuple(tmp_path / name for name in names)]


def test_a_translation_that_the_files_encoding_lacks_is_written_in_utf8(tmp_path, caplog):
    with caplog.at_level(logging.WARNING):
        result = with_every_text(opened(tmp_path, "a.strings", '"a" = "café";'.encode("cp1252")), "語")
    assert result.decode() == '"a" = "語";'
    assert "in UTF-8" in caplog.text
