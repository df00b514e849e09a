"""The markup that people write into a line of text: tags, comments and Markdown's inline marks."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import regex

from nsst.text.markup import Code, Piece
from nsst.text.protected import INNER_SPACE, SPAN, is_tag, is_verbatim
from nsst.text.scripts import SPACED

HTML_BLOCKS = frozenset(
    """address article aside blockquote body br button caption center dd details dialog div dl dt fieldset figcaption
    figure footer form h1 h2 h3 h4 h5 h6 head header hgroup hr html legend li main menu nav ol optgroup option p pre
    section summary table tbody td tfoot th thead title tr ul""".split()
)
_HTML_CODE = ("code", "kbd", "samp", "script", "style", "var")
_HTML_SWITCHES = frozenset(
    """allowfullscreen async autofocus autoplay checked compact controls defer disabled download hidden ismap loop
    multiple muted noshade novalidate nowrap open readonly required reversed selected""".split()
)

_ATTRIBUTE = r"""\s++(?<key>[\w:.@\-]++)(?:\s*+=\s*+(?<value>"[^"]*+"|'[^']*+'|[^\s"'<>]++))?"""
_TAG = rf"<(?<slash>/?)(?<name>\p{{L}}[\w:.\-]*+|\d++)(?:{_ATTRIBUTE})*+\s*+(?<empty>/?)>"
_COMMENT = r"(?<comment><!--(?:(?!<!--).)*?-->|<\?\w[^<>]*+>|<!(?i:doctype)[^<>]*+>)"
_IN_WORD = rf"[{SPACED}\d_\\*`]"
_CODE = rf"(?<!{_IN_WORD})(?<ticks>`{{1,2}})(?<code>[^`\s](?:[^`]*+(?<!\s))?)(?P=ticks)(?!{_IN_WORD})"
_ADDRESS = r"""\((?:[^\s()]|\([^\s()]*+\))++(?: "[^"]*+")?\)"""
_LINK = rf"(?<link>(?<!{_IN_WORD})!?\[(?=(?:[^\[\]]|\[[^\[\]]*+\])++\]{_ADDRESS}))|(?<address>\]{_ADDRESS})"
# Stars may touch text without spaces. Underscores touch no letter, since names have them.
_EMPHASIS = r"\*{1,3}+|~~|(?<!\p{L})_{1,2}+|_{1,2}+(?!\p{L})"
_STARTS_EMPHASIS = rf"""(?<!{_IN_WORD})(?<starts>{_EMPHASIS})(?=[\p{{L}}\d\[<`%{{]|["“„«¿¡_*]\p{{L}})"""
_ENDS_EMPHASIS = rf"(?<=[^\s\\(])(?<ends>{_EMPHASIS})(?![{SPACED}\d])"
_MAY_HAVE_MARKUP = regex.compile(r"[<*_~`\[]")
_MARKUP = regex.compile(
    f"{_COMMENT}|{_TAG}|{_CODE}|{_LINK}|(?<span>{SPAN.pattern})|{_STARTS_EMPHASIS}|{_ENDS_EMPHASIS}",
    regex.V1 | regex.DOTALL,
)


def line_pieces(line: str, stays: Callable[[str], bool]) -> list[Piece]:
    """The source of each code is its text in the line. An element whose opening tag `stays` is left in the text."""
    matches = [m for m in _MARKUP.finditer(line) if not m["span"]] if _MAY_HAVE_MARKUP.search(line) else []
    pieces, done = list[Piece](), 0
    for start, code in sorted(_codes(line, matches, stays)):
        if start >= done:
            pieces += [line[done:start], code]
            done = start + len(code.source)
    return [piece for piece in (*pieces, line[done:]) if piece != ""]


def written(pieces: Sequence[Piece]) -> str:
    return "".join(piece if isinstance(piece, str) else piece.source for piece in pieces)


def _codes(line: str, matches: Sequence[regex.Match], stays: Callable[[str], bool]) -> Iterator[tuple[int, Code]]:
    waiting, lone = defaultdict[str, list[regex.Match]](list), list[regex.Match]()
    for match in matches:
        name = match["name"].lower() if match["name"] else match["starts"] or match["ends"] or "["
        # In text without spaces, a mark that could start emphasis may as well end it.
        ends = match["ends"] or (match["starts"] and waiting[name] and line[match.start() - 1].isalpha())
        if match["comment"]:
            yield match.start(), Code("anchor", match[0])
        elif match["code"]:
            yield match.start(), Code("word", match[0], text=match[0])
        elif (match["slash"] or match["address"] or ends) and waiting[name]:
            yield from _pair(line, name, waiting[name].pop(), match, stays)
        elif match["slash"] or match["address"] or ends or match["empty"]:
            lone.append(match)
        else:
            waiting[name].append(match)
    for match in (*lone, *(match for stack in waiting.values() for match in stack)):
        if match["name"] and (code := _lone_tag(match)):
            yield match.start(), code


def _pair(
    line: str, name: str, opening: regex.Match, closing: regex.Match, stays: Callable[[str], bool]
) -> Iterator[tuple[int, Code]]:
    is_block = name in HTML_BLOCKS
    if opening["name"] and not is_block and stays(opening[0]):
        return
    if name[0] == "_" and is_verbatim(line[opening.start() : closing.end()]):
        return
    if name in _HTML_CODE or regex.search(r"""\stranslate=["']?no\b""", opening[0]):
        whole = line[opening.start() : closing.end()]
        yield opening.start(), Code("break" if is_block else "word", whole, text=whole)
    else:
        yield opening.start(), Code("break" if is_block else "open", opening[0], name)
        yield closing.start(), Code("break" if is_block else "close", closing[0], name)


def _lone_tag(match: regex.Match) -> Code | None:
    """Manuals write `<your name>` and `<Enter>` too. The first is text, and the second a protected word of it."""
    if match["name"].lower() in HTML_BLOCKS:
        return Code("break", match[0])
    is_markup = match["value"] or match["empty"] or _HTML_SWITCHES.issuperset(map(str.lower, match.captures("key")))
    if is_markup and not is_tag(match[0].replace(" ", INNER_SPACE)):
        return Code("word", match[0], text=match[0])
    return None
