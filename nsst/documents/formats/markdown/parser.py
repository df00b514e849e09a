"""markdown-it, set up so that each inline token says how it was written."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from markdown_it import MarkdownIt, rules_inline
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token

MAX_NESTING = 100

_Rule = Callable[[StateInline, bool], bool]

_TEMPLATE_TAG = r"\{%[^{}]{0,500}%\}|\{\{[<%][^{}]{0,500}\}\}"
_ATTRIBUTES = r"\{(?::|[ ]?[#.][A-Za-z])[^{}\n]{0,200}\}"
# What GitHub, Jekyll, Hugo, MkDocs, Docusaurus and Pandoc add to CommonMark, by the role that it has in a sentence.
_EXTENSIONS = re.compile(
    rf"""(?P<break>
        (?:\n|^)[ \t]{{0,99}}(?:
            (?:\[![A-Za-z]+\][-+]?|\[_*TOC_*\]|\[\[_*(?i:TOC)_*\]\]|{_TEMPLATE_TAG}|{_ATTRIBUTES})[ \t]*(?:\n|\Z)
            | (?::::|!!!|\?\?\?).*\n?
            | \[![A-Za-z]+\][-+]?[ ] | \[\^[^\s\]]{{1,99}}\]: | :[ ]
        )
        | \A\[[ xX]\][ ] | {_ATTRIBUTES}\Z
    )
    | (?P<anchor> \[\^[^\s\]]{{1,99}}\] | {_ATTRIBUTES} | {_TEMPLATE_TAG} )
    | (?P<word>
        \$\$[^$]{{1,5000}}\$\$ | (?<!\w)\$(?![\s\d])[^$`\n]{{1,200}}(?<![\s\\/])\$(?![\w{{(])
        | \{{\{{[^{{}}]{{0,500}}\}}\}} | \[\[[^\[\]\n]{{1,200}}\]\](?![(\[])
        | (?<![\w:]):[a-z+][a-z\d_+-]{{0,40}}:(?![\w:])
    )""",
    re.VERBOSE | re.MULTILINE,
)


def parse_blocks(text: str, definitions: dict[str, Any]) -> list[Token]:
    """The blocks, with their inline content unparsed. The links that they define are added to `definitions`."""
    return _parser().parse(text, definitions)


def parse_inline(text: str, definitions: dict[str, Any]) -> list[Token]:
    """Text has its spelling in `content`, emphasis in `markup`, and every other token in `meta["source"]`."""
    parser = _parser()
    return parser.inline.parse(text, parser, definitions, [])


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"maxNesting": MAX_NESTING}).enable(["table", "strikethrough"])
    parser.core.ruler.disable(["inline", "text_join"])
    parser.inline.ruler.disable("newline")  # line ends then stay in the text
    parser.inline.ruler.before("text", "extension", _extension)
    rules: dict[str, _Rule] = {
        "escape": rules_inline.escape,
        "backticks": rules_inline.backtick,
        "link": rules_inline.link,
        "image": rules_inline.image,
        "autolink": rules_inline.autolink,
        "html_inline": rules_inline.html_inline,
        "entity": rules_inline.entity,
    }
    for name, rule in rules.items():
        parser.inline.ruler.at(name, _keeping_source(rule))
    return parser


def _keeping_source(rule: _Rule) -> _Rule:
    """The last token that the rule makes gets all the text that the rule has read."""

    def keeping(state: StateInline, is_silent: bool) -> bool:
        start = state.pos
        count = len(state.tokens)
        if not rule(state, is_silent):
            return False
        if len(state.tokens) > count:
            token = state.tokens[-1]
            token.meta["source"] = state.src[start : state.pos]
            if token.type == "link_close" and token.markup != "autolink":
                token.meta["label"] = state.src[start + 1 : state.md.helpers.parseLinkLabel(state, start, False)]
        return True

    return keeping


def _extension(state: StateInline, is_silent: bool) -> bool:
    # A silent call looks for the end of a link's label, and must see each bracket on its own.
    match = None if is_silent else _EXTENSIONS.match(state.src, state.pos, state.posMax)
    if not match:
        return False
    state.push("extension", "", 0).meta.update(source=match[0], role=match.lastgroup)
    state.pos = match.end()
    return True
