"""Quotes and brackets: which way they face, and keeping them in pairs."""

from collections import Counter
from collections.abc import Sequence

_QUOTES = ["“”", "‘’", "「」", "『』"]
_FAMILIES = [_QUOTES, ["()", "（）"], ["[]", "［］", "【】"], ["{}"], ["《》", "〈〉"]]
CLOSER_OF = {pair[0]: pair[1] for family in _FAMILIES for pair in family}
# A translation may well have another member of the family than its source.
_KINDS = {mark: (k, mark == pair[0]) for k, family in enumerate(_FAMILIES) for pair in family for mark in pair}
MARKS = frozenset(_KINDS)
CLOSERS = frozenset(CLOSER_OF.values())
_AFTER_CLOSER = frozenset(".,;:!?)")


def with_quotes_facing(words: Sequence[str]) -> list[str]:
    """Straight quotes as opening and closing ones. An apostrophe stays what it is."""
    result = list(words)
    for straight, (opener, closer) in (('"', "“”"), ("'", "‘’")):
        places = [k for k, word in enumerate(words) if word == straight] if straight in words else []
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


def pairs_in(words: Sequence[str]) -> tuple[list[tuple[int, int]], list[int]]:
    """The positions of the pairs, and of the marks that have no partner."""
    pairs, lone, waiting = list[tuple[int, int]](), list[int](), dict[int, list[int]]()
    for position, word in enumerate(words) if not MARKS.isdisjoint(words) else ():
        if kind := _KINDS.get(word):
            stack = waiting.setdefault(kind[0], [])
            if kind[1]:
                stack.append(position)
            elif stack:
                pairs.append((stack.pop(), position))
            else:
                lone.append(position)
    return pairs, sorted([*lone, *(position for stack in waiting.values() for position in stack)])


def lone_marks(words: Sequence[str]) -> list[tuple[int, bool]]:
    """A quotation may span sentences, so a translation should have those of its source."""
    return sorted(_KINDS[words[position]] for position in pairs_in(words)[1])


def paired_like(words: Sequence[str], source: Sequence[str]) -> list[str]:
    """With each pair of one kind, and with no other lone marks than the source has."""
    (pairs, lone), result = pairs_in(words), list(words)
    for opening, closing in pairs:
        result[closing] = CLOSER_OF[words[opening]]
    wanted = Counter(lone_marks(source))
    for position in lone:
        wanted[_KINDS[words[position]]] -= 1
        if wanted[_KINDS[words[position]]] < 0:
            result[position] = ""
    for mark in (source[position] for position in pairs_in(source)[1]):
        if wanted[_KINDS[mark]] > 0:
            wanted[_KINDS[mark]] -= 1
            result.insert(0 if mark in CLOSER_OF else len(result), mark)
    return list(filter(None, result))
