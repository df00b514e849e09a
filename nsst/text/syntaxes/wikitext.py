"""Where MediaWiki's messages have language inside code: `{{PLURAL:$1|one file|$1 files}}`, `[[Page|its label]]`."""

from collections.abc import Iterator

import regex

from nsst.text.offsets import Span
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.syntax import Branch, Mark, Syntax

_PLAIN = r"[^{}|\[\]]"
_LINK = r"\[\[[^\[\]]*+\]\]|\[[^\[\]]*+\]"
# A form may hold a choice of its own, three deep.
_NESTED = r"\{\{(?:[^{}]++|\{\{(?:[^{}]++|\{\{[^{}]*+\}\})*+\}\})*+\}\}"
_CHOICE = (
    rf"(?<head>\{{\{{(?i:plural|gender):{_PLAIN}*+)(?:\|(?:\d++=)?(?<form>(?:{_PLAIN}++|{_LINK}|{_NESTED})*+))++\}}\}}"
)
_LABELLED = r"(?<head>\[\[[^\[\]|]++\||\[(?:https?://|\$\d)[^\s\[\]]*+ )(?<label>[^\[\]|]++)\]\]?(?!\()"
_EMPHASIS = r"(?<![\w'])(?<head>'{2,3}+)(?<label>[^'\s][^']{0,500}+)(?P=head)(?![\w'])"
_MARKUP = regex.compile(f"{_CHOICE}|{_LABELLED}|{_EMPHASIS}")


class Wikitext(Syntax):
    name = "wikitext"
    is_read_by_program = True
    clue = regex.compile(r"\{\{(?i:plural|gender):|\[[\[h$]|''")

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        for match in _MARKUP.finditer(message.text, overlapped=True):
            if match["label"]:
                name = match["head"] if match[0][0] == "'" else "link"
                yield Mark(match.start(), match.end("head"), "open", name)
                yield Mark(match.end("label"), match.end(), "close", name)
            else:
                yield Mark.of(match, "word")._replace(template=tuple(_template(match, message)))

    def keeps(self, message: Message, translation: str, context: SyntaxContext) -> bool:
        """The number of forms may differ, and so may emphasis."""

        def heads(text: str) -> set[str]:
            return {match["head"] for match in _MARKUP.finditer(text, overlapped=True) if match[0][0] != "'"}

        return heads(message.text) == heads(translation)


def _template(choice: regex.Match, message: Message) -> Iterator[str | Branch]:
    done = choice.start()
    for start, end in choice.spans("form"):
        yield message.text[done:start]
        yield Branch(Span(start, end), message.flags)
        done = end
    yield "}}"
