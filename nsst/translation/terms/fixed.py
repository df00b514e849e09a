"""Translations that the user fixes, by markup in the line or by a glossary."""

import copy
import html
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from nsst.base.files.text import tidy
from nsst.errors import NsstError
from nsst.search.request import Fixed
from nsst.text.markup import Piece
from nsst.text.scripts import is_unspaced
from nsst.text.tokens import Token
from nsst.translation.terms.occurrences import has_in_some_form

# Holds together a term that would be respaced. It is a noncharacter, which no text may have.
TERM_SPACE = "\ufdd0"

# The mode of a termbase's spans, which no decoder gets to see.
INFLECTED = "inflected"
# In a termbase, before a translation that must not be used.
FORBIDDEN = "!"

_ATTRIBUTE = r"""\s+([\w:-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')"""
_TAG = re.compile(rf"<(/?)([A-Za-z][\w:.-]*)((?:{_ATTRIBUTE})*)\s*(/?)>")
_EDGE = re.compile(r"\w+|-")
_ATTRIBUTES = re.compile(_ATTRIBUTE)

# From raw text to its tokens, and an empty one for its end.
Scan = Callable[[str], list[Token]]
# Each term with its translation, or with several.
Terms = Mapping[str, str | Sequence[str]]


def entries_of(terms: Terms) -> Iterator[tuple[str, str, str]]:
    """An entry for each translation, as a file would give them."""
    for term, translations in terms.items():
        for translation in [translations] if isinstance(translations, str) else translations:
            yield "the glossary", term, translation


def term_words(translation: str) -> tuple[str, ...]:
    """A fixed translation as words. One that writing would respace is held together as a single word."""
    words = tidy(translation.replace("\n", " ")).split()
    return (
        tuple(words) if all(word.isalnum() and not is_unspaced(word) for word in words) else (TERM_SPACE.join(words),)
    )


def opens_term(tag: str) -> bool:
    """Whether it is a tag that gives a translation."""
    match = _TAG.fullmatch(tag)
    return bool(match and not match[1] and any(name == "translation" for name, _, _ in _ATTRIBUTES.findall(match[3])))


def without_terms(line: str) -> str:
    """With spaces for the tags that give translations, so that all words keep their offsets."""
    return _TAG.sub(lambda tag: " " * len(tag[0]) if opens_term(tag[0]) else tag[0], line)


def read_markup(line: str, scan: Scan, mode: str) -> tuple[list[Token], list[Fixed]]:
    """The tokens of a line and its `<n translation="…">…</n>` spans. Other tags are text.

    Raises ValueError with the reason if the markup is malformed.
    """
    tokens = [Token("", "", "")]
    fixed: list[Fixed] = []
    position = 0
    open_name = ""
    translation = ""

    def add(text: str) -> None:
        first, *others = scan(text)
        tokens[-1:] = [first._replace(gap=tokens[-1].gap + first.gap), *others]

    for tag in _TAG.finditer(line):
        attributes = {name: double or single for name, double, single in _ATTRIBUTES.findall(tag[3])}
        if not tag[1] and "translation" in attributes:
            if open_name:
                raise ValueError(f"<{open_name} translation=…> holds another fixed translation; close it first")
            add(line[position : tag.start()])
            position = tag.end()
            open_name = tag[2]
            translation = html.unescape(attributes["translation"])
        elif tag[1] and tag[2] == open_name:
            start = len(tokens) - 1
            add(line[position : tag.start()])
            if len(tokens) - 1 == start:
                raise ValueError(f"<{open_name} translation=…> holds no words; put it around the source term")
            fixed.append(Fixed(start, len(tokens) - 1, term_words(translation), mode))
            position = tag.end()
            open_name = ""
    if open_name:
        raise ValueError(f"<{open_name} translation=…> is never closed; add </{open_name}>")
    add(line[position:])
    return tokens, fixed


def checked_entry(place: str, source: str, target: str, scan: Scan) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The tokens of a term and the words of its translation. `place` is for messages."""
    term = tuple(token.word for token in scan(source)[:-1])
    words = term_words(target)
    if not term or not words:
        raise NsstError(f"{place}: cleaning leaves nothing of {target if term else source!r}; remove the entry")
    return term, words


class TermFinder:
    """Finds the user's terms in a text, whose tokens it may cut for that."""

    def __init__(self, terms: Collection[tuple[str, ...]]) -> None:
        self._words = {word for term in terms for word in term}
        self._edges = list[str]()
        runs = sorted({word for term in terms for word in term if is_unspaced(word)}, key=len, reverse=True)
        self._runs = re.compile(f"({'|'.join(runs)})") if runs else None

    def among(self, pieces: Sequence[Piece]) -> "TermFinder":
        """For text whose markup is taken out: a term may end inside a word where an element did."""
        glossary = copy.copy(self)
        texts = [piece for piece in pieces if isinstance(piece, str) and piece]
        ends = ((_EDGE.match(a[:-100:-1]), _EDGE.match(b)) for a, b in pairwise(texts))
        touching = ((left[0][::-1], right[0]) for left, right in ends if left and right)
        glossary._edges = [
            f"(?<={re.escape(a)})(?={re.escape(b)})" for a, b in touching if not self._words.isdisjoint((a, b))
        ]
        return glossary

    def exposed(self, token: Token) -> list[Token]:
        """A token is cut at such an edge, and text without spaces wherever a term stands in it."""
        parts = [token.word]
        if self._runs and is_unspaced(token.word):
            parts = self._runs.split(token.word)
        elif self._edges and token.word == token.spelling and not token.is_span:
            halves = re.split("|".join(self._edges), token.word)
            parts = [part for half in halves for part in re.split("(^-|-$)", half)] if len(halves) > 1 else parts
        return token.cut(filter(None, parts)) if len(parts) > 1 else [token]

    def find(self, tokens: Sequence[str], taken: Sequence[Fixed], mode: str) -> Iterator[Fixed]:
        """The leftmost, longest terms outside the `taken` spans."""
        raise NotImplementedError

    def is_surely_in(self, tokens: Sequence[str], span: Fixed) -> bool:
        """Whether a span that `find` gave for these tokens is the term beyond doubt, and may overrule a person."""
        return True

    def is_followed_in(self, text: str, span: Fixed) -> bool:
        """Whether a finished text translates the span as it should."""
        return has_term(text, span)

    def forbidden_words(self, text: str, span: Fixed) -> set[str]:
        """The words of a finished text that translate the span in a forbidden way."""
        return set()


def has_term(text: str, span: Fixed) -> bool:
    """Whether a finished text has the span's translation, in any form or inside a compound."""
    return has_in_some_form(text, " ".join(span.words).replace(TERM_SPACE, " "))


class Glossary(TermFinder):
    """A term matches as it is written, and also capitalised, as at the start of a sentence or in a heading."""

    def __init__(self, entries: Iterable[tuple[str, str, str]], scan: Scan) -> None:
        """Each entry is its place, for messages, a term and its translation."""
        terms: dict[tuple[str, ...], tuple[str, ...]] = {}
        for place, source, target in entries:
            term, words = checked_entry(place, source, target, scan)
            if terms.setdefault(term, words) != words:
                raise NsstError(f"{place}: {source!r} has another translation above; keep one, or ask for inflection")
        self._terms = {(term[0][0].upper() + term[0][1:], *term[1:]): words for term, words in terms.items()} | terms
        self._longest = max(map(len, terms), default=0)
        super().__init__(self._terms)

    def find(self, tokens: Sequence[str], taken: Sequence[Fixed], mode: str) -> Iterator[Fixed]:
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
