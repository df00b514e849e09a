"""gettext's PO and POT files. An entry that gets no translation keeps its lines as they are."""

import gettext
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from babel import UnknownLocaleError
from babel.messages.plurals import get_plural

from nsst.documents.document import Document, Editor, Pair, plain
from nsst.documents.formats.bilingual import is_reversed, warn_of_other_language
from nsst.documents.languages import Language, is_same_language
from nsst.documents.source import Source
from nsst.errors import LineError
from nsst.text.protected import placeholders

_LINE = re.compile(r'(msgctxt|msgid_plural|msgid|msgstr(?:\[\d+\])?)?\s*((?:"(?:[^"\\]|\\.)*"\s*)+)(?:#.*)?')
_STRING = re.compile(r'"((?:[^"\\]|\\.)*)"')
_ESCAPE = re.compile(r"((?:\\[0-7]{1,3}|\\x[0-9A-Fa-f]{1,2})+)|\\(.)")
_CONTROLS = dict(zip("abfnrtv", "\a\b\f\n\r\t\v", strict=True))
_ESCAPED = str.maketrans({"\\": "\\\\", '"': '\\"'} | {char: f"\\{letter}" for letter, char in _CONTROLS.items()})
_CHARSET = re.compile(rb'"Content-Type:[^"]*charset=(?!CHARSET)([\w.:-]+)', re.IGNORECASE)
_PLURAL_FORMS = re.compile(r"nplurals\s*=\s*([1-9])\s*;\s*plural\s*=([^;]+)")
# Whatever might be a directive, by the kind of format string.
_PERCENT = re.compile(r"%(?:\(\w*\)|\d+\$)?[-+ #0']*[\d*]*(?:\.[\d*]*)?[hlLqjzt]*.?", re.DOTALL)
_BRACES = re.compile(r"\$\w+|\{[^{}]*\}|[{}]")
_WIDTH = 77


@dataclass
class _Entry:
    before: list[str] = field(default_factory=list)  # the lines before its translation: comments, context and source
    after: list[str] = field(default_factory=list)
    strings: dict[str, str] = field(default_factory=dict)  # by keyword

    @property
    def translations(self) -> list[str]:
        return [text for key, text in self.strings.items() if key.startswith("msgstr")]

    @property
    def comments_start(self) -> int:
        """Obsolete entries above it have flags of their own."""
        return max((k + 1 for k, line in enumerate(self.before) if line.startswith("#~")), default=0)

    @property
    def flags(self) -> list[str]:
        lines = (line for line in self.before[self.comments_start :] if line.startswith("#,"))
        return [flag.strip() for line in lines for flag in line[2:].split(",")]

    @property
    def is_header(self) -> bool:
        return self.strings.get("msgid") == "" and "msgctxt" not in self.strings


class Catalogue(Document):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        charset = _CHARSET.search(source.data)
        self._decoded = source.decoded(charset[1].decode() if charset else None)
        self._entries = _parse(self._decoded.text, self._decoded.encoding, source.name)
        self._messages = [entry for entry in self._entries if entry.strings and not entry.is_header]
        self._header = next((entry for entry in self._entries if entry.is_header), None)
        self._fields = self._header.translations[0] if self._header else ""

    def rewritten(self, editor: Editor) -> bytes:
        fields = self._fields_for(editor.target)
        forms, lines = _plural_forms(_field(fields, "Plural-Forms")) or [], dict[int, list[str]]()
        for entry in self._messages:
            if any(entry.translations):
                editor.skip()
            elif new := _translated(entry, forms, editor):
                lines[id(entry)] = [*_marked_fuzzy(entry), *new]
        decoded = self._decoded
        if lines:
            if language := _field(fields, "Language"):
                warn_of_other_language(self.source.name, language, editor.target)
            has_charset = _CHARSET.search(f'"Content-Type: {_field(fields, "Content-Type")}'.encode())
            if not has_charset or not decoded.can_encode("".join(map("".join, lines.values()))):
                decoded = decoded if decoded.encoding == "utf-8" else decoded._replace(encoding="utf-8", mark="")
                fields = _with_field(fields, "Content-Type", "text/plain; charset=UTF-8")
        header = [] if not lines or fields == self._fields else _lines("msgstr", fields)
        if header and self._header:
            lines[id(self._header)], header = [*self._header.before, *header], []
        text = [line for entry in self._entries for line in lines.get(id(entry), [*entry.before, *entry.after])]
        return decoded.encoded("\n".join(['msgid ""', *header, "", *text] if header else text))

    def pairs(self, source: str, target: str) -> Iterator[Pair]:
        done = (entry for entry in self._messages if "fuzzy" not in entry.flags)
        messages = (
            ([e.strings[key] for key in ("msgid", "msgid_plural") if key in e.strings], e.translations) for e in done
        )
        return catalogue_pairs(self.source.name, self._fields, messages, source, target)

    def _fields_for(self, target: str) -> str:
        """The header's language and plural forms stay if they are the target's, or translations depend on them."""
        fields, language = self._fields, _field(self._fields, "Language")
        is_in_use = any(any(entry.translations) for entry in self._messages)
        is_other = bool(language) and not is_in_use and not is_same_language(language, target)
        if is_other or not language:
            fields = _with_field(fields, "Language", target.replace("-", "_"))
        has_plurals = _field(fields, "Plural-Forms") or any("msgid_plural" in e.strings for e in self._messages)
        if has_plurals and (is_other or not _plural_forms(_field(fields, "Plural-Forms"))):
            try:
                rule = get_plural(Language.of(target).base).plural_forms
            except (UnknownLocaleError, ValueError):
                rule = get_plural("en").plural_forms
            fields = _with_field(fields, "Plural-Forms", rule)
        return fields


def catalogue_pairs(
    name: str, header: str, messages: Iterator[tuple[Sequence[str], Sequence[str]]], source: str, target: str
) -> Iterator[Pair]:
    """From each message's source forms and translated forms. The plural is paired with the form for five."""
    order = -1 if is_reversed(name, None, _field(header, "Language"), source, target) else 1
    forms = _plural_forms(_field(header, "Plural-Forms")) or [{1}, {5}]
    places = [next((k for k, numbers in enumerate(forms) if number in numbers), 0) for number in (1, 5)]
    for ours, theirs in messages:
        for text, place in zip(ours, places if len(ours) > 1 else [0], strict=False):
            first, second = (plain([text]), plain([theirs[place]]) if place < len(theirs) else "")[::order]
            yield first, second if Language.of(target).may_write(second) else ""


def _translated(entry: _Entry, forms: Sequence[set[int]], editor: Editor) -> list[str]:
    """The lines of its translation; none if msgfmt would find fault with that."""
    kinds = [flag for flag in entry.flags if flag.endswith("-format") and not flag.startswith("no-")]
    patterns = {_BRACES if re.search("brace|^(sh|java|csharp)-format", kind) else _PERCENT for kind in kinds}

    def translation(text: str) -> str | None:
        def directives(own: str) -> list[list[str]]:
            """Those without a name or number are filled in their order."""
            found = (pattern.findall(own.strip()) for pattern in patterns)
            return [sorted(each, key=lambda one: one if re.match(r"%\(|%\d+\$|\{\w|\$", one) else "") for each in found]

        return editor.message(text, lambda own: directives(own) == directives(text)) if text.strip() else text

    singular, plural = entry.strings["msgid"], entry.strings.get("msgid_plural")
    if plural is None:
        wanted = {"msgstr": singular}
    else:
        # Russian's first form is also that for 21, so it needs the number even where English has "one file".
        has_number = len(forms) > 1 and placeholders(singular) == placeholders(plural)
        is_singular = [1 in numbers and (has_number or numbers <= {0, 1}) for numbers in forms]
        wanted = {f"msgstr[{k}]": singular if own else plural for k, own in enumerate(is_singular)}
    found = {text: translation(text) for text in dict.fromkeys(wanted.values())}
    if not all(found.values()):
        return []
    return [
        line for key, text in wanted.items() for line in _lines(key, found[text] or "", "no-wrap" not in entry.flags)
    ]


def _marked_fuzzy(entry: _Entry) -> list[str]:
    lines = list(entry.before)
    if "fuzzy" not in entry.flags:
        own = range(entry.comments_start, len(lines))
        place = next(k for k in own if lines[k].lstrip().startswith(("#,", "#|", "msg")))
        has_flags = lines[place].startswith("#,")
        lines[place : place + has_flags] = ["#, fuzzy" + (f",{lines[place][2:]}" if has_flags else "")]
    return lines


def _lines(keyword: str, text: str, wraps: bool = True) -> list[str]:
    parts = [part.translate(_ESCAPED) for part in re.findall(r"[^\n]*\n|[^\n]+", text)]
    if len(parts) == 1 and (not wraps or len(keyword + parts[0]) < _WIDTH):
        return [f'{keyword} "{parts[0]}"']
    rows = re.compile(rf".{{1,{_WIDTH}}}\Z|.{{1,{_WIDTH - 1}}} |[^ ]+ ?| " if wraps else ".+")
    return [f'{keyword} ""', *(f'"{row}"' for part in parts for row in rows.findall(part))]


def _field(header: str, name: str) -> str:
    match = re.search(rf"(?im)^{name}:(.*)", header)
    return match[1].strip() if match else ""


def _with_field(header: str, name: str, value: str) -> str:
    changed, count = re.subn(rf"(?im)^{name}:.*", lambda _: f"{name}: {value}", header)
    return changed if count else f"{header.rstrip()}\n{name}: {value}\n".lstrip()


def _plural_forms(rule: str) -> list[set[int]] | None:
    """For each form, the numbers below 200 that take it."""
    try:
        if match := _PLURAL_FORMS.search(rule):
            forms = list(map(gettext.c2py(match[2].strip()), range(200)))
            return [{number for number, form in enumerate(forms) if form == k} for k in range(int(match[1]))]
    except (ValueError, ZeroDivisionError):
        pass
    return None


def _parse(text: str, encoding: str, name: str) -> list[_Entry]:
    """The last entry has only the lines that follow the last message."""
    entries, keyword, waiting, number = [_Entry()], "", list[str](), 0
    parts: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        waiting.append(line)
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        if not (match := _LINE.fullmatch(line.strip())) or not (match[1] or keyword):
            raise LineError(name, number, "malformed PO: expected a keyword and a string in quotes")
        if match[1]:
            _store(entries[-1], keyword, parts)
            if entries[-1].after and match[1] in ("msgctxt", "msgid"):
                entries.append(_Entry())
            keyword, parts, seen = match[1], [], entries[-1].strings
            if keyword in seen or (keyword not in ("msgctxt", "msgid")) != ("msgid" in seen):
                raise LineError(name, number, f"malformed PO: {keyword} is out of place")
        parts += (_unescaped(string, encoding) for string in _STRING.findall(match[2]))
        (entries[-1].after if keyword.startswith("msgstr") else entries[-1].before).extend(waiting)
        waiting.clear()
    _store(entries[-1], keyword, parts)
    if entries[-1].strings and not entries[-1].after:
        raise LineError(name, number, "malformed PO: the last message has no msgstr")
    return [*entries, _Entry(waiting)]


def _store(entry: _Entry, keyword: str, parts: Sequence[str]) -> None:
    if keyword:
        entry.strings[keyword] = "".join(parts)


def _unescaped(string: str, encoding: str) -> str:
    def meant(match: re.Match[str]) -> str:
        if match[2]:
            return _CONTROLS.get(match[2], match[2])
        numbers = (int(own[1:], 16) if own[0] == "x" else int(own, 8) for own in match[1].split("\\")[1:])
        return bytes(number % 256 for number in numbers).decode(encoding, "replace")

    return _ESCAPE.sub(meant, string)
