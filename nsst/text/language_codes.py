"""Language codes, and which of them may stand for each other. The facts are Unicode's CLDR, through Babel.

Documents, journals and the server all match languages here. Regions may differ, but scripts never do.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import regex
from babel.core import get_global

from nsst.base.files.text import base_language

_RIGHT_TO_LEFT = ("Adlm", "Arab", "Hebr", "Nkoo", "Rohg", "Syrc", "Thaa")
_MODIFIERS = {"latin": "latn", "cyrillic": "cyrl"}  # gettext's, as in sr@latin
_OTHER_CODES = {"iw": "he", "in": "id", "ji": "yi", "no": "nb", "tl": "fil"}  # which Java and Android still write
_CYRILLIC = regex.compile(r"\p{Cyrillic}")


class Language(NamedTuple):
    """The parts of a language code."""

    base: str
    script: str  # empty unless the code names it, or a region implies it for Chinese
    region: str

    @staticmethod
    @lru_cache(1024)
    def of(code: str) -> "Language":
        """Read a code in any usual spelling: `de`, `deu`, `pt_BR.UTF-8`, `zh-Hant`, `sr@latin`."""
        without_charset = re.sub(r"\.[^@]*", "", code.strip().lower())
        base, *parts = (_MODIFIERS.get(part, part) for part in re.split("[-_@]", without_charset))
        if len(base) == 3:
            base = base_language(get_global("language_aliases").get(base, base))
        base = _OTHER_CODES.get(base, base)
        script = next((part.title() for part in parts if len(part) == 4 and part.isalpha() and part != "euro"), "")
        region = next((part.upper() for part in parts if len(part) in (2, 3)), "")
        if base == "zh" and region and not script:
            script = "Hant" if region == "CHT" else _likely_script(base, region)
        return Language(base, script, region)

    @property
    def usual_script(self) -> str:
        """The script that the code names, or else the likeliest one."""
        return self.script or _likely_script(self.base, self.region)

    @property
    def is_right_to_left(self) -> bool:
        """Whether its usual script is."""
        return self.usual_script in _RIGHT_TO_LEFT

    @property
    def is_known(self) -> bool:
        """False for what templates have in place of a code, such as `LANGUAGE`, `xx` or `und`."""
        return self.base != "und" and self.base in get_global("likely_subtags")

    def among(self, codes: Iterable[str]) -> list[str]:
        """The codes that may stand for this language, the nearest first. They are all in one script."""
        candidates = {code: other for code in codes if (other := Language.of(code)).base == self.base}
        scripts = [other.usual_script for other in candidates.values()]
        script = self.script or (self.usual_script if self.usual_script in scripts else next(iter(scripts), ""))
        # A bare `sr` may be in either alphabet, and only its text tells. A bare `zh` is Simplified.
        takes_bare_code = bool(self.script) and self.base != "zh"
        fitting = [
            code
            for code, other in candidates.items()
            if other.usual_script == script or (takes_bare_code and not other.script)
        ]
        return sorted(fitting, key=lambda code: (candidates[code].region != self.region, bool(candidates[code].region)))

    def may_write(self, text: str) -> bool:
        """False if the code names the Latin or the Cyrillic script, and the text is in the other."""
        return self.script not in ("Latn", "Cyrl") or bool(_CYRILLIC.search(text)) == (self.script == "Cyrl")


def model_language(asked: str, offered: Iterable[str]) -> str | None:
    """The nearest of the models' languages that may answer for the language of a request or a file.

    A model that is just `zh` writes Simplified Chinese, so it does not answer for `zh-Hant`.
    """
    return next(iter(Language.of(asked).among(offered)), None)


def is_same_language(code: str, other: str) -> bool:
    """Whether text that is labelled `code` can be used where `other` is wanted."""
    return bool(Language.of(other).among([code]))


def language_tag(code: str) -> str:
    """The code as HTML and XML spell it."""
    return code.replace("_", "-")


def _likely_script(base: str, region: str) -> str:
    likely = get_global("likely_subtags")
    return (likely.get(f"{base}_{region}") or likely.get(base) or "_").split("_")[1]
