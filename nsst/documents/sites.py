"""What a page must know of the documentation site around it, so that the links to its headings keep working."""

from typing import Literal, NamedTuple

# How a heading is given an anchor: by `<a id="name"></a>`, by `{#name}`, or by MyST's `(name)=`.
AnchorStyle = Literal["element", "attribute", "label"]


class Site(NamedTuple):
    """The links of all pages, and which page this is."""

    style: AnchorStyle
    anchors: frozenset[str]  # all that any link names
    headings: frozenset[tuple[str, str]] = frozenset()  # for labels: the page and anchor of each that has a link
    page: str = ""  # its path in the site
    is_published: bool = False  # by a generator, so that its theme and other sites may link to any heading
