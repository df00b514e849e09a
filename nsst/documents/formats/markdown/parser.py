"""markdown-it, set up for what documentation sites write, and so that each inline token says how it was written."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import regex
from markdown_it import MarkdownIt, rules_inline
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token

from nsst.documents.formats.markdown.site_blocks import JSX_TAG, html_block, site_block
from nsst.text.syntaxes.templates import STATEMENT

MAX_NESTING = 100

_Rule = Callable[[StateInline, bool], bool]

_TEMPLATE_TAG = r"\{%(?:[^%]|%(?!\})){0,2000}+%\}|\{\{[<%](?:[^}]|\}(?!\})){0,2000}+\}\}"
_VALUE = r"\{\{[^{}]{0,500}+\}\}"
_ATTRIBUTES = r"\{(?::|[ ]?[#.][A-Za-z]|[ ]?[a-z][\w\-]*+=)[^{}\n]{0,500}+\}"
_MATH = (
    r"\$\$[^$]{1,5000}+\$\$ | (?<!\w)\$(?![\s\d])[^$`\n]{1,200}+(?<![\s\\/])\$(?![\w{(])"
    # Some editors escape the brackets of prose.
    r"| \\\((?![\w\s,.'’\-]*\p{L}{3}[\w\s,.'’\-]*+\\\))(?:[^\\]|\\[^)]){1,2000}+\\\)"
    r"| \\\[(?=[^\]]{0,2000}(?:[\^_=]|\\\w))(?:[^\\]|\\[^\]]){1,2000}+\\\]"
)
# What GitHub, Jekyll, Hugo, MkDocs, Docusaurus, MyST and Pandoc add to CommonMark, by its role in a sentence. What
# has an `inner` part goes around words.
_EXTENSIONS = regex.compile(
    rf"""(?P<break>
        (?:\n|^)[ \t]{{0,99}}+(?:\[_*TOC_*\]|\[\[_*(?i:TOC)_*\]\]|{_TEMPLATE_TAG}|{_ATTRIBUTES})[ \t]*+(?:\n|\Z)
        | \A\[[ xX]\][ ] | {_ATTRIBUTES}\Z | (?=\{{%)(?-x:{STATEMENT})
    )
    | (?P<anchor> \[\^[^\s\]]{{1,99}}+\] | {_ATTRIBUTES} | {_TEMPLATE_TAG} | \{{/\*[^*]{{0,2000}}+\*/\}} )
    | \{{[\w:\-]++\}}`(?P<inner>[^`<>]{{1,200}}?)[ ]<[^`<>]++>` | \{{(?:guilabel|menuselection)\}}`(?P<inner>[^`]++)`
    | (?<![\w=^])(?P<sign>==|\^\^)(?P<inner>[^\s=^](?:[^=^]{{0,500}}+(?<!\s)))(?P=sign)
    | \[\[[^\[\]|\n]{{1,200}}+\|(?P<inner>[^\[\]|\n]{{1,200}}+)\]\]
    | (?P<word>
        {_MATH} | {_VALUE} | \{{[\w:\-]++\}}`[^`]++` | \[\[[^\[\]\n]{{1,200}}+\]\](?![(\[])
        | (?<![\w:]):[a-z+][a-z\d_+\-]{{0,60}}+:(?![\w:])
    )
    | (?P<html_inline> (?=<[^<>]{{0,500}}?[=\s]\{{|</?[A-Z]\w*+\.){JSX_TAG} )""",
    regex.VERBOSE,
)
# What looks like a link, but is none to CommonMark: a site finds the target, or it is a span or a citation.
_BRACKETS = regex.compile(
    r"""(?<![\w\]])(?:
        (?P<word> \[-?@[^\[\]]{1,500}+\] | \[[^\[\]]{1,200}+\]\[\] )
        | \[(?P<inner>[^\[\]]{1,500}+)\](?:\[[^\[\]]{1,200}+\](?!\()|\{[^{}]{1,200}+\})
    )""",
    regex.VERBOSE,
)
# A template in an address may have spaces, quotes and brackets. Noncharacters take their places while it is parsed.
_ADDRESS_WITH_TEMPLATE = regex.compile(rf"(?<=\]\()(?:[^\s(){{]{{0,500}}+(?:{_TEMPLATE_TAG}|{_VALUE}))++")
_ENDS_ADDRESS = " \n\"'()<>"
_HIDDEN = "".join(chr(0xFDE0 + number) for number in range(len(_ENDS_ADDRESS)))
_HIDE = str.maketrans(_ENDS_ADDRESS, _HIDDEN)
_SHOW = str.maketrans(_HIDDEN, _ENDS_ADDRESS)


def parse_blocks(text: str, definitions: dict[str, Any]) -> list[Token]:
    """The blocks, with their inline content unparsed. The links that they define are added to `definitions`."""
    return _parser().parse(text, definitions)


def parse_inline(text: str, definitions: dict[str, Any]) -> list[Token]:
    """Text has its spelling in `content`, emphasis in `markup`, and every other token in `meta["source"]`."""
    parser = _parser()
    hidden = _ADDRESS_WITH_TEMPLATE.sub(lambda address: address[0].translate(_HIDE), text)
    tokens = parser.inline.parse(hidden, parser, definitions, [])
    for token in tokens if hidden != text else ():
        token.content = token.content.translate(_SHOW)
        token.meta = {key: value.translate(_SHOW) for key, value in token.meta.items()}
    return tokens


@cache
def _parser() -> MarkdownIt:
    parser = MarkdownIt("commonmark", {"maxNesting": MAX_NESTING}).enable(["table", "strikethrough"])
    parser.core.ruler.disable(["inline", "text_join"])
    parser.block.ruler.before("table", "site_block", site_block, {"alt": ["paragraph", "reference", "blockquote"]})
    parser.block.ruler.at("html_block", html_block, {"alt": ["paragraph", "reference", "blockquote"]})
    parser.inline.ruler.disable("newline")  # line ends then stay in the text
    parser.inline.ruler.before("text", "extension", partial(_extension, _EXTENSIONS))
    parser.inline.ruler.after("link", "brackets", partial(_extension, _BRACKETS))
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


def _extension(pattern: regex.Pattern, state: StateInline, is_silent: bool) -> bool:
    # A silent call looks for the end of a link's label, and must see each bracket on its own.
    match = None if is_silent else pattern.match(state.src, state.pos, state.posMax)
    if not match:
        return False
    if match.groupdict().get("inner"):
        _push_element(state, match)
    else:
        kind = "html_inline" if match.lastgroup == "html_inline" else "extension"
        state.push(kind, "", 0).meta.update(source=match[0], role=match.lastgroup)
    state.pos = match.end()
    return True


def _push_element(state: StateInline, match: regex.Match) -> None:
    start, end = match.span("inner")
    name = "mark" if match[0][0] in "=^" else "link"
    state.push("extension", "", 1).meta.update(source=state.src[match.start() : start], role="open", name=name)
    text = state.src
    limit = state.posMax
    state.src = text[:end]  # the rule for plain text reads on beyond `posMax`
    state.pos = start
    state.posMax = end
    state.md.inline.tokenize(state)
    state.src = text
    state.posMax = limit
    state.push("extension", "", -1).meta.update(source=state.src[end : match.end()], role="close", name=name)
