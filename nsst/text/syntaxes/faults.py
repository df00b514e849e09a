"""What in a finished translation would break the program that shows it.

A draft must keep its source's syntax to the letter. A person may do more, such as repeat a named placeholder or
number the unnumbered ones, so this asks only what a program needs.
"""

from collections import ChainMap, Counter
from collections.abc import Iterable, Iterator
from itertools import count
from typing import NamedTuple

import regex

from nsst.text.syntaxes.accelerators import Accelerators
from nsst.text.syntaxes.bars import Bars
from nsst.text.syntaxes.braces import Braces
from nsst.text.syntaxes.guard import UnknownCode
from nsst.text.syntaxes.icu import Icu
from nsst.text.syntaxes.icu_parser import PLURALS, nodes
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.parsing import ParsedMessage, parse
from nsst.text.syntaxes.printf import Printf
from nsst.text.syntaxes.syntax import Placeholders, Syntax, UnreadableMessage
from nsst.text.syntaxes.table import SYNTAXES

# The flag of a plural form that serves so few numbers that it may leave arguments out, as gettext allows, or show
# a count that its source spells out: `%d week ago` may become `vor einer Woche`.
OPTIONAL_COUNT = "optional-count"

_LITERALS = ("%%", "{{", "}}")
_DIRECTIVE = regex.compile(r"%(?<argument>\d++\$|\([^()]*+\))?[-+ #0',.\d]*+(?<conversion>[A-Za-z@]++)")
_FIELD = regex.compile(r"\{\s*+(?<argument>[^\s{}:!,]*+)\s*+(?:[:!,].*)?\}")
# A language chooses its own parts of a date, and their order.
_DATE_DIRECTIVE = regex.compile(r"%[-_]?[YyHMbBIjAZ](?![A-Za-z])")
_TAG_START = regex.compile(r"<(?<slash>/?)(?<name>[\p{L}\d][\w:.\-]*+)")
_TAG = regex.compile(rf"""{_TAG_START.pattern}(?:\s(?:[^<>"]|"[^"]*+")*?)?(?<empty>/?)>""")
_PRICE = regex.compile(r"\$\d")
_NAME_AFTER_SIGN = regex.compile(r"[^\w\s]++(\w++)[^\w\s]*+")
_ADDRESS = regex.compile(r"://\S++")
_ENCODED_BYTE = regex.compile("%[0-9A-Fa-f]{2}")
_MOST_NAMED = 5


class Fault(NamedTuple):
    """One way in which a translation is broken."""

    kind: str  # "placeholder" or "tag"
    reason: str  # a clause about the translation, such as "it lacks %d"


def faults_of(message: Message, translation: str, context: SyntaxContext) -> list[Fault]:
    """The faults that a translation has and its source has not. A source that is malformed itself shows none."""
    if translation == message.text:
        return []
    try:
        parsed = parse(message, context)
    except UnreadableMessage:
        return []
    faults = [Fault("placeholder", reason) for reason in _placeholder_faults(parsed, translation, context)]
    return faults + [Fault("tag", reason) for reason in _tag_faults(message.text, translation)]


def listed(texts: Iterable[str]) -> str:
    """The first few of the texts, for a reason."""
    distinct = list(dict.fromkeys(texts))
    return ", ".join(distinct[:_MOST_NAMED]) + (" and more" if len(distinct) > _MOST_NAMED else "")


def sure_tags(text: str) -> Counter[str]:
    """How often each tag stands there that cannot be prose, since it has an attribute or is empty."""
    return Counter(f"<{tag['name']}>" for tag in _TAG.finditer(text) if "=" in tag[0] or tag["empty"])


def _placeholder_faults(parsed: ParsedMessage, translation: str, context: SyntaxContext) -> Iterator[str]:
    message, marks, syntaxes = parsed
    # Python's `%` fails on an argument that is left over, unless the arguments have names.
    needs_all = "python-format" in message.flags and "%(" not in message.text + translation
    may_omit_count = OPTIONAL_COUNT in message.flags and not (needs_all and "%" in message.text)
    if any(isinstance(syntax, Icu) for syntax in syntaxes):
        try:
            yield from _differences(_icu_arguments(message.text), _icu_arguments(translation), may_omit_count)
        except UnreadableMessage as error:
            yield str(error)
        return
    for code in (syntax for syntax in syntaxes if isinstance(syntax, UnknownCode)):
        # Prose has prices, which a translation may write in its own way.
        if lost := [name for name in code.placeholders if name not in translation and not _PRICE.match(name)]:
            yield f"it lacks {listed(lost)}"
    has_bars = any(isinstance(syntax, Bars) for syntax in syntaxes)
    for syntax in SYNTAXES:
        # These two can be told from prose even where only the translation has them.
        is_checked = syntax in syntaxes or (
            isinstance(syntax, Printf | Braces) and not syntax.clue.search(message.text)
        )
        if not isinstance(syntax, Placeholders) or not is_checked or _is_date(message, syntax):
            continue
        pattern = syntax.pattern(message)
        if not syntax.keeps(message, translation, context):
            texts = [message.text, translation]
            if not syntax.is_declared(message):
                texts = _with_suffixes_apart(pattern, list(map(_without_percent_encoding, texts)))
            # A program shows only one of the forms that stand between bars.
            sides = [text.split("|") if has_bars else [text] for text in texts]
            expected, found = (dict(ChainMap(*(_arguments(pattern, form) for form in forms))) for forms in sides)
            yield from _differences(expected, found, may_omit_count)
    for syntax in syntaxes:
        is_other = syntax.is_read_by_program and not isinstance(syntax, Placeholders | Accelerators)
        if not is_other or syntax.keeps(message, translation, context):
            continue
        lost = [text for mark in marks if (text := message.text[mark.start : mark.end]) not in translation]
        if not isinstance(syntax, UnknownCode):
            yield f"it lacks {listed(lost)}" if lost else f"it does not keep its source's {syntax.name}"
        elif names := [text for text in lost if _is_surely_lost(text, translation)]:
            yield f"it lacks {listed(names)}"


def _is_surely_lost(code: str, translation: str) -> bool:
    """Code that no syntax knows is only guessed, so just a plain name counts. `$5` may have become `5 $`."""
    name = _NAME_AFTER_SIGN.fullmatch(code)
    return bool(name) and not (name[1].isdigit() and name[1] in translation)


def _without_percent_encoding(text: str) -> str:
    """The `%2F` of an address is no directive."""
    return str(_ADDRESS.sub(lambda address: _ENCODED_BYTE.sub("", address[0]), text))


def _with_suffixes_apart(pattern: regex.Pattern, texts: list[str]) -> list[str]:
    """Without a flag, `%ss` is taken for prose. It is a directive with a suffix if either text has `%s` alone."""
    found = {match[0] for text in texts for match in pattern.finditer(text)}
    directives = sorted(text for text in found if _DIRECTIVE.fullmatch(text))
    if not directives:
        return texts
    with_suffix = regex.compile(rf"{pattern.pattern}|(?<stem>\L<directives>)(?=[A-Za-z])", directives=directives)
    return [with_suffix.sub(lambda match: f"{match[0]} " if match["stem"] else match[0], text) for text in texts]


def _is_date(message: Message, syntax: Syntax) -> bool:
    """Babel flags a date as `python-format` too, although Python's `%` has none of these directives."""
    is_declared = syntax.is_declared(message) and "python-format" not in message.flags
    return isinstance(syntax, Printf) and not is_declared and bool(_DATE_DIRECTIVE.search(message.text))


def _differences(expected: dict[str, str], found: dict[str, str], may_omit_count: bool) -> Iterator[str]:
    """Each side maps what a program reads of a placeholder to how that is written."""
    lost = [written for key, written in expected.items() if key not in found]
    added = [written for key, written in found.items() if key not in expected]
    if may_omit_count and (not added or (not lost and len(added) == 1 and added != ["%"])):
        return
    if lost and sorted(lost) == sorted(added):
        yield f"it has {listed(lost)} in another order, without numbering them"
    elif lost and added:
        yield f"it has {listed(added)} where its source has {listed(lost)}"
    elif lost:
        yield f"it lacks {listed(lost)}"
    elif added:
        yield f"it has {listed(added)}, which its source has not"


def _arguments(pattern: regex.Pattern, text: str) -> dict[str, str]:
    """The placeholders of a text, by the argument that each reads. Widths and precisions do not count."""
    arguments = {}
    positions = count()
    for match in pattern.finditer(text):
        if match[0] in _LITERALS:
            continue
        position = next(positions) if match.groupdict().get("unnumbered") is not None else None
        if directive := _DIRECTIVE.fullmatch(match[0]):
            argument = directive["argument"] if position is None else f"{position + 1}$"
            key = f"%{argument}{directive['conversion'].replace('i', 'd')}"
            # In `%(count) sein` the space is a flag, and the word's first letter is taken for the conversion.
            key += " " if " " in match[0] and text[match.end() : match.end() + 1].isalpha() else ""
        elif field := _FIELD.fullmatch(match[0]):
            key = f"{{{field['argument'] if position is None else position}}}"
        else:
            key = f"{match[0].replace(' ', '')} {position}"
        arguments[key] = match[0]
    return arguments


def _icu_arguments(text: str, is_plural_branch: bool = False) -> dict[str, str]:
    """The arguments of an ICU message, in all of its branches, and the choices of each `select`."""
    arguments = {}
    for node in nodes(text, is_plural_branch):
        written = node.span.of(text)
        if node.kind == "argument":
            arguments[node.name or written] = f"{{{node.name}}}" if node.name else written
        elif written == "}":
            arguments[written] = written
        for case in node.cases:
            arguments |= _icu_arguments(case.body.of(text), node.type in PLURALS)
            if node.type == "select":
                arguments[f"{node.name} {case.selector.of(text)}"] = f"the case {case.selector.of(text)}"
    return arguments


def _tag_faults(source: str, translation: str) -> Iterator[str]:
    """Only an element that either text closes counts, since prose has `<Enter>` and `<your name>`."""
    if "<" not in source and "</" not in translation:
        return
    tags = [[tag for tag in _TAG.finditer(text) if not tag["empty"]] for text in (source, translation)]
    closed = {tag["name"].lower() for side in tags for tag in side if tag["slash"]}
    expected, found = (_unmatched(side, closed) for side in tags)
    for tag in found - expected:
        yield f"it has {tag} without its opening tag" if tag.startswith("</") else f"it leaves {tag} open"
    # A message may be a part of a page, and close what another has opened.
    if lost := expected - found:
        yield f"it lacks {listed(lost)}"
    names = {tag["name"] for tag in _TAG.finditer(source)}
    if found == expected and (cut := _unfinished(translation, names) - _unfinished(source, names)):
        yield f"it has {listed(cut)} without its >"


def _unfinished(text: str, names: set[str]) -> Counter[str]:
    """The beginnings of tags with these names that have no end."""
    starts = (start for start in _TAG_START.finditer(text) if start["name"] in names)
    return Counter(start[0] for start in starts if not _TAG.match(text, start.start()))


def _unmatched(tags: Iterable[regex.Match], names: set[str]) -> Counter[str]:
    """The tags of these names that have no partner, or cross another element."""
    open_names: list[str] = []
    unmatched = Counter[str]()
    for tag in tags:
        name = tag["name"].lower()
        if name not in names:
            continue
        if not tag["slash"]:
            open_names.append(name)
        elif open_names[-1:] == [name]:
            open_names.pop()
        else:
            unmatched[f"</{name}>"] += 1
    return unmatched + Counter(f"<{name}>" for name in open_names)
