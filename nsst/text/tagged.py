"""Where a reviewer put a segment's markup, as two strings that do not depend on the file's format.

The codes are numbered in the order of the source. `<g1>…</g1>` is an element around words, `<x2/>` a code that is
a word of the sentence, and `<a3/>` an anchor. In the text, `&`, `<` and `>` are escaped as in XML.
"""

import html
import re
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from nsst.text.markup import LINE_BREAK, Code, Piece, Segment

_TAG = re.compile(r"(</?g\d+>|<[xa]\d+/>)")
_LAYOUT = re.compile(r"[ \t\r\n]+")


class TaggedPair(NamedTuple):
    """A source and its translation, with a tag for each code."""

    source: str
    target: str


def tagged_pair(segment: Segment, translation: Sequence[Piece]) -> TaggedPair | None:
    """None unless the translation has each of the segment's codes once, well nested. It may lack anchors.

    Codes are matched by role and name, and those that agree in both by their order.
    """
    codes = _codes_by_tag(segment)
    unused: defaultdict[tuple[str, str], deque[str]] = defaultdict(deque)
    for tag, code in codes.items():
        unused[code.role, code.name].append(tag)
    tags = []
    open_tags: list[str] = []
    for piece in translation:
        if isinstance(piece, str):
            continue
        if not unused[piece.role, piece.name]:
            return None
        tag = unused[piece.role, piece.name].popleft()
        if piece.role == "open":
            open_tags.append(tag)
        elif piece.role == "close" and open_tags:
            tag = _closing(open_tags.pop())
        tags.append(tag)
    left_out = [tag for tag, code in codes.items() if code.role == "anchor" and tag not in tags]
    if not codes or not _has_each_once([*tags, *left_out], codes):
        return None
    return TaggedPair(_tagged_source(segment), _tagged(translation, tags))


def with_reviewed_markup(segment: Segment, pair: TaggedPair) -> list[Piece] | None:
    """The pair's translation with the segment's own codes in it. None if the pair is about other text or markup.

    It may lack line breaks, but no other code: a footnote or a link target would be lost with it.
    """
    codes = _codes_by_tag(segment)
    parts = _TAG.split(pair.target)
    tags = parts[1::2]
    left_out = [tag for tag, code in codes.items() if code.name == LINE_BREAK and tag not in tags]
    if _tagged_source(segment) != pair.source or not _has_each_once([*tags, *left_out], codes):
        return None
    return [codes.get(part) or html.unescape(part) for part in parts if part]


def _codes_by_tag(segment: Segment) -> dict[str, Code]:
    codes = [piece for piece in segment if isinstance(piece, Code)]
    return dict(zip(_tags(codes), codes, strict=True))


def _tags(codes: Iterable[Code]) -> Iterator[str]:
    open_tags: list[str] = []
    number = 0
    for code in codes:
        if code.role == "close":
            yield _closing(open_tags.pop())
            continue
        number += 1
        if code.role == "open":
            open_tags.append(f"<g{number}>")
            yield open_tags[-1]
        else:
            yield f"<x{number}/>" if code.role == "word" else f"<a{number}/>"


def _closing(opening: str) -> str:
    return f"</{opening[1:]}"


def _has_each_once(tags: Sequence[str], expected: Iterable[str]) -> bool:
    """Whether these are exactly the expected tags, and well nested."""
    open_tags = []
    for tag in tags:
        if tag.startswith("<g"):
            open_tags.append(tag)
        elif tag.startswith("</") and (not open_tags or _closing(open_tags.pop()) != tag):
            return False
    return sorted(tags) == sorted(expected)


def _tagged_source(segment: Segment) -> str:
    return _LAYOUT.sub(" ", _tagged(segment, _codes_by_tag(segment)))


def _tagged(pieces: Sequence[Piece], tags: Iterable[str]) -> str:
    following = iter(tags)
    return "".join(html.escape(piece, quote=False) if isinstance(piece, str) else next(following) for piece in pieces)
