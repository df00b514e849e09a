"""The user's last word on what is translated: by key, by pattern, or by a comment in the file."""

from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

import regex

from nsst.errors import NsstError
from nsst.text.offsets import Span

# Flags of a message, by which a comment speaks of it.
IS_LANGUAGE = "is-language"
KEEP = "keep:"  # followed by a text that stays as it is

_DO_NOT_TRANSLATE = r"(?:do(?: not|n['’]?t)|never|not to be|(?:should|must) not be)[ _\-](?:translated?|locali[sz]ed?)"
_KEEPS_ALL = regex.compile(
    rf"(?:^|[.,;:!(\-–] *|\b(?:please|this(?: \w+)?) ){_DO_NOT_TRANSLATE}"
    r"(?: (?:it|this(?: (?:string|text|message|value|entry|line|key))?))?(?: *(?:[.,;!)\-–]|$))"
    r"|\{locked\}|\b(?:no[_\-]?translate|do_not_translate|no[_\-]?i18n|non-nls|(?:un|non-?|not )translatable)\b"
    r"""|\btranslat(?:e|able) *[:=] *["']?(?:no|false|off)\b|\bi18n[:\-] ?(?:skip|ignore)\b|\bxgettext: ?skip\b""",
    regex.IGNORECASE | regex.MULTILINE,
)
_QUOTED = r"""["'“‘`](?<kept>[^"'”’`\n]{1,200})["'”’`]"""
_KEEPS_PART = regex.compile(
    rf"(?:\{{locked=|{_DO_NOT_TRANSLATE}:? (?:the \w+ )?)(?:{_QUOTED}(?:,? (?:and |or )?|,)?)+"
    rf"|{_QUOTED} (?:is |are )?{_DO_NOT_TRANSLATE}",
    regex.IGNORECASE,
)
_TRANSLATES = regex.compile(r"""\btranslat(?:e|able) *[:=] *["']?(?:yes|true|on)\b""", regex.IGNORECASE)


class Overrides(NamedTuple):
    """What the user wants kept, and what translated whatever it looks like. Keeping wins where both apply."""

    keep_keys: Sequence[str] = ()  # with wildcards, as `*.icon`
    translate_keys: Sequence[str] = ()
    keep_text: Sequence[str] = ()  # regular expressions
    translate_text: Sequence[str] = ()

    def checked(self) -> "Overrides":
        """The same, or an error that names a pattern which is no regular expression."""
        for pattern in (*self.keep_text, *self.translate_text):
            try:
                regex.compile(pattern)
            except regex.error as error:
                raise NsstError(f"{pattern} is no regular expression: {error}; put \\ before a symbol") from error
        return self

    def keeps_key(self, key: str | None) -> bool:
        """Whether the value of this key stays as it is."""
        return _is_among(key, self.keep_keys)

    def translates_key(self, key: str | None) -> bool:
        """Whether the value of this key is language."""
        return _is_among(key, self.translate_keys)

    def kept_spans(self, text: str, flags: frozenset[str] = frozenset()) -> list[Span]:
        """The stretches that stay as they are, by the user's patterns or by a comment's flags."""
        named = [regex.escape(flag.removeprefix(KEEP)) for flag in sorted(flags) if flag.startswith(KEEP)]
        return list(_spans(text, [*self.keep_text, *(rf"(?<!\w){name}(?!\w)" for name in named)]))

    def language_spans(self, text: str) -> list[Span]:
        """The stretches that are language."""
        return list(_spans(text, self.translate_text))


def forbids_translation(comment: str) -> bool:
    """Whether a comment for translators says that its whole text must stay, as `Do not translate` or `{Locked}` do."""
    return any(_KEEPS_ALL.search(line.strip(" \t#/*!")) for line in comment.splitlines())


def flags_of_comment(comment: str) -> frozenset[str]:
    """What else it says: that its text is language, or that words in it stay, as in `{Locked="Acme"}`."""
    kept = {KEEP + text for match in _KEEPS_PART.finditer(comment) for text in match.captures("kept")}
    return frozenset({*kept, IS_LANGUAGE} if _TRANSLATES.search(comment) else kept)


def _is_among(key: str | None, patterns: Sequence[str]) -> bool:
    """A pattern names a whole key, or any of its dotted parts in a row: `icon` and `menu` both name `menu.icon`."""
    return bool(key) and any(key == pattern or fnmatchcase(f".{key}.", f"*.{pattern}.*") for pattern in patterns)


def _spans(text: str, patterns: Sequence[str]) -> Iterator[Span]:
    for pattern in patterns:
        yield from (Span(*match.span()) for match in regex.finditer(pattern, text) if match[0].strip())
