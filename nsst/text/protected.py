"""Spans that a translation must carry over as they are: tags, addresses, placeholders, entities and emoji."""

from collections import Counter
from collections.abc import Sequence, Set
from functools import lru_cache

import regex

from nsst.text.scripts import SPACED, UNSPACED

# Stands for a space inside such a span, which must stay one token.
INNER_SPACE = "\u2423"
# Holds the place of markup that is a word of its sentence. It is a noncharacter, which no text may have.
STAND_IN = "\ufdd1"

_S = rf"[\s{INNER_SPACE}]"
_W = rf"[{SPACED}0-9_]"
_TAG = rf"""</?\p{{L}}[\w:.\-]*+(?:{_S}++[\w:.\-]++=(?:"[^"<>]*+"|'[^'<>]*+'))*+{_S}*+/?>"""
_NOT_IN_URL = rf"""\s<>"{UNSPACED}\u3000-\u303f\uff00-\uffef“”„«»\p{{Extended_Pictographic}}"""
_DOMAIN = r"(?<![A-Za-z0-9_.@/\-])(?:[a-z0-9\-]++\.)++[a-z]{2,}+/"
_URL = (
    rf"""(?:(?<![a-z])[a-z]{{2,8}}://|www\.|{_DOMAIN})(?:[^{_NOT_IN_URL}]|(?<=[/=%#]){UNSPACED}++)*(?<![.,;:!?)\]'’])"""
)
_CONVERSION = r"[\-+#0']*+(?:\d++|\*)?(?:\.(?:\d++|\*))?(?:hh?|ll?|[Lqjzt](?=[diouxfg]))?[diouxXeEfFgGaAcsSpr@]"
# After a number, a percent sign before letters belongs to a word, as in `50%ig`.
_PRINTF = rf"(?:(?<!\d)|(?!%[a-z]{{2}}))%(?:\d++\$|\([\w.]++\)|<\w++>)?{_CONVERSION}"
_PERCENT_NAME = rf"%(?!{_CONVERSION}%|[0-9A-F]{{2}}%)\p{{L}}{_W}++%|(?<!\d)%[A-Z][A-Z_]{{2,}}+"
_PERCENT_ENCODED = (
    rf"(?:(?<![{_W}%])(?:[{_W}.+\-]{{0,200}}+(?<!\W)))?"
    rf"(?:%(?!\d*+[dfxXc](?![0-9A-Za-z]))[0-9A-Fa-f]{{2}}(?:[.+\-]?{_W})*+)++"
)
_BRACES = (
    r"[$%#]?\{\{\{[^{}]{0,200}\}\}\}|[$%#]?\{\{[^{}]{0,200}\}\}|\{%[^{}]{1,200}%\}|[$%#]\{[^{}]{0,200}\}"
    rf"|\{{(?:{_S}?[^{{}}\s]{{0,60}}{_S}?|\w++[,:][^{{}}]{{1,60}})\}}"
)
_VARIABLE = rf"(?<![{_W}$])\$(?:[A-Za-z_][A-Za-z0-9_]*+(?!\$\d)|\([A-Za-z_]++\))"
ENTITY = r"&(?:[A-Za-z][A-Za-z0-9]{1,30}|#[0-9]{1,7}|#[xX][0-9A-Fa-f]{1,6});"
# Half a word cannot be translated, so a word with such an entity in it is kept whole.
_LETTER_ENTITY = r"&(?:[A-Za-z](?:uml|acute|grave|circ|tilde|cedil|ring|slash|caron|[zeE]lig)|#(?:19[2-9]|2\d\d));"
_ENTITY_WORD = rf"(?<!{_W})(?:{_W}*+{_LETTER_ENTITY})++{_W}*+|\b[A-Z]++&amp;[A-Z]++\b"
_EMOJI = (
    r"(?=[\p{Extended_Pictographic}\p{Regional_Indicator}\p{Emoji_Modifier}--[©®™]]|[©®™]\uFE0F|[#*0-9]\uFE0F?\u20E3)\X"
)
_EMOTICON = r"(?:[:;]-[()DP]|(?<!\S)(?:[:;][()DP]|<3))(?![^\s.,!?])"
_ESCAPE = r"(?:\\r)?\\n|\\t(?![a-z])"
_WINDOWS_PATH = rf"(?<!{_W})(?:[A-Za-z]:\\|\\\\|\.\.?\\|{_W}++\\(?![nrt])(?={_W}))(?:[.\-\\]?{_W})*+\\?"
_PLACEHOLDER = rf"%%|{_PERCENT_NAME}|{_BRACES}|{_PERCENT_ENCODED}|{_PRINTF}|(?<!\d)%L?\d++|{_VARIABLE}"
_SPAN = rf"{_TAG}|{_URL}|{_PLACEHOLDER}|{_WINDOWS_PATH}|{_EMOJI}|{_EMOTICON}|{_ESCAPE}|{STAND_IN}"

_NAME = rf"\.?{_W}++(?:[.\-]{_W}++)*+"
PATH = rf"""(?<![^\s(>"'])(?:(?:~|\.\.?|/{_NAME})(?:/{_NAME})++/?|(?:{_NAME}/)++[{_W}\-]++(?:\.[a-z]{_W}*+)++)"""
RULER = "|".join(rf"\{mark}{{2,}}+" for mark in "=-*#~+")
_IDENTIFIER = (
    rf"{PATH}|(?=...)(?:{RULER})|--\p{{L}}.*|.*\w[_\\]\w.*|[\w.+\-]+@\w[\w.\-]+|\d{{1,2}}(?:\.\d{{1,2}}){{2,}}"
)

# Most lines have none of these characters, and need not be searched.
MAY_HAVE_SPAN = regex.compile(r"[<%{$&/\\\u20E3\uFDD1\p{So}\p{Sk}\p{Extended_Pictographic}]|www\.|[:;]-?[()DP]")
SPAN = regex.compile(f"{_SPAN}|{_ENTITY_WORD}|{ENTITY}", regex.V1)

_IS_TAG = regex.compile(_TAG, regex.V1)
_IS_VERBATIM = regex.compile(f"{_SPAN}|{_IDENTIFIER}", regex.V1)
_IS_UNNUMBERED = regex.compile(rf"%{_CONVERSION}|\{{(?::[^{{}}]*)?\}}", regex.V1)
_IS_ASIDE = regex.compile(f"{_EMOJI}|{_EMOTICON}|{_ESCAPE}", regex.V1)


@lru_cache(1 << 16)
def is_verbatim(token: str) -> bool:
    """Whether no rule may change the token. Entities do not count, since tokenised corpora spell words with them."""
    return not token.isalpha() and _IS_VERBATIM.fullmatch(token) is not None


def placeholders(text: str) -> list[str]:
    """The placeholders in a text, in alphabetical order."""
    return sorted(span for span in SPAN.findall(text) if span[0] in "%{$")


def is_tag(token: str) -> bool:
    """Whether the token is an HTML or XML tag."""
    return token.startswith("<") and _IS_TAG.fullmatch(token) is not None


def is_aside(token: str) -> bool:
    """Whether the token is an emoji or a written-out line break, which at a sentence's edge is no part of it."""
    return not token.isalpha() and _IS_ASIDE.fullmatch(token) is not None


def tag_name(tag: str) -> str:
    """`a` for `<a href="x">`, and `/a` for `</a>`."""
    return tag[1:-1].split(INNER_SPACE)[0]


def unnumbered(tokens: Sequence[str]) -> list[str]:
    """The placeholders that are filled in the order in which they stand."""
    return [token for token in tokens if token[0] in "%{" and _IS_UNNUMBERED.fullmatch(token)]


def with_each_once(words: Sequence[str], source: Sequence[str], spans: Sequence[int], terms: Set[str]) -> list[str]:
    """Mend a translation so that it has each protected token of the source once, and no other, in a sound order.

    `spans` are the positions of those tokens in the source. The user's `terms` may be added to them.
    """
    wanted = Counter(source[position] for position in spans)
    missing = wanted.copy()
    kept = []
    for word in words:
        is_invented = is_verbatim(word) and word not in terms and word not in source
        if missing[word] > 0 or not (word in wanted or is_invented):
            kept.append(word)
            missing[word] -= 1
    for position in spans:
        if missing[source[position]] > 0:
            missing[source[position]] -= 1
            kept.insert(round(position * len(kept) / max(len(source) - 1, 1)), source[position])
    in_order = _in_order(kept, unnumbered([source[position] for position in spans]))
    return with_tags_nested(in_order, source)


def with_tags_nested(translation: list[str], source: Sequence[str]) -> list[str]:
    """If reordering has crossed the inline tags, their places get them in the source's order."""
    tags = list(filter(is_tag, translation))
    source_tags = list(filter(is_tag, source))
    if sorted(tags) != sorted(source_tags) or _is_nested(tags):
        return translation
    return _in_order(translation, source_tags)


def _in_order(words: list[str], tokens: Sequence[str]) -> list[str]:
    """Give the places at which any of the `tokens` stands to those tokens in their order."""
    members = set(tokens)
    following = iter(tokens)
    return [next(following, word) if word in members else word for word in words]


def _is_nested(tags: Sequence[str]) -> bool:
    closed = {tag_name(tag)[1:] for tag in tags if tag.startswith("</")}
    open_names: list[str] = []
    for name in map(tag_name, tags):
        if name in closed:
            open_names.append(name)
        elif name.startswith("/") and (not open_names or open_names.pop() != name[1:]):
            return False
    return True


def with_visible_stand_ins(text: str) -> str:
    """For people: each stand-in becomes Unicode's object replacement character, so offsets stay as they are."""
    return text.replace(STAND_IN, "\ufffc")
