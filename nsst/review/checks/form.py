"""The checks that need no model: placeholders, tags, characters and numbers."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator

import regex

from nsst.results import Finding
from nsst.text.protected import SPAN, STAND_IN
from nsst.text.scripts import WORD
from nsst.text.syntaxes.accelerators import Accelerators
from nsst.text.syntaxes.bars import Bars
from nsst.text.syntaxes.columns import Columns
from nsst.text.syntaxes.faults import faults_of, listed, sure_tags
from nsst.text.syntaxes.icu import Icu
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.parsing import ParsedMessage, parse
from nsst.text.syntaxes.syntax import Placeholders, UnreadableMessage

ERROR = "error"  # a program or a file cannot use the translation
WARNING = "warning"  # a reviewer should look at it

# What XML forbids or no reader sees. Tabs, line ends and the stand-in for a code are allowed.
_CONTROL_CHARACTER = regex.compile(rf"[[\p{{Cc}}\p{{Noncharacter_Code_Point}}]--[\t\n\r{STAND_IN}]]", regex.V1)
# A copy of so many words is no name or label that two languages share.
_LONG_COPY = 4

_THOUSANDS_SEPARATOR = regex.compile(r"(?<=\d)[.,'’\s٬](?=\d{3}(?!\d))")
_DIGITS = regex.compile(r"\d+")
_ENCODED_BYTE = regex.compile("%[0-9A-Fa-f]{2}")
_LARGEST_SPELT_OUT = 12
# Checking needs nothing of a model.
_CONTEXT = SyntaxContext("")


def form_findings(source: str, translation: str, flags: Iterable[str] = ()) -> list[Finding]:
    """The errors first. `flags` are what the source's file says of its syntax, such as `c-format`."""
    message = Message(source, frozenset(flags))
    errors = errors_in(source, translation, message.flags)
    markup = () if errors else _changed_markup(message, translation)
    return [*errors, *markup, *_changed_numbers(source, translation), *_untranslated(source, translation)]


def errors_in(source: str, translation: str, flags: Iterable[str] = ()) -> list[Finding]:
    """Only the findings that make a translation unusable."""
    faults = faults_of(Message(source, frozenset(flags)), translation, _CONTEXT)
    errors = [Finding(ERROR, *fault) for fault in faults]
    if controls := [character for character in _CONTROL_CHARACTER.findall(translation) if character not in source]:
        names = listed(f"U+{ord(character):04X}" for character in controls)
        errors.append(Finding(ERROR, "character", f"it has the invisible control character {names}"))
    return errors


def without_controls(translation: str, source: str) -> str:
    """The translation without the control characters that its source has not."""
    return _CONTROL_CHARACTER.sub(lambda match: match[0] if match[0] in source else "", translation)


def is_long_copy(source: str, translation: str) -> bool:
    """Whether the translation is its source, and that has too many words to be the same in both languages."""
    if source.split() != translation.split():
        return False
    return sum(bool(WORD.search(word)) for word in SPAN.sub(" ", source).split()) >= _LONG_COPY


def _changed_markup(message: Message, translation: str) -> Iterator[Finding]:
    """Markup that is sound in itself, but is not the source's."""
    if translation.count(STAND_IN) != message.text.count(STAND_IN):
        yield Finding(WARNING, "markup", "it has not the same inline codes as its source")
    try:
        parsed = parse(message, _CONTEXT)
    except UnreadableMessage:
        return
    if lost := _lost_occurrences(parsed, translation):
        yield Finding(WARNING, "markup", f"it has {listed(lost)} less often than its source")
        return
    for syntax in parsed.syntaxes:
        if isinstance(syntax, Accelerators):
            is_compared = any(mark.name == syntax.name for mark in parsed.marks)
        else:
            is_compared = not syntax.is_read_by_program and not isinstance(syntax, Columns)
        if is_compared and not syntax.keeps(message, translation, _CONTEXT):
            yield Finding(WARNING, "markup", f"it does not keep its source's {syntax.name}")


def _lost_occurrences(parsed: ParsedMessage, translation: str) -> list[str]:
    """Pictures and other lone tags, and the placeholders that the source repeats."""
    # A language may need fewer forms of a plural.
    if any(isinstance(syntax, Icu | Bars) for syntax in parsed.syntaxes):
        return []
    source = parsed.message.text
    lost = [tag for tag, count in sure_tags(source).items() if translation.count(tag[:-1]) < count]
    for syntax in parsed.syntaxes:
        if isinstance(syntax, Placeholders):
            counts = Counter(match[0] for match in syntax.pattern(parsed.message).finditer(source))
            lost += [text for text, count in counts.items() if 0 < translation.count(text) < count]
    return lost


def _changed_numbers(source: str, translation: str) -> Iterator[Finding]:
    """Either language may spell a small number out."""
    if not _DIGITS.search(source):
        return
    expected = _numbers(source)
    found = _numbers(translation)
    lost = expected - found
    added = found - expected
    absent = [number for number in lost if number not in found]
    if lost and added:
        yield Finding(WARNING, "number", f"it has {listed(added)} where its source has {listed(lost)}")
    elif large := [number for number in absent if len(number) > 2 or int(number) > _LARGEST_SPELT_OUT]:
        yield Finding(WARNING, "number", f"it lacks the number {listed(large)}")


def _numbers(text: str) -> Counter[str]:
    """The runs of digits in any script. Those of placeholders, of tags and of an address's `%20` do not count."""
    text = SPAN.sub(lambda span: " " if span[0][0] in "%{<&" else _ENCODED_BYTE.sub(" ", span[0]), text)
    runs = _DIGITS.findall(_THOUSANDS_SEPARATOR.sub("", text))
    in_ascii = ("".join(str(unicodedata.digit(digit, 0)) for digit in run) for run in runs)
    return Counter(run.lstrip("0") or "0" for run in in_ascii)


def _untranslated(source: str, translation: str) -> Iterator[Finding]:
    if is_long_copy(source, translation):
        yield Finding(WARNING, "untranslated", "it is a copy of its source")
