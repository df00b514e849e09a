"""Random messages. With NSST_FUZZ_SECONDS=600 in the environment, each test goes on for that long."""

import os
import random
import re
import time
from collections import Counter

import pytest
from support import SYNTAX_CONTEXT, backwards, message_through

from nsst.text.markup import bare
from nsst.text.syntaxes.message import Message
from nsst.text.syntaxes.parsing import parse
from nsst.text.syntaxes.table import SYNTAXES
from nsst.text.syntaxes.translating import translate_message

WORDS = ["file", "Open", "the", "cut", "5", "字", "é"]
# What each parser looks for, whole and in parts.
FRAGMENTS = {
    "Templates": ["{% if a %}", "{%", "%}", "{{#a}}", "{{", "}}", "<%", "%>", "{% url a %}", "{#if a}"],
    "Icu": [
        *["{n,plural,one{", "{g, select,", "{0,choice,0#", "offset:1 ", "}other {", "=0{", "}}", "|1<"],
        *["#", "'", "''", "{n}", "{d,date,a}", "{n,plural,one{a} other{# b}}", "{g,select,other{c}}"] * 3,
    ],
    "Wikitext": ["{{PLURAL:$1|", "{{GENDER:|a|b}}", "|", "}}", "1=", "[[a|", "]]", "[$1 ", "]", "$1"],
    "Bars": ["|", " | ", "||", "{0} ", "[2,*] ", "(", ")", "\\"],
    "ReStructuredText": [":ref:`", "`", "``", "`_", " <a>", "|", "_", "[1]_", "::", ".. a::", ":param a:", "\\"],
    "Pod": ["B<", "I<", "C<< ", " >>", ">", "L<", "|", "E<lt>", "X<", "Z<>", "(1)", "--a", "</b>"],
    "Html": ["<b>", "</b>", "<p>", "<a href='", "'>", "<", ">", "<!--", "-->", "<?php", "?>", "<sup>", "</sup>", "]]>"],
    "AppleAttributes": ["^[", "](a: b)", "^[a b](c: d)", "]", "[", "(", ")"],
    "Markdown": ["*", "**", "_", "__", "~~", "`", "[", "](a)", "![", "]", "(", ")", "\\", "<a:b>", "][r]"],
    "Shortcodes": ["[b]", "[/b]", "[a x=", '"', "]", "[", "/]", "[X1X]", "[*]", "[code]", "[/code]", "{{<", ">}}"],
    "Braces": ["{", "}", "{}", "{0}", "{{", "}}", "!r", ":>", "$t(", ")", "$", "{%", "%}", "[0]"],
    "Printf": ["%", "%s", "%d", "%1", "%1$", "%(a)", "%%", "%<PRIu64>", "%Y", "-", ".*", "l", "%n"],
    "ColonNames": [":", ":name", "::", "/", "(", "_"],
    "Columns": ["\n", "\n  ", "   ", "\t", "\r\n", "-f,", "--a=B", ":", ",", "- ", "aa bb cc dd\nee"],
    "Accelerators": ["&", "_", "~", "&&", "(&A)", "&amp;", "...", "…", "&1"],
    "AttributeValue": ['"', "'", "$A$", "\\(", "\\)", "@a", "=", "~a", "{", "}", "f(", ")", "[%", "%]", "$$", "`"],
}
COMMON = [" ", " ", " ", ".", "\ufdd1", "\u0301", "\0", "\U000f0000"]
FLAGS = sorted({flag for syntax in SYNTAXES for flag in syntax.flags})


def for_a_while(seed):
    """Dice for 300 examples, and then for as many as the time for fuzzing allows."""
    deadline = time.monotonic() + float(os.environ.get("NSST_FUZZ_SECONDS", 0))
    dice = random.Random(seed)
    count = 0
    while count < 300 or time.monotonic() < deadline:
        count += 1
        yield dice


def test_every_syntax_has_fragments():
    assert list(FRAGMENTS) == [type(syntax).__name__ for syntax in SYNTAXES]


@pytest.mark.parametrize("syntax", SYNTAXES, ids=lambda syntax: type(syntax).__name__)
def test_any_text_is_translated_with_all_its_marks_or_refused(syntax):
    name = type(syntax).__name__
    with_marks = 0
    for dice in for_a_while(name):
        others = dice.choice(list(FRAGMENTS.values()))
        parts = dice.choices([*FRAGMENTS[name] * 3, *others, *WORDS * 2, *COMMON * 2], k=dice.randint(0, 24))
        flags = dice.choice([[], [], sorted(syntax.flags)[:1], dice.sample(FLAGS, 2)])
        message = Message("".join(parts), frozenset(flags))
        unchanged = translate_message(message, SYNTAX_CONTEXT, list)
        # A plural gets the target's categories.
        assert unchanged.text == message.text or "plural" in message.text, message
        result = message_through(message, backwards, dice.choice(["de", "ru", "ja"]))
        if result.failure:
            assert result.text == message.text, message
            continue
        parsed = parse(message, SYNTAX_CONTEXT)
        with_marks += bool(parsed.marks) and syntax in parsed.syntaxes
        kept = [mark for mark in parsed.marks if mark.role in ("open", "close", "word", "anchor") and not mark.template]
        for text, count in Counter(message.text[mark.start : mark.end] for mark in kept).items():
            assert result.text.count(text) >= count, message
        for segment in result.segments:
            assert len(segment.source_spans) == len(bare(segment.source)), message
            assert len(segment.target_spans) == len(bare(segment.target)), message
    assert with_marks > 20


def icu_message(dice, depth=0):
    """A message, and the arguments that its translation into Polish must have, as a nested set."""
    texts = []
    arguments = set()
    for _ in range(dice.randint(1, 4)):
        name = f"a{dice.randrange(10**9)}"
        kind = dice.choice(["word", "word", "simple", "plural", "select"] if depth < 3 else ["word"])
        if kind == "word":
            texts.append(dice.choice(["file", "it''s", "'{x}'", "<b>old one</b>", "%s"]))
        elif kind == "simple":
            texts.append(f"{{{name}}}")
            arguments.add((name, ()))
        else:
            first, first_arguments = icu_message(dice, depth + 1)
            other, other_arguments = icu_message(dice, depth + 1)
            texts.append(f"{{{name}, {kind}, one {{{first}}} other {{{other}}}}}")
            further = ("few", "many", "other") if kind == "plural" else ("other",)
            arguments.add((name, (("one", first_arguments), *((case, other_arguments) for case in further))))
    return " ".join(texts), frozenset(arguments)


def arguments_of(tokens):
    """A plain reader for the messages above."""
    arguments = set()
    for token in tokens:
        if token == "}":
            break
        if token == "{":
            name = next(tokens)
            cases = []
            for selector in iter(tokens.__next__, "}"):
                if selector not in ("plural", "select"):
                    assert next(tokens) == "{"
                    cases.append((selector, arguments_of(tokens)))
            arguments.add((name, tuple(cases)))
    return frozenset(arguments)


def test_a_well_formed_icu_message_keeps_its_arguments():
    for dice in for_a_while("ICU"):
        text, arguments = icu_message(dice)
        result = message_through(Message(text, frozenset({"icu-message-format"})), backwards, "pl")
        assert not result.failure, text
        assert arguments_of(iter(re.findall(r"''|'[{}][^']*'|[{}]|\w+", result.text))) == arguments, text
