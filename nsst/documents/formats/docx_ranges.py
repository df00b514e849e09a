"""Word's bookmarks, and its ranges of comments and permissions, which have a start mark and an end mark."""

from collections.abc import Sequence
from itertools import groupby

from nsst.documents.tree import Element
from nsst.text.markup import MAX_DEPTH, Code, Piece

_RANGES = ("bookmark", "commentRange", "perm", "moveFromRange", "moveToRange")
_START = "start of "
_END = "end of "


def range_mark_name(element: Element) -> str:
    """The name for the code of an element: for a range's mark one that tells its partner, and otherwise none."""
    for ending, start in (("Start", _START), ("End", _END)):
        kind = element.name.removesuffix(ending)
        if kind != element.name and kind in _RANGES:
            return f"{start}{kind} {element.attributes.get(f'{element.prefix}id'.lower())}"
    return ""


def paired_ranges(pieces: Sequence[Piece]) -> list[tuple[int, Piece]]:
    """A paragraph's pieces, each with its old position, where the marks of a range are the tags of an element.

    They then stay around the same words. Marks remain anchors if their range is empty, holds a break, or crosses
    another element.
    """
    order = _nesting_order(pieces)
    result = [pieces[position] for position in order]
    open_codes: list[tuple[int, str]] = []  # the position of each, and its name if it starts a range
    last_text = -1
    for position, piece in enumerate(result):
        if isinstance(piece, str) or piece.role == "word":
            last_text = position
        elif piece.role == "break":
            open_codes.clear()
        elif piece.role == "open" or piece.name.startswith(_START):
            open_codes.append((position, piece.name if piece.role == "anchor" else ""))
        elif piece.role == "close":
            while open_codes and open_codes.pop()[1]:
                pass
        elif piece.name.startswith(_END):
            name = piece.name.removeprefix(_END)
            start = _close_range(open_codes, _START + name)
            if start is not None and start < last_text and isinstance(opening := result[start], Code):
                result[start] = opening._replace(role="open", name=name)
                result[position] = piece._replace(role="close", name=name)
    return list(zip(order, result, strict=True))


def with_starts_first(pieces: Sequence[Piece]) -> list[Piece]:
    """Marks that are anchors move apart. Where an end has come before its start, the two change places."""
    result = list(pieces)
    ends: dict[str, int] = {}
    for position, piece in enumerate(pieces):
        name = piece.name if isinstance(piece, Code) else ""
        if name.startswith(_END):
            ends[name.removeprefix(_END)] = position
        elif name.startswith(_START) and (end := ends.get(name.removeprefix(_START))) is not None:
            result[end], result[position] = result[position], result[end]
    return result


def _close_range(open_codes: list[tuple[int, str]], name: str) -> int | None:
    """The position of a range's start, unless an element was opened since. Later ranges that are open are given up."""
    for depth in reversed(range(len(open_codes))[-MAX_DEPTH:]):
        position, open_name = open_codes[depth]
        if not open_name:
            break
        if open_name == name:
            del open_codes[depth:]
            return position
    return None


def _nesting_order(pieces: Sequence[Piece]) -> list[int]:
    """The positions of the pieces, with marks that touch each other in the order in which their ranges nest."""
    names = [piece.name if isinstance(piece, Code) else "" for piece in pieces]
    sides = [next((side for side in (_START, _END) if name.startswith(side)), "") for name in names]
    positions = {name: position for position, name in enumerate(names)}

    def sort_marks(order: list[int], side: str, other_side: str) -> list[int]:
        """The mark whose partner comes later goes first."""
        result = []
        for is_mark, group in groupby(order, lambda position: sides[position] == side):
            run = list(group)
            if is_mark:
                run.sort(key=lambda mark: -positions.get(other_side + names[mark].removeprefix(side), -1))
            result += run
        return result

    order = sort_marks(list(range(len(pieces))), _START, _END)
    positions = {names[old]: new for new, old in enumerate(order)}
    return sort_marks(order, _END, _START)
