"""printf's directives in their dialects: `%-5.2f` in C, `%(name)s` in Python, `%1` in Qt, and their relatives."""

from functools import lru_cache

import regex

from nsst.text.syntaxes.message import Message
from nsst.text.syntaxes.syntax import Placeholders

_NUMBER = r"(?:\d++|\*(?:\d++\$)?)"
_SIZE = rf"{_NUMBER}?(?:\.{_NUMBER}?)?"
# `%<PRIu64>` is how gettext writes the macros of inttypes.h. `%m` and `%%` take no argument.
_C_CONVERSION = r"(?:(?:hh|ll|[hlLqjzZt])?[diouxXeEfFgGaAcCsSpn]|<PRI\w++>|[A-Za-z@])"
_C = rf"%[%m]|%(?:\d++\$|(?<unnumbered>))[-+ #0'I]*+{_SIZE}{_C_CONVERSION}"
_PYTHON = rf"%%|%(?:\([^()]*+\)|(?<unnumbered>))[-+ #0]*+{_SIZE}[hlL]?[A-Za-z]"
_JAVA = rf"%[%n]|%(?:\d++\$|(?<unnumbered>))[-+ #0,(<]*+{_SIZE}[tT]?[A-Za-z]"
_RUBY = rf"%\{{\w++\}}|%<\w++>[-+ #0]*+{_SIZE}[A-Za-z]|{_C}"
_GO = rf"%%|%[-+ #0]*+{_SIZE}(?:\[\d++\]|(?<unnumbered>))[A-Za-z]"
_QT = r"%L?(?:\d\d?|n)"
_KDE = r"%[1-9]\d*+"

_DIALECTS = {
    **{f"{name}-format": _C for name in "c awk gcc-internal javascript lua perl php tcl elisp librep".split()},
    "objc-format": rf"%(?:\d++\$|(?<unnumbered>))#@\w++@|%arg|{_C}",  # with the plurals of Apple's catalogues
    "python-format": _PYTHON,
    "java-printf-format": _JAVA,
    "ruby-format": _RUBY,
    "go-format": _GO,
    "boost-format": rf"%\d++%|%\|[^|%]*+\||{_C}",
    "qt-format": _QT,
    "qt-plural-format": _QT,
    "kde-format": _KDE,
    "kde-kuit-format": _KDE,
}

# strftime's directives in a row, as in `%Y-%m-%d`, are one word.
_DATE = r"(?=(?:%[A-Za-z][-/:.]?){0,5}%[YymHMb])%[A-Za-z](?:[-/:.T]?%[A-Za-z])++(?![A-Za-z\d])"
# Without a flag, `50% of` and `50%ig` are prose, and a directive is not the start of a longer word.
_UNDECLARED = regex.compile(
    rf"%%|{_DATE}|(?<!\d)%(?:"
    rf"(?:\d++\$|\([\w.]++\)|(?<unnumbered>))[-+#0']*+{_NUMBER}?(?:\.{_NUMBER})?"
    r"(?:<PRI\w++>|(?:hh|ll|[hlLqjzt])?[diouxXeEfFgGcsp@](?![A-Za-z]))"
    # strftime's, and those of dialects with other letters
    r"|[-_^#+]?[EO]?[A-Za-z](?![A-Za-z\d])"
    r"|L?\d\d?(?![\dA-Za-z]))"
)


class Printf(Placeholders):
    name = "printf directives"
    flags = frozenset(_DIALECTS)
    clue = regex.compile("%")

    def pattern(self, message: Message) -> regex.Pattern:
        return _declared(self.flags & message.flags) if self.is_declared(message) else _UNDECLARED


@lru_cache
def _declared(flags: frozenset[str]) -> regex.Pattern:
    dialects = {_DIALECTS[flag] for flag in flags}
    # In Qt and KDE a lone percent sign is text. Elsewhere it is a broken directive, which no translation may add.
    lone = [] if dialects <= {_QT, _KDE} else ["%"]
    return regex.compile("|".join([*sorted(dialects), *lone]))
