"""Moses-style tokens that keep identifiers, addresses and inline tags whole, and the way back to text."""

from collections.abc import Iterable, Sequence

import regex

# Stands for a space inside an inline tag, which must stay one token.
TAG_SPACE = "\u2423"

_LETTER = r"[\p{L}\p{M}\p{N}_\u200c\u200d]"
_TAG = r"""</?\p{L}[\w:.-]*+(?:[ \u2423]++[\w:.-]++=(?:"[^"<>]*+"|'[^'<>]*+'))*+[ \u2423]*+/?>"""
_URL = r"""(?:[a-z]{2,8}://|www\.)[^\s<>"]*[^\s<>"'.,;:!?)\]]"""
_NAME = r"\.?\w++(?:[.-]\w++)*+"
_PATH = rf"""(?<![^\s(>"'])(?:(?:~|\.\.?|/{_NAME})(?:/{_NAME})++/?|(?:{_NAME}/)++[\w-]++(?:\.[a-z]\w*+)++)"""
_SIGN = r"->|=>|[<>!]=|°[CF]\b|[CF]#"
_PLACEHOLDER = r"\$?\{[\w!$.,]{1,60}\}|(?<!\w)\$[A-Za-z_]\w*+|(?<!\d)%(?:\d\$)?[sd]\b"
_INITIALS = r"(?:\p{L}{1,2}\.){2,}+(?!\w)"
_JOINT = r"[-.@&=+\\]|:\\|::|(?<=\d)[,:](?=\d)|(?<=\d)/|/(?=\d)"
_PREFIX = r"(?<![^\s(])(?:[#@.]|--?(?=\p{L})|-(?=\d))|(?<=[>\[])--(?=\p{L})"
_RULER = "|".join(rf"\{mark}{{2,}}+" for mark in "=-*#~+")
_WORD = rf"(?:{_PREFIX})?{_LETTER}++(?:(?:{_JOINT}){_LETTER}++)*+(?:-(?=[ ,])|\+\+|\(\))?"
_ELIDING_LANGUAGES = ("fr", "it", "ca")
_ORDINAL_LANGUAGES = ("cs", "da", "de", "et", "fi", "hu", "lv", "nb", "no", "pl", "sk", "sl")

_IS_TAG = regex.compile(_TAG)
_IS_CLITIC = regex.compile(r"'\p{L}+")
_IS_ELIDED = regex.compile(r"\p{L}+'")
_CLOSING = {*".,;:!?)]}/®™", "..."}
_OPENING = {*"([{¿¡/"}


def base_language(code: str) -> str:
    return regex.split("[-_]", code.lower())[0]


def is_tag(token: str) -> bool:
    return token.startswith("<") and _IS_TAG.fullmatch(token) is not None


class Version1Splitter:
    def __init__(self, language: str, abbreviations: Iterable[str]) -> None:
        self._abbreviations = frozenset(abbreviations)
        self._has_ordinals = language in _ORDINAL_LANGUAGES
        word = _WORD
        if language in _ELIDING_LANGUAGES:
            word += r"(?:'(?=\p{L}))?"
        else:
            word = rf"(?<={_LETTER})'\p{{L}}++|{word}"
        # The first alternative is a short cut for the commonest case.
        whole = rf"\p{{L}}++(?= )|{_TAG}|{_URL}|{_PATH}|{_PLACEHOLDER}|{_SIGN}|{_INITIALS}"
        self._pattern = regex.compile(rf"({whole}|{word}|{_RULER}|\.{{2,}}|\|++|\X)(\.(?= +(\S)))?|\s+")

    def split(self, line: str) -> list[str]:
        tokens = []
        for token, stop, following in self._pattern.findall(line.replace("  ", " ")):
            token = token.strip()
            if " " in token:
                token = token.replace(" ", TAG_SPACE)
            if stop and self._keeps_stop(token, following):
                tokens.append(token + stop)
                continue
            if token:
                tokens.append(token)
            if stop:
                tokens.append(stop)
        return tokens

    def _keeps_stop(self, token: str, following: str) -> bool:
        if token.isdigit():
            return self._has_ordinals and len(token) <= 2
        return token in self._abbreviations or (token.isalpha() and len(token) <= 4 and following.islower())


def detokenise(tokens: Sequence[str], language: str) -> str:
    language = base_language(language)
    closing = _CLOSING - set(";:!?") if language == "fr" else _CLOSING
    pieces: list[str] = []
    open_quotes: set[str] = set()
    glue_next = True
    for position, token in enumerate(tokens):
        glue = glue_next
        glue_next = token in _OPENING
        if token in ('"', "'"):
            # A translation may open with one kind of quote and close with the other.
            if len(open_quotes) == 1 and {'"', "'"}.isdisjoint(tokens[position + 1 :]):
                (token,) = open_quotes
            if token in open_quotes:
                open_quotes.remove(token)
                glue = True
            elif _is_lone_closing_quote(tokens, position):
                glue = True
            else:
                open_quotes.add(token)
                glue_next = True
        elif is_tag(token):
            glue |= token.startswith("</")
            glue_next = not token.startswith("</") and f"</{_tag_name(token)}>" in tokens
            token = token.replace(TAG_SPACE, " ")
        elif token in ("$", "£"):
            glue_next = position + 1 < len(tokens) and tokens[position + 1][0].isdigit()
        elif token == "%":
            glue |= language == "en" and tokens[position - 1][-1].isdigit()
        else:
            glue |= token in closing or _IS_CLITIC.fullmatch(token) is not None
            glue_next |= _IS_ELIDED.fullmatch(token) is not None
        pieces.append(token if glue else " " + token)
    return "".join(pieces)


def with_tags_nested(translation: list[str], source: Sequence[str]) -> list[str]:
    """If reordering has crossed the inline tags, their places get them in the source's order."""
    tags = [token for token in translation if is_tag(token)]
    source_tags = [token for token in source if is_tag(token)]
    if sorted(tags) != sorted(source_tags) or not _are_crossed([_tag_name(tag) for tag in tags]):
        return translation
    in_order = iter(source_tags)
    return [next(in_order) if is_tag(token) else token for token in translation]


def _are_crossed(names: Sequence[str]) -> bool:
    closed = {name[1:] for name in names if name.startswith("/")}
    expected: list[str] = []
    for name in names:
        if name in closed:
            expected.append("/" + name)
        elif name.startswith("/") and (not expected or expected.pop() != name):
            return True
    return False


def _tag_name(tag: str) -> str:
    return tag[1:-1].split(TAG_SPACE)[0]


def _is_lone_closing_quote(tokens: Sequence[str], position: int) -> bool:
    """A quote before punctuation or the end, or the apostrophe in `members' votes`."""
    if position == 0:
        return False
    if position + 1 == len(tokens) or tokens[position + 1] in (".", ",", ";", ":", "!", "?", ")"):
        return True
    after_plural = tokens[position] == "'" and tokens[position - 1].endswith("s")
    return after_plural and tokens[position + 1 : position + 40].count("'") % 2 == 0
