"""Java's resource bundles, read as `java.util.Properties.load` reads them."""

from collections.abc import Iterator

import regex

from nsst.documents.formats.keyed import KeyedFile, KeyedMessage, utf16_escapes, with_surrogates_joined
from nsst.documents.source import Source

_CONTINUATION = r"\\(?:\r\n?|\n|\Z)[ \t\f]*+"
_GAP = rf"(?:[ \t\f]|{_CONTINUATION})*+"
_LINE = regex.compile(
    rf"{_GAP}(?:[#!](?<comment>[^\r\n]*+)"
    rf"|(?<key>(?:[^\\=: \t\f\r\n]++|{_CONTINUATION}|\\.)*+){_GAP}[=:]?{_GAP}"
    rf"(?<value>(?:[^\\\r\n]++|{_CONTINUATION}|\\.)*+))(?:\r\n?|\n|\Z)"
)
_CONTINUATION_OR_ESCAPE = regex.compile(rf"{_CONTINUATION}|(\\.)")
_ESCAPE = regex.compile(r"\\(?:u(?<unit>[0-9A-Fa-f]{4})|(?<character>.))")
_CONTROLS = {"t": "\t", "n": "\n", "r": "\r", "f": "\f"}
_ESCAPES = {character: f"\\{letter}" for letter, character in _CONTROLS.items()} | {"\\": "\\\\"}
_BEYOND_ASCII = regex.compile(r"[^ -~]|\\")
_UNSEEN = regex.compile(r"[\p{Cc}\p{Zl}\p{Zp}\\]")
_MESSAGE_FORMAT = regex.compile(r"\{\d++[,}]|\w''\w")
_LONE_APOSTROPHE = regex.compile(r"\w'\w")


class Properties(KeyedFile):
    """Only the values change. Keys, separators, comments and their order stay."""

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.keyed_messages = list(self._read())
        # Up to Java 8 a bundle is read as Latin-1, so escapes are written unless the file is known to be Unicode.
        text = self.decoded.text
        has_raw_letters = not all(text[message.start : message.end].isascii() for message in self.keyed_messages)
        is_known = has_raw_letters or self.decoded.mark or source.options.encoding
        self._needs_escape = _UNSEEN if is_known and self.decoded.encoding.lower().startswith("utf") else _BEYOND_ASCII

    def flags(self, text: str) -> list[str]:
        """`MessageFormat` would swallow the apostrophe of `can't`, so such a message is not meant for it."""
        return ["java-format"] if _MESSAGE_FORMAT.search(text) and not _LONE_APOSTROPHE.search(text) else []

    def spelled(self, text: str, message: KeyedMessage) -> str:
        """A value that had several lines in the file gets one for each of its own."""
        old_lines = self.decoded.text[message.start : message.end].split("\n")
        if len(old_lines) == 1:
            return self._escaped(text)
        indent = old_lines[1].removesuffix(old_lines[1].lstrip(" \t"))
        return f"\\\n{indent}".join(map(self._escaped, regex.findall(r"[^\n]*\n|[^\n]+", text)))

    def _escaped(self, text: str) -> str:
        """At the start of a value, a space or a separator would be dropped."""
        escaped = self._needs_escape.sub(lambda match: _ESCAPES.get(match[0]) or utf16_escapes(match[0], r"\u"), text)
        return "\\" + escaped if escaped.startswith((" ", "=", ":")) else escaped

    def _read(self) -> Iterator[KeyedMessage]:
        comments: list[str] = []
        for line in _LINE.finditer(self.decoded.text):
            if line["comment"] is not None:
                comments.append(line["comment"].strip())
                continue
            if line["key"] or line["value"]:
                key = self._unescaped(line, "key")
                text = self._unescaped(line, "value")
                whole = line.start("key"), line.end("value")
                yield KeyedMessage(key, text, line.start("value"), line.end("value"), "\n".join(comments), whole)
            comments.clear()

    def _unescaped(self, line: regex.Match, part: str) -> str:
        def meaning(escape: regex.Match) -> str:
            if escape["character"] == "u":
                problem = r"malformed properties: \u needs four hexadecimal digits; write a backslash as \\"
                raise self.error_at(line.start(part), problem)
            if escape["unit"]:
                return chr(int(escape["unit"], 16))
            return _CONTROLS.get(escape["character"], escape["character"])

        joined = _CONTINUATION_OR_ESCAPE.sub(r"\1", line[part])
        return with_surrogates_joined(_ESCAPE.sub(meaning, joined))
