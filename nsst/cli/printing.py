"""Printing users' text on a terminal."""

import regex

# What a terminal would obey or not show, and the backslash that marks their escapes.
_UNPRINTABLE = regex.compile(r"[\\\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]")


def print_escaped(line: str) -> None:
    """As one line, whatever characters it has."""
    print(_UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), line))
