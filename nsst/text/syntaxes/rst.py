"""reStructuredText's inline marks, with Sphinx's roles. Its emphasis and its literals are also Markdown's."""

from collections.abc import Iterator, Sequence

import regex

from nsst.text.offsets import Span
from nsst.text.scripts import is_unspaced
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.syntax import Branch, Cell, Mark, Syntax, with_neighbours

_ROLE = r":[A-Za-z](?:[\w+.\-]|:(?=\w)){0,100}+:"
_CONTENT = r"[^`\s](?:[^`\\]++|\\.)*+"
_NAME = r"[^\W_]++(?:[\-.][^\W_]++){0,20}+"
# Only the title of a reference is language: :ref:`the guide <install>`, `the guide <https://example.org>`_.
_TITLE = r"(?<title>[^`<\s](?:[^`<\s]|\s++(?=[^<]))*+)\s++<[^`<>]++>`"
# The name of a button or menu. Translated on its own, it gets the words that were approved for the interface.
_LABEL = r":(?:guilabel|menuselection):`(?<label>[^`\s][^`]*+)`"
_DISTINCTIVE = (
    rf"{_LABEL}|{_ROLE}`{_TITLE}|`{_TITLE}__?|{_ROLE}`{_CONTENT}`|`{_CONTENT}`(?:__?|{_ROLE})"
    r"|\[(?:\d++|\*|#[\w\-]*+|\w[\w.\-]*+)\]_|_`[^`]++`"
)
_LITERAL = r"``(?!\s)(?:[^`]++|`(?!`)|`(?=``))++``"
_SUBSTITUTION = r"\|[^\W\d](?:[\w.\-]| (?=\w))*+\|_{0,2}"
_FIELD = r"^:(?:param|type|raises?|returns?|rtype)(?: [\w.*]++){0,2}:(?=\s)"
# A directive, a field's name, or the double colon before a literal block.
_DIRECTIVE = rf"(?<break>^\.\. [\w:\-]+?::(?=\s|$)|{_FIELD}|(?<!:)::$)"
_START = r"(?<![\p{L}\d`|])"
_END = r"(?![\p{L}\d|])"
_UNDECLARED = regex.compile(
    rf"{_DIRECTIVE}|{_START}(?:{_LITERAL}|{_DISTINCTIVE}|(?=\|[\w.\-]{{2,}}+\|){_SUBSTITUTION}){_END}", regex.DOTALL
)
_DECLARED = regex.compile(
    rf"{_DIRECTIVE}|{_START}(?:{_LITERAL}|{_DISTINCTIVE}|{_SUBSTITUTION}|(?<![\-._]){_NAME}__?(?!_)){_END}",
    regex.DOTALL,
)
_MARK = "reStructuredText"
# What may stand right before inline markup, and right after it.
_MAY_PRECEDE = regex.compile(r"[\s<\"'\-/:\p{Pd}\p{Ps}\p{Pi}\p{Pf}[\p{Po}--\p{ASCII}]]", regex.V1)
_MAY_FOLLOW = regex.compile(r"[\s>\"'\-/:.,;!?\\\p{Pd}\p{Pe}\p{Pi}\p{Pf}[\p{Po}--\p{ASCII}]]", regex.V1)


class ReStructuredText(Syntax):
    name = "reStructuredText"
    flags = frozenset({"rst-text"})
    clue = regex.compile(r"[`|_]|::|^:")

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        matches = list(_UNDECLARED.finditer(message.text))
        # One role or reference shows that `name_` is markup too.
        if self.is_declared(message) or any(match[0][0] == ":" or match[0][-1] == "_" for match in matches):
            matches = list(_DECLARED.finditer(message.text))
        for match in matches:
            if match["title"]:
                yield Mark(match.start(), match.start("title"), "open", _MARK)
                yield Mark(match.end("title"), match.end(), "close", _MARK)
            elif match["label"]:
                label = Branch(Span(*match.span("label")), frozenset())
                role = message.text[match.start() : label.span.start]
                yield Mark.of(match, "word", _MARK, match["label"])._replace(template=(role, label, "`"))
            else:
                yield Mark.of(match, "break" if match["break"] else "word", _MARK)

    def keeps(self, message: Message, translation: str, context: SyntaxContext) -> bool:
        without_labels = message._replace(text=regex.sub(_LABEL, ":guilabel:`_`", message.text))
        return super().keeps(without_labels, regex.sub(_LABEL, ":guilabel:`_`", translation), context)

    def restore(self, source: Sequence[Cell], translation: Sequence[Cell], message: Message) -> None:
        """Inline markup counts only where it is set off from the text. An escaped space does that unseen."""
        for before, cell, after in with_neighbours(translation):
            if not cell.mark or not (cell.mark.name == _MARK or cell.text[0] in "`*"):
                continue
            if cell.mark.role in ("open", "word") and before.is_new:
                cell.text = _separator(before.text[-1:], _MAY_PRECEDE) + cell.text
            if cell.mark.role in ("close", "word") and after.is_new:
                cell.text += _separator(after.text[:1], _MAY_FOLLOW)


def _separator(neighbour: str, allowed: regex.Pattern) -> str:
    if allowed.match(neighbour):
        return ""
    return " " if neighbour.isalnum() and not is_unspaced(neighbour) else "\\ "
