"""The parts of a PO file: its entries, also the obsolete ones. What `msgmerge` does to an entry is done here."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from nsst.documents.formats.po_file import OUR_COMMENT, PoEntry, parse_po, string_lines, with_earlier_translation
from nsst.documents.parts import CutFile, FilePart, member_key
from nsst.documents.source import DecodedText
from nsst.errors import NsstError

_OBSOLETE_TRANSLATION = re.compile(r'^#~ *msgstr.*\n(?:#~ *(?:"|msgstr).*\n)*', re.MULTILINE)
_OBSOLETE_MARK = re.compile(r"^#~(?: *|(?=\|))", re.MULTILINE)
# The order of an entry's comments. Those of translators come first.
_EXTRACTED = "#."
_REFERENCE = "#:"
_FLAGS = "#,"
_EARLIER = "#|"
_KINDS = (_EXTRACTED, _REFERENCE, _FLAGS, _EARLIER)


class PoCut(CutFile):
    """The header is the opening of the root. `part_of` gives what an entry says."""

    def __init__(
        self, decoded: DecodedText, entries: Sequence[PoEntry], part_of: Callable[[PoEntry], FilePart]
    ) -> None:
        self._part_of = part_of
        self._encoding = decoded.encoding
        root = FilePart()
        root.children = []
        for entry in entries:
            above = "".join(f"{line}\n" for line in entry.source_lines[: entry.comments_start])
            root.children += self._obsolete(above)
            own = "\n".join([*entry.source_lines[entry.comments_start :], *entry.translation_lines]).strip("\n")
            if entry.is_header:
                root.body = own + "\n"
            elif entry.strings:
                root.children.append(self._leaf(entry, own))
            elif own.strip():
                root.closing = f"\n{own}\n"
        super().__init__(root, decoded)

    def kept(self, old: FilePart, template: FilePart) -> FilePart:
        """It gets the template's flags. One that has references gets its references and its comments too."""
        if old.is_obsolete:
            old = replace(old, body=_revived(old.body), is_obsolete=False)
        own = _lines_by_kind(old.body)
        given = _lines_by_kind(template.body)
        new = dict(own)
        if own[_REFERENCE] or not given[_REFERENCE]:
            new |= {kind: given[kind] for kind in (_EXTRACTED, _REFERENCE) if _words(given[kind]) != _words(own[kind])}
        if _format_flags(own[_FLAGS]) != _format_flags(given[_FLAGS]):
            others = [flag for flag in _flags(own[_FLAGS]) if not flag.endswith("-format")]
            flags = [*others, *_format_flags(given[_FLAGS])]
            new[_FLAGS] = [f"#, {', '.join(flags)}"] if flags else []
        return old if new == own else replace(old, body=_joined(new))

    def replaced(self, old: FilePart | None, new: FilePart, earlier_source: str = "") -> FilePart:
        """A translator's comments stay, and the text of a guess stays as one."""
        lines = _lines_by_kind(new.body)
        if old:
            own = _lines_by_kind(_revived(old.body))[""]
            if old.mark == "guess" and old.text != new.text:
                own = with_earlier_translation(own, old.text.split("\0"))
            notes = [line for line in own if not line.startswith(OUR_COMMENT) and line not in lines[""]]
            lines[""] = [*notes, *lines[""]]
        if earlier_source and new.mark == "draft":
            lines[_EARLIER] = [f"#| {line}" for line in string_lines("msgid", earlier_source)]
        return replace(new, body=_joined(lines))

    def retired(self, old: FilePart) -> FilePart | None:
        if old.is_obsolete:
            return old
        lines = _lines_by_kind(old.body)
        del lines[_EXTRACTED], lines[_REFERENCE]
        lines[_EARLIER] = [f"#~{line[1:]}" for line in lines[_EARLIER]]
        lines["strings"] = [f"#~ {line}" for line in lines["strings"]]
        return replace(old, body=_joined(lines), is_obsolete=True)

    def written(self, root: FilePart, fresh: CutFile) -> bytes:
        """The fresh header is this file's own, with any charset and plural forms that the new entries need."""
        in_order = sorted(root.children or (), key=lambda part: part.is_obsolete)
        text = self.text_of(replace(root, body=fresh.root.body, children=in_order))
        return fresh.decoded.encoded(text.lstrip("\n"))

    def _leaf(self, entry: PoEntry, body: str) -> FilePart:
        msgid = entry.strings.get("msgid", "")
        key = member_key("", msgid if entry.context is None else f"{entry.context}\x04{msgid}")
        # A msgid is no position in a list, whatever it ends with.
        return replace(self._part_of(entry), key=key.replace("/#", "/\\#"), lead="\n", body=body, tail="\n")

    def _obsolete(self, text: str) -> Iterator[FilePart]:
        """An obsolete entry reaches to the end of its translation. One that cannot be read is just comments."""
        done = 0
        for translation in _OBSOLETE_TRANSLATION.finditer(text):
            body = text[done : translation.end()].strip("\n")
            done = translation.end()
            try:
                entry, _ = parse_po(_revived(body), self._encoding, "")
            except (NsstError, ValueError):
                yield _comments(body)
            else:
                yield replace(self._leaf(entry, body), is_obsolete=True)
        if rest := text[done:].strip("\n"):
            yield _comments(rest)


def _comments(body: str) -> FilePart:
    return FilePart("(comments)", lead="\n", body=body, tail="\n", original="", is_obsolete=True)


def _revived(body: str) -> str:
    return _OBSOLETE_MARK.sub(lambda mark: "#" if body.startswith("|", mark.end()) else "", body)


def _lines_by_kind(body: str) -> dict[str, list[str]]:
    lines: dict[str, list[str]] = {kind: [] for kind in ("", *_KINDS, "strings")}
    for line in filter(str.strip, body.split("\n")):
        lines[line[:2] if line.startswith(_KINDS) else "" if line.startswith("#") else "strings"].append(line)
    return lines


def _joined(lines: dict[str, list[str]]) -> str:
    return "\n".join(line for of_kind in lines.values() for line in of_kind)


def _words(lines: Sequence[str]) -> list[str]:
    return [word for line in lines for word in line[2:].split()]


def _flags(lines: Sequence[str]) -> list[str]:
    return [flag.strip() for line in lines for flag in line[2:].split(",") if flag.strip()]


def _format_flags(lines: Sequence[str]) -> list[str]:
    return sorted(flag for flag in _flags(lines) if flag.endswith("-format"))
