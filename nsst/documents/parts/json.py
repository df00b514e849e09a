"""The parts of JSON: each member of an object and each item of an array."""

import json

import regex

from nsst.documents.formats.json_syntax import TOKEN
from nsst.documents.parts import CutFile, FilePart, member_key
from nsst.documents.source import DecodedText

_COMMENT_IN_LINE = regex.compile(r"[ \t]*+(?://[^\n]*+|/\*[^*\n]*+\*/(?=[ \t]*+\n))")


class JsonCut(CutFile):
    """Of text that is known to be well formed."""

    separator = ","
    is_indented = True

    def __init__(self, decoded: DecodedText) -> None:
        self._text = decoded.text
        self._done = 0
        self._tokens = TOKEN.finditer(self._text)
        self._token = next(self._tokens)
        root = self._value("", self._take_space(), "")
        root.tail = self._text[self._done :]
        super().__init__(root, decoded)

    def text_of(self, part: FilePart, separator: str = "") -> str:
        # What follows a comment must stand in another line, wherever it comes from.
        children = part.children or []
        for child, following in zip(children, [*children[1:], None], strict=False):
            if "//" in child.tail and "\n" not in (following.lead if following else part.closing):
                child.tail = child.tail.rstrip("\n") + "\n"
        return super().text_of(part, separator)

    def _take_space(self) -> str:
        """The spacing and the comments before the next token."""
        start = self._done
        self._done = self._token.start("token")
        return self._text[start : self._done]

    def _take_token(self) -> str:
        """The next token, with whatever stands before it."""
        start = self._done
        self._done = self._token.end()
        self._token = next(self._tokens)
        return self._text[start : self._done]

    def _value(self, key: str, lead: str, name: str) -> FilePart:
        """`name` is the member's key and its colon, as they are written."""
        token = self._token["token"]
        part = FilePart(key, lead=lead, body=name + self._take_token())
        if token in ("{", "["):
            self._read_members(part, token == "{")
        else:
            part.text = "" if token == "null" else _string(token) if token.startswith('"') else token
            part.contents = [part.text]
        return part

    def _read_members(self, parent: FilePart, is_object: bool) -> None:
        parent.children = []
        while self._token["token"] not in ("}", "]"):
            lead = self._take_space()
            key = member_key(parent.key, _string(self._token["token"]) if is_object else len(parent.children))
            name = self._take_token() + self._take_token() if is_object else ""
            child = self._value(key, lead, name)
            if self._token["token"] == ",":
                child.tail = self._take_token().removesuffix(",")
            if comment := _COMMENT_IN_LINE.match(self._text, self._done):
                child.tail += comment[0]
                self._done = comment.end()
            parent.children.append(child)
        parent.closing = self._take_token()


def _string(token: str) -> str:
    return json.loads(token, strict=False) if "\\" in token else token[1:-1]
