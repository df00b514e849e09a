"""The blocks that documentation sites add to Markdown, as rules for markdown-it.

Their own lines become tokens of the type `marker`, which stay as they are but for a title. What they hold is either
read as Markdown, or is code and part of the marker.
"""

from bisect import bisect_left
from collections.abc import Iterator

import regex
from markdown_it import rules_block
from markdown_it.rules_block import StateBlock

from nsst.text.offsets import Span

_BRACES = r"(?<braces>\{(?:[^{}]++|(?&braces))*+\})"
_COMPONENT = r"[A-Z][a-z][\w.]*+"
# A tag of JSX, whose values may be expressions.
JSX_TAG = rf"""</?[A-Za-z][\w.:\-]*+(?:\s++(?:[\w:\-]++(?:=(?:"[^"]*+"|'[^']*+'|{_BRACES}))?|(?&braces)))*+\s*+/?>"""

_INDENT = 4
_LONGEST_MARKER = 20_000  # characters, of a tag or a statement
_END = r"[ \t\r]*+$"

# MyST's directives: those whose argument is a title, others that hold Markdown, and those that hold code.
_TITLED = (
    "admonition|attention|caution|danger|error|hint|important|note|seealso|tip|warning|todo|topic|sidebar|margin"
    "|rubric|dropdown|card|grid-item-card|tab|tab-item|table|list-table|contents|exercise"
)
_HOLDS_MARKDOWN = regex.compile(
    rf"{_TITLED}|figure|figure-md|image|epigraph|highlights|pull-quote|compound|container|div|only|hlist|toggle"
    r"|glossary|grid|grid-item|tab-set|tabs|version\w++|deprecated|option|envvar|confval|describe|(?:py|js|c|cpp|prf):[\w:]++"
)
_HOLDS_CODE = regex.compile(r".*(?:code|math|include|auto|test|raw|mermaid|graph).*|\w{1,3}|python|julia|bash|stan")
_DIRECTIVE = regex.compile(
    r"(?<fence>`{3,}+|~{3,}+|:{3,}+) ?\{(?<name>[A-Za-z][\w:\-]*+)\}[^`\n]*+$|(?<fence>:{3,}+) ?\{(?<name>[\w:\-]++)\}"
)
_OPTIONS = regex.compile(
    r"(?:\n[ \t>]*+:[\w\-]++:(?:[ \t].*+)?\r?$)++|\n[ \t]*+---\r?\n(?s:.){0,2000}?\n[ \t]*+---\r?$", regex.M
)

# The mark of an item in Pandoc's lists, as `a.` or `iv)`. An initial or an abbreviation such as `z. B.` is none.
LETTERED_ITEM = r"(?:(?:[a-z#]|[ivx]{2,5})[.)]|(?:[A-Z]|[IVX]{2,5})[.)] ) +(?!\w\.)(?=\S)"
# MkDocs' admonitions and tabs, footnotes, definitions and those items. Each has an indented body.
_HEADER = regex.compile(r"""(?:!!!|\?\?\?\+?) ?[\w"].*+|===[!+]{0,2} ++["'].*+""")
_NOTE = regex.compile(r"\[\^[^\s\]]{1,99}+\]:[ \t]*+|:[ \t]++(?=\S)|" + LETTERED_ITEM)

_CODE_TAGS = r"[\w\-]*(?:highlight|code|mermaid|math|katex|chart|goat|comment|terminal)[\w\-]*+"
# The start of a block of code or mathematics, and its end, in which NAME is the start's group of that name.
_RAW_BLOCKS = [
    (regex.compile(start), end)
    for start, end in (
        (rf"\{{%-?\s*+(?<name>{_CODE_TAGS})", r"\{%-?\s*+endNAME\s*+-?%\}"),
        (
            rf"\{{\{{[<%]\s*+(?:(?<name>{_CODE_TAGS})|(?<name>[\w\-]++)[^}}]*\b(?:code)?lang=)(?![^}}]*/\s*[>%]\}})",
            r"\{\{[<%]\s*+/\s*+NAME\s*+[>%]\}\}",
        ),
        (r"\$\$", r"\$\$"),
        (r"\\\[(?=\s*+$|.*[\\^_=](?!\]))", r"\\\]"),
        (r"\\begin\{(?<name>[\w*]++)\}", r"\\end\{NAME\}"),
        (r"\{\s*+/\*", r"\*/\s*+\}"),
        (r"\{#\s", r"#\}"),
        (r"(?<name>/{3,}+) ?html *+\| *+(?:pre|code|script|style)\b", "NAME"),
        (r"-++8<-++\s*+$", r"-+8<-+"),
    )
]
_AFTER_RAW = regex.compile(rf"[ \t]*+(?:\([\w:\-]++\)|\{{#[^{{}}\n]++\}})?{_END}", regex.M)

# Markers that end a paragraph. mkdocstrings' `::: name` and pymdown's `/// name` have their options right below them.
_INTERRUPTING = regex.compile(
    r"(?:::: \w++\.[\w.]++|/{3,}+ ?\w.*+)(?:\r?\n[ \t]++\w++:.*+(?:\n[ \t]++[\w\-].*+)*+)?"
    rf"|:::.*+|/{{3,}}+{_END}|-++8<-++ .*+|\([\w.:/ \-]++\)={_END}"
    r"|\*\[[^\]\n]++\]:.*+|\[[^\]\n]++\]:[ \t]*+\{[{%].*+",
    regex.M,
)
_STATEMENT = (
    r"""import\s[^;]{0,2000}?["'][^\s"']++["'];?"""
    rf"|export (?:const|let|default|function) "
    rf"(?:[^\n{{(\[]++|{_BRACES}|(?<group>[(\[](?:[^()\[\]]++|(?&group))*+[)\]]))*+"
)
_OPENING = regex.compile(
    rf"\[![A-Za-z]++\](?![(\[]).*+|%(?: .*+)?{_END}|\+\+\+(?: .*+)?{_END}|(?:{_STATEMENT}){_END}", regex.M
)
_TAGS = regex.compile(rf"(?:{JSX_TAG}[ \t]*+)++{_END}", regex.M)
_HOLDS_NO_HTML = regex.compile(rf"</?{_COMPONENT}|<[^<>]*?(?:\smarkdown(?=[\s>=])(?!=.?0)|=\{{(?![{{%]\s))")
_ENDS_AT_BLANK_LINE = regex.compile(r"<(?![!?]|(?i:pre|script|style|textarea)\b)")
_ENDS_HTML = regex.compile(r"(?:^</\w++>|</summary>)\s*+$")

_TITLE = regex.compile(
    r"""\A(?:!!!|\?\?\?|===)[^"'\n]*+(?<quote>["'])(?<title>.+)(?P=quote)"""
    r"|\A:{3,}+[a-z]++\[(?<title>.+)\]"
    rf"|\A(?::{{3,}}+ ?[a-z]++|[`~:]{{3,}}+ ?\{{(?:{_TITLED})\}}"
    r"|/{3,}+ ?(?!html)[\w\-]++ *+\||\[![A-Za-z]++\][\-+]?|\*\[[^\]]++\]:"
    r"|(?:!!!|\?\?\?\+?) ?[a-z]++(?= ++\p{Lu}))[ \t]++(?<title>[^\s{].*?)[ \t\r]*+$"
    r"|^[ \t>]*+:(?:alt|caption):[ \t]++(?<title>\S.*?)[ \t\r]*+$",
    regex.M,
)


def titles(marker: str) -> list[Span]:
    """Where a marker has a title, which is Markdown."""
    return [Span(*match.span("title")) for match in _TITLE.finditer(marker)]


def site_block(state: StateBlock, line: int, end: int, is_silent: bool) -> bool:
    """The rule for all these blocks. A silent call asks whether one starts here that ends a paragraph."""
    if state.is_code_block(line):
        return False
    text = _text(state, line)
    if note := _NOTE.match(text):
        return is_silent or _note(state, line, end, note.end())
    if text[:1].isalpha() and not text.startswith(("import", "export")):
        return False
    if directive := _DIRECTIVE.match(text):
        return is_silent or _directive(state, line, end, directive)
    if _HEADER.match(text):
        return is_silent or (_marker(state, line, line + 1) and _body(state, end, state.sCount[line] + _INDENT))
    if after := _after_raw_block(state, line, end):
        return is_silent or _marker(state, line, after, holds="code")
    if after := _after(_INTERRUPTING, state, line, end):
        return is_silent or _marker(state, line, after)
    if _HOLDS_NO_HTML.match(_start_of_tag(state, line)) and (after := _after(_TAGS, state, line, end)):
        return is_silent or _component(state, line, after, end)
    after = 0 if is_silent else _after(_OPENING, state, line, end)
    return bool(after) and _marker(state, line, after, holds="" if text[0] == "[" else "code")


def html_block(state: StateBlock, line: int, end: int, is_silent: bool) -> bool:
    """CommonMark's runs on to a blank line. Sites read Markdown again at a fence, and after an element's end."""
    text = _text(state, line)
    if not text.startswith("<") or _HOLDS_NO_HTML.match(text):
        return False
    if not is_silent and _ENDS_AT_BLANK_LINE.match(text) and rules_block.html_block(state, line, line + 1, True):
        end = next(_ends_of_html(state, line, end), end)
    return rules_block.html_block(state, line, end, is_silent)


def _ends_of_html(state: StateBlock, first: int, end: int) -> Iterator[int]:
    for line in range(first + 1, end):
        text = _text(state, line)
        follows_element = (
            text[:1] != "<" and _ENDS_HTML.search(_text(state, line - 1)) and not state.is_code_block(line)
        )
        if (
            not text
            or follows_element
            or text.startswith(("```", "~~~"))
            or _after_raw_block(state, line, end)
            or _HOLDS_NO_HTML.match(text)
            and not state.is_code_block(line)
        ):
            yield line


def _start(state: StateBlock, line: int) -> int:
    return state.bMarks[line] + state.tShift[line]


def _text(state: StateBlock, line: int) -> str:
    return state.src[_start(state, line) : state.eMarks[line]]


def _start_of_tag(state: StateBlock, line: int) -> str:
    """A tag may have its attributes on the lines that follow."""
    start = _start(state, line)
    return state.src[start : start + 500] if state.src.startswith("<", start) else ""


def _line_after(state: StateBlock, offset: int, line: int, end: int) -> int:
    """The number of the line after the one that ends at or after the offset; 0 if that is beyond the `end`."""
    after = bisect_left(state.eMarks, offset, line, end) + 1
    return after if after <= end else 0


def _after(pattern: regex.Pattern, state: StateBlock, line: int, end: int) -> int:
    """The line after a match that starts this line; 0 if there is none."""
    start = _start(state, line)
    match = pattern.match(state.src, start, start + _LONGEST_MARKER)
    return _line_after(state, match.end(), line, end) if match else 0


def _after_raw_block(state: StateBlock, line: int, end: int) -> int:
    text = _text(state, line)
    for start, ending in _RAW_BLOCKS if text.startswith(tuple("{$\\-/")) else ():
        if opening := start.match(text):
            ending = ending.replace("NAME", regex.escape(opening.groupdict().get("name", "")))
            closing = _next(ending, state, _start(state, line) + opening.end())
            is_block = closing and _AFTER_RAW.match(state.src, closing.end())
            return _line_after(state, closing.end(), line, end) if closing and is_block else 0
    return 0


def _next(pattern: str, state: StateBlock, offset: int) -> regex.Match | None:
    """The next match. The last search is remembered, or many starts without an end would each read the whole page."""
    searches = state.env.setdefault("searches", {})
    searched_from, match = searches.get(pattern, (len(state.src), None))
    if offset < searched_from or (match and match.start() < offset):
        match = regex.compile(pattern).search(state.src, offset)
        searches[pattern] = offset, match
    return match


def _marker(state: StateBlock, line: int, after: int, holds: str = "") -> bool:
    """`holds` is `code`, or `unknown` for the content of a directive that may be language."""
    token = state.push("marker", "", 0)
    token.map = [line, after]
    token.content = state.getLines(line, after, state.sCount[line], False).strip()
    token.info = holds
    state.line = after
    return True


def _body(state: StateBlock, end: int, indent: int) -> bool:
    """Read the lines from here on that are indented so far."""
    outer = state.blkIndent
    state.blkIndent = indent
    state.push("body_open", "", 1).map = [state.line, state.line]
    state.md.block.tokenize(state, state.line, end)
    state.push("body_close", "", -1)
    state.blkIndent = outer
    return True


def _note(state: StateBlock, line: int, end: int, width: int) -> bool:
    """A footnote, a definition or an item. Its body starts in the same line, after `width` characters."""
    start, shift, indent = (column[line] for column in (state.bMarks, state.tShift, state.sCount))
    state.bMarks[line] = start + shift + width
    state.tShift[line] = 0
    state.sCount[line] = indent + _INDENT
    state.line = line
    _body(state, end, indent + _INDENT)
    state.bMarks[line] = start
    state.tShift[line] = shift
    state.sCount[line] = indent
    return True


def _component(state: StateBlock, line: int, after: int, end: int) -> bool:
    """What a component holds may be indented, and is no code for that."""
    _marker(state, line, after)
    following = state.skipEmptyLines(after)
    last_tag = _text(state, after - 1).rstrip()
    is_open = not last_tag.endswith("/>") and "</" not in last_tag
    if is_open and following < end and state.sCount[following] > state.sCount[line]:
        _body(state, end, state.sCount[following])
    return True


def _directive(state: StateBlock, line: int, end: int, directive: regex.Match) -> bool:
    """MyST's directives look like fences, and so do the chunks of Quarto and R Markdown."""
    closing = next((k for k in range(line + 1, end) if _closes(state, k, directive["fence"])), end)
    if not _HOLDS_MARKDOWN.fullmatch(directive["name"]):
        holds = "code" if _HOLDS_CODE.fullmatch(directive["name"]) else "unknown"
        return _marker(state, line, min(closing + 1, end), holds)
    options = _OPTIONS.match(state.src, state.eMarks[line])
    _marker(state, line, (options and _line_after(state, options.end(), line, closing)) or line + 1)
    last_line = state.lineMax
    state.lineMax = closing
    if directive["name"] == "glossary":
        _glossary(state, closing)
        state.line = closing
    else:
        _body(state, closing, state.blkIndent)
    state.lineMax = last_line
    return _marker(state, closing, closing + 1) if closing < end and state.line >= closing else True


def _closes(state: StateBlock, line: int, fence: str) -> bool:
    text = _text(state, line)
    return text.startswith(fence) and not text.strip(fence[0] + " \t") and not state.is_code_block(line)


def _glossary(state: StateBlock, end: int) -> None:
    """Its terms stay, since references name them. Their definitions are indented."""
    indent = state.blkIndent
    while (line := state.skipEmptyLines(state.line)) < end:
        if state.sCount[line] > indent:
            state.line = line
            _body(state, end, state.sCount[line])
        else:
            _marker(state, line, line + 1, holds="unknown")
