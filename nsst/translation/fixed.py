"""Translations that the user fixes, by markup in the line or by a glossary."""

import html
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from nsst.errors import LineError
from nsst.files.tables import read_terms
from nsst.files.text import tidy
from nsst.search.hypothesis import Fixed

# Holds together a term that detokenising would respace. Tidied text never contains it.
TERM_SPACE = "\xa0"

_ATTRIBUTE = r"""\s+([\w:-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')"""
_TAG = re.compile(rf"<(/?)([A-Za-z][\w:.-]*)((?:{_ATTRIBUTE})*)\s*(/?)>")
_ATTRIBUTES = re.compile(_ATTRIBUTE)

Tokenise = Callable[[str], list[str]]


def term_words(translation: str) -> tuple[str, ...]:
    words = tidy(translation.replace("\n", " ")).split()
    return tuple(words) if all(word.isalnum() for word in words) else (TERM_SPACE.join(words),)


def read_markup(line: str, tokenise: Tokenise, mode: str) -> tuple[list[str], list[Fixed]]:
    """The tokens of a line and its `<n translation="…">…</n>` spans. Other tags are text.

    Raises ValueError with the reason if the markup is malformed.
    """
    tokens: list[str] = []
    fixed: list[Fixed] = []
    position, open_name, translation = 0, "", ""
    for tag in _TAG.finditer(line):
        attributes = {name: double or single for name, double, single in _ATTRIBUTES.findall(tag[3])}
        if not tag[1] and "translation" in attributes:
            if open_name:
                raise ValueError(f"<{open_name} translation=…> holds another fixed translation; close it first")
            tokens += tokenise(line[position : tag.start()])
            position, open_name, translation = tag.end(), tag[2], html.unescape(attributes["translation"])
        elif tag[1] and tag[2] == open_name:
            if not (inside := tokenise(line[position : tag.start()])):
                raise ValueError(f"<{open_name} translation=…> holds no words; put it around the source term")
            fixed.append(Fixed(len(tokens), len(tokens) + len(inside), term_words(translation), mode))
            tokens += inside
            position, open_name = tag.end(), ""
    if open_name:
        raise ValueError(f"<{open_name} translation=…> is never closed; add </{open_name}>")
    return tokens + tokenise(line[position:]), fixed


class Glossary:
    """A term matches as it is written, and also capitalised, as at the start of a sentence or in a heading."""

    def __init__(self, path: Path, tokenise: Tokenise, encoding: str | None, *languages: str) -> None:
        terms: dict[tuple[str, ...], tuple[str, ...]] = {}
        for number, source, target in read_terms(path, encoding, *languages):
            term, words = tuple(tokenise(source)), term_words(target)
            if not term:
                raise LineError(path, number, f"cleaning leaves nothing of {source!r}; remove the line")
            if terms.setdefault(term, words) != words:
                raise LineError(path, number, f"{source!r} has another translation above; keep one")
        self._terms = {(term[0][0].upper() + term[0][1:], *term[1:]): words for term, words in terms.items()} | terms
        self._longest = max(map(len, terms), default=0)

    def find(self, tokens: Sequence[str], taken: Sequence[Fixed], mode: str) -> Iterator[Fixed]:
        """The leftmost, longest terms outside the `taken` spans."""
        blocked = {position for span in taken for position in range(span.start, span.end)}
        start = 0
        while start < len(tokens):
            for end in range(min(start + self._longest, len(tokens)), start, -1):
                words = self._terms.get(tuple(tokens[start:end]))
                if words and blocked.isdisjoint(range(start, end)):
                    yield Fixed(start, end, words, mode)
                    start = end - 1
                    break
            start += 1
