"""The plural categories of a language, as Unicode's CLDR gives them."""

from functools import lru_cache
from typing import TYPE_CHECKING

from nsst.base.files.text import base_language

if TYPE_CHECKING:
    from babel.plural import PluralRule

CATEGORIES = ("zero", "one", "two", "few", "many", "other")
EVERYDAY_NUMBERS = range(200)


@lru_cache
def categories(language: str, is_ordinal: bool = False) -> tuple[str, ...]:
    """In CLDR's order. A language that CLDR lacks gets those of English."""
    return tuple(name for name in CATEGORIES if name == "other" or name in _rule(language, is_ordinal).tags)


@lru_cache
def everyday_categories(language: str) -> tuple[str, ...]:
    """Those that whole numbers below 200 take. French has `many` only for millions."""
    used = set(map(_rule(language, False), EVERYDAY_NUMBERS))
    return tuple(name for name in CATEGORIES if name in used)


@lru_cache
def one_is_singular(language: str) -> bool:
    """Whether the category `one` holds no whole number above 1. In Russian, it also holds 21."""
    rule = _rule(language, False)
    return all(rule(number) != "one" for number in range(2, 200))


def category_of(number: int, language: str) -> str:
    """The category that a number takes in the language."""
    return _rule(language, False)(number)


def _rule(language: str, is_ordinal: bool) -> "PluralRule":
    from babel import Locale, UnknownLocaleError

    try:
        locale = Locale.parse(base_language(language))
    except (UnknownLocaleError, ValueError):
        locale = Locale("en")
    return locale.ordinal_form if is_ordinal else locale.plural_form
