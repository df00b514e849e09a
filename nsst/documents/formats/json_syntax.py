"""A reader of JSON that says where each string stands. It also takes comments and trailing commas, as editors do."""

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

import regex

from nsst.errors import LineError
from nsst.text.markup import MAX_DEPTH

TOKEN = regex.compile(
    r"""(?:\s++|//[^\r\n]*+|/\*(?:[^*]++|\*(?!/))*+\*/)*+
    (?<token>"(?:[^"\\\n]++|\\.)*+"|-?(?:0|[1-9][0-9]*+)(?:\.[0-9]++)?(?:[eE][-+]?[0-9]++)?
    |true|false|null|NaN|-?Infinity|(?s:.)|\Z)""",
    regex.VERBOSE,
)
_SCALAR = re.compile(r"-?[0-9]|true|false|null|NaN|-?Infinity")

KeyPath = tuple[str | int, ...]


class JsonString(NamedTuple):
    """A value that is a string. Its offsets include the quotes."""

    path: KeyPath
    value: str
    start: int
    end: int
    key_start: int  # as `start` in an array


def json_strings(text: str, name: str) -> list[JsonString]:
    """In the order of the text. A key may occur twice."""
    return _JsonReader(text, name).strings


class _JsonReader:
    def __init__(self, text: str, name: str) -> None:
        self._text = text
        self._name = name
        self._tokens: Iterator[regex.Match] = TOKEN.finditer(text)
        self.strings: list[JsonString] = []
        self._advance()
        self._read_value((), self._start)
        if self._token:
            raise self._error("expected the end of the file")

    def _advance(self) -> None:
        match = next(self._tokens)
        self._token: str = match["token"]
        self._start: int = match.start("token")

    def _read_value(self, path: KeyPath, key_start: int) -> None:
        if self._token in ("{", "["):
            self._read_members(path)
        elif self._token.startswith('"'):
            self.strings.append(
                JsonString(path, self._string(), self._start, self._start + len(self._token), key_start)
            )
        elif not _SCALAR.match(self._token):
            raise self._error(f"expected a value, but found {repr(self._token) if self._token else 'the end'}")
        self._advance()

    def _read_members(self, path: KeyPath) -> None:
        """From the opening bracket up to the closing one."""
        if len(path) >= MAX_DEPTH:
            raise self._error(f"it nests deeper than the limit of {MAX_DEPTH}")
        closing = "}" if self._token == "{" else "]"
        self._advance()
        index = 0
        while self._token != closing:
            key_start = self._start
            key = self._read_key() if closing == "}" else index
            self._read_value((*path, key), key_start)
            index += 1
            if self._token == ",":
                self._advance()
            elif self._token != closing:
                raise self._error(f"expected a comma or {closing}")

    def _read_key(self) -> str:
        if not self._token.startswith('"'):
            raise self._error("expected a key in double quotes")
        key = self._string()
        self._advance()
        if self._token != ":":
            raise self._error("expected a colon")
        self._advance()
        return key

    def _string(self) -> str:
        try:
            return (
                json.loads(self._token, strict=False)
                if "\\" in self._token or self._token == '"'
                else self._token[1:-1]
            )
        except json.JSONDecodeError as error:
            raise self._error("a string has a wrong escape, or is not closed in its line") from error

    def _error(self, problem: str) -> LineError:
        return LineError(self._name, self._text.count("\n", 0, self._start) + 1, f"malformed JSON: {problem}")
