"""What Unicode says about letters and marks, as far as text preparation needs it."""

import regex

# Letters of the scripts that put no spaces between words, and of all others. Both need `regex.V1`.
UNSPACED = r"[[\p{Han}\p{Hiragana}\p{Katakana}\p{Thai}\p{Khmer}\p{Lao}\p{Myanmar}ーｰﾞﾟ〆]&&[\p{L}\p{M}\p{Nl}]]"
SPACED = rf"[[\p{{L}}\p{{M}}]--{UNSPACED}]"

UNSPACED_RUN = regex.compile(rf"{UNSPACED}[{UNSPACED}\p{{Inherited}}]*+", regex.V1)
WORD = regex.compile(rf"{SPACED}+", regex.V1)
ANY_LETTER = regex.compile(r"\p{L}")
# Not every language ends its sentences with one: Thai has only a space. Greek asks with a semicolon.
STOPS = frozenset(".!?。！？｡।॥؟۔።፧։។៕။")

_UNSPACED_LETTER = regex.compile(UNSPACED, regex.V1)
# What a reader takes for a word: a run of letters and digits, or any other character, as in text without spaces.
READERS_WORD = regex.compile(rf"[{SPACED}\d_%]+|\S\p{{M}}*", regex.V1)


def is_unspaced(token: str) -> bool:
    """Whether the token starts with a letter of a script that puts no spaces between words."""
    return token > "\u0e00" and UNSPACED_RUN.match(token) is not None


def characters_apart(text: str) -> str:
    """Put spaces around each letter of such scripts, for counting and comparing where no model finds the words."""
    return text if text.isascii() else _UNSPACED_LETTER.sub(r" \g<0> ", text)
