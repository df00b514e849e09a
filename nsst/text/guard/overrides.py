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
    r"""|\btranslat(?:e|able) *[:=] *["']?(?:no|false|off)\b|\bi18n[:\-] ?(?:skip|ignore)\b|\bxgettext: ?skip\b"""
    r"|\bmdpo-disable-next",
    regex.IGNORECASE | regex.MULTILINE,
)
_QUOTED = r"""["'“‘`](?<kept>[^"'”’`\n]{1,200})["'”’`]"""
_KEEPS_PART = regex.compile(
    rf"(?:\{{locked=|{_DO_NOT_TRANSLATE}:? (?:the \w+ )?)(?:{_QUOTED}(?:,? (?:and |or )?|,)?)+"
    rf"|{_QUOTED} (?:is |are )?{_DO_NOT_TRANSLATE}",
    regex.IGNORECASE,
)
_TRANSLATES = regex.compile(r"""\btranslat(?:e|able) *[:=] *["']?(?:yes|true|on)\b""", regex.IGNORECASE)
_STARTS_REGION = regex.compile(
    r"\b(?:translat\w++|i18n|l10n|mdpo)[:\- ]++(?:off|disable|(?:skip|ignore)-(?:start|begin))\b(?!-next)"
    r"|\bno-?translate[:\- ]++(?:start|begin)\b|\b(?:start|begin)[:\- ]++no-?translate\b",
    regex.IGNORECASE,
)
_ENDS_REGION = regex.compile(
    r"\b(?:translat\w++|i18n|l10n|mdpo)[:\- ]++(?:on|enable|(?:skip|ignore)-end)\b(?!-next)"
    r"|(?:/|\bend[:\- ]*+)(?:no-?translate|do not translate)\b|\bno-?translate[:\- ]++end\b",
    regex.IGNORECASE,
)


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


def kept_by_comments(comments: Sequence[str | None]) -> set[int]:
    """The positions that comments keep, in a row of comments and of other things, each of which is None.

    A comment keeps all up to the comment that ends it, as `translate:on` ends `translate:off`. One that has no end,
    and needs none, keeps the next thing.
    """
    kept: set[int] = set()
    following: list[int] | None = None  # the things since the comment that is in force
    is_region = False
    for position, comment in enumerate(comments):
        if comment is None:
            if following is not None:
                following.append(position)
                kept.update([position] if is_region else following[:1])
        elif _ENDS_REGION.search(comment):
            kept.update(following or ())
            following = None
            is_region = False
        elif not is_region and (_STARTS_REGION.search(comment) or forbids_translation(comment)):
            following = []
            is_region = bool(_STARTS_REGION.search(comment))
    return kept


def marks_region(comment: str) -> bool:
    """Whether a comment starts or ends a stretch that is kept, as `translate:off` and `translate:on` do."""
    return bool(_STARTS_REGION.search(comment) or _ENDS_REGION.search(comment))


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
