"""The names that people give to languages, as in the headings of a table."""

import re
import unicodedata
from functools import cache

from babel import Locale, UnknownLocaleError

from nsst.text.language_codes import Language

# The languages in which any other may be named. Each may also be named in itself.
_NAMING_LANGUAGES = ("en", "de", "fr", "es")
_CODE = re.compile(r"[a-z]{2,3}(?:[-_@](?:[a-z]{2}|[a-z]{4}|\d{3}|latin|cyrillic)){0,2}")
_ADJECTIVE_ENDING = re.compile(r"(?<=sch)e[rs]?$")  # as in `deutscher Text`


def code_of(word: str, language: str, other_language: str) -> str | None:
    """The code that a word in lower case stands for, if it is a code or a name of `language`.

    The name may also be in `other_language`, that of the table's other column.
    """
    base = Language.of(language).base
    if _CODE.fullmatch(word) and Language.of(word).base == base:
        return word
    names = _names(base, Language.of(other_language).base)
    if _ADJECTIVE_ENDING.sub("", word) in names:
        return base
    # CLDR lacks the names of many small languages. Most begin with their code, as Náhuatl does with `nah`.
    letters = "".join(unicodedata.normalize("NFD", letter)[0] for letter in word)
    return base if not names and len(base) == 3 and letters.startswith(base) else None


def language_named(name: str) -> str | None:
    """The code of the language that has this English name."""
    return _codes_by_english_name().get(name.strip().casefold())


@cache
def _codes_by_english_name() -> dict[str, str]:
    return {name.casefold(): code for code, name in Locale("en").languages.items()}


@cache
def _names(base: str, other_base: str) -> set[str]:
    names = set()
    for naming_language in (*_NAMING_LANGUAGES, base, other_base):
        try:
            languages = Locale.parse(naming_language).languages
        except (UnknownLocaleError, ValueError):
            continue
        if base in languages:
            names.add(languages[base].casefold())
    if base == "nb":
        names |= _names("no", other_base)
    return names
