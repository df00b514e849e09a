"""XLIFF's inline elements as text and codes, and what a file may demand of those codes."""

import re
from collections.abc import Callable, Iterator, Sequence

from nsst.documents.document import with_texts_joined
from nsst.documents.tree import Element, Other, TextNode, escaped
from nsst.text.markup import Code, Piece, visible

# The `ctype` of our own placeholders, when another kind of document goes to a reviewer as XLIFF.
WORD_TYPE = "x-nsst-word"
ANCHOR_TYPE = "x-nsst-anchor"

_STARTS = ("bx", "bpt", "sc", "sm")
_ENDS = ("ex", "ept", "ec", "em")
_AROUND_TEXT = ("g", "pc", "mrk")
_BREAK_TYPES = ("lb", "xlf:lb", "pb", "xlf:pb")
_PROTECTING_MARKER = re.compile(r"""<(?:\w+:)?sm\s[^>]*\btranslate\s*=\s*["']no["']""")
_PHRASE_TAG = re.compile(r"(\{[\w^]{1,4}>|<[\w^]{1,4}\}|\{(?:\d+|j)\})")
_FIXED_ORDER = re.compile(r"""<[^>]*\scanReorder\s*=\s*["'](?:firstNo|no)["']""")


def pieces_of(parent: Element | None) -> list[Piece]:
    """The content of a `source` or `target`. A code's source is its XML, and its name is made of its id."""
    pieces: list[Piece] = []
    for child in parent.children if parent else ():
        if isinstance(child, TextNode):
            pieces.append(child)
        elif isinstance(child, Other):
            pieces.append(Code("word" if child.text else "anchor", child.raw, text=child.text))
        else:
            pieces += _inline(child)
    return pieces


def written(pieces: Sequence[Piece]) -> str:
    return "".join(escaped(piece) if isinstance(piece, str) else piece.source for piece in pieces)


def spelt_like(
    translation: Sequence[Piece], source: Sequence[Piece], can_encode: Callable[[str], bool]
) -> Sequence[Piece]:
    """A source that is one CDATA section gets its translation in one, as the tools that write such files expect."""
    if len(source) != 1 or not isinstance(source[0], TextNode) or not source[0].raw.startswith("<![CDATA["):
        return translation
    text = visible(translation)
    # Only outside such a section can a character that the file's encoding lacks be written as a reference.
    return translation if "]]>" in text or not can_encode(text) else [TextNode.of(text, f"<![CDATA[{text}]]>")]


def _inline(element: Element) -> Sequence[Piece]:
    attributes = element.attributes
    kind = attributes.get("mtype") or attributes.get("ctype") or attributes.get("subtype")
    name = "#" + next((attributes[key] for key in ("rid", "startref", "id", "mid") if key in attributes), "")
    if element.name in _STARTS:
        return [Code("open", element.raw, name)]
    if element.name in _ENDS:
        return [Code("close", element.raw, name)]
    if element.name == "it" or kind in _BREAK_TYPES:
        return [Code("break", element.raw)]
    if kind == ANCHOR_TYPE:
        return [Code("anchor", element.raw, name)]
    if element.name not in _AROUND_TEXT:
        return [Code("word", element.raw, name, attributes.get("equiv-text", "") if kind == WORD_TYPE else "")]
    if kind == "protected" or attributes.get("translate") == "no":
        return [Code("word", element.raw, name, element.text)]
    if kind == "seg":
        return [Code("break", element.opening), *pieces_of(element), Code("break", element.closing)]
    return [Code("open", element.opening, name), *pieces_of(element), Code("close", element.closing, name)]


def with_phrase_tags(pieces: Sequence[Piece]) -> list[Piece]:
    """Phrase writes its codes into the text of an MXLIFF file: `{1>around words<1}`, and `{2}` on its own."""
    result: list[Piece] = []
    for piece in with_texts_joined(pieces):
        for part in filter(None, _PHRASE_TAG.split(piece)) if isinstance(piece, str) else [piece]:
            result.append(_phrase_code(part) if isinstance(part, str) and _PHRASE_TAG.fullmatch(part) else part)
    return result


def _phrase_code(tag: str) -> Code:
    return Code("open" if tag.endswith(">") else "close" if tag.startswith("<") else "word", escaped(tag), tag[1:-1])


def with_protected_spans(segments: Sequence[Sequence[Piece]]) -> Iterator[list[Piece]]:
    """The segments of a unit, with one code for all that is between `<sm translate="no"/>` and its `<em/>`.

    Such a span may go on in a later segment.
    """
    marker = None  # the name of the one that is open
    for segment in segments:
        pieces: list[Piece] = []
        span: list[Piece] = []
        for piece in segment:
            if not marker and isinstance(piece, Code) and _PROTECTING_MARKER.match(piece.source):
                marker = piece.name
            (span if marker else pieces).append(piece)
            if isinstance(piece, Code) and piece.role == "close" and piece.name == marker:
                pieces += _protected(span)
                span = []
                marker = None
        yield pieces + _protected(span)


def _protected(span: Sequence[Piece]) -> list[Code]:
    """A word of the sentence; or a break, if it holds half of an element and so cannot move."""
    if not span:
        return []
    codes = [piece for piece in span if isinstance(piece, Code)]
    opened = sorted(code.name for code in codes if code.role == "open")
    closed = sorted(code.name for code in codes if code.role == "close")
    if not codes or opened != closed:
        return [Code("break", written(span))]
    return [Code("word", written(span), codes[0].name, visible(span))]


def fixed_names(pieces: Sequence[Piece]) -> set[str]:
    """The names of the codes whose `canReorder` forbids another order."""
    return {piece.name for piece in pieces if isinstance(piece, Code) and _FIXED_ORDER.match(piece.source)}


def keeps_order(source: Sequence[Piece], translation: Sequence[Piece], fixed: set[str]) -> bool:
    """Whether the codes from the first fixed one to the last are those of the source, in its order."""

    def stretch(pieces: Sequence[Piece]) -> list[Code]:
        codes = [piece for piece in pieces if isinstance(piece, Code)]
        positions = [position for position, code in enumerate(codes) if code.name in fixed]
        return codes[positions[0] : positions[-1] + 1] if positions else []

    return stretch(source) == stretch(translation)


def pinned(pieces: Sequence[Piece], fixed: set[str]) -> list[Piece]:
    """With the fixed codes as breaks. The text between them is then translated in parts, and they cannot move."""
    return [
        piece._replace(role="break") if isinstance(piece, Code) and piece.name in fixed else piece for piece in pieces
    ]
