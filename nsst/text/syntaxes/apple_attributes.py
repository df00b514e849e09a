"""Words with attributes in Apple's messages, as for agreement with a number: `^[%lld file](inflect: true)`."""

from collections.abc import Iterator

import regex

from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.syntax import Mark, Syntax

_ELEMENT = regex.compile(r"(?<open>\^\[)[^\[\]]++(?<close>\]\(\w++:[^()]*+\))")


class AppleAttributes(Syntax):
    name = "attributes"
    clue = regex.compile(r"\^\[")

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        for element in _ELEMENT.finditer(message.text):
            yield Mark(element.start(), element.end("open"), "open", "^[")
            yield Mark(element.start("close"), element.end(), "close", "^[")
