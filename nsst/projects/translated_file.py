"""A source file and its translation, each as a row of entries, whatever their format.

The entries of the source are the parts of its *template*: the file translated so that each passage stays as it is, and
gains a numbered marker. So they have the shape that the target language needs, with all of its plural forms, and the
markers tell which passages belong to which. A format that is not cut into parts has an entry for each passage.
"""

import re
from collections import defaultdict, deque
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from nsst.documents.document import Document, Edit, Editor, Passage, plain, with_texts_joined
from nsst.documents.entries import Entry
from nsst.documents.folders import LINES_AS_DOCUMENT, Task
from nsst.documents.formats import FORMATS, open_document, parse_document
from nsst.documents.paired_entries import paired_entry
from nsst.documents.parts import Content, CutFile, FilePart, spelled_out
from nsst.documents.sites import Site
from nsst.documents.source import ReadOptions, Source
from nsst.errors import LineError, NsstError
from nsst.projects.lock import digest_of
from nsst.text.markup import Code, Piece, segments_of

# The entry for a file as a whole, if it is not cut into parts.
WHOLE_FILE = "(file)"

_CONFLICT = re.compile(rb"^<{7} ", re.MULTILINE)
_CONFLICT_OR_CODE = re.compile(rb"^(?:(?P<marker><{7}|>{7}) | *(```|~~~).*?(?:^ *\2|\Z))", re.MULTILINE | re.DOTALL)
_NO_LINKS = Site("element", frozenset())
_EXCERPT_CHARACTERS = 80


class SourceEntry(NamedTuple):
    """A part of the template."""

    part: FilePart
    passages: Sequence[Passage]  # none if it has no language
    text: str  # what it says; its translation is out of date when this changes

    @property
    def shape(self) -> str:
        """Its kind and the marks around it. These may change without its translation."""
        return "" if self.part.key else " ".join([self.part.kind, *self.part.lead.split(), *self.part.tail.split()])

    @property
    def texts(self) -> list[str]:
        """What the lock keeps of it."""
        if not self.passages:
            return [] if self.part.key else [self.text[:_EXCERPT_CHARACTERS]]
        contents = (passage.content for passage in self.passages)
        return [content if isinstance(content, str) else plain(content) for content in contents]


class Markers:
    """Translates each passage into itself and a marker."""

    def __init__(self, document: Document) -> None:
        self._prefix = f"Q{digest_of(document.source.data)[:6].strip('-').upper()}N"
        self._pattern = re.compile(rf"\s?{self._prefix}(\d+)Z")
        self._numbers: dict[Passage, int] = {}
        self._passages: list[Passage] = []

    def edit_of(self, passage: Passage) -> Edit:
        """The passage with its marker."""
        if passage not in self._numbers:
            self._numbers[passage] = len(self._passages)
            self._passages.append(passage)
        marker = f" {self._prefix}{self._numbers[passage]}Z"
        content = passage.content
        return Edit([content.strip() + marker] if isinstance(content, str) else [*content, marker])

    def passages_in(self, text: str) -> list[Passage]:
        """Those whose markers it has."""
        return [self._passages[int(number)] for number in self._pattern.findall(text)]

    def removed_from(self, text: str) -> str:
        """The text as it was."""
        return self._pattern.sub("", text)


class TranslatedFile:
    """Either file may be missing: the translation at first, and the source once it is removed."""

    def __init__(self, task: Task, source_language: str, language: str) -> None:
        self.task = task
        self.source_language = source_language
        self.language = language
        self._format = task.format or LINES_AS_DOCUMENT
        if task.format == FORMATS["xcstrings"]:
            raise NsstError(f"{task.source} holds all languages itself; fill it with nsst translate")
        self.content = content_of(task.output)
        self.source_content = content_of(task.source)
        if not task.is_copied:
            _require_no_conflict(task.source, self.source_content or b"")
            _require_no_conflict(task.output, self.content or b"")
        # Some tools start a new language with an empty file.
        has_text = not task.is_copied and self.content and self.content.strip()
        self.target = open_document(task.output, self._target_options, self._format) if has_text else None
        self.old = self.target.cut() if self.target else None
        self.translations = self.old.leaves if self.old else self._uncut_parts(self.target, self.content)
        self.template: CutFile | None = None
        self.sources = self._source_entries() if self.source_content is not None else []

    @property
    def is_cut(self) -> bool:
        """Whether single parts of the translation can be exchanged. Otherwise it is written anew from the source."""
        return bool(self.template or self.old)

    @property
    def is_there(self) -> bool:
        """Whether the translation exists, and is not empty."""
        return self.content is not None and bool(self.content.strip() or not (self.source_content or b"").strip())

    @cached_property
    def source(self) -> Document:
        """The source, to be translated."""
        return self._opened_source(self.task.site)

    def parsed(self, content: bytes) -> Document:
        """A translation of the source."""
        return parse_document(Source(str(self.task.output), content, self._target_options), self._format)

    def parts_in(self, content: bytes) -> list[FilePart]:
        """The entries that a translation will have when it is read again."""
        document = None if self.task.is_copied else self.parsed(content)
        cut = document.cut() if document else None
        return cut.leaves if cut else self._uncut_parts(document, content)

    def contents_of(self, translation: FilePart) -> Sequence[Content]:
        """The texts of a translated entry, with their codes."""
        return self._target_contents.get(translation, ()) if translation.contents is None else translation.contents

    def contents_for(self, passages: Sequence[Passage], translation: FilePart) -> Sequence[Content] | None:
        """The translation of each passage of an entry. None if they are not as many."""
        contents = self.contents_of(translation)
        if len(contents) != len(passages):
            contents = [segment for content in contents for segment in segments_of(pieces_in(content))]
        return contents if len(contents) == len(passages) else None

    def paired(self, passages: Sequence[Passage], translation: FilePart) -> list[Entry]:
        """Each passage with its translation. Failing that, all of them as one plain text."""
        if not (contents := self.contents_for(passages, translation)):
            source = " ".join(plain(passage.content) for passage in passages)
            return [Entry(source, " ".join(map(plain, self.contents_of(translation))))]
        return [
            paired_entry(passage.content, content, passage.context)._replace(flags=tuple(passage.flags or ()))
            for passage, content in zip(passages, contents, strict=True)
        ]

    @property
    def _target_options(self) -> ReadOptions:
        return ReadOptions(self.language, site=_NO_LINKS)

    def _opened_source(self, site: Site | None) -> Document:
        document = open_document(self.task.source, ReadOptions(self.source_language, site=site), self._format)
        return document.as_template(self.target)

    def _source_entries(self) -> list[SourceEntry]:
        if not self.task.is_copied:
            # A new link to a heading is no change of that heading.
            site = self.task.site
            document = (
                self._opened_source(site._replace(anchors=frozenset(), is_published=False)) if site else self.source
            )
            if type(document).cut is not Document.cut:
                self.markers = Markers(document)
                self.template = self._marked(document, self.markers, self.source_language)
                return list(map(self._source_entry, self.template.leaves))
        whole = whole_part(self.source_content)
        passages = [] if self.task.is_copied else self.source.passages(self.source_language, self.language)
        parts = [passage_part(passage.content) for passage in passages]
        entries = (SourceEntry(part, [passage], part.text) for part, passage in zip(parts, passages, strict=True))
        return [SourceEntry(whole, [], whole.text), *entries]

    def _source_entry(self, part: FilePart) -> SourceEntry:
        passages = self.markers.passages_in(part.text)
        if part.original is not None:
            return SourceEntry(part, passages, part.original)
        if passages and part.contents is not None:
            return SourceEntry(part, passages, "\n".join(spelled_out(passage.content) for passage in passages))
        return SourceEntry(part, passages, self.markers.removed_from(part.text))

    def _marked(self, document: Document, markers: Markers, language: str) -> CutFile:
        cut = self.parsed(document.rewritten(Editor(language, self.language, markers.edit_of))).cut()
        assert cut
        return cut

    @cached_property
    def _target_contents(self) -> dict[FilePart, list[Content]]:
        assert self.target
        markers = Markers(self.target)
        marked = self._marked(self.target, markers, self.language).leaves
        if len(marked) != len(self.translations):
            return {}
        passages = (markers.passages_in(part.text) for part in marked)
        return {
            part: [passage.content for passage in own] for part, own in zip(self.translations, passages, strict=True)
        }

    def _uncut_parts(self, document: Document | None, content: bytes | None) -> list[FilePart]:
        if content is None or not (document or self.task.is_copied):
            return []
        passages = document.passages(self.language, self.language) if document else []
        return [whole_part(content), *(passage_part(passage.content) for passage in passages)]


def _require_no_conflict(path: Path, content: bytes) -> None:
    """Both sides would be drafted, or taken for a person's text. A page about git may show one as fenced code."""
    conflict = _CONFLICT.search(content)
    if conflict and b"\n>>>>>>> " in content and any(match["marker"] for match in _CONFLICT_OR_CODE.finditer(content)):
        line = content.count(b"\n", 0, conflict.start()) + 1
        raise LineError(path, line, "it has a merge conflict; resolve that first")


def content_of(path: Path) -> bytes | None:
    """None if there is no such file."""
    try:
        if path.exists() and not path.is_file():
            raise NsstError(f"{path} is no file; move it away")
        return path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise NsstError(f"cannot read {path}: {error.strerror}") from error


def pieces_in(content: Content) -> Sequence[Piece]:
    """A message as a row of one piece."""
    return [content] if isinstance(content, str) else content


def edit_from(passage: Passage, content: Content) -> Edit | None:
    """A translation from another file, so that it can be written in the passage's place. None if it has other codes."""
    pieces = with_own_codes(
        passage, paired_entry(pieces_in(passage.content), pieces_in(content), None, links_in_order=True)
    )
    return None if pieces is None else Edit(pieces)


def with_own_codes(passage: Passage, entry: Entry) -> list[Piece] | None:
    """The target of an entry whose source is the passage, with the passage's codes. None if it has others."""
    own = _codes_in(passage.content)
    names = [(code.role, code.name) for code in _codes_in(entry.source)]
    if len(own) != len(names):
        return None
    unused = defaultdict[tuple[str, str], deque[Code]](deque)
    for name, code in zip(names, own, strict=True):
        unused[name].append(code)
    pieces: list[Piece] = []
    for piece in pieces_in(entry.target):
        if isinstance(piece, Code) and not unused[piece.role, piece.name]:
            return None
        pieces.append(unused[piece.role, piece.name].popleft() if isinstance(piece, Code) else str(piece))
    return None if any(unused.values()) else with_texts_joined(pieces)


def _codes_in(content: Content) -> list[Code]:
    return [piece for piece in pieces_in(content) if isinstance(piece, Code)]


def whole_part(content: bytes | None) -> FilePart:
    """The entry for a file as a whole. Git may change its line ends."""
    return FilePart(WHOLE_FILE, text=digest_of((content or b"").replace(b"\r\n", b"\n")), contents=())


def passage_part(content: Content) -> FilePart:
    """The entry for one passage of a file that is not cut into parts."""
    return FilePart(kind="passage", text=plain(content), contents=[content])


def plain_edit(passage: Passage, translation: FilePart) -> Edit:
    """A translation that has other markup than its source, without any. The source's pictures and notes follow it."""
    objects = (code for code in _codes_in(passage.content) if code.role in ("word", "anchor") and not code.text)
    return Edit([translation.text, *objects])
