"""What translation memories and termbases share: each text names its language, and a file may have many."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from nsst.errors import NsstError
from nsst.text.language_codes import Language

_XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"


class LanguageSide(NamedTuple):
    """The source or the target language, and the file's codes that stand for it, the nearest first."""

    asked: str
    codes: list[str]

    @property
    def language(self) -> Language:
        """The one that was asked for."""
        return Language.of(self.asked)


def languages_in(text: str, *element_names: str) -> list[str]:
    """The codes that these elements have anywhere in a file. They are needed before its first unit is read."""
    names = "|".join(element_names)
    codes = re.findall(rf"""<(?:\w+:)?(?:{names})\s[^<>]*?\blang\s*=\s*["']([^"']*)""", text)
    return sorted(set(map(_normalised, codes)))


def sides_of(present: Sequence[str], source: str, target: str) -> tuple[LanguageSide, LanguageSide]:
    """Which of the file's language codes stand for the source, and which for the target."""
    source_codes = Language.of(source).among(present)
    target_codes = Language.of(target).among(present)
    # Between two regions of one language, neither may fall back on the other.
    count = 1 if Language.of(source).base == Language.of(target).base else None
    return LanguageSide(source, source_codes[:count]), LanguageSide(target, target_codes[:count])


def require_both(name: str, sides: Sequence[LanguageSide], present: Sequence[str], texts: str) -> None:
    """`texts` is the format's word for what it holds."""
    for side in sides:
        if not side.codes:
            listed = ", ".join(present) or "none"
            raise NsstError(f"{name} has no {texts} in {side.asked} (it has: {listed}); set --source and --target")


def language_of(element: Any) -> str:
    """The code in the element's `xml:lang` or `lang`; empty if it has neither."""
    return _normalised(element.get(_XML_LANG) or element.get("lang") or "")


def _normalised(code: str) -> str:
    return code.lower().replace("_", "-")
