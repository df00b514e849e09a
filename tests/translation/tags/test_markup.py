import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import backwards

from nsst.errors import NsstError
from nsst.text.markup import Code, bare
from nsst.text.offsets import Span, SpanLink, locate
from nsst.text.protected import STAND_IN
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.translation.memory import CountedPair, Memory, write_memory
from nsst.translation.tags.projection import placed
from nsst.translation.tags.tagged_segments import translate_marked


def pieces(line):
    """With a code for each tag."""
    parts = enumerate(re.split("(<[^>]*>)", line))
    return [Code("close" if "/" in part else "open", part) if k % 2 else part for k, part in parts if part]


def test_links_are_offsets_in_the_line_as_it_was_written():
    line = "<p>one <b>two</b></p><p>three four</p>"
    text, links, *_ = translate_marked(Message(line), SyntaxContext("de"), lambda segment: backwards)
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
    result = placed(segment, text, links, lambda word: {"Tools": "Extras"}.get(word, ""))
    assert "".join(getattr(piece, "source", piece) for piece in result) == expected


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
    pairs += [("a", "w", 3), ("%d a", "%s a", 1), ("run ls now", "ls jetzt", 1), ("d", ".", 1)]
    write_memory(tmp_path / "m", [CountedPair(*pair) for pair in pairs])
    memory = Memory(tmp_path / "m")

    def find(*asked):
        recalled = memory.find(*asked)
        return recalled and recalled.text

    assert list(map(find, ["a", " b\xa0c ", "ä", "b", "", "ö", "%d a", "d"])) == ["w", " y ", "1st", *[None] * 5]
    assert find(f"run {STAND_IN} now", ["ls"]) == f"{STAND_IN} jetzt" and find(f"{STAND_IN} ls now", ["run"]) is None


def test_the_memory_gives_each_context_its_translation(tmp_path):
    pairs = [("Open", "Öffnen", 2, "verb"), ("Open", "Offen", 1, "status\tbar"), ("Open", "Öffnen", 1, "menu")]
    pairs += [("Set", "Menge", 5, "noun"), ("Set", "Setzen", 1, ""), ("Opera", "Oper", 1, "")]
    write_memory(tmp_path / "m", [CountedPair(*pair) for pair in pairs])
    memory = Memory(tmp_path / "m")
    contexts = ["verb", "status\tbar", "menu", "noun", None]
    assert [memory.find("Open", context=context).text for context in contexts] == ["Öffnen", "Offen", *["Öffnen"] * 3]
    assert [memory.find("Set", context=context).text for context in contexts] == [*["Setzen"] * 3, "Menge", "Setzen"]
    assert memory.find("Zoom", context="verb") is memory.find("Op", context="verb") is None


def test_an_anchor_between_two_spaces_keeps_both():
    comment = Code("anchor", 1)
    links = [SpanLink(Span(0, 1), Span(0, 1)), SpanLink(Span(3, 4), Span(2, 3))]
    assert placed(("a ", comment, " b"), "A B", links, str) == ["A ", comment, " ", "B"]


def test_a_memory_that_is_out_of_order_is_refused_by_line(tmp_path):
    write_memory(tmp_path / "m", [CountedPair("a", "A"), CountedPair("c", "C")])
    with (tmp_path / "m").open("a") as stream:
        stream.write("b\tB\n")
    with pytest.raises(NsstError, match="line 4: this source is out of order"):
        Memory(tmp_path / "m").find("a")
