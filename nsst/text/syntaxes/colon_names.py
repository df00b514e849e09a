"""Placeholders that begin with a colon, as Laravel and SQL write them: `The :attribute field is required.`"""

import regex

from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.syntax import Placeholders

_NAME = r":[A-Za-z_][A-Za-z0-9_]++"
# In prose, a colon follows a word and has a space after it. A second colon makes an emoji's name, as `:smile:`.
_PLACEHOLDER = regex.compile(rf"""(?<![^\s"'„“‘«(>/\-]){_NAME}(?!\p{{Latin}})(?::(?![^\s.,!?]))?""")
_ANYWHERE = regex.compile(_NAME)


class ColonNames(Placeholders):
    name = "`:name` placeholders"
    flags = frozenset({"laravel-format"})
    clue = regex.compile(_NAME)

    def pattern(self, message: Message) -> regex.Pattern:
        return _ANYWHERE if self.is_declared(message) else _PLACEHOLDER

    def keeps(self, message: Message, translation: str, context: SyntaxContext) -> bool:
        """A translation without spaces has them right after a letter."""
        return sorted(_ANYWHERE.findall(message.text)) == sorted(_ANYWHERE.findall(translation))
