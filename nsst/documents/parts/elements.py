"""The parts of XML and HTML: elements with keys, as in Android's resources and XLIFF, or else the blocks of a page."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import groupby

import regex

from nsst.documents.parts import CutFile, FilePart, PlacedPart, container
from nsst.documents.source import DecodedText
from nsst.documents.tree import Element, Node, TextNode, with_attribute

_NAMESPACE = regex.compile(r"""\s(xmlns:[\w.-]+)\s*=\s*(["'])(.*?)\2""")
_COMMENT_IN_LINE = regex.compile(r"[ \t]*<!--.*?-->")
# What formatters put at the two ends of a block's content, and at the end of a tag.
_SPACE_WITHOUT_MEANING = regex.compile(r" (?:(?<=^<[^<>]*> )|(?=</[^<>]*>$))|(?: ?/| )(?=>)(?<=<[^<>]*)")

# For an element and the key of its parent, a part with its key and text. That of a container has a list of children.
PartOf = Callable[[Element, str], FilePart]


class MarkupCut(CutFile):
    """A character that the file's encoding lacks is written as a reference."""

    def written(self, root: FilePart, fresh: CutFile) -> bytes:
        opening = root.body
        for name, _, address in _NAMESPACE.findall(fresh.root.body):
            if name not in opening:
                opening = with_attribute(opening, name, address)
        return self.decoded.encoded(self.text_of(replace(root, body=opening)), "xmlcharrefreplace")


def keyed_elements(decoded: DecodedText, file: Element, part_of: PartOf) -> CutFile:
    """The root element is the outermost container."""
    whole = _filled(FilePart(), file, part_of)
    assert whole.children
    (root,) = whole.children
    return MarkupCut(replace(root, tail=root.tail + whole.closing), decoded)


def _filled(parent: FilePart, element: Element, part_of: PartOf) -> FilePart:
    children: list[FilePart] = []
    between = ""
    for node in [*element.children, None]:
        if node is not None and not isinstance(node, Element):
            between += node.raw
            continue
        if children and (comment := _COMMENT_IN_LINE.match(between)):
            children[-1].tail = comment[0]
            between = between[comment.end() :]
        if node is not None:
            part = replace(part_of(node, parent.key), lead=between)
            children.append(replace(part, body=node.raw) if part.children is None else _filled(part, node, part_of))
            between = ""
    opening = element.start_tag if element.name else ""
    closing = element.around("").removeprefix(opening) if element.name else ""
    return replace(parent, body=opening, children=children, closing=between + closing)


def page_blocks(
    decoded: DecodedText, head: list[PlacedPart], file: Element, blocks: Collection[str], whole: Collection[str]
) -> CutFile:
    """A row of leaves: each innermost block, and each tag of an element around blocks.

    An element that contains one of the `blocks` is a block too, unless it stays `whole`. Where no blocks are known,
    all elements are blocks, unless their like stands among text somewhere.
    """
    found: set[Element] = set()
    _find_blocks(file, blocks, whole if blocks else set(_among_text(file)), found)
    offset = len(decoded.text) - len(file.raw)
    placed = list(head)
    for kind, raw in _stretches(file, found):
        if body := raw.strip():
            start = offset + raw.index(body)
            text = _SPACE_WITHOUT_MEANING.sub("", " ".join(body.split()))
            placed.append(PlacedPart(start, start + len(body), FilePart(kind=kind, body=body, text=text)))
        offset += len(raw)
    return MarkupCut(container(decoded.text, placed), decoded)


def _find_blocks(parent: Element, blocks: Collection[str], whole: Collection[str], found: set[Element]) -> bool:
    """Add those inside an element to `found`, and say whether there are any."""
    size = len(found)
    for child in parent.elements():
        if child.name in blocks or child.name not in whole:
            has_blocks = _find_blocks(child, blocks, whole, found)
            if has_blocks or child.name in blocks or not blocks:
                found.add(child)
    return len(found) > size


def _among_text(parent: Element) -> Iterator[str]:
    has_text = any(isinstance(child, TextNode) and child.strip() for child in parent.children)
    for child in parent.elements():
        if has_text:
            yield child.name
        yield from _among_text(child)


def _stretches(element: Element, blocks: Collection[Element]) -> Iterator[tuple[str, str]]:
    """The kind and the markup of each leaf or space in an element."""

    def is_block(node: Node) -> bool:
        return isinstance(node, Element) and node in blocks

    if element.name and not any(map(is_block, element.children)):
        yield element.name, element.raw
        return
    yield f"<{element.name}>", element.opening
    for are_blocks, nodes in groupby(element.children, is_block):
        if are_blocks:
            yield from (stretch for node in nodes if isinstance(node, Element) for stretch in _stretches(node, blocks))
        else:
            yield "text", "".join(node.raw for node in nodes)
    yield f"</{element.name}>", element.closing
