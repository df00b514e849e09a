"""Moses-style tokens that remember how they were written."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import regex

from nsst.base.files.text import base_language, tidy
from nsst.text.protected import INNER_SPACE, MAY_HAVE_SPAN, PATH, RULER, SPAN
from nsst.text.scripts import SPACED, UNSPACED, UNSPACED_RUN

# After an abbreviation that keeps its stop only before a number, as in `No. 5`.
BEFORE_NUMBER = " 0"

_LETTER = rf"[{SPACED}\p{{Nd}}\p{{No}}_\u200c\u200d]"
_APOSTROPHE = "['’‘´`]"
_SIGN = r"->|=>|[<>!]=|°[CF]\b|[CF]#"
_INITIALS = rf"(?:{SPACED}{{1,2}}\.){{2,}}+(?!{_LETTER})"
_JOINT = r"[\-\u2010\u2011.@&=+\\·]|::|(?<=\d)[,:\u2012-\u2015\u2212](?=\d)|(?<=\d)/|/(?=\d)"
_PREFIX = rf"(?<![^\s(])(?:[#@.]|--?(?={SPACED})|[\-+\u2212](?=\d))|(?<=[>\[])--(?={SPACED})"
_WORD = rf"(?:{_PREFIX})?{_LETTER}++(?:(?:{_JOINT}){_LETTER}++)*+(?:-(?=[ ,])|\+\+|\(\))?"
# Europarl has a space after the apostrophe in `minute' s` and `l' Europe`.
_CLITIC = rf"(?<={_LETTER}){_APOSTROPHE}(?:{SPACED}++| s\b|(?<=n.) t\b)"
_ELIDED = rf"(?i:[cdjlmnst]|{SPACED}*qu|aujourd|po|mo|be){_APOSTROPHE}(?= )|{_WORD}(?:{_APOSTROPHE}(?={SPACED}))?"
_ELIDING_LANGUAGES = ("fr", "it", "ca")
ORDINAL_LANGUAGES = ("cs", "da", "de", "et", "fi", "hr", "hu", "lv", "nb", "no", "pl", "sk", "sl", "sr", "tr")
_GAP = r"[\s\u200b]*+"
# Spaces that `tidy` would make plain, and the zero-width one where it parts words.
_KEPT_SPACE = regex.compile(
    rf"([\t\n\xa0\u2000-\u200a\u202f\u205f\u3000]|(?<={UNSPACED})\u200b(?={UNSPACED}))", regex.V1
)
_UNIFIED = str.maketrans(
    dict.fromkeys("“”„‟«»", '"')
    | dict.fromkeys("‘’‚‛‹›", "'")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-")
    | {"…": "...", " ": ""}
)
_ACCENT = regex.compile("(?<=.)[´`]|[´`](?=.)")


class Token(NamedTuple):
    """A word or mark of a line. Joined, the gaps and spellings of all tokens are the line again."""

    gap: str  # the white space before it
    spelling: str  # as the line has it
    word: str  # with quotes and dashes unified
    is_span: bool = False  # a placeholder, address or the like, which `protected.SPAN` matches

    def cut(self, parts: Iterable[str]) -> list["Token"]:
        """A token for each part of this one. The first gets its gap."""
        return [Token("" if number else self.gap, part, part) for number, part in enumerate(parts)]


def tidy_but_for_spaces(line: str) -> str:
    """Like `tidy`, but tabs, line breaks and special spaces stay, so that a translation can have them again."""
    if line.isascii() and line.isprintable():
        return line
    return "".join(part if number % 2 else tidy(part) for number, part in enumerate(_KEPT_SPACE.split(line)))


@lru_cache(1 << 16)
def _unified(spelling: str) -> str:
    return _ACCENT.sub("'", spelling).translate(_UNIFIED)


class TokenSplitter:
    """Cuts one language's lines into tokens."""

    def __init__(self, language: str, abbreviations: Iterable[str]) -> None:
        language = base_language(language)
        self._abbreviations = frozenset(abbreviations)
        self._in_any_case = frozenset(word.lower() for word in self._abbreviations)
        self._has_ordinals = language in ORDINAL_LANGUAGES
        word = _ELIDED if language in _ELIDING_LANGUAGES else rf"{_CLITIC}|{_WORD}"
        # The first alternative is a short cut for the commonest case.
        whole = rf"[A-Za-z]++(?= )|{PATH}|{_SIGN}|{_INITIALS}|(?<!\S){_APOSTROPHE}n{_APOSTROPHE}(?!\S)"
        token = rf"{whole}|{UNSPACED_RUN.pattern}|{word}|{RULER}|\.{{2,}}|\|++|\P{{M}}\p{{M}}*+|."
        self._pattern = regex.compile(rf"({_GAP})(?:({token})(\.(?=\s++(\S)))?|$)", regex.V1 | regex.DOTALL)

    def split(self, line: str) -> list[Token]:
        """The tokens of a line that has been through `tidy_but_for_spaces`, and an empty one for its end."""
        has_case = not (line.islower() or line.isupper())
        tokens: list[Token] = []
        start = 0
        for span in SPAN.finditer(line) if MAY_HAVE_SPAN.search(line) else ():
            *before, end = self._plain(line[start : span.start()], line[max(start - 1, 0) : start], has_case)
            tokens += [*before, Token(end.gap, span[0], regex.sub(r"\s", INNER_SPACE, span[0]), True)]
            start = span.end()
        return [*tokens, *self._plain(line[start:], line[max(start - 1, 0) : start], has_case)]

    def _plain(self, text: str, before: str, has_case: bool) -> Iterator[Token]:
        """The tokens of text between two protected spans. `before` is the character that precedes it."""
        for gap, spelling, stop, following in self._pattern.findall(before + text, len(before)):
            if stop and self._keeps_stop(spelling, following, has_case):
                spelling += stop
                stop = ""
            yield Token(gap, spelling, spelling if spelling.isalpha() else _unified(spelling))
            if stop:
                yield Token("", stop, stop)
            if not spelling:
                return

    def _keeps_stop(self, token: str, following: str, has_case: bool) -> bool:
        """Whether the stop after a token is a part of it. `following` is the next character that is no space."""
        if token.isdigit():
            return self._has_ordinals and len(token) <= 2
        if following.isdigit() and token.isalpha() and len(token) <= (4 if token.istitle() else 2):
            return True
        known = self._abbreviations if has_case else self._in_any_case
        token = token if has_case else token.lower()
        if token in known or (following.isdigit() and token + BEFORE_NUMBER in known):
            return True
        return has_case and following.islower() and len(token.rpartition(".")[2]) <= 4 and token[-1].isalpha()
