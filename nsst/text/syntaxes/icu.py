"""ICU MessageFormat: `{count, plural, one {# file} other {# files}}`. Java's MessageFormat is a dialect of it.

A plural or select is one word of the sentence around it, and each of its branches is a message of its own.
"""

from collections.abc import Container, Iterator, Sequence

import regex

from nsst.base.files.text import base_language
from nsst.text.offsets import Span
from nsst.text.protected import STAND_IN
from nsst.text.syntaxes.icu_parser import PLURALS, Case, Node, nodes
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.plurals import CATEGORIES, categories, category_of, one_is_singular
from nsst.text.syntaxes.syntax import Branch, Cell, Mark, Syntax, UnreadableMessage, protected_ends, with_neighbours
from nsst.text.tokens import ORDINAL_LANGUAGES

_ICU = "icu-message-format"
_JAVA = "java-format"
# Flutter reads `=0`, `=1` and `=2` as `zero`, `one` and `two`, so a plural may have only one of each pair.
FLUTTER_PLURALS = "flutter-plurals"
_FLUTTER_NAMES = {"=0": "zero", "=1": "one", "=2": "two"}
# Flags tell a branch what it is a branch of.
_IN_PLURAL = "icu-plural-branch"
_WITH_BRANCHES = regex.compile(r"\{\s*+[^\s{},']++\s*+,\s*+(?:plural|select|selectordinal|choice)\s*+,")
_COUNTED = "icu-counted:"  # followed by the name of the plural's argument
_IN_SINGULAR = "icu-singular-branch"
_IN_ORDINAL = "icu-ordinal-branch"
_ORDINAL = regex.compile(r"#\p{Ll}{1,3}+\b")
_APOSTROPHE = "doubled apostrophe"
_COUNT = "count"
_COUNT_OR_ARGUMENT = regex.compile(r"(?<!\S)(?:#|\{(?<name>\w++)(?:, ?number)?\})(?![^\s.,;:!?)])")


class Icu(Syntax):
    name = "ICU arguments"
    flags = frozenset({_ICU, _JAVA})
    is_read_by_program = True
    clue = regex.compile(r"[{}#']")

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        if not self.is_declared(message) and not _WITH_BRANCHES.search(message.text):
            return
        protected = protected_ends(message.text)
        count = _count(message)
        for node in nodes(message.text, _IN_PLURAL in message.flags):
            if node.kind == "apostrophe":
                yield Mark(*node.span, "spelling", _APOSTROPHE, "'")
            elif _IN_ORDINAL in message.flags and (ordinal := _ORDINAL.match(message.text, node.span.start)):
                # The ending of `#th` belongs to the source language.
                written = "#." if base_language(context.target) in ORDINAL_LANGUAGES else "#"
                yield Mark.of(ordinal, "word")._replace(template=(written,))
            elif node.type == "selectordinal":
                template = tuple(_template(node, message, context.target))
                yield Mark(
                    *node.span, "word", template=template, caveat="a person must add the endings of its ordinals"
                )
            elif count and node.span == (count.start, count.end):
                yield count
            elif node.cases:
                yield Mark(*node.span, "word", template=tuple(_template(node, message, context.target)))
            else:
                yield Mark(*node.span, "token" if node.span.end <= protected.get(node.span.start, 0) else "word")

    def restore(self, source: Sequence[Cell], translation: Sequence[Cell], message: Message) -> None:
        counts = {cell.character: cell.text for cell in source if cell.mark and cell.mark.name == _COUNT}
        for cell in translation:
            if cell.is_new and cell.text in counts:
                cell.text = counts[cell.text]
        _escape_apostrophes(source, translation, message)

    def keeps(self, message: Message, translation: str, context: SyntaxContext) -> bool:
        is_plural_branch = _IN_PLURAL in message.flags
        try:
            return _outline(message.text, is_plural_branch) == _outline(translation, is_plural_branch)
        except UnreadableMessage:
            return False


def _count(message: Message) -> Mark | None:
    """A plural's number, as `#` or `{count}`. The model reads a digit for it, since it knows what numbers govern.

    None unless that digit can be told from all else in the translation.
    """
    names = [flag.removeprefix(_COUNTED) for flag in message.flags if flag.startswith(_COUNTED)]
    digit = "1" if _IN_SINGULAR in message.flags else "5"
    if not names or digit in message.text:
        return None
    matches = [match for match in _COUNT_OR_ARGUMENT.finditer(message.text) if match["name"] in (None, *names)]
    return Mark.of(matches[0], "spelling", _COUNT, digit) if len(matches) == 1 else None


def _escape_apostrophes(source: Sequence[Cell], translation: Sequence[Cell], message: Message) -> None:
    """An apostrophe before a brace would quote it, as in the French `l'{name}`.

    It is doubled where the message shows that its reader undoes that. Else it becomes `’`, which all readers keep.
    """
    doubles = _JAVA in message.flags or any(cell.mark and cell.mark.name == _APOSTROPHE for cell in source)
    for before, cell, after in with_neighbours(translation):
        if cell.text != "'" or not cell.is_new:
            continue
        # A branch's closing brace follows its last character.
        may_quote = (after.text or "}")[0] in "{}#|'"
        if doubles and not before.text.endswith("'"):
            cell.text = "''"
        elif may_quote or before.text.endswith("'"):
            cell.text = "’"


def _outline(text: str, is_plural_branch: bool) -> list[str]:
    """What a translation must have again. The cases of a plural may differ."""
    outline = []
    for node in nodes(text, is_plural_branch):
        if node.cases:
            selectors = [] if node.type in PLURALS else sorted(case.selector.of(text) for case in node.cases)
            outline.append(" ".join([node.name, node.type, *selectors]))
        elif node.kind != "apostrophe":
            outline.append(node.span.of(text))
    return sorted(outline)


def _template(node: Node, message: Message, target: str) -> Iterator[str | Branch]:
    """The argument as it was written, with the cases that the target language needs."""
    text = message.text
    flags = frozenset({_ICU, *(flag for flag in message.flags if not flag.startswith("icu-"))})
    if node.type in PLURALS:
        flags |= {_IN_PLURAL, _COUNTED + node.name}
    if node.type == "selectordinal":
        flags |= {_IN_ORDINAL}
    cases = [(case.selector.of(text), case) for case in node.cases]
    # A file's own inline elements must each come out once, so their branches can be neither dropped nor repeated.
    if node.type in PLURALS and STAND_IN not in node.span.of(text):
        cases = _for_target(cases, node, text, target)
        cases = _for_flutter(cases) if FLUTTER_PLURALS in message.flags else cases
    yield text[node.span.start : node.cases[0].start]
    for selector, case in cases:
        yield text[case.start : case.selector.start] + selector + text[case.selector.end : case.body.start]
        yield Branch(case.body, flags | {_IN_SINGULAR} if case.selector.of(text) in ("one", "=1") else flags)
        yield text[case.body.end]
    yield Span(node.cases[-1].body.end + 1, node.span.end).of(text)


def _for_flutter(cases: Sequence[tuple[str, Case]]) -> list[tuple[str, Case]]:
    """One case of each pair: the exact one if they are the same, and else the category, which suits more numbers."""
    case_of = dict(cases)
    doubled = {
        category if case_of[exact] == case_of[category] else exact
        for exact, category in _FLUTTER_NAMES.items()
        if exact in case_of and category in case_of
    }
    return [(selector, case) for selector, case in cases if selector not in doubled]


def _has_zero_in_one(target: str, selectors: Container[str]) -> bool:
    """In French, 0 takes the form `one`, unless it has a case of its own."""
    return "=0" not in selectors and category_of(0, target) == "one"


def _for_target(cases: Sequence[tuple[str, Case]], node: Node, text: str, target: str) -> list[tuple[str, Case]]:
    """Cases for exact numbers stay. Each of the target's categories is made from the source's like, or from `other`."""
    case_of = dict(cases)
    other = case_of["other"]
    exact = [(selector, case) for selector, case in cases if selector not in CATEGORIES]
    has_offset = "offset:" in text[node.span.start : node.cases[0].start]
    if "=1" in case_of and not has_offset:
        case_of.setdefault("one", case_of["=1"])
    if node.type == "selectordinal":
        # These hold the endings of one language, as `#nd`, and its categories mean other numbers in the next.
        case_of = {}
    elif "one" in case_of and (not one_is_singular(target) or _has_zero_in_one(target, case_of)):
        shows_number = regex.compile(rf"#|\{{\s*{regex.escape(node.name)}\s*[,}}]").search
        if shows_number(other.body.of(text)) and not shows_number(case_of["one"].body.of(text)):
            singular = case_of.pop("one")
            exact += [] if "=1" in case_of or has_offset else [("=1", singular)]
    names = categories(target, node.type == "selectordinal")
    return [*exact, *((name, case_of.get(name, other)) for name in names)]
