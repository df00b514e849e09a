"""The cleaning profiles: a line of a corpus in, tokens out."""

import html
import re
from collections.abc import Iterable

from nsst.base.files.text import tidy
from nsst.base.settings.schema import Settings
from nsst.errors import NsstError
from nsst.text.abbreviations import known_abbreviations
from nsst.text.protected import ENTITY
from nsst.text.tokens import Token, TokenSplitter, tidy_but_for_spaces

PROFILES = ("unicode", "strict", "none")
_EUROPARL_MARKUP = re.compile(r"<(?:CHAPTER|SPEAKER)\b[^<>]*>|<P>")
_EUROPARL_LANGUAGES = "BG|CS|DA|DE|EL|EN|ES|ET|FI|FR|GA|HU|IT|LT|LV|MT|NL|PL|PT|RO|SK|SL|SV"
LANGUAGE_TAG = re.compile(rf"^[\s.\-–—]*\( ?(?:{_EUROPARL_LANGUAGES}) ?\)(?: ?[.\-–—] )?\s*")

_STRICT_LETTERS = "a-zA-ZäöüÄÖÜßàèìòùÀÈÌÒÙáéíóúÁÉÍÓÚâêîôûÂÊÎÔÛ"
_STRICT_DELETED = re.compile(rf"[^{_STRICT_LETTERS}.,!?()\[\]{{}}/\\ -]")
_STRICT_SET_OFF = re.compile(rf"[.,!?()\[\]{{}}/\\]|(?<![{_STRICT_LETTERS}])-|-(?![{_STRICT_LETTERS}])")
_ANY_DASH = re.compile("[\u2010-\u2015\u2212]")
_ENTITY = re.compile(ENTITY)


class Cleaner:
    """Cleans the lines of one language by one of the profiles."""

    def __init__(self, profile: str, language: str, abbreviations: Iterable[str]) -> None:
        if profile not in PROFILES:
            raise NsstError(f"no cleaning profile {profile!r}; choose from {', '.join(PROFILES)}")
        self._profile = profile
        self._splitter = TokenSplitter(language, abbreviations)

    def words(self, line: str) -> list[str]:
        """The line's tokens as strings."""
        if self._profile == "unicode":
            return [token.word for token in self.tokens(line)]
        return strict_words(tidy(line)) if self._profile == "strict" else tidy(line).split()

    def tokens(self, line: str) -> list[Token]:
        """The words with their spelling and spacing, as the profile `unicode` finds them."""
        line = LANGUAGE_TAG.sub("", _EUROPARL_MARKUP.sub(" ", tidy_but_for_spaces(without_entities(line))))
        return self._splitter.split(line)[:-1]


def strict_words(line: str) -> list[str]:
    """The profile `strict`: all but Western letters and a few marks is deleted, and those marks are set off."""
    return _STRICT_SET_OFF.sub(r" \g<0> ", _STRICT_DELETED.sub("", _ANY_DASH.sub("-", line))).split()


def without_entities(line: str) -> str:
    """Resolve HTML entities, also those that were escaped twice."""
    while "&" in line and (resolved := _ENTITY.sub(_resolve_entity, line)) != line:
        line = resolved.replace("\n", " ")
    return line


def _resolve_entity(match: re.Match[str]) -> str:
    resolved = html.unescape(match[0])
    # `html.unescape` also resolves a known name that merely begins an unknown one, as in `&notes;`.
    return match[0] if len(resolved) > 2 else resolved


def abbreviations_for(settings: Settings, language: str) -> list[str]:
    """The language's known abbreviations and the user's, without their stops."""
    if settings.profile != "unicode":
        return []
    return [*known_abbreviations(language), *(word.removesuffix(".") for word in settings.clean.abbreviations)]


def cleaner_for(settings: Settings, language: str) -> Cleaner:
    """The cleaner that the settings choose for this language."""
    return Cleaner(settings.profile, language, abbreviations_for(settings, language))
