"""Cleaning a line before it is cut into tokens."""

import html
import re
import unicodedata

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[mK]")
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u2060\ufeff]")
_ODD_SPACE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_ENTITY = re.compile(r"&(?:[A-Za-z][A-Za-z0-9]{1,30}|#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6});")

_DOUBLE_QUOTE = re.compile("[“”„‟«»]")
_SINGLE_QUOTE = re.compile("[‘’‚‛‹›]|(?<=\\w)[´`](?=\\w)")
_ANY_DASH = re.compile("[\u2010-\u2015\u2212]")
_JOINING_DASH = re.compile("[\u2010\u2011]|(?<=\\d)[\u2010-\u2015\u2212](?=\\d)|\u2212(?=\\d)")

_EUROPARL_MARKUP = re.compile(r"<(?:CHAPTER|SPEAKER)\b[^<>]*>|<P>")
_EUROPARL_LANGUAGES = "BG|CS|DA|DE|EL|EN|ES|ET|FI|FR|GA|HU|IT|LT|LV|MT|NL|PL|PT|RO|SK|SL|SV"
_LANGUAGE_TAG = re.compile(rf"^[ .-]*\( ?(?:{_EUROPARL_LANGUAGES}) ?\)(?: ?[.-] )?")
_DETACHED_CLITIC = re.compile(r"(?<=\w)' (?=s\b)|(?<=n)' (?=t\b)")
_DETACHED_ELISION = re.compile(r"(?i)\b([cdjlmnst]|\w*qu|aujourd)' (?=\w)")

_STRICT_LETTERS = "a-zA-ZäöüÄÖÜßàèìòùÀÈÌÒÙáéíóúÁÉÍÓÚâêîôûÂÊÎÔÛ"
_STRICT_DELETED = re.compile(rf"[^{_STRICT_LETTERS}.,!?()\[\]{{}}/\\ -]")
_STRICT_SET_OFF = re.compile(rf"[.,!?()\[\]{{}}/\\]|(?<![{_STRICT_LETTERS}])-|-(?![{_STRICT_LETTERS}])")


def tidy(line: str) -> str:
    """With plain spaces and composed accents, and without invisible marks and a terminal's colour codes."""
    line = _INVISIBLE.sub("", _COLOUR_CODE.sub("", line))
    return unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", line))


def strict_words(line: str) -> list[str]:
    """The profile `strict`."""
    kept = _STRICT_DELETED.sub("", _ANY_DASH.sub("-", line))
    return _STRICT_SET_OFF.sub(r" \g<0> ", kept).split()


def repaired(line: str, language: str) -> str:
    """The profile `unicode`: entities are resolved, quotes and dashes unified, and Europarl's oddities removed."""
    while (resolved := tidy(_without_entities(line))) != line:
        line = resolved
    if not line.isascii():
        line = _SINGLE_QUOTE.sub("'", _DOUBLE_QUOTE.sub('"', line)).replace("…", "...")
        line = _ANY_DASH.sub(" - ", _JOINING_DASH.sub("-", line))
    line = _LANGUAGE_TAG.sub("", _EUROPARL_MARKUP.sub(" ", line))
    if "' " not in line:
        return line
    return _DETACHED_ELISION.sub(r"\1'", line) if language == "fr" else _DETACHED_CLITIC.sub("'", line)


def _without_entities(line: str) -> str:
    def character(entity: re.Match[str]) -> str:
        # `html.unescape` also resolves a known name that merely begins an unknown one, as in `&notes;`.
        text = html.unescape(entity[0])
        return entity[0] if len(text) > 2 else text

    while (resolved := _ENTITY.sub(character, line)) != line:
        line = resolved.replace("\n", " ")
    return line
