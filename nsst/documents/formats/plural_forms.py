"""The plural forms that a resource file needs in another language."""

from collections.abc import Callable
from functools import cache

from babel import Locale, UnknownLocaleError

from nsst.documents.languages import Language

CATEGORIES = ("zero", "one", "two", "few", "many", "other")


def missing_categories(language: str, is_present: Callable[[str], bool]) -> list[str]:
    """Those of CLDR's categories that everyday counts take, and that the file lacks."""
    return [category for category in _categories(Language.of(language).base) if not is_present(category)]


@cache
def _categories(language: str) -> list[str]:
    try:
        category_of = Locale.parse(language).plural_form
    except (UnknownLocaleError, ValueError):
        return []
    used = set(map(category_of, range(200)))
    return [category for category in CATEGORIES if category in used]
