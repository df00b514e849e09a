"""Apple's `.strings` files: `"key" = "value";`, with comments as in C."""

from collections.abc import Iterator
from typing import NamedTuple

import regex

from nsst.documents.formats.keyed import KeyedFile, KeyedMessage, utf16_escapes, with_surrogates_joined
from nsst.documents.source import Source
from nsst.text.syntaxes.accelerators import NO_ACCELERATORS

_TOKEN = regex.compile(
    r"""(?:[\s\ufeff]++|(?<comment>//[^\r\n]*+|/\*(?:[^*]++|\*(?!/))*+\*/))*+
    (?<token>(?<string>"(?:[^"\\]++|\\.)*+"|'(?:[^'\\]++|\\.)*+'|(?!/\*)[A-Za-z0-9_$/:.\-]++)|.|\Z)""",
    regex.VERBOSE | regex.DOTALL,
)
_COMMENT_IN_LINE = regex.compile(r"[ \t]*+(//[^\r\n]*+|/\*(?:[^*\r\n]++|\*(?!/))*+\*/(?=[ \t]*+(?:[\r\n]|\Z)))")
_ESCAPE = regex.compile(r"\\(?:[Uu](?<unit>[0-9A-Fa-f]{1,4})|(?<octal>[0-7]{1,3})|(?<character>.))", regex.DOTALL)
_CONTROLS = {"a": "\a", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v"}
_ESCAPES = {"\n": r"\n", "\r": r"\r", "\t": r"\t", '"': r"\"", "\\": r"\\"}
_NEEDS_ESCAPE = regex.compile(r'[\p{Cc}\p{Zl}\p{Zp}"\\]')
_ARGUMENT = regex.compile(r"%(?:\d++\$)?[-+#0]*+\d*+(?:\.\d++)?(?:@|arg|[hlqzt]{0,2}[dfiu](?![A-Za-z]))")


class _Token(NamedTuple):
    text: str  # empty at the end of the file
    start: int
    end: int
    is_string: bool
    comments: list[str]  # those before it


class AppleStrings(KeyedFile):
    """Only the values change. Keys, comments and their order stay."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._position = 0
        self.keyed_messages = list(self._read())

    def flags(self, text: str) -> list[str]:
        return apple_flags(text)

    def spelled(self, text: str, message: KeyedMessage) -> str:
        escaped = _NEEDS_ESCAPE.sub(lambda match: _ESCAPES.get(match[0]) or utf16_escapes(match[0], r"\U"), text)
        return f'"{escaped}"' if message.start < message.end else f' = "{escaped}"'

    def _read(self) -> Iterator[KeyedMessage]:
        token = self._next_token()
        if token.text == "<":
            raise self.error_at(token.start, "this is a property list in XML; use the .strings file of the sources")
        closing = "}" if token.text == "{" else ""
        if closing:
            token = self._next_token()
        while token.text != closing:
            yield self._message(token)
            token = self._next_token()
        token = self._next_token()
        self._require(not token.text, token.start, "the end of the file")

    def _message(self, key: _Token) -> KeyedMessage:
        """Read on from a key. Without a value, as in `"Open";`, the key is the text too."""
        self._require(key.is_string, key.start, "a key in quotes, or a quote or comment is not closed")
        value = key._replace(start=key.end)
        token = self._next_token()
        if token.text == "=":
            value = self._next_token()
            self._require(value.is_string, value.start, "a text in quotes, or its quote is not closed")
            token = self._next_token()
        self._require(token.text == ";", value.end, r"a semicolon; a quote inside a text is written \"")
        comments = key.comments
        if comment_after := _COMMENT_IN_LINE.match(self.decoded.text, self._position):
            self._position = comment_after.end()
            comments = [*comments, comment_after[1]]
        comment = "\n".join(text.strip("/* \t\r\n") for text in comments)
        whole = key.start, self._position
        return KeyedMessage(_unquoted(key.text), _unquoted(value.text), value.start, value.end, comment, whole)

    def _next_token(self) -> _Token:
        """Of the comments before it, it gets those that no empty line sets apart, as a file's header is."""
        text = self.decoded.text
        match = _TOKEN.match(text, self._position)
        self._position = match.end()
        comments = []
        following = match.start("token")
        for start, end in reversed(match.spans("comment")):
            if text.count("\n", end, following) > 1:
                break
            comments.append(text[start:end])
            following = start
        return _Token(match["token"], match.start("token"), match.end(), bool(match["string"]), comments[::-1])

    def _require(self, condition: bool, offset: int, expected: str) -> None:
        if not condition:
            raise self.error_at(offset, f"malformed strings file: expected {expected}")


def apple_flags(text: str) -> list[str]:
    """The syntax of a message for Apple's systems. Only one with an argument is used as a format."""
    return [NO_ACCELERATORS, "objc-format"] if _ARGUMENT.search(text) else [NO_ACCELERATORS]


def _unquoted(string: str) -> str:
    if string[0] not in "\"'":
        return string
    return with_surrogates_joined(_ESCAPE.sub(_meaning, regex.sub(r"\r+\n?", "\n", string[1:-1])))


def _meaning(escape: regex.Match) -> str:
    if escape["unit"]:
        return chr(int(escape["unit"], 16))
    if escape["octal"]:
        return chr(int(escape["octal"], 8))
    return _CONTROLS.get(escape["character"], escape["character"])
