"""Where a page has its blocks of text, and which of them its author wants kept."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from markdown_it.token import Token

from nsst.text.guard.overrides import kept_by_comments
from nsst.text.syntaxes.html import NOT_TO_TRANSLATE

_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n|\Z)")
_COMMENT = re.compile(r"<!--(.*)-->|\{ ?/\*(.*)\*/ ?\}|\{#(.*)#\}|% (.*)", re.DOTALL)
_SENTENCE = re.compile(r"[^\W\d_a-z][^\W\d_]*(?:,?\s[^\W\d_]+){2,}[^=;{}\n]*[.!?]$", re.MULTILINE)
_OPENING_TAG = re.compile(r"<([\w.]+)[^<>]*>")
_KEEPING_ATTRIBUTES = re.compile(r"""\{[^{}]{0,200}(?:\.notranslate|translate=["']?no)\b[^{}]{0,200}\}$""")


class Block(NamedTuple):
    """A stretch of the page's body."""

    kind: str  # paragraph, heading, cell, html, marker or code; or unknown, for what is left although it may be text
    start: int
    end: int
    content: str  # without the marks of the lists and quotations around it, unless it is a marker
    margin: str  # what stands before it in its first line
    outermost: int  # the same for all blocks of one list, table or quotation


def blocks_of(tokens: list[Token], body: str) -> Iterator[Block]:
    """The parser gives the lines of each block. Its content is looked up in them."""
    starts = [line.start() for line in _LINE.finditer(body)] + [len(body)]
    end = 0
    outermost = 0
    for opening, token in zip([None, *tokens], tokens, strict=False):
        outermost += token.level == 0
        if token.type == "marker" and token.map:
            text = body[starts[token.map[0]] : starts[token.map[1]]].rstrip()
            start = starts[token.map[0]] + max(text.find(token.content.partition("\n")[0].rstrip()), 0)
            end = starts[token.map[0]] + len(text)
            yield Block(token.info or "marker", start, end, body[start:end], "", outermost)
        if token.type in ("fence", "code_block"):
            # A site may give indentation a meaning that is not known here.
            may_be_text = token.type == "code_block" and _SENTENCE.match(token.content)
            yield Block(
                "unknown" if may_be_text else "code", end, end, token.content if may_be_text else "", "", outermost
            )
        if token.type not in ("inline", "html_block") or not token.map or not token.content.strip():
            continue
        kind = _kind(opening, token)
        content = token.content.strip()
        content = content.replace("|", "\\|") if kind == "cell" else content
        lines = content.split("\n")
        blank_lines = token.content[: token.content.find(lines[0][0])].count("\n")
        first = token.map[0] + blank_lines
        last = first + len(lines) - 1
        if kind == "cell":
            start = body.find(content, max(end, starts[first]), starts[first + 1])
        else:
            start = body.rfind(lines[0], starts[first], starts[first + 1])
        last_line = lines[-1].lstrip()
        last_start = body.rfind(last_line, starts[last], starts[last + 1]) if lines[1:] else start
        if min(start, last_start) >= 0:
            margin = "|" if end > starts[first] else body[starts[first] : start]
            end = last_start + len(last_line)
            yield Block(kind, start, end, content, margin, outermost)
        else:
            yield Block("unknown", end, end, content, "", outermost)


def kept_blocks(blocks: Sequence[Block]) -> set[int]:
    """The numbers of those that a comment, an attribute or an element around them keeps from being translated."""
    comments = [_comment(block) for block in blocks]
    kept = kept_by_comments(comments)
    # A comment before a list or a table speaks of all of it.
    whole = {blocks[k].outermost for k in kept if comments[k - 1] and blocks[k - 1].outermost != blocks[k].outermost}
    kept.update(number for number, block in enumerate(blocks) if block.outermost in whole)
    kept.update(_inside_kept_elements(blocks))
    return kept | {number for number, block in enumerate(blocks) if _has_keeping_attributes(block)}


def _comment(block: Block) -> str | None:
    match = _COMMENT.fullmatch(block.content) if block.kind in ("html", "code") else None
    return match[match.lastindex or 0] if match else None


def _has_keeping_attributes(block: Block) -> bool:
    """Those right after a span or a link belong to that."""
    match = _KEEPING_ATTRIBUTES.search(block.content)
    return match is not None and block.content[match.start() - 1].isspace()


def _inside_kept_elements(blocks: Sequence[Block]) -> Iterator[int]:
    """An element with `translate="no"` may hold blocks of Markdown."""
    name = ""
    depth = 0
    for number, block in enumerate(blocks):
        has_tags = block.kind in ("html", "marker")
        if depth > 0:
            yield number
        elif has_tags and (tag := _OPENING_TAG.match(block.content)) and NOT_TO_TRANSLATE.search(tag[0]):
            name = re.escape(tag[1])
        else:
            continue
        if has_tags:
            openings = re.findall(rf"<{name}\b[^<>]*(?<!/)>", block.content) if name != "img" else []
            depth = max(depth + len(openings) - len(re.findall(rf"</{name}>", block.content)), 0)


def _kind(opening: Token | None, token: Token) -> str:
    if token.type == "html_block" or not opening:
        return "html"
    return {"paragraph_open": "paragraph", "heading_open": "heading"}.get(opening.type, "cell")
