import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import backwards

from nsst.errors import NsstError
from nsst.text.line_markup import line_pieces, written
from nsst.text.markup import Code, bare
from nsst.text.offsets import Span, SpanLink, locate
from nsst.text.protected import STAND_IN
from nsst.translation.marked import translate_pieces
from nsst.translation.memory import Memory, write_memory
from nsst.translation.placing import placed


def pieces(line):
    return line_pieces(line, lambda tag: False)


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("<p>a b</p><P>c d", "<p>B A</p><P>D C"),
        ("a <1>b c</1> <a href=x.html>d</a>.", "<a href=x.html>D</a> <1>C B</1> A."),
        ("<!-- a b --> c <input disabled> d", "<!-- a b --> D <input disabled> C"),
        ("a **b c** _d e_ ~~f~~ `g h`", "`g h` ~~F~~ _E D_ **C B** A"),
        ("a [b *c*](https://x.org/(y)_z) ![d e](f.png)", "![E D](f.png) [*C* B](https://x.org/(y)_z) A"),
        ("a <b>b </b>c", "C <b>B</b> A"),
    ],
)
def test_markup_goes_with_its_words(line, expected):
    assert translate_pieces(pieces(line), backwards)[0] == expected


@pytest.mark.parametrize(
    "line",
    [
        "2*3*4 * 5 *",
        "(*.txt;*.doc)",
        "__init__ a_b_c",
        "客户_ID 和客户_编号",
        '(*) and "*" or "*"',
        "a <your name> b <Enter>",
        "a[1](x) x < y > z",
        "``a'' `b'",
        "https://a.org/*b*",
    ],
)
def test_plain_text_has_no_markup(line):
    assert pieces(line) == [line]


def test_links_are_offsets_in_the_line_as_it_was_written():
    line = "<p>one <b>two</b></p><p>three four</p>"
    text, links, _ = translate_pieces(pieces(line), backwards)
    assert [(a.of(line), b.of(text)) for a, b in links] == [
        (word, word.upper()) for word in "two one four three".split()
    ]


def test_words_are_found_in_text_that_writes_them_otherwise():
    text = "„GROSS“,  cafe\u0301 x"
    spans = locate(["“", "groß", "”", ",", ")", "café", "x"], text)
    assert [span and span.of(text) for span in spans] == ["„", "GROSS", "“", ",", None, "cafe\u0301", "x"]


@pytest.mark.parametrize(
    ("line", "output", "expected"),
    [
        ("choose <b>Tools</b>.", "0:wählen 1:Sie 1:Extras 2:.", "wählen Sie <b>Extras</b> ."),
        ("choose <b>Locked</b>", "0:wählen 1:Sie 1:Gesperrt", "wählen Sie <b>Gesperrt</b>"),
        ("<b>cell</b> protection", "1:Zellschutz", "<b>Zellschutz</b>"),
        ("<b>a b c</b> d e", "0:A 3:D 4:E 1:B 2:C", "A D E <b>B C</b>"),
        ("<b>a</b> b", "0:A 0:, 1:B", "<b>A</b> , B"),
        ("H<sub>2</sub>O is", "1:ist 0:H2O", "ist H<sub>2</sub>O"),
    ],
)
def test_elements_take_their_own_words(line, output, expected):
    segment = tuple(pieces(line))
    sources = [Span(*word.span()) for word in re.finditer(r"\w+|\.", bare(segment))]
    text = re.sub(r"\d:", "", output)
    targets = [Span(*word.span()) for word in re.finditer(r"\S+", text)]
    links = [SpanLink(sources[int(k)], target) for k, target in zip(re.findall(r"(\d):", output), targets, strict=True)]
    assert written(placed(segment, text, links, lambda word: {"Tools": "Extras"}.get(word, ""))) == expected


trees = st.recursive(
    st.sampled_from(["ab", "c", " ", ",", "word", "anchor"]), lambda inner: st.lists(inner, max_size=4), max_leaves=14
)


@settings(max_examples=400)
@given(st.lists(trees, max_size=5), st.randoms())
def test_any_alignment_gives_nested_markup_with_each_code_once(tree, dice):
    segment = []

    def add(node):
        if isinstance(node, list):
            segment.append(Code("open", name := len(segment), str(name)))
            for child in node:
                add(child)
            segment.append(Code("close", len(segment), str(name)))
        else:
            segment.append(Code(node, len(segment)) if node in ("word", "anchor") else node)

    add(tree)
    sources = [Span(*word.span()) for word in re.finditer(r"\w+|\S", bare(segment))]
    text = " ".join(dice.choices(["x", "ab", ",", "…", STAND_IN], k=dice.randint(0, 9)))
    links = [SpanLink(dice.choice(sources), Span(*word.span())) for word in re.finditer(r"\S+", text) if sources]
    result, waiting = placed(tuple(segment), text, links, lambda word: "x"), []
    codes = [piece for piece in result if isinstance(piece, Code)]
    assert sorted(codes) == sorted(piece for piece in segment if isinstance(piece, Code))
    assert bare(result).replace(STAND_IN, "").split() == text.replace(STAND_IN, "").split()
    for code in codes:
        waiting += [code.name] * (code.role == "open")
        assert code.role != "close" or waiting.pop() == code.name


def test_the_memory_gives_the_commonest_translation(tmp_path):
    pairs = [("b  c", "x", 1), ("b c", "y", 1), ("b c", "y", 1), ("ä", "1st", 1), ("ä", "2nd", 1), ("a", "v", 1)]
    write_memory(
        tmp_path / "m", [*pairs, ("a", "w", 3), ("%d a", "%s a", 1), ("run ls now", "ls jetzt", 1), ("d", ".", 1)]
    )
    memory = Memory(tmp_path / "m")

    def find(*asked):
        recalled = memory.find(*asked)
        return recalled and recalled.text

    assert list(map(find, ["a", " b\xa0c ", "ä", "b", "", "ö", "%d a", "d"])) == ["w", " y ", "1st", *[None] * 5]
    assert find(f"run {STAND_IN} now", ["ls"]) == f"{STAND_IN} jetzt" and find(f"{STAND_IN} ls now", ["run"]) is None


def test_an_anchor_between_two_spaces_keeps_both():
    comment = Code("anchor", 1)
    links = [SpanLink(Span(0, 1), Span(0, 1)), SpanLink(Span(3, 4), Span(2, 3))]
    assert placed(("a ", comment, " b"), "A B", links, str) == ["A ", comment, " ", "B"]
