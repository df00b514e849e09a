"""HTML and SVG in which text stays text: whatever is not `Markup` is escaped."""

import html
import re
from collections.abc import Iterable

# XML allows these in no form.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Markup(str):
    """Made here, and so safe to put into a page as it is."""


def escaped(content: object) -> str:
    return content if isinstance(content, Markup) else html.escape(_FORBIDDEN.sub("\ufffd", str(content)))


def joined(parts: Iterable[object]) -> Markup:
    return Markup("".join(map(escaped, parts)))


def tag(name: str, /, *children: object, **attributes: object) -> Markup:
    """`class_` and `font_size` become `class` and `font-size`."""
    written = "".join(f' {key.rstrip("_").replace("_", "-")}="{escaped(value)}"' for key, value in attributes.items())
    if name in ("img", "meta", "link"):
        return Markup(f"<{name}{written}>")
    return Markup(f"<{name}{written}>{joined(children)}</{name}>")
