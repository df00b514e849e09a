"""The syntax of a PO file: reading it into entries that keep their lines, and writing strings and header fields."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from nsst.errors import LineError

# A translator's comment, which `msgmerge` keeps.
OUR_COMMENT = "# nsst: "

_LINE = re.compile(r'(msgctxt|msgid_plural|msgid|msgstr(?:\[\d+\])?)?\s*((?:"(?:[^"\\]|\\.)*"\s*)+)(?:#.*)?')
_STRING = re.compile(r'"((?:[^"\\]|\\.)*)"')
_ESCAPE = re.compile(r"((?:\\[0-7]{1,3}|\\x[0-9A-Fa-f]{1,2})+)|\\(.)")
_CONTROLS = dict(zip("abfnrtv", "\a\b\f\n\r\t\v", strict=True))
_ESCAPED = str.maketrans({"\\": "\\\\", '"': '\\"'} | {char: f"\\{letter}" for letter, char in _CONTROLS.items()})
_FIRST_KEYWORDS = ("msgctxt", "msgid")
_WIDTH = 77
_WRAPPED_ROW = re.compile(rf".{{1,{_WIDTH}}}\Z|.{{1,{_WIDTH - 1}}} |[^ ]+ ?| ")


@dataclass(eq=False)
class PoEntry:
    """A message with its comments and translations."""

    line: int = 0  # of its first keyword
    source_lines: list[str] = field(default_factory=list)  # all before the translation, with comments and blank lines
    translation_lines: list[str] = field(default_factory=list)
    strings: dict[str, str] = field(default_factory=dict)  # unescaped, by keyword

    @property
    def context(self) -> str | None:
        """Its `msgctxt`, if it has one."""
        return self.strings.get("msgctxt")

    @property
    def sources(self) -> list[str]:
        """The singular, and the plural if it has one."""
        return [self.strings[keyword] for keyword in ("msgid", "msgid_plural") if keyword in self.strings]

    @property
    def translations(self) -> list[str]:
        """Its `msgstr`, or one for each plural form."""
        return [text for keyword, text in self.strings.items() if keyword.startswith("msgstr")]

    @property
    def comments_start(self) -> int:
        """The index of its own first line. Obsolete entries may stand above that, with comments of their own."""
        return max((index + 1 for index, line in enumerate(self.source_lines) if line.startswith("#~")), default=0)

    @property
    def comments(self) -> list[str]:
        """The lines of its comments, as written."""
        return [line for line in self.source_lines[self.comments_start :] if line.startswith("#")]

    @property
    def flags(self) -> list[str]:
        """Such as `fuzzy` and `c-format`."""
        return [flag.strip() for line in self.comments if line.startswith("#,") for flag in line[2:].split(",")]

    @property
    def is_header(self) -> bool:
        """Whether it is the entry that holds the file's header."""
        return self.strings.get("msgid") == "" and self.context is None


def parse_po(text: str, encoding: str, name: str) -> list[PoEntry]:
    """The entries of a file. The last one has no message, but only the lines that follow the last message."""
    entries = [PoEntry()]
    keyword = ""
    parts: list[str] = []  # of the keyword's string
    waiting: list[str] = []  # lines that belong to the next string
    number = 0
    for number, line in enumerate(text.split("\n"), 1):
        waiting.append(line)
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        if not (match := _LINE.fullmatch(line.strip())) or not (match[1] or keyword):
            raise LineError(name, number, "malformed PO: expected a keyword and a string in quotes")
        if match[1]:
            _store(entries[-1], keyword, parts)
            keyword = match[1]
            parts = []
            if entries[-1].translation_lines and keyword in _FIRST_KEYWORDS:
                entries.append(PoEntry())
            if not _may_follow(keyword, entries[-1]):
                raise LineError(name, number, f"malformed PO: {keyword} is out of place")
        entry = entries[-1]
        entry.line = entry.line or number
        parts += (_unescaped(string, encoding) for string in _STRING.findall(match[2]))
        lines = entry.translation_lines if keyword.startswith("msgstr") else entry.source_lines
        lines += waiting
        waiting.clear()
    _store(entries[-1], keyword, parts)
    if entries[-1].strings and not entries[-1].translation_lines:
        raise LineError(name, number, "malformed PO: the last message has no msgstr")
    return [*entries, PoEntry(source_lines=waiting)]


def string_lines(keyword: str, text: str, wraps: bool = True) -> list[str]:
    """A keyword and its string, broken into lines as gettext's tools do."""
    parts = [part.translate(_ESCAPED) for part in re.findall(r"[^\n]*\n|[^\n]+", text)]
    if len(parts) == 1 and (not wraps or len(keyword + parts[0]) < _WIDTH):
        return [f'{keyword} "{parts[0]}"']
    rows = [row for part in parts for row in _WRAPPED_ROW.findall(part)] if wraps else parts
    return [f'{keyword} ""', *(f'"{row}"' for row in rows)]


def with_earlier_translation(comments: Sequence[str], translations: Sequence[str]) -> list[str]:
    """An entry's first comments, and one more for each translation that a draft takes the place of."""
    kept = (f'# earlier translation: "{text.translate(_ESCAPED)}"' for text in translations if text)
    return [*comments, *(line for line in dict.fromkeys(kept) if line not in comments)]


def header_field(header: str, name: str) -> str:
    """The value of a field; empty if the header lacks it."""
    match = re.search(rf"(?im)^{name}:(.*)", header)
    return match[1].strip() if match else ""


def with_header_field(header: str, name: str, value: str) -> str:
    """The header with the field replaced, or else added at its end."""
    changed, count = re.subn(rf"(?im)^{name}:.*", lambda _: f"{name}: {value}", header)
    return changed if count else f"{header.rstrip()}\n{name}: {value}\n".lstrip()


def _may_follow(keyword: str, entry: PoEntry) -> bool:
    has_source = "msgid" in entry.strings
    return keyword not in entry.strings and has_source != (keyword in _FIRST_KEYWORDS)


def _store(entry: PoEntry, keyword: str, parts: Sequence[str]) -> None:
    if keyword:
        entry.strings[keyword] = "".join(parts)


def _unescaped(string: str, encoding: str) -> str:
    def meaning(match: re.Match[str]) -> str:
        if match[2]:
            return _CONTROLS.get(match[2], match[2])
        numbers = (int(digits[1:], 16) if digits[0] == "x" else int(digits, 8) for digits in match[1].split("\\")[1:])
        return bytes(number % 256 for number in numbers).decode(encoding, "replace")

    return _ESCAPE.sub(meaning, string)
