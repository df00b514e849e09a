"""gettext's PO and POT files. Empty entries and guesses get fuzzy drafts, and all others keep their lines."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain, repeat
from typing import NamedTuple

from nsst.documents.document import Document, Edit, Editor, combined, plain
from nsst.documents.drafts import Drafts, draft_digest
from nsst.documents.entries import DraftedEntry, Entry, Omission
from nsst.documents.formats.bilingual import declared, is_reversed, require_direction
from nsst.documents.formats.po_file import (
    OUR_COMMENT,
    PoEntry,
    header_field,
    parse_po,
    string_lines,
    with_earlier_translation,
    with_header_field,
)
from nsst.documents.formats.po_plurals import MessageForm, forms_fault, message_forms, numbers_by_form, plural_rule
from nsst.documents.language_names import language_named
from nsst.documents.parts import FilePart, Mark
from nsst.documents.parts.po import PoCut
from nsst.documents.source import Source
from nsst.text.language_codes import is_same_language
from nsst.text.protected import placeholders
from nsst.text.syntaxes.accelerators import ACCELERATORS

CHARSET = re.compile(rb'Content-Type:[^"\n]*charset=(?!CHARSET)([\w.:-]+)', re.IGNORECASE)
_HEADER_CHARSET = re.compile(b'"' + CHARSET.pattern, re.IGNORECASE)

_CONFIDENCE_COMMENT = re.compile(OUR_COMMENT + r"from \w+, confidence (\d{1,3})%")
_MATCH_COMMENT = re.compile(OUR_COMMENT + r"(\d{1,3})% match")


class CatalogueMessage(NamedTuple):
    """What PO and MO files alike say of a message."""

    sources: Sequence[str]  # the singular, and the plural if it has one
    translations: Sequence[str]  # one for each plural form
    context: str | None
    omission: Omission | None = None
    is_correction: bool = False
    place: str = ""
    flags: Sequence[str] = ()
    line: int = 0


class Catalogue(Document):
    """A PO or POT file."""

    shows_reviews = True

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        charset = _HEADER_CHARSET.search(source.data)
        self._decoded = source.decoded(charset[1].decode() if charset else None)
        self._entries = parse_po(self._decoded.text, self._decoded.encoding, source.name)
        self._messages = [entry for entry in self._entries if entry.strings and not entry.is_header]
        self._header_entry = next((entry for entry in self._entries if entry.is_header), None)
        self._header = self._header_entry.translations[0] if self._header_entry else ""

    def rewritten(self, editor: Editor) -> bytes:
        header = self._header_for(editor.source, editor.target)
        forms = numbers_by_form(header_field(header, "Plural-Forms"))
        new_lines: dict[PoEntry, list[str]] = {}
        for entry in self._messages:
            if not self._is_open(entry):
                where = f"{self.source.name}, line {entry.line}"
                editor.skip("".join(entry.sources[:1]), "it has a translation already", entry.context, where)
            elif edits := _translated(entry, forms, editor, self.source.name):
                new_lines[entry] = _draft_lines(entry, edits)
        return self._written(new_lines, header if new_lines else self._header)

    def entries(self, source: str, target: str) -> Iterator[Entry]:
        return catalogue_entries(self.source.name, self._header, map(self._reviewed, self._messages), source, target)

    def drafted(self) -> Iterator[DraftedEntry]:
        forms = _forms_of(self._header)
        for entry in self._messages:
            message = self._reviewed(entry)
            confidence = _percentage(_CONFIDENCE_COMMENT, entry.comments)
            match = _percentage(_MATCH_COMMENT, entry.comments)
            for form in _entries_of(message, forms):
                yield DraftedEntry(form, message.omission == "machine translation", confidence, match)

    def cut(self) -> PoCut:
        forms = _forms_of(self._header)

        def part_of(entry: PoEntry) -> FilePart:
            text = "\0".join(entry.translations) if any(entry.translations) else ""
            entries = list(_entries_of(self._reviewed(entry), forms))
            original = "\0".join(entry.sources)
            # A guess may have left no trace. A project's lock knows the entries that a person has marked as fuzzy.
            mark = self._mark(entry)
            return FilePart(
                text=text,
                contents=entry.translations,
                original=original,
                entries=entries,
                mark="guess" if mark == "unreviewed" else mark,
            )

        return PoCut(self._decoded, self._entries, part_of)

    def as_template(self, translation: Document | None) -> "Catalogue":
        """Its messages without any translations, under the header of the translation."""
        framed = translation if isinstance(translation, Catalogue) and translation._header_entry else self
        header = framed._header_entry
        lines = [*header.source_lines[header.comments_start :], *header.translation_lines] if header else []
        for entry in self._messages:
            own = [line for line in entry.source_lines[entry.comments_start :] if not line.startswith("#|")]
            lines += [*_without_fuzzy(own), 'msgstr[0] ""' if len(entry.sources) > 1 else 'msgstr ""']
        text = "\n".join([*lines, ""])
        decoded = framed._decoded
        if not decoded.can_encode(text):
            text = re.sub(r'(?i)("Content-Type:[^"\n]*charset=)[\w.:-]+', r"\1UTF-8", text, count=1)
            decoded = decoded._replace(encoding="utf-8", mark="")
        return Catalogue(self.source._replace(data=decoded.encoded(text)))

    def _is_open(self, entry: PoEntry) -> bool:
        if not any(entry.translations):
            return True
        return self._mark(entry) in (("draft", "guess", "unreviewed") if self.source.options.redrafts else ("guess",))

    def _mark(self, entry: PoEntry) -> Mark:
        """A guess names its earlier source, or has our comment on another source, or another entry's translation."""
        omission = self._reviewed(entry).omission
        if omission != "not reviewed":
            return "draft" if omission else "approved"
        has_trace = any(line.startswith("#|") for line in entry.comments) or _drafts_of(entry).digests
        return "guess" if has_trace or self._uses["".join(entry.translations[:1])] > 1 else "unreviewed"

    @cached_property
    def _uses(self) -> Counter[str]:
        """How many entries have each translation."""
        return Counter("".join(entry.translations[:1]) for entry in self._messages)

    def _reviewed(self, entry: PoEntry) -> CatalogueMessage:
        """A fuzzy message counts only if it was our draft, and a person has changed it."""
        state = _drafts_of(entry).state_of(*_digested(entry, entry.translations))
        omission: Omission | None = None
        if "fuzzy" in entry.flags and state != "changed":
            omission = "machine translation" if state == "unchanged" else "not reviewed"
        place = f"{self.source.name}, line {entry.line}"
        message = CatalogueMessage(
            entry.sources, entry.translations, entry.context, omission, state == "changed", place
        )
        return message._replace(flags=tuple(entry.flags), line=entry.line)

    def _header_for(self, source: str, target: str) -> str:
        """The header with the target's language and plural forms, where it does not state its own."""
        header = self._header
        language = _language_of(header)
        is_template = not any(any(entry.translations) for entry in self._messages)
        # Some tools label a template with the language of its messages.
        if is_template and language and is_same_language(language, source) and not is_same_language(language, target):
            language = None
            header = with_header_field(header, "Language", "")
            if header_field(header, "Plural-Forms"):
                header = with_header_field(header, "Plural-Forms", plural_rule(target))
        require_direction(self.source.name, header_field(header, "X-Source-Language"), language, source, target)
        if not declared(header_field(header, "Language")) and header_field(header, "Language") != target:
            header = with_header_field(header, "Language", target.replace("-", "_"))
        rule = header_field(header, "Plural-Forms")
        needs_rule = rule or any(len(entry.sources) > 1 for entry in self._messages)
        if needs_rule and not numbers_by_form(rule):
            header = with_header_field(header, "Plural-Forms", plural_rule(language or target))
        return header

    def _written(self, new_lines: dict[PoEntry, list[str]], header: str) -> bytes:
        """The file with new lines for some entries. It becomes UTF-8 if its encoding is unnamed or cannot hold them."""
        decoded = self._decoded
        new_text = "".join(line for lines in new_lines.values() for line in lines)
        if new_lines and not (CHARSET.search(header.encode()) and decoded.can_encode(new_text)):
            header = with_header_field(header, "Content-Type", "text/plain; charset=UTF-8")
            if decoded.encoding != "utf-8":
                decoded = decoded._replace(encoding="utf-8", mark="")
        lines = []
        if header != self._header and self._header_entry:
            header_lines = [*self._header_entry.source_lines, *string_lines("msgstr", header)]
            new_lines = new_lines | {self._header_entry: header_lines}
        elif header != self._header:
            lines = ['msgid ""', *string_lines("msgstr", header), ""]
        for entry in self._entries:
            lines += new_lines.get(entry) or [*entry.source_lines, *entry.translation_lines]
        return decoded.encoded("\n".join(lines))


def catalogue_entries(
    name: str, header: str, messages: Iterable[CatalogueMessage], source: str, target: str
) -> Iterator[Entry]:
    """An entry for each message, or for each of its plural forms."""
    is_other_way = is_reversed(name, None, _language_of(header), source, target)
    forms = _forms_of(header)
    rule = header_field(header, "Plural-Forms")
    for message in messages:
        fault = forms_fault(message.translations, rule) if len(message.sources) > 1 else ""
        for number, entry in enumerate(_entries_of(message, forms)):
            entry = entry._replace(line=message.line, plural_fault="" if number else fault)
            yield entry.reversed() if is_other_way else entry


def _drafts_of(entry: PoEntry) -> Drafts:
    return Drafts(" ".join(line for line in entry.comments if line.startswith(OUR_COMMENT)))


def _forms_of(header: str) -> list[set[int]]:
    return numbers_by_form(header_field(header, "Plural-Forms")) or [{1}, {5}]


def _entries_of(message: CatalogueMessage, forms: Sequence[set[int]]) -> Iterator[Entry]:
    """One for each form. A language's only form is also that of the singular, if it has the same placeholders."""
    translations = chain(message.translations, repeat(""))
    paired = list(zip(message_forms(message.sources, message.context, forms), translations, strict=False))
    singular = message.sources[0]
    plural = message.sources[-1]
    if len(forms) == 1 and singular != plural and placeholders(singular) == placeholders(plural):
        paired.insert(0, (MessageForm(singular, message.context), paired[0][1]))
    for form, translation in paired:
        entry = Entry(form.source, translation, form.context, message.omission, message.is_correction, message.place)
        yield entry._replace(flags=(*message.flags, *form.flags))


def _language_of(header: str) -> str | None:
    """Older catalogues have no `Language`, but name it in `Language-Team: Finnish <address>`."""
    team = header_field(header, "Language-Team").partition("<")[0]
    return declared(header_field(header, "Language")) or language_named(team)


def _translated(entry: PoEntry, forms: Sequence[set[int]], editor: Editor, name: str) -> dict[str, Edit]:
    """The translation for each `msgstr` of the entry. Empty if one fails, since `msgfmt` rejects half an entry."""
    sources = message_forms(entry.sources, entry.context, forms)
    if not all(form.source.strip() for form in sources):
        return {}
    where = f"{name}, line {entry.line}"
    counts = editor.counts.copy()
    notes = "\n".join(line[2:] for line in entry.comments if line.startswith(("#.", "# ")))
    flags = [*entry.flags, ACCELERATORS]
    edits = [
        editor.message_edit(form.source, [*flags, *form.flags], form.context, where, f"{form.label}\n{notes}".strip())
        for form in sources
    ]
    if not all(edits):
        editor.withdraw_parts(counts)
        return {}
    keywords = [f"msgstr[{index}]" for index in range(len(edits))] if len(entry.sources) > 1 else ["msgstr"]
    return {keyword: edit for keyword, edit in zip(keywords, edits, strict=True) if edit}


def _draft_lines(entry: PoEntry, edits: dict[str, Edit]) -> list[str]:
    """All lines of an entry that gets a translation. A draft is marked as fuzzy, and a comment tells its origin."""
    translations = {keyword: str(edit.pieces[0]) for keyword, edit in edits.items()}
    lines = [line for line in entry.source_lines[entry.comments_start :] if not line.startswith(OUR_COMMENT)]
    is_ours = _drafts_of(entry).has_target(["\0".join(entry.translations)])
    if not is_ours and entry.translations != list(translations.values()):
        position = _first_starting_with(lines, "#.", "#:", "#,", "#|", "msg")
        lines[:position] = with_earlier_translation(lines[:position], entry.translations)
    whole = combined(list(edits.values()), [])
    if whole.is_confirmed:
        lines = list(_without_fuzzy(lines))
    else:
        digest = draft_digest(*_digested(entry, list(translations.values())))
        position = _first_starting_with(lines, "#.", "#:", "#,", "#|", "msg")
        lines[position:position] = _draft_comments(whole, digest)
        if "fuzzy" not in entry.flags:
            _add_fuzzy(lines)
    for keyword, translation in translations.items():
        lines += string_lines(keyword, translation, wraps="no-wrap" not in entry.flags)
    return [*entry.source_lines[: entry.comments_start], *lines]


def _add_fuzzy(lines: list[str]) -> None:
    position = _first_starting_with(lines, "#,", "#|", "msg")
    if lines[position].startswith("#,"):
        lines[position] = f"#, fuzzy,{lines[position][2:]}"
    else:
        lines.insert(position, "#, fuzzy")


def _without_fuzzy(lines: Iterable[str]) -> Iterator[str]:
    for line in lines:
        flags = [flag.strip() for flag in line[2:].split(",")] if line.startswith("#,") else []
        if "fuzzy" not in flags:
            yield line
        elif others := [flag for flag in flags if flag != "fuzzy"]:
            yield f"#, {', '.join(others)}"


def _draft_comments(edit: Edit, digest: str) -> Iterator[str]:
    confidence = "" if edit.confidence is None else f", confidence {edit.confidence:.0%}"
    yield f"{OUR_COMMENT}from {edit.named_origin}{confidence}, draft {digest}"
    if match := edit.match:
        yield f"{OUR_COMMENT}{match.similarity:.0%} match: {plain(match.source)} => {plain(match.target)}"


def _percentage(pattern: re.Pattern[str], comments: Iterable[str]) -> int | None:
    return next((int(match[1]) for line in comments if (match := pattern.match(line))), None)


def _first_starting_with(lines: Sequence[str], *starts: str) -> int:
    return next(index for index, line in enumerate(lines) if line.lstrip().startswith(starts))


def _digested(entry: PoEntry, translations: Sequence[str]) -> tuple[list[str], list[str]]:
    """The source and the target that a draft's digest covers."""
    return ["\0".join([entry.context or "", *entry.sources])], ["\0".join(translations)]
