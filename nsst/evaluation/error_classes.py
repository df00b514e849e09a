"""Sorting a translation's differences from its reference into kinds, after Popović and Ney (2011).

One reference is only one right answer, so the counts compare systems; they do not count true mistakes.
"""

from collections.abc import Callable, Iterator, Sequence, Set
from difflib import SequenceMatcher
from typing import NamedTuple

KINDS = (
    "unknown word",
    "compound",
    "missing",
    "extra",
    "word order",
    "inflection",
    "case",
    "punctuation",
    "word choice",
)

_SHORTEST_PART = 4


class Difference(NamedTuple):
    kind: str
    ours: str
    theirs: str


class _ComparedWord(NamedTuple):
    text: str
    block: int  # the stretch of differences that it lies in


def differences(
    source: Sequence[str],
    hypothesis: Sequence[str],
    reference: Sequence[str],
    known: Set[str],
    stem: Callable[[str], str],
) -> Iterator[Difference]:
    """`known` are the source words of the training text, in small letters."""
    ours: list[_ComparedWord] = []
    theirs: list[_ComparedWord] = []
    for block, (tag, a, b, c, d) in enumerate(
        SequenceMatcher(None, hypothesis, reference, autojunk=False).get_opcodes()
    ):
        if tag != "equal":
            ours += [_ComparedWord(word, block) for word in hypothesis[a:b]]
            theirs += [_ComparedWord(word, block) for word in reference[c:d]]
    yield from (Difference("punctuation", mark, "") for mark in _take_marks(ours))
    yield from (Difference("punctuation", "", mark) for mark in _take_marks(theirs))
    yield from _paired("word order", ours, theirs, lambda word: word.text)
    yield from _paired("case", ours, theirs, lambda word: word.text.lower())
    yield from _paired("inflection", ours, theirs, lambda word: stem(word.text.lower()))
    yield from _written_apart(ours, theirs)
    yield from (Difference(kind, b, a) for kind, a, b in _written_apart(theirs, ours))
    for word in [word for word in ours if word.text in source and word.text.lower() not in known]:
        ours.remove(word)
        yield Difference("compound" if _is_compound(word.text.lower(), known) else "unknown word", word.text, "")
    yield from _paired("word choice", ours, theirs, lambda word: word.block)
    yield from (Difference("extra", word.text, "") for word in ours)
    yield from (Difference("missing", "", word.text) for word in theirs)


def _take_marks(words: list[_ComparedWord]) -> list[str]:
    marks = [word.text for word in words if not any(map(str.isalnum, word.text))]
    words[:] = [word for word in words if word.text not in marks]
    return marks


def _paired(
    kind: str, ours: list[_ComparedWord], theirs: list[_ComparedWord], key: Callable[[_ComparedWord], object]
) -> Iterator[Difference]:
    """Takes the words with equal keys out of both lists."""
    keys = list(map(key, theirs))
    for word in list(ours):
        if (own := key(word)) in keys:
            ours.remove(word)
            yield Difference(kind, word.text, theirs.pop(keys.index(own)).text)
            keys.remove(own)


def _written_apart(apart: list[_ComparedWord], joined: list[_ComparedWord]) -> Iterator[Difference]:
    for first, second in zip(list(apart), apart[1:], strict=False):
        whole = next((w for w in joined if w.text.replace("-", "") == first.text + second.text), None)
        if whole and first in apart and second in apart:
            for word, words in ((first, apart), (second, apart), (whole, joined)):
                words.remove(word)
            yield Difference("compound", f"{first.text} {second.text}", whole.text)


def _is_compound(word: str, known: Set[str]) -> bool:
    cuts = range(_SHORTEST_PART, len(word) - _SHORTEST_PART + 1)
    return any(word[cut:] in known and (word[:cut] in known or word[: cut - 1] in known) for cut in cuts)
