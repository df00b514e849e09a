"""Fitting an approved translation to a source that differs from its own only in numbers, addresses or codes."""

import re
import zlib
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

import regex

from nsst.text.protected import MAY_HAVE_SPAN, SPAN, STAND_IN, is_tag
from nsst.text.scripts import ANY_LETTER, SPACED

_WORD_CHARACTER = rf"[{SPACED}\d_]"
# Weblate sends such a mark in the place of each placeholder and tag.
_WEBLATE_MARK = regex.compile(r"\[X\d++X\]")
_NUMBER = regex.compile(r"\d++(?:[.,:/\-]\d++)*+")
_MAIL_ADDRESS = r"[\w.+\-]++@[\w\-]++(?:\.[\w\-]++)++"
_PATH = r"~?(?:/[\w\-]++(?:\.\w++)*+){2,}+"
# A name with a digit or an underscore, or that of a file.
_CODE = r"[A-Za-z\d]*[\d_][A-Za-z\d_]*+(?:[.\-][A-Za-z_]*+\d[A-Za-z\d_]*+)*+|[A-Za-z\-]{2,}+(?=\.[a-z]{2,4}\b)"
_VALUE = regex.compile(
    rf"{_WEBLATE_MARK.pattern}|{SPAN.pattern}|(?<!{_WORD_CHARACTER})"
    rf"(?:{_MAIL_ADDRESS}|{_PATH}|{_NUMBER.pattern}(?![A-Za-z_])|(?:{_CODE})(?:\.[a-z]{{2,4}}\b)*+)(?![A-Za-z\d])",
    regex.V1,
)
_MAY_HAVE_VALUE = regex.compile(rf"[\d_@]|\.[a-z]|{MAY_HAVE_SPAN.pattern}")
# The ways in which a translation may write the separators of a number.
_SEPARATORS = [
    str.maketrans({".": point, ",": comma})
    for point, comma in (".,", ",.", ", ", ",\xa0", ",\u202f", (",", ""), (".", ""), ("\xa0", "."))
]
_ASCII = re.compile("[\0-\x7f]+")
_GAP = "\0"


def hash_of_words(text: str) -> int:
    """Of a text's plain words. They are much quicker to find than its pattern, and hardly any value changes them."""
    words = " ".join(filter(str.isalpha, text.split()))
    return zlib.crc32((words if text.isascii() else words + _ASCII.sub("", text)).encode(errors="replace"))


@lru_cache(1 << 12)
def pattern_of(text: str) -> str | None:
    """What two sources share if they differ only in such values. None if the text has none, or nothing else."""
    if not _MAY_HAVE_VALUE.search(text):
        return None
    pattern = _VALUE.sub(lambda value: value[0] if value[0] == STAND_IN else _GAP, text)
    return " ".join(pattern.split()) if _GAP in pattern and ANY_LETTER.search(pattern) else None


def exchanged(source: str, target: str, text: str) -> str | None:
    """The `target` of `source` with the values of `text`, which has the same pattern.

    None unless each value that changes stands in the target as it does in the source.
    """
    replacements = defaultdict[str, list[str]](list)
    for old, new in zip(_values(source), _values(text), strict=True):
        if old != new and not _are_alike(old, new):
            return None
        written, replacement = _spelling(old, new, target)
        replacements[written].append(replacement)
    places = _places_of(list(replacements))
    found = places.findall(target)
    for old, news in replacements.items():
        is_changed = set(news) != {old}
        # Equal placeholders are filled in their order, but equal numbers may have changed places.
        is_ambiguous = len(set(news)) > 1 and _NUMBER.match(old)
        if is_changed and (is_ambiguous or found.count(old) != len(news)):
            return None
    following = {old: iter(news) for old, news in replacements.items()}
    return places.sub(lambda old: next(following[old[0]], old[0]), target)


def has_weblate_marks(text: str) -> bool:
    """Whether the text has marks in the place of its placeholders."""
    return _WEBLATE_MARK.search(text) is not None


def _values(text: str) -> list[str]:
    return [value[0] for value in _VALUE.finditer(text) if value[0] != STAND_IN]


def _are_alike(old: str, new: str) -> bool:
    """A number stands only for a number, and a tag for one of its name."""
    if _NUMBER.fullmatch(old) or _NUMBER.fullmatch(new):
        # Only an example tells how the translation writes a separator.
        return bool(_NUMBER.fullmatch(old) and _NUMBER.fullmatch(new)) and set(new) & set(".,") <= set(old)
    if _WEBLATE_MARK.fullmatch(new) or not (is_tag(old) or is_tag(new)):
        return True
    return old.rstrip(">").split()[0] == new.rstrip(">").split()[0]


def _spelling(old: str, new: str, target: str) -> tuple[str, str]:
    """How the target writes the old value, and so would write the new one."""
    tables = _SEPARATORS if _NUMBER.fullmatch(old) and not old.isdigit() else ()
    table = next((table for table in tables if _places_of([old.translate(table)]).search(target)), {})
    return old.translate(table), new.translate(table)


def _places_of(values: Sequence[str]) -> regex.Pattern:
    """Matches each of the values, but not as a part of a longer number or word."""

    def whole(value: str) -> str:
        before = rf"(?<!{_WORD_CHARACTER}|\d[.,:])" if value[0].isalnum() else ""
        after = r"(?![A-Za-z\d_]|[.,:]\d)" if value[-1].isalnum() else ""
        return before + regex.escape(value) + after

    return regex.compile("|".join(map(whole, sorted(values, key=len, reverse=True))), regex.V1)
