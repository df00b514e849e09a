"""Laravel's placeholders, where a file declares them. Elsewhere the guard finds those that stand clear of words."""

from collections.abc import Iterator

import regex

from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.syntax import Mark, Placeholders


class ColonNames(Placeholders):
    name = "`:name` placeholders"
    flags = frozenset({"laravel-format"})
    clue = regex.compile(r":[A-Za-z_][A-Za-z0-9_]++")

    def pattern(self, message: Message) -> regex.Pattern:
        return self.clue

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        return super().marks(message, context) if self.is_declared(message) else iter(())
