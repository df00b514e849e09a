"""What there is to learn from reviewed files: the translations that a person has approved or changed."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from nsst.base.compute.workers import Workers
from nsst.base.files.text import composed, count_lines, read_lines, require_same_length
from nsst.base.settings.schema import Settings
from nsst.documents.document import plain
from nsst.documents.entries import Entry
from nsst.documents.formats import FORMATS, format_of, is_configuration, open_document, unpacked_name
from nsst.documents.importing import AlignedDocuments, Importer
from nsst.documents.paired_entries import keyed_entries, paired_text
from nsst.documents.pairing import FilePair, PairedFiles, files_under, pair_files
from nsst.documents.source import read_options
from nsst.errors import NsstError, noting_errors
from nsst.review.checks.form import is_long_copy
from nsst.review.lessons.journal import is_journal, read_lessons
from nsst.text.language_codes import Language
from nsst.text.markup import Code, Piece, Segment, bare, segments_of
from nsst.text.scripts import ANY_LETTER
from nsst.text.syntaxes.faults import OPTIONAL_COUNT
from nsst.text.tagged import TaggedPair, tagged_pair

# The share of a finished file's long texts that may be copies, as lines of code are.
_MOST_LONG_COPIES = 0.1
_LEAST_TRANSLATED = 4  # entries; fewer do not show that a file is finished

# Why an entry of two files is not approved, if something other than those files tells.
Veto = Callable[[FilePair, Entry], str | None]


class ReviewedPair(NamedTuple):
    """A passage and its approved translation.

    The texts are those that a translator sees: a message as it is written, or a segment without its codes, where
    `STAND_IN` holds the place of a code that is a word.
    """

    source: str
    target: str
    context: str | None = None
    markup: TaggedPair | None = None  # where the codes are, if the file has them and both sides have the same
    flags: tuple[str, ...] = ()  # what the file says of their syntax
    is_insisted: bool = False


@dataclass
class ReviewedText:
    """The pairs in the order of their files, and what was left out."""

    pairs: list[ReviewedPair] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)  # by reason
    problems: list[str] = field(default_factory=list)  # a message for each file that could not be read
    takes_copies: bool = False  # whether a translation that is its source counts in any file
    veto: Veto | None = None

    def add(self, entries: Iterable[Entry], target_language: str, has_states: bool = False) -> None:
        """Keep the pairs of one file's approved entries, and count the others by why they are left out.

        A file that `has_states` can say that an entry is not translated yet, and so need not copy the source for that.
        """
        language = Language.of(target_language)
        entries = list(entries)
        is_finished = _is_finished(entries, has_states)
        for entry in entries:
            is_meant = is_finished and (has_states or not is_long_copy(plain(entry.source), plain(entry.target)))
            if has_states and _is_translated_mark(entry):
                self.pairs += _pairs_of(entry)
            elif reason := _reason_to_leave_out(entry, language, is_meant or self.takes_copies):
                self.left_out[reason] += 1
            else:
                self.pairs += _pairs_of(entry)

    def add_documents(self, pairs: Iterable[AlignedDocuments], settings: Settings) -> None:
        """The messages or paragraphs of documents and their translations, and the sentences of those paragraphs."""
        files = []
        for pair in pairs:
            if pair.messages:
                self.add(self._not_vetoed(keyed_entries(*pair.messages, settings.target), pair), settings.target)
                continue
            text = paired_text(pair, settings.documents.max_group)
            self.left_out += Counter({"not aligned": text.unaligned})
            files.append(self._not_vetoed(text.paragraphs, pair))
            taken = set(map(id, files[-1]))
            vetoed = "\n".join(plain(entry.target) for entry in text.paragraphs if id(entry) not in taken)
            sentences = [entry for entry in text.sentences if not vetoed or plain(entry.target) not in vetoed]
            self.add(self._not_vetoed(sentences, pair), settings.target)
        # They come last, so that a paragraph counts for more than the same words inside another.
        for paragraphs in files:
            self.add(paragraphs, settings.target)

    def add_lines(self, source_path: Path, target_path: Path, settings: Settings) -> None:
        """The pairs of two files that are translations of each other line for line."""
        with noting_errors(self.problems):
            sources = _lines(source_path, settings.source, settings)
            targets = _lines(target_path, settings.target, settings)
            require_same_length(source_path, len(sources), target_path, len(targets))
            self.add(map(Entry, sources, targets), settings.target)

    def add_pairs(self, path: Path, settings: Settings) -> None:
        """Those of a journal, or of a file that holds pairs. Without a known ending it is read as a table."""
        source = settings.source
        with noting_errors(self.problems):
            if is_journal(path):
                self.pairs += [ReviewedPair(*stored.lesson) for stored in read_lessons(path, source, settings.target)]
                return
            options = read_options(settings, source, settings.encoding)
            document = open_document(path, options, format_of(path) or FORMATS["csv"])
            self.add(document.entries(source, settings.target), settings.target, document.shows_reviews)

    def _not_vetoed(self, entries: Iterable[Entry], pair: AlignedDocuments) -> list[Entry]:
        kept = []
        for entry in entries:
            if self.veto and pair.paths and (reason := self.veto(pair.paths, entry)):
                self.left_out[reason] += 1
            else:
                kept.append(entry)
        return kept


def read_reviewed(
    places: Sequence[Path], settings: Settings, workers: Workers, takes_copies: bool = False, veto: Veto | None = None
) -> ReviewedText:
    """Read files or folders as `nsst import` does, between `settings.source` and `settings.target`.

    A file that cannot be read gives no pairs, and the others are still read.
    """
    importer = Importer(settings, settings.documents.dictionary, keeps_markup=True)
    reviewed = ReviewedText(problems=importer.problems, takes_copies=takes_copies, veto=veto)
    pairing = named_files(places, settings, reviewed.problems)
    for path in pairing.memories:
        reviewed.add_pairs(path, settings)
    documents = []
    for paths in pairing.documents:
        if _is_corpus(paths, settings):
            reviewed.add_lines(*paths, settings)
        else:
            documents.append(paths)
    reviewed.add_documents(importer.aligned(documents, workers) if documents else (), settings)
    reviewed.problems += (_about_unpaired(path, settings) for path in pairing.left_over)
    return reviewed


def named_files(places: Sequence[Path], settings: Settings, problems: list[str]) -> PairedFiles:
    """The files in these places, sorted by what they hold. A place that does not exist is added to `problems`."""
    files = _existing_files(places, problems)
    pairing = pair_files(files, settings.documents.pattern, settings.source, settings.target)
    plain_tables = [path for path in pairing.left_over if path in places and _holds_pairs(path, settings)]
    with_pairs = {*pairing.memories, *plain_tables}
    left_over = []
    # A folder may hold pictures and the like, but a file that the user names should count.
    for path in pairing.left_over:
        is_document = format_of(path) and not is_configuration(path, settings.source)
        if path not in with_pairs and (path in places or is_document):
            left_over.append(path)
    # The order is the user's, since the last lesson about a source counts.
    return PairedFiles(pairing.documents, [path for path in files.values() if path in with_pairs], left_over)


def _existing_files(places: Sequence[Path], problems: list[str]) -> dict[str, Path]:
    missing = [place for place in places if not place.exists()]
    problems += [f"cannot read {place}: there is no such file or folder" for place in missing]
    return files_under([place for place in places if place not in missing])


def _about_unpaired(path: Path, settings: Settings) -> str:
    ending = path.suffix if format_of(path) else ""
    names = f"NAME.{settings.source}{ending} and NAME.{settings.target}{ending}"
    problem = f"{path} is no XLIFF, PO, TMX or table, nor one of two files such as {names}"
    remedy = "a table needs tabs or the ending .csv, and other parallel files are named with --input and --reference"
    return problem if ending else f"{problem}; {remedy}"


def _lines(path: Path, language: str, settings: Settings) -> list[str]:
    return list(read_lines(path, encoding=settings.encoding, language=language, verbatim=True))


def _holds_pairs(path: Path, settings: Settings) -> bool:
    """Whether a file of no known ending is a journal, or has a tab between two texts in most of its lines."""
    if format_of(path) or not path.is_file():
        return False
    with suppress(NsstError):
        has_tabs = ["\t" in line.strip() for line in _lines(path, settings.source, settings) if line.strip()]
        return is_journal(path) or 2 * sum(has_tabs) > len(has_tabs)
    return False


def _is_corpus(paths: FilePair, settings: Settings) -> bool:
    """Whether they are named like a corpus, as `text.en` and `text.de`, and have equally many lines."""
    endings = [unpacked_name(path).suffix.lower() for path in paths]
    if endings == [f".{settings.source.lower()}", f".{settings.target.lower()}"]:
        with suppress(NsstError):
            return count_lines(paths[0], settings.encoding) == count_lines(paths[1], settings.encoding)
    return False


def _is_finished(entries: Sequence[Entry], has_states: bool) -> bool:
    """Whether a file's copies of their sources are meant. Long ones show that a tool has filled the targets."""
    pairs = [(plain(entry.source), plain(entry.target)) for entry in entries if not entry.omission]
    pairs = [(source, target) for source, target in pairs if target and ANY_LETTER.search(source)]
    copies = [source for source, target in pairs if source == target]
    long = sum(is_long_copy(source, source) for source, _ in pairs) if copies else 0
    long_copies = sum(is_long_copy(source, source) for source in copies)
    is_mostly_translated = 2 * len(copies) <= len(pairs) or (long > 0 and not long_copies)
    shows_enough = len(pairs) - len(copies) >= _LEAST_TRANSLATED and long_copies <= _MOST_LONG_COPIES * long
    return is_mostly_translated and (has_states or shows_enough)


def _is_translated_mark(entry: Entry) -> bool:
    """Whether it is a message without letters that has a translation of its own, as the comma of a list may."""
    if entry.omission or not isinstance(entry.source, str) or ANY_LETTER.search(entry.source):
        return False
    return bool(plain(entry.source)) and plain(entry.target) not in ("", plain(entry.source))


def _reason_to_leave_out(entry: Entry, target_language: Language, is_copy_meant: bool) -> str | None:
    source = plain(entry.source)
    target = plain(entry.target)
    if entry.omission != "half translated" and not (ANY_LETTER.search(source) and target):
        return "empty"
    # A person who changes our draft to the source means it.
    if source == target and not entry.is_correction and (entry.omission or not is_copy_meant):
        return "copy of the source"
    if not entry.omission and source != target and not target_language.may_write(target):
        return "other script"
    return entry.omission


def _pairs_of(entry: Entry) -> Iterator[ReviewedPair]:
    """The entry, cut into segments as it is when it is translated."""
    source = _as_pieces(entry.source)
    target = _as_pieces(entry.target)
    flags = tuple(sorted(flag for flag in entry.flags if flag.endswith("-format") or flag == OPTIONAL_COUNT))
    source_segments = segments_of(source)
    target_segments = segments_of(target)
    if len(source_segments) == 1 and _code_count(source_segments[0]) == _code_count(source):
        # The reviewer may have moved a code to the edge, where cutting would leave it outside the segment.
        target_segments = [_stripped(target)]
    if len(source_segments) != len(target_segments) or not source_segments:
        yield ReviewedPair(plain(source), plain(target), entry.context, flags=flags)
        return
    for segment, translation in zip(source_segments, target_segments, strict=True):
        spaced = [" " if isinstance(piece, Code) and piece.role == "break" else piece for piece in translation]
        markup = tagged_pair(segment, translation)
        yield ReviewedPair(composed(bare(segment)), bare(spaced), entry.context, markup, flags)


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
