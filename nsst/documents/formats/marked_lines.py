"""A format that nsst lacks, read line by line. What many such formats have stays: keys, markers, blocks of code."""

from collections.abc import Iterator, Sequence

import regex

from nsst.documents.document import Editor
from nsst.documents.formats.plain import PlainText
from nsst.documents.splicing import encoded_or_utf8
from nsst.text.scripts import ANY_LETTER
from nsst.text.syntaxes.accelerators import NO_ACCELERATORS

_CODE = r"[\w\-]*(?i:code|verbatim|listing|minted|src|example|math|equation|align|literal|syntaxhighlight)[\w\-]*+\*?"
# The first line of a block of code, and its last, in which NAME is the first's group of that name.
_FENCES = [
    (regex.compile(first), last)
    for first, last in (
        (r"(?<name>```)[^`]*+$", r"NAME"),
        (r"(?<name>-{4}|\.{4}|\+{4})$", r"NAME$"),
        (rf"\\begin\{{(?<name>{_CODE})\}}", r"\\end\{NAME\}"),
        (rf"#\+(?i:begin)_(?<name>{_CODE})", r"(?i:#\+end_NAME)"),
        (rf"@(?<name>{_CODE})$", r"@end NAME"),
        (rf"<(?<name>{_CODE}|pre|script|style|source)\b[^<>]*+>$", r".*</NAME>"),
        (r"\.(?:nf|EX)$", r"\.(?:fi|EE)$"),
        (r">>> ", r"$"),
    )
]
# reStructuredText indents its code, below a double colon or a directive.
_BEFORE_INDENTED_CODE = regex.compile(
    rf"(?!\.\. ).*::$|\.\. (?:{_CODE}|raw|toctree|highlight|graphviz|doctest|test\w++|autosummary)::"
)
_NO_TEXT = regex.compile(
    r"\.\. (?:_|\|.+\| |(?:image|figure|include|only|index|auto\w++|\w++:\w++|module)::)|\\id |\[.*\]$"
)
_KEY = (
    r"(?:\*?\[\w++\]|(?<key>[\w.\-]++)(?:\[[\w@\-]++\])?[ \t]*+="
    r"""|"(?<key>[^"]++)"[ \t]*+[=:]|:?(?<key>[a-z][\w.\-]*+):(?=\s))"""
)
_MARKER = r"(?:\\\+?[a-z]++\d*+(?: \d[\d\-]*+)?|\.[A-Z]{1,2}|@[a-z]++|#\+\w++:|[*=#\-]++|//++|;++)(?=\s)"
_LINE = regex.compile(
    rf"""\s*+(?:{_KEY}\s*+|(?:{_MARKER}\s*+)*+)(?:(?<quote>["'])(?<text>.*)(?P=quote)[,;]?\s*+$|(?<text>.*))""",
    regex.DOTALL,
)
_RULE = regex.compile(r"([=\-~^\"'`#*+])\1{2,}+")


class MarkedLines(PlainText):
    """Each line is a message, after any key or marker with which it starts."""

    def rewritten(self, editor: Editor) -> bytes:
        lines = list(self._lines)
        code: set[int] = set()
        for block in _code_blocks(self._lines):
            code.update(block)
            if ANY_LETTER.search(text := "\n".join(lines[block.start : block.stop])):
                editor.skip(text, "it is a block of code", where=self._place(block.start))
        for number, line in enumerate(self._lines):
            if number not in code and ANY_LETTER.search(line) and not _NO_TEXT.match(line.strip()):
                lines[number] = self._translated(number, editor)
                _lengthen_rules(lines, number, len(line.rstrip()))
        return encoded_or_utf8(self._decoded, "\n".join(lines), self.source.name)

    def _translated(self, number: int, editor: Editor) -> str:
        line = self._lines[number]
        parts = _LINE.match(line)
        text = parts["text"]
        if not ANY_LETTER.search(text):
            return line
        translation = editor.message(text, [NO_ACCELERATORS], parts["key"], self._place(number)) or text
        if (quote := parts["quote"]) and quote not in text:
            translation = translation.replace(quote, "”" if quote == '"' else "’")
        return line[: parts.start("text")] + translation + line[parts.end("text") :]

    def _place(self, number: int) -> str:
        return f"{self.source.name}, line {number + 1}"


def _code_blocks(lines: Sequence[str]) -> Iterator[range]:
    unclosed: set[str] = set()
    number = 0
    while number < len(lines):
        block = _fenced(lines, number, unclosed) or _indented(lines, number)
        if block:
            yield block
        number = block.stop if block else number + 1


def _fenced(lines: Sequence[str], first: int, unclosed: set[str]) -> range | None:
    """`unclosed` collects the last lines that were looked for in vain, so that none is looked for twice."""
    line = lines[first].strip()
    is_underline = first > 0 and _RULE.fullmatch(line) and len(lines[first - 1].strip()) in range(1, len(line) + 1)
    for opening, closing in () if is_underline else _FENCES:
        if match := opening.match(line):
            closing = closing.replace("NAME", regex.escape(match.groupdict().get("name", "")))
            for last in range(first + 1, len(lines)) if closing not in unclosed else ():
                if regex.match(closing, lines[last].strip()):
                    return range(first, last + 1)
            unclosed.add(closing)
    return None


def _indented(lines: Sequence[str], header: int) -> range | None:
    line = lines[header].strip()
    if not _BEFORE_INDENTED_CODE.match(line):
        return None
    end = header + 1
    while end < len(lines) and (not lines[end].strip() or _indent(lines[end]) > _indent(lines[header])):
        end += 1
    return range(header if line.startswith(".. ") else header + 1, end)


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())


def _lengthen_rules(lines: list[str], number: int, old_length: int) -> None:
    """The rules below and above a heading must be as long as it is."""
    for neighbour in (number + 1, number - 1):
        if not (
            0 <= neighbour < len(lines) and _RULE.fullmatch(lines[neighbour]) and len(lines[neighbour]) >= old_length
        ):
            return
        lines[neighbour] = lines[neighbour].ljust(len(lines[number]), lines[neighbour][0])
