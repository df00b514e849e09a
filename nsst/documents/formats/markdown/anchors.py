"""Keeping the links to translated headings: each such heading gets the anchor that its old text gave it.

The links stay as they are, so they work from any page and whatever a reviewer makes of the heading. Only MyST knows
no anchor within a page but that of the text. There a heading gets a label, and its links name that.
"""

import posixpath
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from nsst.documents.formats.front_matter import front_matter_end
from nsst.documents.formats.markdown.parser import parse_blocks, parse_inline
from nsst.documents.sites import AnchorStyle, Site
from nsst.documents.splicing import Splice, spliced

_LINKED = re.compile(r"""(?:\]\(|\]:|href=|\bto=|ref |\.(?:md|html)\b)[^\n#)]{0,300}#([\w%.-]*[\w%-])|\]\[([\w-]+)\]""")
_LINK_OR_CODE = re.compile(r"(`+)[^`]+\1|(?:\]\(|^ {0,3}\[[^\]\n]+\]: *)(?P<address>[\w./-]*#[\w%-]+)", re.M)
_OWN_ANCHOR = re.compile(r"\{:? ?(?:[^{}]* )?#[^\s{}]+[^{}]*\}\\?$|\{/\* #")
_ATTRIBUTE_LIST = re.compile(r"\{(?= ?(?:[.-]|\w+=)[^{}]*\}$)")
_MOST_PARENTS = 3  # of the pages' folder, in which the generator's settings are looked for
_STYLES_BY_FILE: dict[str, AnchorStyle] = {
    **dict.fromkeys(("mkdocs.y*ml", "zensical.*"), "element"),
    "conf.py": "label",
    "_toc.yml": "label",
    **dict.fromkeys(("hugo.*", "config.toml", "archetypes", "docusaurus.config.*", "_quarto.y*ml"), "attribute"),
}
_STYLES_BY_TEXT: dict[AnchorStyle, re.Pattern[str]] = {
    "label": re.compile(r"^\([\w-]+\)=$|^(?:```|:::)+\{(?:toctree|note|warning|eval-rst)\}", re.M),
    "attribute": re.compile(r"^\{\{[<%] |\]\(\{\{[<%] |^```\{(?:r|python)\b|^#+ .*\{#[\w-]+\}$", re.M),
}


class _Anchors(NamedTuple):
    """What the generators make of one heading. Most do as GitHub does."""

    github: str
    mkdocs: str
    pandoc: str


def site_of(pages: Mapping[str, str], others: Sequence[str] = (), folder: Path | None = None) -> Site:
    """From the texts of the Markdown pages by their paths, those of other files that may link, and where they lie."""
    texts = [*pages.values(), *others]
    anchors = frozenset(unquote(link[1] or link[2]) for text in texts for link in _LINKED.finditer(text))
    configured = _style_by_settings(folder) if folder else None
    style = configured or _style_by_pages(pages)
    if style != "label":
        return Site(style, anchors, is_published=bool(configured))
    linked = {target for page, text in pages.items() for _, target in _links(text, page)}
    headings = {(page, anchor) for page, text in pages.items() for _, anchor in _heading_lines(text)}
    return Site(style, anchors, frozenset(linked & headings))


def with_old_anchors(headings: Sequence[str], translations: Sequence[str], site: Site) -> list[str]:
    """The translations of all of a page's headings, with an anchor wherever a link would miss one."""
    if site.style == "label" or not (site.anchors or site.is_published):
        return list(translations)
    result = []
    for heading, translation, old, new in zip(
        headings, translations, _anchors(headings), _anchors(translations), strict=True
    ):
        linked = [anchor for anchor in dict.fromkeys(old) if anchor in site.anchors]
        if site.is_published and not linked:
            own = old.mkdocs if site.style == "element" else old.github
            linked = [own] if own and own not in new else []
        is_lost = linked and old != new and not _OWN_ANCHOR.search(heading)
        result.append(_anchored(translation, linked, site.style) if is_lost else translation)
    return result


def with_labels(text: str, site: Site) -> str:
    """A page of MyST with a label before each heading that has a link, and with its own links naming such labels."""
    splices = [
        Splice(*link.span("address"), f"#{_label(*target)}")
        for link, target in _links(text, site.page)
        if target in site.headings
    ]
    for offset, anchor in _heading_lines(text):
        label = f"({_label(site.page, anchor)})=\n"
        if (site.page, anchor) in site.headings and label not in text:
            splices.append(Splice(offset, offset, label))
    return spliced(text, splices)


def _style_by_settings(folder: Path) -> AnchorStyle | None:
    for place in [folder, *folder.parents][: _MOST_PARENTS + 1]:
        for pattern, style in _STYLES_BY_FILE.items():
            if any(place.glob(pattern)):
                return style
    return None


def _style_by_pages(pages: Mapping[str, str]) -> AnchorStyle:
    if any(page.lower().endswith((".qmd", ".rmd")) for page in pages):
        return "attribute"
    styles = (style for style, sign in _STYLES_BY_TEXT.items() if any(map(sign.search, pages.values())))
    return next(styles, "element")


def _anchored(heading: str, anchors: Sequence[str], style: AnchorStyle) -> str:
    if style == "element":
        return "".join(f'<a id="{anchor}"></a>' for anchor in anchors) + heading
    with_others, count = _ATTRIBUTE_LIST.subn(f"{{#{anchors[0]} ", heading)
    return with_others if count else f"{heading} {{#{anchors[0]}}}"


def _anchors(headings: Sequence[str]) -> list[_Anchors]:
    texts = [_shown(heading).strip().lower() for heading in headings]
    columns = (_numbered(texts, _github, "-"), _numbered(texts, _mkdocs, "_"), _numbered(texts, _pandoc, "-"))
    return list(map(_Anchors, *columns))


def _shown(heading: str) -> str:
    kinds = ("text", "text_special", "code_inline")
    return "".join(token.content for token in parse_inline(heading[:1000], {}) if token.type in kinds)


def _numbered(texts: Sequence[str], anchor_of: Callable[[str], str], separator: str) -> Iterator[str]:
    seen = Counter[str]()
    for anchor in map(anchor_of, texts):
        yield f"{anchor}{separator}{seen[anchor]}" if seen[anchor] else anchor
        seen[anchor] += 1


def _github(text: str) -> str:
    return re.sub(r"[^\w -]", "", text).replace(" ", "-")


def _mkdocs(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[\s-]+", "-", re.sub(r"[^\w\s-]", "", letters).strip())


def _pandoc(text: str) -> str:
    return re.sub(r"^[\W\d_]+", "", "-".join(re.sub(r"[^\w\s.-]", "", text).split()))


def _label(page: str, anchor: str) -> str:
    return re.sub(r"[^\w-]+", "-", f"{posixpath.splitext(page)[0]}-{anchor}").lower()


def _line_starts(text: str, body: int) -> list[int]:
    return [body, *(body + end.end() for end in re.finditer(r"\r\n?|\n", text[body:])), len(text)]


def _heading_lines(text: str) -> list[tuple[int, str]]:
    """The offset of each heading that stands in no other block, and its anchor."""
    body = front_matter_end(text)
    starts = _line_starts(text, body)
    tokens = parse_blocks(text[body:], {})
    headings = [(token, inline.content) for token, inline in pairwise(tokens) if token.type == "heading_open"]
    anchors = _numbered([_shown(content).strip().lower() for _, content in headings], _github, "-")
    with_anchors = zip((token for token, _ in headings), anchors, strict=True)
    return [(starts[token.map[0]], anchor) for token, anchor in with_anchors if token.map and not token.level]


def _links(text: str, page: str) -> Iterator[tuple[re.Match[str], tuple[str, str]]]:
    """Each link to an anchor outside code, with the page and the anchor that it means."""
    body = front_matter_end(text)
    starts = _line_starts(text, body)
    tokens = parse_blocks(text[body:], {})
    code = [token.map for token in tokens if token.map and (token.type in ("fence", "code_block") or token.info)]
    bounds = [body, *(starts[line] for lines in code for line in lines), len(text)]
    for start, end in zip(bounds[::2], bounds[1::2], strict=True):
        for link in _LINK_OR_CODE.finditer(text, start, end):
            if link["address"]:
                path, _, anchor = link["address"].partition("#")
                target = posixpath.normpath(posixpath.join(posixpath.dirname(page), path)) if path else page
                yield link, (target.lstrip("/"), unquote(anchor))
