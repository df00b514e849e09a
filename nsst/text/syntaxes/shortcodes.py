"""Tags in square brackets, as WordPress, BBCode and translation tools write them, and Hugo's `{{< name >}}`."""

from collections.abc import Iterator, Sequence

import regex

from nsst.text.syntaxes.attributes import with_shown_values, without_shown_values
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.syntax import Mark, Syntax, Tag, around, paired, whole

_VALUE = r"""(?:"[^"\[\]]*+"|'[^'\[\]]*+'|[^\s"'\[\]]++)"""
_ATTRIBUTES = rf"(?<value>={_VALUE})?(?:\s++(?:(?<attribute>[\w\-]++={_VALUE})|{_VALUE}))*+"
_SHORTCODE = regex.compile(
    r"(?<hugo>\{\{[<%][^{}]*[>%]\}\})|(?<numbered>\[X\d++X\])|(?<item>\[\*\])"
    rf"|\[(?<slash>/?)(?<name>[A-Za-z][\w\-]*+){_ATTRIBUTES}\s*+(?<empty>/?)\]"
)
_CODE_ELEMENTS = ("code", "embed", "img", "php", "video", "youtube")
_WITHOUT_CONTENT = ("[br]", "[gallery]", "[hr]", "[playlist]")
_BLOCKS = ("list", "quote", "table", "td", "tr")


class Shortcodes(Syntax):
    name = "shortcodes"
    flags = frozenset({"bbcode-text"})
    clue = regex.compile(r"\[|\{\{[<%]")

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        return (with_shown_values(mark, message.text) for mark in self._tags(message))

    def _tags(self, message: Message) -> Iterator[Mark]:
        matches = list(_SHORTCODE.finditer(message.text))
        yield from (Mark.of(match, "word") for match in matches if match["hugo"])
        yield from _numbered([match for match in matches if match["numbered"]], message.text)
        tags = (
            Tag(match, f"[{match['name'].lower()}", not match["slash"], bool(match["slash"]))
            for match in matches
            if match["name"]
        )
        pairs, lone = paired(tags)
        for opening, closing in pairs:
            name = opening.match["name"].lower()
            marks = [whole(opening, closing)] if name in _CODE_ELEMENTS else around(opening, closing)
            yield from (mark._replace(role="break") if name in _BLOCKS else mark for mark in marks)
        if pairs:
            yield from (Mark.of(match, "break") for match in matches if match["item"])
        # Prose has `[sic]` and `[see above]`, so a tag without a partner must show what it is.
        for tag in lone:
            if tag.match["attribute"] or tag.match[0].endswith("/]") or tag.match[0] in _WITHOUT_CONTENT:
                yield Mark.of(tag.match, "word")

    def keeps(self, message: Message, translation: str, context: SyntaxContext) -> bool:
        """Whether two numbered codes count as a pair depends on their spacing, which may change."""

        def codes(text: str) -> list[str]:
            marks = self._tags(message._replace(text=text))
            return sorted(without_shown_values(text[mark.start : mark.end]) for mark in marks)

        return codes(message.text) == codes(translation)


def _numbered(codes: Sequence[regex.Match], text: str) -> Iterator[Mark]:
    """Two that touch the words between them, as in `[X6X]Save[X13X]`, stand for the tags of an element."""
    position = 0
    while position < len(codes):
        first = codes[position]
        second = codes[position + 1] if position + 1 < len(codes) else None
        content = text[first.end() : second.start()] if second else ""
        if second and content and content == content.strip():
            yield Mark.of(first, "open", "[X")
            yield Mark.of(second, "close", "[X")
            position += 2
        else:
            yield Mark.of(first, "word")
            position += 1
