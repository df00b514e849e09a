"""What every format offers: its text handed to an editor and written back, or its pairs."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import regex

from nsst.documents.source import MAX_DOCUMENT_BYTES, Source
from nsst.files.text import tidy
from nsst.text.markup import Piece, Segment, with_segments_replaced
from nsst.text.scripts import SPACED

# A string is a message, which may have tags and Markdown in its text.
Passage = Segment | str
Pair = tuple[str, str]

# Where a code stood that may part two words.
GAP = "\0"
_PARTING_GAP = regex.compile(rf"(?<=[{SPACED}\d.,;:!?)]){GAP}+(?=[{SPACED}\d(])", regex.V1)


class Edit(NamedTuple):
    pieces: Sequence[Piece]
    is_remembered: bool = False


@dataclass
class Editor:
    """Counts the segments by what became of them: `translated`, `from memory` or `skipped`."""

    source: str
    target: str
    translate: Callable[[Passage], Edit | None]
    counts: Counter[str] = field(default_factory=Counter)

    def flow(self, pieces: Sequence[Piece], is_wrapped: bool = True) -> list[Piece]:
        """Running text. A segment without a translation stays as it is."""
        return with_segments_replaced(
            pieces, lambda segment: self._counted(self.translate(segment), segment), is_wrapped
        )

    def text(self, text: str) -> str:
        return "".join(map(str, self.flow([text])))

    def unit(self, pieces: Sequence[Piece]) -> Edit | None:
        """Text that is translated wholly or not at all."""
        before = self.counts.copy()
        result = self.flow(pieces, is_wrapped=False)
        own = self.counts - before
        return None if own["skipped"] else Edit(result, bool(own["from memory"]) and not own["translated"])

    def message(self, text: str, is_sound: Callable[[str], bool]) -> str | None:
        edit = self.translate(text.strip())
        edit = edit if edit and is_sound(str(edit.pieces[0])) else None
        own = self._counted(edit, ())
        return text.replace(text.strip(), str(own[0]), 1) if own else None

    def skip(self) -> None:
        self.counts["skipped"] += 1

    def _counted(self, edit: Edit | None, otherwise: Segment) -> Sequence[Piece]:
        self.counts["skipped" if not edit else "from memory" if edit.is_remembered else "translated"] += 1
        return edit.pieces if edit else otherwise


class Document:
    """A format parses its source when it is made. It has `rewritten`, `pairs` or both."""

    limit = MAX_DOCUMENT_BYTES

    def __init__(self, source: Source) -> None:
        self.source = source

    def rewritten(self, editor: Editor) -> bytes:
        """The file with each text replaced by the editor's. The document itself does not change."""
        raise NotImplementedError

    def pairs(self, source: str, target: str) -> Iterator[Pair]:
        """The translations that it holds, in these languages."""
        raise NotImplementedError

    def passages(self, source: str, target: str) -> list[Passage]:
        """What `rewritten` will ask for, in order."""
        asked: list[Passage] = []
        self.rewritten(Editor(source, target, asked.append))
        return asked

    def paragraphs(self) -> list[str]:
        language = self.source.options.language
        return [text for passage in self.passages(language, language) if (text := plain(passage))]


def plain(pieces: Sequence[Piece]) -> str:
    """Text to train on. A code that is dropped leaves a space, but only between words."""
    texts = (
        piece if isinstance(piece, str) else piece.text or GAP * (piece.role in ("word", "break")) for piece in pieces
    )
    return " ".join(tidy(_PARTING_GAP.sub(" ", "".join(texts)).replace(GAP, "")).split())
