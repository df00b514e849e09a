"""Plain text with wrapped paragraphs. For import it may also have a paragraph a line, or be Europarl's source."""

import re
import textwrap
from collections.abc import Iterator, Sequence

import regex

from nsst.documents.document import Document, Editor, plain
from nsst.documents.parts.lines import TextCut
from nsst.documents.source import MAX_ARCHIVE_BYTES, Source
from nsst.documents.splicing import encoded_or_utf8
from nsst.text.scripts import ANY_LETTER, UNSPACED
from nsst.text.syntaxes.accelerators import NO_ACCELERATORS

_EUROPARL_LINE = re.compile(r"<(?:CHAPTER|SPEAKER)\b[^>]*>|<P>")
_PREFIX = re.compile(r"(?P<indent>[ \t]*(?:> ?)*)(?P<bullet>(?:[-*•]|#{1,6}|\(?\d{1,2}[.)])[ \t]+)?")
_BREAK_WITHOUT_SPACE = regex.compile(rf"(?<=[{UNSPACED}。，、])\n(?={UNSPACED})", regex.V1)
_WIDEST_WRAPPED = 100
_USUAL_WIDTH = 72
_UNLIMITED_WIDTH = 1 << 30
_BULLET_CHARACTERS = "-*•#.)(0123456789 \t"


class PlainText(Document):
    """A text file of paragraphs."""

    limit = MAX_ARCHIVE_BYTES

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._decoded = source.decoded()
        self.encoding = self._decoded.encoding
        self._lines = self._decoded.text.split("\n")

    def rewritten(self, editor: Editor) -> bytes:
        blocks = list(_blocks(self._lines))
        wrapped = (len(line) for block in blocks if len(block) > 1 for line in block)
        longest = max(map(len, self._lines))
        width = max(wrapped, default=max(longest, _USUAL_WIDTH) if longest <= _WIDEST_WRAPPED else _UNLIMITED_WIDTH)
        text = "\n".join(line for block in blocks for line in _rewritten(block, width, editor))
        return encoded_or_utf8(self._decoded, text, self.source.name)

    def cut(self) -> TextCut:
        return TextCut(self._decoded, by_line=isinstance(self, Lines))

    def paragraphs(self) -> list[str]:
        lines = [plain([line]) for line in self._lines]
        blocks = re.split(r"\n\n", "\n".join(lines).strip())
        if any(map(_EUROPARL_LINE.match, lines)):
            lines = [_EUROPARL_LINE.sub("", line) for line in lines]
        elif len(blocks) > 1 and sum(len(line) > _WIDEST_WRAPPED for line in lines) <= len(lines) // 50:
            lines = blocks
        return [text for line in lines if (text := plain([line]))]


class Lines(PlainText):
    """Text with a message on each line, for when it must be a document. Otherwise lines are translated as they come."""

    def rewritten(self, editor: Editor) -> bytes:
        lines = (editor.message(line) or line if ANY_LETTER.search(line) else line for line in self._lines)
        return "\n".join(lines).encode()


def _blocks(lines: Sequence[str]) -> Iterator[list[str]]:
    """The lines of each paragraph. One ends at a line without text, at a list's next item, and at a quotation."""
    block: list[str] = []
    for line in lines:
        if block and not _continues(block, line):
            yield block
            block = []
        block.append(line)
    yield block


def _continues(block: Sequence[str], line: str) -> bool:
    has_text = ANY_LETTER.search(line) or re.search(r"\d\W*$", line)
    quotation_marks = _prefix(block[0]).rstrip(_BULLET_CHARACTERS).strip()
    return bool(has_text and ANY_LETTER.search(block[-1])) and _prefix(line).strip() == quotation_marks


def _prefix(line: str) -> str:
    """A line's indentation, its marks of a quotation and its bullet."""
    match = _PREFIX.match(line)
    return match[0] if match else ""


def _rewritten(block: Sequence[str], width: int, editor: Editor) -> Sequence[str]:
    text = "\n".join(line[len(_prefix(line)) :].rstrip() for line in block)
    text = _BREAK_WITHOUT_SPACE.sub("", text).replace("\n", " ")
    translation = editor.message(text, [NO_ACCELERATORS]) if ANY_LETTER.search(text) else None
    if translation in (None, text):
        return block
    first = _prefix(block[0])
    later = _prefix(block[1]) if block[1:] else re.sub(r"[^>\s]", " ", first)
    # Text without spaces is cut anywhere, and its letters are twice as wide.
    is_unspaced = 2 * len(regex.findall(UNSPACED, translation, regex.V1)) > len(translation)
    wrapper = textwrap.TextWrapper(
        width=max(width // 2 if is_unspaced else width, len(first) + 1, len(later) + 1),
        initial_indent=first,
        subsequent_indent=later,
        expand_tabs=False,
        replace_whitespace=False,
        break_long_words=is_unspaced,
        break_on_hyphens=False,
    )
    return wrapper.wrap(translation or "")
