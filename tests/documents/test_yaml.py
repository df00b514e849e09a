"""Messages in YAML, as Rails and Symfony write them. All sample text is model-written."""

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from nsst.documents.document import Edit, Editor
from nsst.documents.formats import open_document
from nsst.documents.source import ReadOptions
from nsst.errors import NsstError


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (
            "# a b\n---\nen:\n  open: open it # c d\n\n  n: 1.50\n",
            "# a b\n---\nde:\n  open: IT OPEN # c d\n\n  n: 1.50\n",
        ),
        ("\ufeff'en-US':\r\n  a: 'it''s b'\r\n", "\ufeff'de':\r\n  a: 'B IT''S'\r\n"),
        ('Open it: "open it"\nform.name: the name', 'Open it: "IT OPEN"\nform.name: NAME THE'),
        ("a: &x b c\nd: *x\ne: &y\n  f: g h\ni:\n  <<: *y", "a: &x C B\nd: *x\ne: &y\n  f: H G\ni:\n  <<: *y"),
        ("a: &x b c\n*x : d e", "a: &x b c\n*x : E D"),
        ("a: !!str b c\nd: ! 'e f'\ng: !php/const h i", "a: !!str C B\nd: ! 'F E'\ng: !php/const h i"),
        ("a: [~, b c, {d: e f}]", "a: [~, C B, {d: F E}]"),
        ("a: |- # b\n  c d\n\ne: f", "a: |- # b\n  D C\n\ne: F"),
        ("a: >\n  b c\n  d\n\n  e f\n# g\n", "a: >\n  D C B\n\n  F E\n# g\n"),
        ("a: b\n  c\nd: e", "a: C B\nd: E"),
        ("a:\tb c\t# d\n\t\ne: f", "a:\tC B\t# d\n\t\ne: F"),
        ('a: "b \\ud83d\\ude00"', 'a: "😀 B"'),
        ("a: hello %{name}", 'a: "%{name} HELLO"'),
        ("a: b c\n---\na: d e", "a: C B\n---\na: E D"),
        ("yes: Yes\nflag: yes", 'yes: "YES"\nflag: yes'),
        ("en:\n  a: Yes\n  b: :other.key\n  c: 2020-01-02\n  date:\n    order: [year, month]", None),
        ("id:\n  a: b c\nnav:\n  d: e f", "id:\n  a: C B\nnav:\n  d: F E"),
        ("en:\n  a: b c\nfr:\n  a: d e", "de:\n  a: C B\nfr:\n  a: d e"),
        ("", None),
    ],
)
def test_only_the_messages_change(translated, file, expected):
    assert translated("a.yml", file) == (expected or file)


def test_the_key_of_norwegian_is_no_boolean(translated):
    assert yaml.safe_load(translated("en.yml", "en:\n  a: b", target="no")) == {"no": {"a": "B"}}


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        (
            "en:\n  n:\n    one: a file\n    other: '%{count} files'\n",
            "ru:\n  n:\n    one: FILE %{count}\n    few: 'FILES %{count}'\n    many: 'FILES %{count}'\n"
            "    other: 'FILES %{count}'\n",
        ),
        ("n: {one: a b, other: c d}", "n: {one: B A, few: D C, many: D C, other: D C}"),
        ("- other: c d\n  one: a b", "- few: D C\n  many: D C\n  other: D C\n  one: B A"),
        ("kind: {one: a, other: b, mine: c}", "kind: {one: A, other: B, mine: C}"),
    ],
)
def test_plurals_get_the_forms_of_the_target(translated, file, expected):
    assert translated("a.yml", file, target="ru") == expected


@pytest.mark.parametrize(
    ("message", "target", "expected"),
    [
        ("One file|%count% files", "de", "One file|%count% files"),
        ("One file|%count% files", "ru", "%count% file|%count% files|%count% files"),
        ("One file|%count% files", "ja", "%count% files"),
        ("{1} One file|]1,Inf] %count% files", "ru", "{1} One file|]1,Inf] %count% files"),
    ],
)
def test_symfonys_choices_are_as_many_as_the_target_has_forms(tmp_path, message, target, expected):
    (path := tmp_path / "messages.en.yaml").write_text(f"n: '{message}'")
    assert [passage.content for passage in open_document(path, ReadOptions("en")).passages("en", target)] == [expected]


def test_symfonys_name_declares_icu(translated):
    table = {"Open {name}": "Ouvrir l'{name}"}
    assert "l'{" not in translated("messages+intl-icu.en.yaml", 'a: "Open {name}"', table, target="fr")


def test_two_locales_have_the_same_keys(tmp_path):
    for language, text in (("en", "Open"), ("de", "Öffnen")):
        (path := tmp_path / f"{language}.yml").write_text(f"{language}:\n  menu:\n    open: {text}", encoding="utf-8")
        assert open_document(path, ReadOptions(language)).messages() == {"menu.open": text}


def test_aliases_are_never_expanded(translated):
    file = "a0: &a0 b c\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(100))
    assert translated("a.yml", file) == file.replace("b c", "C B")


@pytest.mark.parametrize(
    ("file", "problem"),
    [
        ("a: b\nc: d: e", "line 2: malformed YAML"),
        ("a:\n\tb: c", "line 2: malformed YAML"),
        ("a: b\nc: \x01", "line 2: .*control character"),
        ('a: "\\UFFFFFFFF"', "too large"),
        ("a: {{ name }}", "in quotes"),
        ("[" * 300, "limit of 200"),
        (f"{'a' * 900}: {{" * 3, "limit of 2,000"),
        ("en:\n  a: b\nde:\n  a: c", "line 3: .*in de already"),
    ],
    ids=lambda value: value[:20],
)
def test_malformed_yaml_is_refused_with_its_line(translated, file, problem):
    with pytest.raises(NsstError, match=problem):
        translated("a.yml", file)


PARTS = [
    *"'\"\\:#-?,[]{}&*!|>%@`\n\r\t\x01\x85\u2028 \xa0a語😀",
    ": ",
    " #",
    "\n\n",
    "\n ",
    "no",
    "1",
    "long words " * 8,
]
STYLES = [
    "\n  |\n    b",
    "b",
    "'b'",
    '"b"',
    "[b]",
    "|\n    b\n",
    "|-\n    b",
    ">+ # c\n    b\n\n",
    ">2\n      b\n",
    "&x |\n\n    b\n",
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PARTS), min_size=1, max_size=6).map("".join).filter(str.strip), st.sampled_from(STYLES))
def test_any_translation_in_any_style_is_loaded_as_it_was_meant(tmp_path, text, value):
    (path := tmp_path / "a.yml").write_text(f"top:\n  a: {value}\n  z: 1\n")
    result = open_document(path, ReadOptions("en")).rewritten(Editor("en", "de", lambda _: Edit([text])))
    old = yaml.safe_load(path.read_text())["top"]["a"]
    expected = [text.strip()] if isinstance(old, list) else old.replace("b", text.strip())
    assert yaml.safe_load(result) == {"top": {"a": expected, "z": 1}}
