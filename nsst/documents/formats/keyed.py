"""What the catalogues of one language share: each message has a key, and is replaced where it stands."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from nsst.documents.document import KEPT_BY_COMMENT, Document, Editor
from nsst.documents.lines import LineIndex
from nsst.documents.parts import CutFile
from nsst.documents.parts.lines import keyed_lines
from nsst.documents.source import MIB, Source
from nsst.documents.splicing import Splice, encoded_or_utf8, spliced
from nsst.errors import LineError
from nsst.text.guard.overrides import kept_by_comments, marks_region
from nsst.text.guard.values import is_stored_value
from nsst.text.scripts import ANY_LETTER

_COMMENT = re.compile(r"(?:#|!|//|/\*)(.*)")


class KeyedMessage(NamedTuple):
    """A message, and the stretch of the file that spells it."""

    key: str
    text: str
    start: int
    end: int
    comment: str = ""  # what the file says about it to translators
    whole: tuple[int, int] = (0, 0)  # the stretch from its key to the end of its statement


class KeyedFile(Document):
    """A subclass reads its `keyed_messages`, and says how a text is `spelled`. All else in the file stays."""

    limit = 10 * MIB
    keyed_messages: Sequence[KeyedMessage]

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.decoded = source.decoded()
        self.encoding = self.decoded.encoding
        if "\0" in self.decoded.text:
            raise self.error_at(self.decoded.text.index("\0"), "it has a null character; name the right --encoding")

    def flags(self, text: str) -> list[str]:
        """What the format says of a message's syntax."""
        raise NotImplementedError

    def spelled(self, text: str, message: KeyedMessage) -> str:
        """A text as the file must spell it in the place of this message."""
        raise NotImplementedError

    def splices(self, editor: Editor) -> Iterator[Splice]:
        """The changes that make the file's translation."""
        for message in self.keyed_messages:
            translation = self.translated(message, editor)
            if translation != message.text:
                yield Splice(message.start, message.end, self.spelled(translation, message))

    def translated(self, message: KeyedMessage, editor: Editor) -> str:
        """The message's translation, or its own text if it gets none."""
        if not ANY_LETTER.search(message.text):
            return message.text
        place = self.place_of(message)
        if message.start in self._kept_starts:
            editor.skip(message.text, KEPT_BY_COMMENT, message.key, place)
            return message.text
        translation = editor.message(message.text, self.flags(message.text), message.key, place, message.comment)
        return translation if translation and translation.strip() else message.text

    def place_of(self, message: KeyedMessage) -> str:
        """How a warning names the message."""
        return f"{self.source.name}, key {message.key}"

    def error_at(self, offset: int, problem: str) -> LineError:
        """The error for a fault at this place in the text."""
        return LineError(self.source.name, self.decoded.text.count("\n", 0, offset) + 1, problem)

    def rewritten(self, editor: Editor) -> bytes:
        return encoded_or_utf8(self.decoded, spliced(self.decoded.text, self.splices(editor)), self.source.name)

    def messages(self) -> dict[str, str]:
        texts = {message.key: message.text for message in self.keyed_messages}
        return {key: text for key, text in texts.items() if not is_stored_value(text, key)}

    def message_lines(self) -> dict[str, int]:
        index = LineIndex(self.decoded.text)
        return {message.key: index.line_at(message.start) for message in self.keyed_messages}

    def outline(self) -> list[object]:
        return [message.key for message in self.keyed_messages]

    def cut(self) -> CutFile:
        return keyed_lines(
            self.decoded, ((message.key, message.text, *message.whole) for message in self.keyed_messages)
        )

    @cached_property
    def _kept_starts(self) -> set[int]:
        """Where the messages start that stand between comments such as `translate:off` and `translate:on`."""
        row: list[str | None] = []
        starts = {}
        done = 0
        for message in self.keyed_messages:
            comments: list[str] = _COMMENT.findall(self.decoded.text, done, message.start)
            row += [comment for comment in comments if marks_region(comment)]
            starts[len(row)] = message.start
            row.append(None)
            done = message.end
        return {starts[position] for position in kept_by_comments(row)}


def with_surrogates_joined(text: str) -> str:
    """A character beyond U+FFFF may be written as two escapes. Half of one becomes U+FFFD."""
    return text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def utf16_escapes(text: str, prefix: str) -> str:
    """Each UTF-16 unit of the text as four hexadecimal digits after the prefix."""
    units = text.encode("utf-16-be", "surrogatepass").hex(" ", 2).upper().split()
    return "".join(prefix + unit for unit in units)
