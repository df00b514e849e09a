"""The docs lead where they say."""

import re
from collections import Counter

import pytest
from markdown_it import MarkdownIt
from support import ROOT

DOCS = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *DOCS]


def blocks(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def relative_links(page):
    """The file and the anchor of each link or picture that stays in the repository."""
    for block in blocks(page):
        for token in block.children or ():
            address = token.attrs.get("href") or token.attrs.get("src")
            if address and "://" not in address:
                path, _, anchor = address.partition("#")
                yield (page.parent / path).resolve() if path else page, anchor


def anchors(page):
    """The anchors that GitHub gives to the headings. A repeated heading gets a number."""
    tokens = blocks(page)
    headings = [tokens[place + 1].content for place, token in enumerate(tokens) if token.type == "heading_open"]
    counts = Counter(re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings)
    return {*counts, *(f"{name}-{number}" for name, count in counts.items() for number in range(1, count))}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_and_their_anchors_resolve(page):
    for target, anchor in relative_links(page):
        assert target.exists()
        if anchor:
            assert anchor in anchors(target), target


def test_the_index_lists_every_page():
    index = ROOT / "docs/README.md"
    listed = {target for target, _ in relative_links(index)}
    assert set(DOCS) - listed == {index}


def test_the_pages_that_the_code_names_exist():
    sources = [*(ROOT / "nsst").rglob("*.py"), *(ROOT / "benchmarks").glob("*.py"), ROOT / "config.yaml"]
    named = {name for source in sources for name in re.findall(r"docs/[\w/-]+\.md", source.read_text(encoding="utf-8"))}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []
