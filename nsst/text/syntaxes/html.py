"""HTML and XML tags inside a message, and the numbered tags of i18next: `<1>here</1>`."""

from collections.abc import Iterator, Sequence

import regex

from nsst.text.notes import is_note_mark
from nsst.text.protected import INNER_SPACE, is_tag
from nsst.text.syntaxes.attributes import shown_values
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.syntax import Cell, Mark, Syntax, Tag, around, paired, unquote_markup, whole

HTML_BLOCKS = frozenset(
    """address article aside blockquote body br button caption center dd details dialog div dl dt fieldset figcaption
    figure footer form h1 h2 h3 h4 h5 h6 head header hgroup hr html legend li main menu nav ol optgroup option p pre
    section summary table tbody td tfoot th thead title tr ul""".split()
)
_CODE_ELEMENTS = frozenset("code kbd pre samp script style var".split())
_BOOLEAN_ATTRIBUTES = frozenset(
    """allowfullscreen async autofocus autoplay checked compact controls defer disabled download hidden ismap loop
    multiple muted noshade novalidate nowrap open readonly required reversed selected""".split()
)

_ATTRIBUTE = r"""\s++(?<key>[\w:.@\-]++)(?:\s*+=\s*+(?<value>"[^"]*+"|'[^']*+'|[^\s"'<>]++))?"""
# A program may fill in whole attributes, as in `<a %s>`.
_FILLED_IN = r"\s++(?:%(?:\d++\$|\(\w++\))?s|\{\{?\w*+\}\}?|\ufdd1++)"
_TAG = rf"<(?<slash>/?)(?<name>\p{{L}}[\w:.\-]*+|\d++)(?:{_ATTRIBUTE}|{_FILLED_IN})*+\s*+(?<empty>/?)>"
# What a template prints is a word of the sentence.
_PRINTED = r"(?<printed><\?(?:php\b|=)(?:(?!<\?).)*?\?>)"
_COMMENT = r"(?<comment><!--(?:(?!<!--).)*?-->|<\?\w[^<>]*+>|<!(?i:doctype)[^<>]*+>)"
_CDATA = r"(?<cdata><!\[CDATA\[|\]\]>)"
_MARKUP = regex.compile(f"{_PRINTED}|{_COMMENT}|{_CDATA}|{_TAG}", regex.V1 | regex.DOTALL)
_ANY_TAG = regex.compile("<[^<>]*+>")
_LONGEST_NOTE = 200  # characters, with a link around the number
NOT_TO_TRANSLATE = regex.compile(r"""\stranslate=["']?no\b|\sclass(?:Name)?=["']?[\w \-]*\bnotranslate\b""")


class Html(Syntax):
    name = "tags"
    clue = regex.compile("<")

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        tags = []
        for match in _MARKUP.finditer(message.text):
            if match["name"]:
                is_closing = bool(match["slash"])
                tags.append(Tag(match, match["name"].lower(), not is_closing and not match["empty"], is_closing))
            elif match["cdata"]:
                yield Mark.of(match, "break")
            else:
                yield Mark.of(match, "word" if match["printed"] else "anchor")
        pairs, lone = paired(tags)
        for opening, closing in pairs:
            yield from _element(opening, closing, context)
        for tag in lone:
            yield from _lone_tag(tag)

    def restore(self, source: Sequence[Cell], translation: Sequence[Cell], message: Message) -> None:
        unquote_markup(translation, "<", message)


def _element(opening: Tag, closing: Tag, context: SyntaxContext) -> list[Mark]:
    if opening.name == "sup" and _is_note(opening.match, closing.match):
        return [whole(opening, closing)._replace(role="anchor")]
    is_block = opening.name in HTML_BLOCKS
    if not is_block and context.keeps_tag(opening.match[0]):
        return []
    is_kept = opening.name in _CODE_ELEMENTS or NOT_TO_TRANSLATE.search(opening.match[0])
    marks = [whole(opening, closing)] if is_kept else around(opening, closing)
    return [mark._replace(role="break") for mark in marks] if is_block else marks


def _is_note(opening: regex.Match, closing: regex.Match) -> bool:
    """Whether a superscript refers to a footnote, and so only has a place in the sentence."""
    text = opening.string
    if closing.start() - opening.end() > _LONGEST_NOTE:
        return False
    before = text[max(opening.start() - _LONGEST_NOTE, 0) : opening.start()]
    return is_note_mark(_ANY_TAG.sub("", before), _ANY_TAG.sub("", text[opening.end() : closing.start()]))


def _lone_tag(tag: Tag) -> list[Mark]:
    """Manuals write `<your name>` and `<Enter>` too. The first is text, and the second a protected word of it."""
    match = tag.match
    if tag.name in HTML_BLOCKS:
        return [Mark.of(match, "break")]
    keys = map(str.lower, match.captures("key"))
    is_markup = match["value"] or match["empty"] or _BOOLEAN_ATTRIBUTES.issuperset(keys)
    is_protected = is_tag(match[0].replace(" ", INNER_SPACE)) and not shown_values(match[0])
    return [Mark.of(match, "word")] if is_markup and not is_protected else []
