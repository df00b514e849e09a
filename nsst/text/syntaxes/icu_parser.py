"""A parser for ICU MessageFormat and Java's MessageFormat. It keeps the offsets of what it finds."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import regex

from nsst.text.offsets import Span
from nsst.text.syntaxes.syntax import UnreadableMessage

MAX_NESTING = 20
PLURALS = ("plural", "selectordinal")

_SPECIAL = regex.compile(r"[{}'#|]")
_QUOTED = regex.compile(r"'(?:[^']++|'')*+'")
# Angular writes its interpolations into ICU messages.
_INTERPOLATION = regex.compile(r"\{\{[^{}]*+\}\}")
_HEAD = regex.compile(r"\{\s*+(?<name>[^\s{},']++)\s*+(?:,\s*+(?<kind>[A-Za-z]++)\s*+)?(?<end>[,}])")
_STYLE = regex.compile(r"(?:[^{}']++|'[^']*+'|\{[^{}]*+\})*+\}")
_OFFSET = regex.compile(r"\s*+offset:\s*+\d++")
_SELECTOR = regex.compile(r"\s*+(?<selector>[^\s{}]++)\s*+\{")
_LIMIT = regex.compile(r"\s*+(?<selector>[-+]?(?:[\d.]++|∞))\s*+[#<≤]")
_END = regex.compile(r"\s*+\}")


class Case(NamedTuple):
    """One choice of a plural or select, as in ` one {# file}`."""

    start: int  # of the white space before its selector
    selector: Span
    body: Span


class Node(NamedTuple):
    """Anything in a message but plain text."""

    kind: Literal["argument", "apostrophe", "literal"]  # the last is quoted text, `#` or a stray brace
    span: Span
    name: str = ""
    type: str = ""  # of an argument, as `number` or `plural`
    cases: tuple[Case, ...] = ()


def nodes(text: str, is_plural_branch: bool) -> Iterator[Node]:
    """Those at the top of a message. Raises UnreadableMessage if any part of it is malformed."""
    offset = 0
    while special := _SPECIAL.search(text, offset):
        node = _node(text, special.start(), "#" if is_plural_branch else "", 0)
        if node:
            yield node
        offset = node.span.end if node else special.end()


def _node(text: str, start: int, quotable: str, depth: int) -> Node | None:
    """What begins at a special character. An apostrophe starts a quotation before a brace or a `quotable`."""
    character = text[start]
    if character == "{":
        return _argument(text, start, depth)
    if character in "#}":
        return Node("literal", Span(start, start + 1))
    if text.startswith("''", start):
        return Node("apostrophe", Span(start, start + 2))
    if character == "'" and text.startswith(tuple("{}" + quotable), start + 1):
        quoted = _QUOTED.match(text, start)
        return Node("literal", Span(*quoted.span())) if quoted else None
    return None


def _argument(text: str, start: int, depth: int) -> Node:
    if interpolation := _INTERPOLATION.match(text, start):
        return Node("argument", Span(*interpolation.span()))
    head = _required(_HEAD, text, start, "an argument's name")
    kind = (head["kind"] or "").lower()
    cases: list[Case] = []
    if kind in (*PLURALS, "select", "choice"):
        if depth >= MAX_NESTING:
            raise UnreadableMessage(f"its ICU arguments are nested over {MAX_NESTING} deep")
        read = _choices if kind == "choice" else _cases
        cases, end = read(text, head.end(), kind, depth + 1)
    elif head["end"] == ",":
        end = _required(_STYLE, text, head.end(), "a closing brace").end()
    else:
        end = head.end()
    return Node("argument", Span(start, end), head["name"], kind, tuple(cases))


def _cases(text: str, offset: int, kind: str, depth: int) -> tuple[list[Case], int]:
    """Those of a plural or select, and the end of that argument."""
    if kind in PLURALS and (plural_offset := _OFFSET.match(text, offset)):
        offset = plural_offset.end()
    cases = []
    while not (end := _END.match(text, offset)):
        selector = _required(_SELECTOR, text, offset, "a selector and its text in braces")
        body_end = _body_end(text, selector.end(), "#" if kind in PLURALS else "", depth)
        cases.append(Case(offset, Span(*selector.span("selector")), Span(selector.end(), body_end)))
        offset = body_end + 1
    if not any(case.selector.of(text) == "other" for case in cases):
        raise UnreadableMessage(f"it is malformed ICU MessageFormat: its {kind} lacks the case `other`")
    return cases, end.end()


def _choices(text: str, offset: int, kind: str, depth: int) -> tuple[list[Case], int]:
    """The cases of Java's `{0,choice,0#no files|1#one file}`, and the end of that argument."""
    cases = []
    while True:
        limit = _required(_LIMIT, text, offset, "a number and `#` or `<`")
        body_end = _body_end(text, limit.end(), "|", depth)
        cases.append(Case(offset, Span(*limit.span("selector")), Span(limit.end(), body_end)))
        offset = body_end + 1
        if text[body_end] == "}":
            return cases, offset


def _body_end(text: str, offset: int, quotable: str, depth: int) -> int:
    while special := _SPECIAL.search(text, offset):
        if special[0] == "}" or special[0] == quotable == "|":
            return special.start()
        node = _node(text, special.start(), quotable, depth)
        offset = node.span.end if node else special.end()
    raise UnreadableMessage("it is malformed ICU MessageFormat: a brace is never closed")


def _required(pattern: regex.Pattern, text: str, offset: int, what: str) -> regex.Match:
    if match := pattern.match(text, offset):
        return match
    raise UnreadableMessage(f"it is malformed ICU MessageFormat: expected {what} at character {offset + 1}")
