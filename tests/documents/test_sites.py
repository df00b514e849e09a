"""Markdown and HTML as documentation sites write them. The translator turns sentences round. All is model-written."""

import os
import random

import pytest
from support import rewritten

from nsst.documents.folders import tasks_of
from nsst.text.guard.overrides import Overrides

CODE = "for row in table:\n\n    print it now"


@pytest.mark.parametrize(
    "page",
    [
        f"{{% highlight python %}}\n{CODE}\n{{% endhighlight %}}",
        f"{{{{< highlight go >}}}}\n{CODE}\n{{{{< /highlight >}}}}",
        f'{{{{< tab lang="go" >}}}}\n{CODE}\n{{{{< /tab >}}}}',
        f"<div>\n</div>\n```\n{CODE}\n```",
        f"```{{r setup, echo=FALSE}}\n{CODE}\n```",
        f"```{{code-cell}} python\n{CODE}\n```",
        f":::{{code-block}} python\n{CODE}\n:::",
        "\\begin{equation}\nwidth over\n\nthe height\n\\end{equation}",
        "$$\nwidth over\n\nthe height\n$$ (area)",
        "\\[\nwidth over height\n\\]",
        "(print-table)=",
        '--8<-- "the file.md"',
        "{/* a comment\n\nof two parts */}",
        "% a comment",
        "/// html | pre\na b\n///",
        "::: package.module\n    options:\n      show source: true",
        "export const rows = [\n  'one row',\n\n  'other rows',\n];",
        "[home]: {{ site.url }}/the/page",
        "<!-- notranslate -->\n\n- one item\n- other items",
        "<!-- translate:off -->\n\none text\n\n# other texts",
        '<div translate="no">\n\none text\n\n<div>\n\nother texts\n\n</div>\n\nthe last\n\n</div>',
        "one text\n{: .notranslate}",
        "---\ntitle: a b\ntranslate: false\n---\none text",
    ],
)
def test_code_and_what_is_marked_stay_and_the_text_around_them_does_not(translated, page):
    assert translated("a.md", page) == page
    if "translate:" not in page:
        assert translated("a.md", f"a b\n\n{page}\n\nc d\n") == f"B A\n\n{page}\n\nD C\n"


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ('!!! note "a b"\n    c d\n\n    e f\n\n        g h', '!!! note "B A"\n    D C\n\n    F E\n\n        g h'),
        ('=== "a b"\n\n    ??? tip\n        c d', '=== "B A"\n\n    ??? tip\n        D C'),
        ("- a b\n\n    !!! note\n\n        c d", "- B A\n\n    !!! note\n\n        D C"),
        (":::tip a b\nc d\n:::\n\n:::note[e f]\n:::", ":::tip B A\nD C\n:::\n\n:::note[F E]\n:::"),
        ('::: {.callout-note title="the row"}\nc d\n:::', '::: {.callout-note title="ROW THE"}\nD C\n:::'),
        ("/// note | a b\n    open: true\nc d\n///", "/// note | B A\n    open: true\nD C\n///"),
        ("> [!tip] a b\n> c d", "> [!tip] B A\n> D C"),
        ("```{note}\n:class: e f\na b\n```\nc d", "```{note}\n:class: e f\nB A\n```\nD C"),
        ("````{admonition} a b\n```sh\nc d\n```\ne f\n````", "````{admonition} B A\n```sh\nc d\n```\nF E\n````"),
        (":::{figure} a.png\n:alt: b c\n\nd e\n:::", ":::{figure} a.png\n:alt: C B\n\nE D\n:::"),
        (
            ":::{glossary}\na b\n  c d\n\n  - :::{note}\n    e f\n    :::\n\ng h\n  i j\n:::",
            ":::{glossary}\na b\n  D C\n\n  - :::{note}\n    F E\n    :::\n\ng h\n  J I\n:::",
        ),
        ("[^1]: a b\n\n    c d\n\n[^2]: Deleted.", "[^1]: B A\n\n    D C\n\n[^2]: DELETED."),
        ("a b\n:   c d\n\n    e f", "B A\n:   D C\n\n    F E"),
        ("1. a b\n    a.  c d\n    ii. e f\n\n        g h", "1. B A\n    a.  D C\n    ii. F E\n\n        H G"),
        ("*[HTML]: a b", "*[HTML]: B A"),
        ("a \\(width \\times height\\) b", "B \\(width \\times height\\) A"),
        ("a ==b c== d", "D ==C B== A"),
        ("a {ref}`b c <d>` {func}`e f` {guilabel}`g h`", "{guilabel}`H G` {func}`e f` {ref}`C B <d>` A"),
        ("a [b c]{.mark} [@doe, p. 3] [`d`][pkg.d]", "[`d`][pkg.d] [@doe, p. 3] [C B]{.mark} A"),
        ("a [b c]({{ site.baseurl }}/print/table)", "[C B]({{ site.baseurl }}/print/table) A"),
        ('a [b c]({{< ref "a.md" >}})', '[C B]({{< ref "a.md" >}}) A'),
        ("{% if a %}b c{% else %}d e{% endif %}", "{% if a %}C B{% else %}E D{% endif %}"),
        ('{{< figure src="a b" caption="the row" >}}', '{{< figure src="a b" caption="ROW THE" >}}'),
        (
            '<Card title="Open it" onClick={() => open(file)} />',
            '<Card title="IT OPEN" onClick={() => open(file)} />',
        ),
        ("a <Key on={x > 1}>b c</Key> d", "D <Key on={x > 1}>C B</Key> A"),
        (
            '<Tabs>\n  <TabItem\n    label="the row">\n      a *b*\n  </TabItem>\n</Tabs>',
            '<Tabs>\n  <TabItem\n    label="ROW THE">\n      *B* A\n  </TabItem>\n</Tabs>',
        ),
        ('<div markdown="1">\na *b* `c d`\n</div>', '<div markdown="1">\n`c d` *B* A\n</div>'),
        (
            'a <span translate="no">b c</span> <img alt="the row">',
            '<img alt="ROW THE"> <span translate="no">b c</span> A',
        ),
        ("a $FILE$ b", "B $FILE$ A"),
        ('---\ntitle: "a \\ud83d\\ude00"\nb: "\\ud83d"\n---\n', '---\ntitle: "😀 A"\nb: "\\ud83d"\n---\n'),
        ('+++\ntitle = "caf\\u00e9 b"\n+++\n', '+++\ntitle = "B CAFÉ"\n+++\n'),
    ],
)
def test_the_language_in_a_site_s_markup_is_translated(translated, page, expected):
    assert translated("a.md", page) == expected


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        (
            "<p>{% if a < b %}c d{% else %}e {{ f > g }}{% endif %}",
            "<p>{% if a < b %}D C{% else %}{{ f > g }} E{% endif %}",
        ),
        ("<p>a <%= b && c %> d", "<p>D <%= b && c %> A"),
        ("<p>a \\(b \\times c\\) d", "<p>D \\(b \\times c\\) A"),
        ("---\nlayout: page\ntitle: a b\n---\n<p>c d", "---\nlayout: page\ntitle: B A\n---\n<p>D C"),
        ("<!-- Do not translate -->\n<p>a b</p><p>c d</p>", "<!-- Do not translate -->\n<p>a b</p><p>D C</p>"),
        ('<p>MMM d</p><p translate="yes">MMM d</p>', '<p>MMM d</p><p translate="yes">D MMM</p>'),
        ("<p>Select the<br>cells now</p>", "<p>NOW CELLS THE<br> SELECT</p>"),
        ("<p>Write to<br>me@home now</p>", "<p>TO WRITE<br>NOW ME@HOME</p>"),
        ("<p>red wine<br>white wine</p>", "<p>WINE RED<br>WINE WHITE</p>"),
        ("<p>One line<br>Two lines</p>", "<p>LINE ONE<br>LINES TWO</p>"),
    ],
)
def test_a_page_keeps_its_template_s_code(translated, page, expected):
    assert translated("a.html", page) == expected


@pytest.mark.parametrize(
    ("name", "page"),
    [("a.md", "[File](a.html)\n[Name](b.html)"), ("a.html", "<p>x <a href=a>File</a> <a href=b>Name</a>")],
)
def test_no_link_is_left_empty(translated, name, page):
    result = translated(name, page, {"File Name": "Dateiname", "x File Name": "x", "File": "Datei", "Name": "Titel"})
    assert "[Datei](a.html) [Titel](b.html)" in result or "<a href=a>Datei</a> <a href=b>Titel</a>" in result


def test_a_comment_before_a_fence_keeps_nothing_else(translated):
    assert translated("a.md", "<!-- i18n:skip -->\n```\na b\n```\nc d").endswith("D C")


@pytest.mark.parametrize(
    "page", ["    Open the file.", "```{poem}\nOpen the file\n```", '<Hint text="Open the file" />']
)
def test_language_that_may_be_code_is_named(translated, caplog, page):
    assert translated("a.md", page) == page
    assert "Open the file" in caplog.text


def test_other_fields_of_front_matter_are_named_and_can_be_asked_for(translated, caplog):
    page = "---\ntitle: a b\nhero:\n  text: Print the page\n---\n"
    assert "text: Print the page" in translated("a.md", page)
    assert "--translate-key hero.text" in caplog.text
    overrides = Overrides(keep_keys=["title"], translate_keys=["hero.text"])
    assert translated("a.md", page, overrides=overrides) == page.replace("Print the page", "PAGE THE PRINT")


def test_a_heading_with_a_link_keeps_its_anchor(translated):
    page = "# Get it\n\n# Use it\n\n# Use it\n\n# Or not\n\n[a](#get-it) [b](#use-it-1)"
    expected = '# <a id="get-it"></a>IT GET\n\n# IT USE\n\n# <a id="use-it-1"></a>IT USE\n\n# NOT OR\n\n'
    assert translated("a.md", page).startswith(expected)


@pytest.mark.parametrize(
    ("settings", "heading", "link"),
    [
        ("mkdocs.yml", '# <a id="get-it"></a>IT GET', "[B](../a.md#get-it)"),
        ("hugo.toml", "# IT GET {#get-it}", "[B](../a.md#get-it)"),
        ("conf.py", "(a-get-it)=\n# IT GET", "[B](#a-get-it)"),
    ],
)
def test_links_to_headings_work_across_a_folder(tmp_path, settings, heading, link):
    (tmp_path / settings).touch()
    (tmp_path / "docs/more").mkdir(parents=True)
    (tmp_path / "docs/a.md").write_text("# Get it\n")
    (tmp_path / "docs/more/b.md").write_text("[b](../a.md#get-it)\n\n    [c](../a.md#get-it)\n")
    tasks = tasks_of(tmp_path / "docs", tmp_path / "out", None, "en")
    pages = {task.source.name: rewritten(task.source, site=task.site).decode() for task in tasks}
    assert pages == {"a.md": f"{heading}\n", "b.md": f"{link}\n\n    [c](../a.md#get-it)\n"}


def test_a_site_s_theme_may_link_to_any_heading(tmp_path):
    (tmp_path / "mkdocs.yml").touch()
    (tmp_path / "a.md").write_text("# Get it\n\n# API\n")
    (task,) = tasks_of(tmp_path / "a.md", None, None, "en")
    assert rewritten(task.source, site=task.site) == b'# <a id="get-it"></a>IT GET\n\n# API\n'


def test_images_that_nest_deeply_are_left_at_once(translated, caplog):
    page = "![a " * 200 + "](b)" * 200
    assert translated("a.md", page) == page
    assert "nested over 4 deep" in caplog.text


STARTS = [
    "",
    "",
    "    ",
    "- ",
    "> ",
    "# ",
    "a. ",
    ":   ",
    "[^1]: ",
    '!!! note "',
    ":::tip ",
    "> [!tip] ",
    "<div>",
    "</div>",
]
PARTS = [
    *[
        "```",
        "```{note}",
        ":::{glossary}",
        ":::",
        "$$",
        "<Card>",
        "</Card>",
        '<Card title="a row" />',
        "{% if a %}",
        '"',
    ],
    *["{{< b >}}", "[c](#one-two)", "(d)=", "{ref}`e f <g>`", "==", "$h$", "@i", "<!-- notranslate -->", "{: .j}"],
    *["one two", "one two", "Three", " ", " "],
]


def test_any_page_of_a_site_keeps_its_structure(translated):
    """The fixture checks the structure, and that an unchanged page comes back as it was."""
    dice = random.Random(1)
    changed = 0
    for _ in range(int(os.environ.get("NSST_FUZZ_PAGES", 200))):
        lines = [dice.choice(STARTS) + " ".join(dice.choices(PARTS, k=dice.randint(0, 3))) for _ in range(5)]
        page = "\n".join(lines)
        changed += translated("a.md", page) != page
    assert changed > 100
