"""A reader of YAML that says where each scalar stands, and a writer of scalars in the style that they had.

PyYAML's parser does the reading. No object is built and no alias is expanded, so tags and anchors cost nothing.
"""

import re
import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

import regex
import yaml

from nsst.documents.formats.keyed import with_surrogates_joined
from nsst.documents.splicing import white_space_before
from nsst.errors import LineError
from nsst.text.markup import MAX_DEPTH

MAX_PATH_CHARACTERS = 2000  # of all the keys above a mapping or a list

_LONGEST_COMMENT = 1000
_STRING_TAG = "tag:yaml.org,2002:str"
_ANCHOR_AND_TAG = regex.compile(r"(?:[&!]\S*+(?:\s++|(?<=\s)#.*+)*+)*+")
_COMMENT_LINE = re.compile(r"^[ \t]*(?:#(.*))?\r?\n", re.MULTILINE)
_COMMENT_IN_LINE = re.compile(r"[ \t:,]*[ \t]#(.*)")
_BLOCK_HEADER = re.compile(r"[|>][-+\d]*([^\r\n\x85\u2028\u2029]*)")
_TAB_AS_SPACE = regex.compile(r"(?m)^[ \t]++(?=#|\r?$)|(?<=\S)[ \t]++")
# What only an escape in double quotes can spell.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")
# Symfony and Ruby take more for numbers, dates and symbols than PyYAML does, so a plain text starts with a letter.
_PLAIN = regex.compile(r"(?!(?i:y|n|yes|no|on|off|true|false|null)\Z)\p{L}(?:[^:#\t\n]|:(?=\S)|(?<=\S)#)*+(?<![ :])")
_FLOW_INDICATOR = re.compile(r"[,\[\]{}:?]")
_SPACES = " \t\r\n"
_SHORTEST_WRAP = 60


class YamlScalar(NamedTuple):
    """A scalar that is a value, and not a key. Its offsets include its quotes, but not its anchor or tag."""

    path: tuple[str, ...]  # the keys and list positions above it
    value: str
    start: int
    end: int
    style: str  # the quote, `|` or `>`; empty if it is plain
    is_string: bool  # by YAML 1.1, and with no tag of an application
    is_in_flow: bool  # between brackets or braces
    key_start: int  # as `start` in a list
    comments: tuple[str, ...]  # one for each step of its path


class YamlKey(NamedTuple):
    """A key at the top of a document whose value is a mapping."""

    name: str
    start: int
    end: int


def without_tabs(text: str) -> str:
    """With a space for each tab that does not indent."""
    return _TAB_AS_SPACE.sub(lambda spaces: " " * len(spaces[0]), text)


class YamlReader:
    """Reads all documents of a file. It has their `scalars` in the order of the text, and their `top_keys`."""

    def __init__(self, text: str, name: str) -> None:
        self._text = text
        self._name = name
        try:
            self._read(text)
        except LineError:
            if "\t" not in text:
                raise
            # YAML allows a tab wherever it does not indent, but PyYAML does not.
            self._read(without_tabs(text))

    def _read(self, text: str) -> None:
        self.scalars: list[YamlScalar] = []
        self.top_keys: list[YamlKey] = []
        self._anchors: dict[str, int] = {}  # with the position of each in `scalars`
        self._last_end = 0
        try:
            self._loader = yaml.SafeLoader(text)
            while self._loader.check_event():
                event = self._loader.get_event()
                if isinstance(event, yaml.NodeEvent):
                    self._read_node(event, (), (), event, False)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise LineError(self._name, line, f"malformed YAML: {error.problem}") from error
        except yaml.reader.ReaderError as error:
            raise self._error(error.position, "malformed YAML: it has a control character") from error
        except (ValueError, OverflowError) as error:
            raise self._error(self._loader.index, "malformed YAML: an escape or a number is too large") from error

    def _read_node(
        self, event: Any, path: tuple[str, ...], comments: tuple[str, ...], key: Any, is_in_flow: bool
    ) -> None:
        if isinstance(event, yaml.CollectionStartEvent):
            self._read_members(event, path, comments)
            return
        if isinstance(event, yaml.ScalarEvent):
            if event.anchor:
                self._anchors[event.anchor] = len(self.scalars)
            self.scalars.append(self._scalar(event, path, comments, key.start_mark.index, is_in_flow))
        self._last_end = event.end_mark.index

    def _read_members(self, opening: Any, path: tuple[str, ...], comments: tuple[str, ...]) -> None:
        if len(path) >= MAX_DEPTH:
            raise self._error(opening.start_mark.index, f"it nests deeper than the limit of {MAX_DEPTH}")
        if sum(map(len, path)) > MAX_PATH_CHARACTERS:
            problem = f"its nested keys are longer than the limit of {MAX_PATH_CHARACTERS:,} characters"
            raise self._error(opening.start_mark.index, problem)
        is_mapping = isinstance(opening, yaml.MappingStartEvent)
        for position, first in enumerate(self._members()):
            comment = self._comment_above(first.start_mark.index)
            name = self._key(first) if is_mapping else str(position)
            value = self._loader.get_event() if is_mapping else first
            if is_mapping and isinstance(value, yaml.CollectionStartEvent):
                comment += self._comment_after(first.end_mark.index)
            if is_mapping and not path and isinstance(value, yaml.MappingStartEvent):
                self.top_keys.append(YamlKey(name, self._start_of(first), first.end_mark.index))
            self._read_node(value, (*path, name), (*comments, comment), first, bool(opening.flow_style))

    def _members(self) -> Iterator[Any]:
        """The first event of each member of the collection that is open."""
        while not isinstance(event := self._loader.get_event(), yaml.CollectionEndEvent):
            yield event

    def _key(self, event: Any) -> str:
        """A scalar that an alias makes a key is no longer free text."""
        self._last_end = event.end_mark.index
        if isinstance(event, yaml.CollectionStartEvent):
            raise self._error(self._last_end, "a key is a list or a mapping; put a text with {{ in quotes")
        if isinstance(event, yaml.ScalarEvent):
            return with_surrogates_joined(event.value)
        if (position := self._anchors.get(event.anchor)) is not None:
            self.scalars[position] = self.scalars[position]._replace(is_string=False)
        return f"*{event.anchor}"

    def _scalar(
        self, event: Any, path: tuple[str, ...], comments: tuple[str, ...], key_start: int, is_in_flow: bool
    ) -> YamlScalar:
        start = self._start_of(event)
        end = start + len(self._text[start : event.end_mark.index].rstrip(_SPACES))
        style = event.style or ""
        header = _BLOCK_HEADER.match(self._text, start) if style in ("|", ">") else None
        if comments:
            comments = (*comments[:-1], comments[-1] + self._comment_after(header.start(1) if header else end))
        tag = event.tag
        if tag in (None, "!"):
            tag = self._loader.resolve(yaml.ScalarNode, event.value, (not style, True))
        value = with_surrogates_joined(event.value)
        return YamlScalar(path, value, start, end, style, tag == _STRING_TAG, is_in_flow, key_start, comments)

    def _start_of(self, event: Any) -> int:
        return _ANCHOR_AND_TAG.match(self._text, event.start_mark.index, event.end_mark.index).end()

    def _comment_above(self, offset: int) -> str:
        """The lines of comment right above a key. An empty line sets apart what is above it."""
        lines: list[str] = []
        for line in _COMMENT_LINE.finditer(self._text, self._last_end, offset):
            if line[1] is None:
                lines.clear()
            else:
                lines.append(line[1].strip() + "\n")
        self._last_end = offset
        return "".join(lines)[-_LONGEST_COMMENT:]

    def _comment_after(self, offset: int) -> str:
        comment = _COMMENT_IN_LINE.match(self._text, offset, offset + _LONGEST_COMMENT)
        return comment[1].strip() + "\n" if comment else ""

    def _error(self, offset: int, problem: str) -> LineError:
        return LineError(self._name, self._text.count("\n", 0, offset) + 1, problem)


def respelled(text: str, scalar: YamlScalar, file_text: str) -> str:
    """A text in the place of one of the file's scalars. It keeps that one's style if the style can hold it."""
    spelling = file_text[scalar.start : scalar.end]
    header = _BLOCK_HEADER.match(spelling) if scalar.style in ("|", ">") else None
    if not header:
        return in_one_line(text, scalar.style, scalar.is_in_flow)
    body = spelling[header.end() :]
    words_start = len(body) - len(body.lstrip(_SPACES))
    first_indent = body[:words_start].rpartition("\n")[2]
    if _UNPRINTABLE.search(text + spelling.replace("\r\n", "")) or _edges(text) != _edges(scalar.value):
        # A block's header need not be indented, but any other value must.
        starts_line = "\n" in white_space_before(file_text, scalar.start)
        return first_indent * starts_line + _double_quoted(text) + header[1]
    own_indent = _edges(text)[0].rpartition("\n")[2]
    indent = first_indent.removesuffix(own_indent)
    lines = (own_indent + text.strip(_SPACES)).split("\n")
    if scalar.style == ">":
        width = max(_SHORTEST_WRAP, *(len(line) - len(indent) for line in body.split("\n")))
        lines = list(_folded(lines, width))
    before = spelling[: header.end() + words_start - len(first_indent)]
    return before + "\n".join(line and indent + line for line in lines)


def in_one_line(text: str, style: str, is_in_flow: bool) -> str:
    """A text as a scalar in this style, or else in double quotes."""
    if _UNPRINTABLE.search(text) or "\n" in text:
        return _double_quoted(text)
    if style == "'":
        return "'" + text.replace("'", "''") + "'"
    is_plain = not style and _PLAIN.fullmatch(text) and not (is_in_flow and _FLOW_INDICATOR.search(text))
    return text if is_plain else _double_quoted(text)


def _double_quoted(text: str) -> str:
    escaped = text.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n").replace("\t", r"\t")
    return '"' + _UNPRINTABLE.sub(lambda character: f"\\u{ord(character[0]):04X}", escaped) + '"'


def _edges(text: str) -> tuple[str, str]:
    """The white space at its start and at its end."""
    return text.removesuffix(text.lstrip(_SPACES)), text.removeprefix(text.rstrip(_SPACES))


def _folded(lines: list[str], width: int) -> Iterator[str]:
    """In a folded block, a line break between two lines that are not indented is written as an empty line."""
    follows_text = False
    for line in lines:
        is_text = bool(line) and line[0] not in " \t"
        if is_text and follows_text:
            yield ""
        follows_text = is_text if line else follows_text
        wrapped = textwrap.wrap(line, width, break_long_words=False, break_on_hyphens=False)
        yield from wrapped if is_text and " ".join(wrapped) == line else [line]
