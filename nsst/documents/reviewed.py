"""What there is to learn from reviewed files: the translations that a person has approved or changed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from nsst.compute.workers import Workers
from nsst.documents.document import plain
from nsst.documents.entries import Entry
from nsst.documents.formats import format_of
from nsst.documents.importing import Importer
from nsst.documents.languages import Language
from nsst.documents.pairing import files_under, pair_files
from nsst.errors import NsstError
from nsst.files.text import composed
from nsst.settings.schema import Settings
from nsst.text.markup import Code, Piece, Segment, bare, segments_of
from nsst.text.scripts import ANY_LETTER
from nsst.text.tagged import TaggedPair, tagged_pair


class ReviewedPair(NamedTuple):
    """A passage and its approved translation.

    The texts are those that a translator sees: a message as it is written, or a segment without its codes, where
    `STAND_IN` holds the place of a code that is a word.
    """

    source: str
    target: str
    context: str | None = None
    markup: TaggedPair | None = None  # where the codes are, if the file has them and both sides have the same


@dataclass
class ReviewedText:
    """The pairs in the order of their files, and what was left out."""

    pairs: list[ReviewedPair] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)  # by reason
    problems: list[str] = field(default_factory=list)  # a message for each file that could not be read

    def add(self, entries: Iterable[Entry], target_language: str) -> None:
        language = Language.of(target_language)
        for entry in entries:
            if reason := _reason_to_leave_out(entry, language):
                self.left_out[reason] += 1
            else:
                self.pairs += _pairs_of(entry)


def read_reviewed(places: Sequence[Path], settings: Settings, workers: Workers) -> ReviewedText:
    """Read files or folders as `nsst import` does, between `settings.source` and `settings.target`.

    A file that cannot be read gives no pairs, and the others are still read.
    """
    for place in places:
        if not place.exists():
            raise NsstError(f"cannot read {place}: there is no such file or folder")
    pairing = pair_files(files_under(list(places)), settings.documents.pattern, settings.source, settings.target)
    importer = Importer(settings, keeps_markup=True)
    reviewed = ReviewedText(problems=importer.problems)
    for path in pairing.memories:
        try:
            entries = list(importer.open(path, settings.source).entries(settings.source, settings.target))
        except NsstError as error:
            reviewed.problems.append(str(error))
            continue
        reviewed.add(entries, settings.target)
    for candidate in importer.from_documents(pairing.documents, workers) if pairing.documents else ():
        if candidate.sentences > settings.documents.max_group:
            reviewed.left_out["not aligned"] += 1
        else:
            reviewed.add([candidate.entry or Entry(candidate.source, candidate.target)], settings.target)
    # A folder may hold pictures and the like, but a file that the user names should count.
    for path in pairing.left_over:
        if path in places or format_of(path):
            names = f"NAME.{settings.source}{path.suffix} and NAME.{settings.target}{path.suffix}"
            reviewed.problems.append(f"{path} is no XLIFF, PO, TMX or table, nor one of two files such as {names}")
    return reviewed


def _reason_to_leave_out(entry: Entry, target_language: Language) -> str | None:
    source = plain(entry.source)
    target = plain(entry.target)
    if entry.omission != "half translated" and not (ANY_LETTER.search(source) and target):
        return "empty"
    # Tools fill targets with their sources. But a person who changes our draft to the source means it.
    if source == target and not entry.is_correction:
        return "copy of the source"
    if not entry.omission and not target_language.may_write(target):
        return "other script"
    return entry.omission


def _pairs_of(entry: Entry) -> Iterator[ReviewedPair]:
    """The entry, cut into segments as it is when it is translated."""
    source = _as_pieces(entry.source)
    target = _as_pieces(entry.target)
    source_segments = segments_of(source)
    target_segments = segments_of(target)
    if len(source_segments) == 1 and _code_count(source_segments[0]) == _code_count(source):
        # The reviewer may have moved a code to the edge, where cutting would leave it outside the segment.
        target_segments = [_stripped(target)]
    if len(source_segments) != len(target_segments) or not source_segments:
        yield ReviewedPair(plain(source), plain(target), entry.context)
        return
    for segment, translation in zip(source_segments, target_segments, strict=True):
        spaced = [" " if isinstance(piece, Code) and piece.role == "break" else piece for piece in translation]
        markup = tagged_pair(segment, translation)
        yield ReviewedPair(composed(bare(segment)), composed(bare(spaced)), entry.context, markup)


def _as_pieces(side: Sequence[Piece] | str) -> Sequence[Piece]:
    return [side] if isinstance(side, str) else side


def _code_count(pieces: Sequence[Piece]) -> int:
    return sum(isinstance(piece, Code) for piece in pieces)


def _stripped(pieces: Sequence[Piece]) -> Segment:
    result = list(pieces)
    if isinstance(result[0], str):
        result[0] = result[0].lstrip()
    if isinstance(result[-1], str):
        result[-1] = result[-1].rstrip()
    return tuple(result)
