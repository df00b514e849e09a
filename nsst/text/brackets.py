"""Quotes and brackets: which way they face, and keeping them in pairs."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple


class MarkKind(NamedTuple):
    """A translation may have another member of a family than its source, as `（` for `(`."""

    family: int
    opens: bool


class Pairing(NamedTuple):
    """The positions of a sentence's quotes and brackets."""

    pairs: list[tuple[int, int]]
    lone: list[int]  # of the marks that have no partner


_QUOTES = ["“”", "‘’", "「」", "『』"]
_FAMILIES = [_QUOTES, ["()", "（）"], ["[]", "［］", "【】"], ["{}"], ["《》", "〈〉"]]
_KINDS = {
    mark: MarkKind(number, mark == pair[0])
    for number, family in enumerate(_FAMILIES)
    for pair in family
    for mark in pair
}
CLOSER_OF = {pair[0]: pair[1] for family in _FAMILIES for pair in family}
MARKS = frozenset(_KINDS)
CLOSERS = frozenset(CLOSER_OF.values())
_AFTER_CLOSER = frozenset(".,;:!?)")


def with_quotes_facing(words: Sequence[str]) -> list[str]:
    """Turn straight quotes into opening and closing ones. An apostrophe stays what it is."""
    result = list(words)
    for straight, opener, closer in ('"“”', "'‘’"):
        if straight not in words:
            continue
        places = [position for position, word in enumerate(words) if word == straight]
        is_open = False
        for number, place in enumerate(places):
            # Only a quote that is one too many needs a closer look.
            is_spare = not is_open and place > 0 and (len(places) - number) % 2 == 1
            if is_spare and straight == "'" and (words[place - 1].endswith("s") or len(places) == 1):
                continue
            is_last = place + 1 == len(words) or words[place + 1] in _AFTER_CLOSER
            ends_speech = is_spare and (is_last or (len(places) == 1 and words[place - 1] in ".!?"))
            is_open = not (is_open or ends_speech)
            result[place] = opener if is_open else closer
    return result


def pairs_in(words: Sequence[str]) -> Pairing:
    """Pair each closing mark with the nearest open one of its family."""
    if MARKS.isdisjoint(words):
        return Pairing([], [])
    pairs = []
    lone = []
    waiting = defaultdict[int, list[int]](list)
    for position, word in enumerate(words):
        kind = _KINDS.get(word)
        if kind is None:
            continue
        if kind.opens:
            waiting[kind.family].append(position)
        elif waiting[kind.family]:
            pairs.append((waiting[kind.family].pop(), position))
        else:
            lone.append(position)
    return Pairing(pairs, sorted([*lone, *(position for stack in waiting.values() for position in stack)]))


def lone_marks(words: Sequence[str]) -> list[MarkKind]:
    """The kinds of the marks without a partner. A quotation may span sentences, so a translation should keep them."""
    return sorted(_KINDS[words[position]] for position in pairs_in(words).lone)


def paired_like(words: Sequence[str], source: Sequence[str]) -> list[str]:
    """Mend a translation so that each pair is of one shape, and its lone marks are those of the source."""
    pairs, lone = pairs_in(words)
    result = list(words)
    for opening, closing in pairs:
        result[closing] = CLOSER_OF[words[opening]]
    missing = Counter(lone_marks(source))
    for position in lone:
        missing[_KINDS[words[position]]] -= 1
        if missing[_KINDS[words[position]]] < 0:
            result[position] = ""
    for mark in (source[position] for position in pairs_in(source).lone):
        if missing[_KINDS[mark]] > 0:
            missing[_KINDS[mark]] -= 1
            result.insert(0 if mark in CLOSER_OF else len(result), mark)
    return list(filter(None, result))
