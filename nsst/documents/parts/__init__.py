"""A file cut into parts that keep every character, so that some can be exchanged and the others stay as they are."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from nsst.documents.entries import Entry
from nsst.documents.source import DecodedText
from nsst.text.markup import Piece

Content = Sequence[Piece] | str
# What a bilingual file says of a translation. A guess was made by a tool from the translation of another source.
Mark = Literal["", "approved", "draft", "guess", "unreviewed"]

_ITEM = re.compile(r"/#\d+$")


@dataclass(eq=False, slots=True)
class FilePart:
    """A leaf, such as a message or a paragraph, or else a container of other parts."""

    key: str = ""  # empty for a leaf that is known only by its place
    kind: str = ""  # of a leaf without a key, such as `heading`
    lead: str = ""  # spacing, comments or a list's bullet before it
    body: str = ""  # of a container, its opening
    tail: str = ""  # what follows it in its line
    text: str = ""  # what a leaf says, however it is spelled or wrapped
    contents: Sequence[Content] | None = None  # its texts with their codes, if the format has them at hand
    # Of a container:
    children: list["FilePart"] | None = None
    closing: str = ""
    # In a bilingual file, where `text` is the translation:
    original: str | None = None
    entries: Sequence[Entry] = ()
    mark: Mark = ""
    is_obsolete: bool = False

    def leaves(self) -> Iterator["FilePart"]:
        """Itself, or all leaves inside it."""
        return (part for part in self.parts() if part.children is None)

    def parts(self) -> Iterator["FilePart"]:
        """Itself and all inside it, in the order of the file."""
        yield self
        for child in self.children or ():
            yield from child.parts()


class CutFile:
    """The parts of one file. A subclass adds what its format needs when parts of two files come together."""

    separator = ""  # between two parts of a container
    gap = ""  # sets apart two leaves without keys that were no neighbours
    is_indented = False  # a part's lines follow the indentation of its neighbours

    def __init__(self, root: FilePart, decoded: DecodedText) -> None:
        self.root = root
        self.decoded = decoded
        self.leaves = list(root.leaves())
        seen = Counter[str]()
        for part in sorted(root.parts(), key=lambda part: part.is_obsolete):
            seen[part.key] += 1
            if part.key and seen[part.key] > 1:
                part.key += f" ({seen[part.key]})"

    def kept(self, old: FilePart, template: FilePart) -> FilePart:
        """A translation that stays, with anything that must follow its source."""
        return old

    def replaced(self, old: FilePart | None, new: FilePart, earlier_source: str = "") -> FilePart:
        """A new translation, with anything that stays of the old one."""
        return new

    def retired(self, old: FilePart) -> FilePart | None:
        """What stays of a person's translation whose source is gone."""
        return None

    def written(self, root: FilePart, fresh: "CutFile") -> bytes:
        """This file with other parts, of which the new ones are from `fresh`."""
        text = self.text_of(root)
        decoded = self.decoded if self.decoded.can_encode(text) else self.decoded._replace(encoding="utf-8")
        return decoded.encoded(text)

    def text_of(self, part: FilePart, separator: str = "") -> str:
        """A part as the file spells it."""
        children = part.children or []
        inner = [self.text_of(child, self.separator) for child in children[:-1]]
        inner += map(self.text_of, children[-1:])
        return "".join([part.lead, part.body, *inner, part.closing, separator, part.tail])


class PlacedPart(NamedTuple):
    """A part that lacks its lead. It reaches from the start of its body to the end of its tail."""

    start: int
    end: int
    part: FilePart


def container(text: str, placed: Iterable[PlacedPart], start: int = 0, end: int | None = None) -> FilePart:
    """The parts of a stretch of text. What stands between two of them becomes the lead of the second."""
    children = []
    for part_start, part_end, part in placed:
        part.lead = text[start:part_start]
        children.append(part)
        start = part_end
    return FilePart(children=children, closing=text[start:end])


def with_heading_apart(root: FilePart) -> FilePart:
    """Comments at the top of a file belong to the file, and not to its first part, if an empty line follows them."""
    if not root.children:
        return replace(root, body=root.closing, closing="")
    first = root.children[0]
    heading, empty_line, first.lead = first.lead.rpartition("\n\n")
    return replace(root, body=heading + empty_line)


def with_last_line_end(text: str) -> str:
    """So that a line can follow any other."""
    return text if text.endswith("\n") or not text else text + "\n"


def member_key(parent: str, name: str | int) -> str:
    """The key of a part in a container. A number is a position in a list."""
    own = f"#{name}" if isinstance(name, int) else name or '""'
    return f"{parent}/{own}" if parent or isinstance(name, int) else own


def list_of(key: str) -> str | None:
    """The key of the list in which a part is an item, if it is one. An item may move within its list."""
    match = _ITEM.search(key) if "/#" in key else None
    return key[: match.start() + 1] if match else None


def spelled_out(content: Content) -> str:
    """Text with a short sign for each code, for comparing."""
    if isinstance(content, str):
        return content
    return "".join(piece if isinstance(piece, str) else f"<{piece.role} {piece.text}>" for piece in content)
