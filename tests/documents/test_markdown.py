"""Markdown, with a translator that turns sentences round. All sample text is model-written."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from support import backwards

from nsst.errors import NsstError
from nsst.text.offsets import Span, SpanLink


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("# one two #\n\nthree four\n===\n", "# TWO ONE #\n\nFOUR THREE\n===\n"),
        ("one *two\nthree* four.", "FOUR *THREE TWO* ONE."),
        ("run `pip install` now", "NOW `pip install` RUN"),
        ("a b\n\n```sh\npip install\n```\n\n    c d\n", "B A\n\n```sh\npip install\n```\n\n    c d\n"),
        ("> [!NOTE]\n> a b", "> [!NOTE]\n> B A"),
        ("1. a b\n   - [x] c d\n", "1. B A\n   - [x] D C\n"),
        ("> - a b  \n>   c d\\\n>   e f", "> - B A  \n>   D C\\\n>   F E"),
        ('a [b c](u "t t") d', 'D [C B](u "t t") A'),
        ("see [guide] or [a][guide]\n\n[guide]: a-url", "[A][guide] OR [GUIDE][guide] SEE\n\n[guide]: a-url"),
        ("a ![b c](p.png) <http://d.e>", "<http://d.e> ![C B](p.png) A"),
        ("[![build state](b.svg)](u)", "[![STATE BUILD](b.svg)](u)"),
        ("| a b | a b |\n|---|:-:|\n| `x\\|y` c | d \\| e |", "| B A | B A |\n|---|:-:|\n| C `x\\|y` | E \\| D |"),
        ("a <kbd>Ctrl C</kbd> <b>b c</b><br>d <file>", "<b>C B</b> <kbd>Ctrl C</kbd> A<br><file> D"),
        ('<p align="center">\n  a b\n</p>\n\n<!-- c d -->', '<p align="center">\n  B A\n</p>\n\n<!-- c d -->'),
        ("a \\*b\\* &lt;c&gt;", "&lt;C&gt; \\*B\\* A"),
        ("a b[^n]\n\n[^n]: c d\n[^m]: e f", "B A[^n]\n\n[^n]: D C\n[^m]: F E"),
        ("one two<sup>2</sup>", "TWO ONE<sup>2</sup>"),
        ("## a b {#name}", "## B A {#name}"),
        (":::tip\na b\n:::", ":::tip\nB A\n:::"),
        ("a $x + y$ {{ b c }} :smile:", ":smile: {{ b c }} $x + y$ A"),
        ("$$\nx and y\n$$", "$$\nx and y\n$$"),
        ("import Tabs from '@theme/Tabs';\n\na b", "import Tabs from '@theme/Tabs';\n\nB A"),
        ("\ufeffa b\r\n\r\n- c\r\n  d\r\n", "\ufeffB A\r\n\r\n- D C\r\n"),
        ("a b\r\n\nc\r\nd\n", "B A\r\n\nD C\n"),
        ("---\ntitle: a b # c\ntags: [d e]\n---\nf g", "---\ntitle: B A # c\ntags: [d e]\n---\nG F"),
        ("---\ndescription: >\n  a\n  b\nid: c\n---\n", '---\ndescription: "B A\\n"\nid: c\n---\n'),
        ('+++\ntitle = "a b"\n[menu]\ntitle = "c d"\n+++\n', '+++\ntitle = "B A"\n[menu]\ntitle = "c d"\n+++\n'),
        ("---\na b\n---\n", "---\nB A\n---\n"),
    ],
)
def test_only_prose_changes(translated, page, expected):
    assert translated("a.md", page) == expected


@pytest.mark.parametrize(
    ("page", "translation", "expected"),
    [
        ("text", "1. Januar", "1\\. Januar"),
        ("- text", "# eins", "- \\# eins"),
        ("text", "ein *Stern* <b> [a](b)", "ein \\*Stern\\* \\<b> \\[a\\](b)"),
        ("# text", "1. Schritt", "# 1. Schritt"),
        ("|text|\n|-|", "a | b", "|a \\| b|\n|-|"),
        ("---\ntitle: text\n---\n", "Hinweis: ja", '---\ntitle: "Hinweis: ja"\n---\n'),
    ],
)
def test_a_translation_stays_text(translated, page, translation, expected):
    assert translated("a.md", page, {"text": translation}) == expected


def test_a_wrapped_paragraph_is_wrapped_again_but_starts_no_list(translated):
    translation = "Dieser Satz ist viel länger als der Satz 1. Er geht auch weiter"
    result = translated("a.md", "> - a short\n>   one", {"a short one": translation})
    assert result == "> - Dieser Satz ist viel länger als der\n>   Satz 1. Er geht auch weiter"


def test_emphasis_that_stars_cannot_mark_gets_tags(translated):
    def japanese(text, *_):
        links = [SpanLink(Span(0, 5), Span(0, 3)), SpanLink(Span(6, 10), Span(3, 5))]
        return backwards(text)._replace(text="注意：保存", links=links)

    assert translated("a.md", "**Note:** save", japanese) == "<strong>注意：</strong>保存"


def test_deep_nesting_is_refused(translated):
    with pytest.raises(NsstError, match="line 3: .* limit of 100"):
        translated("a.md", "a\n\n" + ">" * 150 + " b")


PARTS = [
    *"*_`[]<>|\\#-!&",
    "\n",
    "\n\n",
    "\n> ",
    "\n- ",
    "\n1. ",
    "  ",
    " ",
    " ",
    "word",
    "Two",
    "](u)",
    "**",
    "\n|-|\n",
]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PARTS), max_size=20).map("".join))
def test_any_page_keeps_its_blocks_and_code(translated, page):
    def structure(text):
        blocks = MarkdownIt().enable("table").parse(text)
        inline = (token for block in blocks for token in block.children or ())
        code = sorted(token.content.split() for token in inline if token.type == "code_inline")
        return [(block.type, block.tag) for block in blocks], code

    assert structure(translated("a.md", page)) == structure(page)
