"""Placeholders in braces or after a dollar sign: `{0}`, `{x!r:>{w}}`, `{{ name }}`, `${path}`."""

from collections.abc import Sequence

import regex

from nsst.text.syntaxes.message import Message
from nsst.text.syntaxes.syntax import Cell, Placeholders, unquote_markup

_TEMPLATE = r"[$%#]?\{\{\{[^{}]{0,200}+\}\}\}|[$%#]?\{\{[^{}]{0,200}+\}\}|\{%[^{}]{1,200}%\}|[$%#]\{[^{}]{0,200}+\}"
_SPECIFICATION = r"(?:![rsa])?(?::(?:[^{}\n]|\{[\w.]*+\}){0,60}+)?"
_FIELD = rf"\{{(?:\w(?:[\w.\-]|\[[^\[\]{{}}]*+\])*+(?:,\s?-?\d++)?|(?<unnumbered>)){_SPECIFICATION}\}}"
_FLUENT = r"\{ ?[$\-][\w.\-]++ ?\}"
_ANY = rf"{_TEMPLATE}|{_FIELD}|{_FLUENT}"

_UNDECLARED = regex.compile(_ANY)
# Where braces are declared, every one of them is syntax.
_DECLARED = regex.compile(rf"{_ANY}|\{{\{{|\}}\}}|\{{[^{{}}]*+\}}|[{{}}]")
_SHELL = regex.compile(r"\$[A-Za-z_]\w*+|\$\{[^{}]*+\}", regex.ASCII)


class Braces(Placeholders):
    name = "placeholders in braces"
    flags = frozenset({"python-brace-format", "perl-brace-format", "csharp-format", "c++-format", "sh-format"})
    clue = regex.compile(r"[{}$]")

    def pattern(self, message: Message) -> regex.Pattern:
        if "sh-format" in message.flags:
            return _SHELL
        return _DECLARED if self.is_declared(message) else _UNDECLARED

    def restore(self, source: Sequence[Cell], translation: Sequence[Cell], message: Message) -> None:
        if not self.is_declared(message):
            unquote_markup(translation, "{", message)
