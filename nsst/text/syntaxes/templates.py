"""The statements of templates, as `{% if user %}` or `{{#each rows}}`. No word may move across one."""

from collections.abc import Iterator

import regex

from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.syntax import Mark, Syntax

# These tags print something, and so are words of their sentence.
_PRINTING = r"(?:trans|translate|t|url|link|post_url|static|now|cycle|firstof|include|echo)\b"
STATEMENT = (
    rf"\{{%[\-+]?+\s*+(?!{_PRINTING})(?:[^%]|%(?!\}})){{0,500}}+%\}}"
    rf"|\{{\{{[\-~]?\s*+(?:[#/^]|else\b|end\b(?!\.)(?=\s*-?\}})|(?:if|range|with|block|define)\s++[^\s}}|])"
    r"[^{}]{0,500}+\}\}"
    r"|<%(?![=\-])(?:[^%]|%(?!>)){1,500}+%>|\{[#:/](?:if|else|each|await|then|catch)\b[^{}]{0,500}+\}"
)
_STATEMENT = regex.compile(STATEMENT)


class Templates(Syntax):
    name = "template statements"
    is_read_by_program = True
    is_in_running_text = True
    # Without a statement that opens a block, `{{end}}` is the name of a value.
    clue = regex.compile(r"\{[%#]|<%|\{\{[\-~]?\s*+(?:[#^]|(?:if|range|with|block|define)\s)")

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        return (Mark.of(match, "break") for match in _STATEMENT.finditer(message.text))
