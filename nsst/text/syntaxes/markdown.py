"""Markdown's inline marks: emphasis, code and links."""

from collections.abc import Iterator, Sequence

import regex

from nsst.text.protected import SPAN, STAND_IN, is_verbatim
from nsst.text.scripts import SPACED
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.syntax import Cell, Mark, Syntax, Tag, around, paired, with_neighbours

_IN_WORD = rf"[{SPACED}\d_\\*`]"
_ADDRESS = r"""\((?:\{\{[^{}]*+\}\}|\{%[^{}]*+%\}|[^\s()]|\([^\s()]*+\))++(?: "[^"]*+")?\)"""
# Stars may touch text without spaces. Underscores touch no letter, since names have them.
_EMPHASIS = r"\*{1,3}+|~~|(?<!=)==(?!=)|(?<!\p{L})_{1,2}+|_{1,2}+(?!\p{L})"
_AUTOLINK = r"<[a-z][a-z0-9+.\-]{1,31}:[^\s<>]*+>"


def _pattern(*, word: str, outside: str, target: str, opening: str, closing: str) -> regex.Pattern:
    """`outside` is what may not touch code or a link. Protected spans, such as URLs, are matched to pass them over."""
    code = rf"(?<!{outside})(?<ticks>`{{1,2}})[^`\s](?:[^`]*+(?<!\s))?(?P=ticks)(?!{outside})"
    link = rf"(?<link>(?<!{outside})!?\[(?=(?:[^\[\]]|\[[^\[\]]*+\])++\]{target}))|(?<target>\]{target})"
    emphasis = rf"(?<opening>{opening})|(?<closing>{closing})"
    return regex.compile(rf"(?<word>{code}|{word})|{link}|(?<span>{SPAN.pattern})|{emphasis}", regex.V1)


# Prose has stars, brackets and underscores too, so without a flag the marks must stand clear of words.
_UNDECLARED = _pattern(
    word=_AUTOLINK,
    outside=_IN_WORD,
    target=_ADDRESS,
    opening=rf"""(?<!{_IN_WORD})(?:{_EMPHASIS})(?=[\p{{L}}\d\[<`%{{{STAND_IN}]|["“„«¿¡_*]\p{{L}})""",
    closing=rf"(?<=[^\s\\(])(?:{_EMPHASIS})(?![{SPACED}\d])",
)
_DECLARED = _pattern(
    word=rf"{_AUTOLINK}|\\[[:punct:]]|\[\^[^\s\[\]]++\]",
    outside=r"[\\`]",
    target=rf"(?:{_ADDRESS}|\[[^\[\]]++\])",
    opening=r"(?:\*{1,3}+|~~|(?<![\p{L}\d])_{1,2}+)(?=\S)",
    closing=r"(?<=\S)(?:\*{1,3}+|~~|_{1,2}+(?![\p{L}\d]))",
)
_LINK = "["
_LONGEST_IDENTIFIER = 200


class Markdown(Syntax):
    name = "Markdown"
    flags = frozenset({"md-text", "markdown-text"})
    clue = regex.compile(r"[*_~`\[\\]|==|<[a-z]++:")

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        text = message.text
        is_declared = self.is_declared(message)
        tags = []
        for match in (_DECLARED if is_declared else _UNDECLARED).finditer(text):
            if match["word"]:
                yield Mark.of(match, "word")
            elif match["link"] or match["target"]:
                tags.append(Tag(match, _LINK, bool(match["link"]), bool(match["target"])))
            elif not match["span"]:
                # In text without spaces, a mark that could start emphasis may as well end it.
                before = text[match.start() - 1 : match.start()]
                follows_text = bool(before.strip()) if is_declared else before.isalpha() or before == STAND_IN
                tags.append(Tag(match, match[0], bool(match["opening"]), bool(match["closing"]) or follows_text))
        for opening, closing in paired(tags)[0]:
            if not _is_identifier(text, opening, closing):
                yield from around(opening, closing)

    def restore(self, source: Sequence[Cell], translation: Sequence[Cell], message: Message) -> None:
        """Underscores mean emphasis only where no letter touches them from outside."""
        for before, cell, after in with_neighbours(translation):
            if not cell.mark or cell.mark.name not in ("_", "__"):
                continue
            if cell.mark.role == "open" and before.is_new and before.character.isalnum():
                cell.text = " " + cell.text
            if cell.mark.role == "close" and after.is_new and after.character.isalnum():
                cell.text += " "

    def keeps(self, message: Message, translation: str, context: SyntaxContext) -> bool:
        """What is between backticks is not compared, since it may be the title of a reStructuredText reference."""

        def delimiters(text: str) -> list[str]:
            marks = self.marks(Message(text, self.flags), context)
            return sorted("`" if text[mark.start] == "`" else text[mark.start : mark.end] for mark in marks)

        return delimiters(message.text) == delimiters(translation)


def _is_identifier(text: str, opening: Tag, closing: Tag) -> bool:
    """Such as `__init__`."""
    start = opening.match.start()
    is_short = closing.match.end() - start < _LONGEST_IDENTIFIER
    return opening.name[0] == "_" and is_short and is_verbatim(text[start : closing.match.end()])
