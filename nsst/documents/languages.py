"""Language codes and names as files have them. The facts are those of Unicode's CLDR, through Babel."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

import regex
from babel import Locale, UnknownLocaleError
from babel.core import get_global

from nsst.files.text import base_language

_RIGHT_TO_LEFT = ("Adlm", "Arab", "Hebr", "Nkoo", "Rohg", "Syrc", "Thaa")
_MODIFIERS = {"latin": "latn", "cyrillic": "cyrl"}  # gettext's, as in sr@latin
_CYRILLIC = regex.compile(r"\p{Cyrillic}")
_CODE = re.compile(r"[a-z]{2,3}(?:[-_@](?:[a-z]{2}|[a-z]{4}|\d{3}|latin|cyrillic)){0,2}")


class Language(NamedTuple):
    base: str
    script: str  # if the code says it, or its region does in Chinese
    region: str

    @staticmethod
    @lru_cache(1024)
    def of(code: str) -> "Language":
        base, *parts = (
            _MODIFIERS.get(part, part) for part in re.split("[-_@]", code.strip().lower().partition(".")[0])
        )
        base = base_language(get_global("language_aliases").get(base, base)) if len(base) == 3 else base
        script = next((part.title() for part in parts if len(part) == 4), "")
        region = next((part.upper() for part in parts if len(part) in (2, 3)), "")
        return Language(base, script or (_likely_script(base, region) if base == "zh" and region else ""), region)

    @property
    def usual_script(self) -> str:
        return self.script or _likely_script(self.base, self.region)

    @property
    def is_right_to_left(self) -> bool:
        return self.usual_script in _RIGHT_TO_LEFT

    def among(self, codes: Iterable[str]) -> list[str]:
        """The codes that may stand for it, the nearest first. They are all in one script."""
        own = {code: other for code in codes if (other := Language.of(code)).base == self.base}
        scripts = [other.usual_script for other in own.values()]
        script = self.script or (self.usual_script if self.usual_script in scripts else next(iter(scripts), ""))
        # Without a script, the code of a language with two alphabets says nothing; its text does.
        is_open = bool(self.script) and self.base != "zh"
        fitting = [
            code for code, other in own.items() if other.usual_script == script or (is_open and not other.script)
        ]
        return sorted(fitting, key=lambda code: (own[code].region != self.region, bool(own[code].region)))

    def may_write(self, text: str) -> bool:
        return self.script not in ("Latn", "Cyrl") or bool(_CYRILLIC.search(text)) == (self.script == "Cyrl")


def is_same_language(code: str, other: str) -> bool:
    return bool(Language.of(other).among([code]))


def language_tag(code: str) -> str:
    """As HTML and XML write it."""
    return code.replace("_", "-")


def code_in_heading(heading: str, language: str) -> str | None:
    """The code that a column's heading gives, if it names that language: `de-AT`, `German`, `Deutsch (de)`."""
    base = Language.of(language).base
    name, _, remark = heading.casefold().strip(" :").partition("(")
    for part in (remark.strip(" )"), name.strip(), *re.findall(r"^(?:text|source|target|lang)[ _-](.+)", name)):
        if _CODE.fullmatch(part) and Language.of(part).base == base:
            return part
    if name.strip() not in _names(base):
        return None
    return base + ("-hant" if "traditional" in remark else "-hans" if "simplified" in remark else "")


@cache
def _names(base: str) -> set[str]:
    names = set()
    for reader in ("en", "de", "fr", "es", base):
        try:
            names.add(Locale.parse(reader).languages.get(base, base).casefold())
        except (UnknownLocaleError, ValueError):
            continue
    return names


def _likely_script(base: str, region: str) -> str:
    likely = get_global("likely_subtags")
    return (likely.get(f"{base}_{region}") or likely.get(base) or "_").split("_")[1]
