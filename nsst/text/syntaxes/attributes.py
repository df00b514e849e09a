"""The attributes that people read, such as `caption="The table"`, in a tag, a shortcode or a component."""

from collections.abc import Iterator, Sequence

import regex

from nsst.text.offsets import Span
from nsst.text.syntaxes.message import Message
from nsst.text.syntaxes.syntax import Branch, Cell, Mark, Syntax

_NAMES = "alt|title|subtitle|caption|label|description|summary|placeholder|tooltip|aria-label|fig-cap|fig-alt|tbl-cap"
_SHOWN = regex.compile(rf"""(?<![^\s{{])(?:{_NAMES})=(?:"(?<value>[^"\\]++)"|'(?<value>[^'\\]++)')""")
_HAS_WORD = regex.compile(r"(?<![\w%{$])\p{L}{2}|\p{Lo}|\b\p{L} \p{L}\b")
_IN_ATTRIBUTE = "attribute-value"
# What would end the value or its tag, and what a translation has in its place.
_HARMLESS = str.maketrans({'"': "”", "'": "’", "[": "(", "]": ")"})


def shown_values(tag: str) -> list[Span]:
    """Where the tag has the values of such attributes, without their quotes."""
    return [Span(*match.span("value")) for match in _SHOWN.finditer(tag) if _HAS_WORD.search(match["value"])]


def without_shown_values(tag: str) -> str:
    """What a tag and its translation have in common."""
    return _SHOWN.sub("", tag)


def with_shown_values(mark: Mark, text: str) -> Mark:
    """The mark of a tag in the text, with each such value as a message of its own."""
    values = [span.shifted(mark.start) for span in shown_values(text[mark.start : mark.end])]
    return mark._replace(template=tuple(_template(mark, values, text))) if values else mark


def _template(mark: Mark, values: Sequence[Span], text: str) -> Iterator[str | Branch]:
    done = mark.start
    for value in values:
        yield text[done : value.start]
        yield Branch(value, frozenset({_IN_ATTRIBUTE}))
        done = value.end
    yield text[done : mark.end]


class AttributeValue(Syntax):
    """It has no marks, and only keeps a translation inside its quotes."""

    name = "quotes"
    flags = frozenset({_IN_ATTRIBUTE})
    clue = regex.compile("(?!)")

    def restore(self, source: Sequence[Cell], translation: Sequence[Cell], message: Message) -> None:
        for cell in translation:
            if cell.is_new and cell.text not in message.text:
                cell.text = cell.text.translate(_HARMLESS)

    def keeps(self, message: Message, translation: str, context: object) -> bool:
        return True
