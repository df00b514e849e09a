"""The cleaning profiles: a line of raw text in, tokens separated by spaces out."""

import html
import re
from collections.abc import Iterable

from nsst.corpus.tokens import TokenSplitter, known_abbreviations
from nsst.errors import NsstError
from nsst.files.text import base_language, tidy
from nsst.settings.schema import Settings

PROFILES = ("unicode", "strict", "none")

_DASHES = "\u2010\u2011\u2012\u2013\u2014\u2015\u2212"
_STRICT_LETTERS = "a-zA-ZäöüÄÖÜßàèìòùÀÈÌÒÙáéíóúÁÉÍÓÚâêîôûÂÊÎÔÛ"
_STRICT_DELETED = re.compile(rf"[^{_STRICT_LETTERS}.,!?()\[\]{{}}/\\ -]")
_STRICT_SET_OFF = re.compile(rf"[.,!?()\[\]{{}}/\\]|(?<![{_STRICT_LETTERS}])-|-(?![{_STRICT_LETTERS}])")
_ANY_DASH = re.compile(f"[{_DASHES}]")

_ENTITY = re.compile(r"&(?:[A-Za-z][A-Za-z0-9]{1,30}|#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6});")
_EUROPARL_MARKUP = re.compile(r"<(?:CHAPTER|SPEAKER)\b[^<>]*>|<P>")
_EUROPARL_LANGUAGES = "BG|CS|DA|DE|EL|EN|ES|ET|FI|FR|GA|HU|IT|LT|LV|MT|NL|PL|PT|RO|SK|SL|SV"
_LANGUAGE_TAG = re.compile(rf"^[ .-]*\( ?(?:{_EUROPARL_LANGUAGES}) ?\)(?: ?[.-] )?")
_DETACHED_CLITIC = re.compile(r"(?<=\w)' (?=s\b)|(?<=n)' (?=t\b)")
_DETACHED_ELISION = re.compile(r"(?i)\b([cdjlmnst]|\w*qu|aujourd)' (?=\w)")
_DOUBLE_QUOTE = re.compile("[“”„‟«»]")
_SINGLE_QUOTE = re.compile("[‘’‚‛‹›]|(?<=\\w)[´`](?=\\w)")
_JOINING_DASH = re.compile(f"[\u2010\u2011]|(?<=\\d)[{_DASHES}](?=\\d)|\u2212(?=\\d)")


class Cleaner:
    def __init__(self, profile: str, language: str, abbreviations: Iterable[str]) -> None:
        if profile not in PROFILES:
            raise NsstError(f"no cleaning profile {profile!r}; choose from {', '.join(PROFILES)}")
        self._profile = profile
        self._language = base_language(language)
        self._splitter = TokenSplitter(self._language, abbreviations)

    def tokens(self, line: str) -> list[str]:
        """The tokens of a line that has been through `tidy`."""
        if self._profile == "strict":
            kept = _STRICT_DELETED.sub("", _ANY_DASH.sub("-", line))
            return _STRICT_SET_OFF.sub(r" \g<0> ", kept).split()
        if self._profile == "unicode":
            return self._splitter.split(self._repaired(line))
        return line.split()

    def _repaired(self, line: str) -> str:
        while "&" in line and (resolved := _ENTITY.sub(_resolve_entity, line)) != line:
            line = tidy(resolved.replace("\n", " "))
        if not line.isascii():
            line = _SINGLE_QUOTE.sub("'", _DOUBLE_QUOTE.sub('"', line)).replace("…", "...")
            line = _ANY_DASH.sub(" - ", _JOINING_DASH.sub("-", line))
        line = _LANGUAGE_TAG.sub("", _EUROPARL_MARKUP.sub(" ", line))
        if "' " not in line:
            return line
        if self._language == "fr":
            return _DETACHED_ELISION.sub(r"\1'", line)
        return _DETACHED_CLITIC.sub("'", line)


def _resolve_entity(match: re.Match[str]) -> str:
    resolved = html.unescape(match[0])
    # `html.unescape` also resolves a known name that merely begins an unknown one, as in `&notes;`.
    return match[0] if len(resolved) > 2 else resolved


def abbreviations_for(settings: Settings, language: str) -> list[str]:
    if settings.profile != "unicode":
        return []
    return [*known_abbreviations(language), *(word.removesuffix(".") for word in settings.clean.abbreviations)]


def cleaner_for(settings: Settings, language: str) -> Cleaner:
    return Cleaner(settings.profile, language, abbreviations_for(settings, language))
