"""Telling a superscript that refers to a note from one that is a part of a word, as in `m²` or `2nd`."""

import regex

_MARK = regex.compile(r"[\[(]?(?:[\d*†‡§¶]+(?:\s?[,–-]\s?[\d*†‡§¶]+)*|[a-z])[\])]?")
# A unit or a variable has at most two letters, and a number before an exponent has no mark after it.
_WORD_END = regex.compile(r"(?:[\p{P}\s]|[\p{L}\p{M}]{3}|[\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}])\Z")


def is_note_mark(text_before: str, superscript: str) -> bool:
    """Whether the superscript is no part of the sentence, but only has a place in it."""
    mark = superscript.strip()
    # A raised letter after a word is its ending, as in the French `Mme` or the Spanish `1.a`.
    if mark.isalpha() and not regex.search(r"\p{L}\p{P}\Z", text_before[-2:]):
        return False
    return bool(_MARK.fullmatch(mark) and _WORD_END.search(text_before[-3:]))
