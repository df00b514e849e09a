"""What our drafts saved their reviewer: how much of them she kept, by band of match and of confidence."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import regex

from nsst.base.compute.workers import Workers
from nsst.documents.document import plain
from nsst.documents.entries import DraftedEntry
from nsst.evaluation.metrics import Scoring
from nsst.text.scripts import UNSPACED

# By the least percentage in each. Those of matches are the usual ones of translation tools.
_MATCH_BANDS = {100: "100 %", 95: "95 to 99 %", 85: "85 to 94 %", 75: "75 to 84 %", 50: "50 to 74 %", 0: "none"}
_CONFIDENCE_BANDS = {90: "90 to 100 %", 80: "80 to 89 %", 60: "60 to 79 %", 40: "40 to 59 %", 0: "below 40 %"}
_UNKNOWN = "not known"
_NO_DRAFT = "no draft"
# In a script without spaces each letter counts as a word, as is usual in pricing.
_WORD = regex.compile(rf"{UNSPACED}\p{{M}}*|[\p{{L}}\p{{N}}][\S--{UNSPACED}]*", regex.V1)

# A segment's context and source, and how many equal ones stand before it.
_Key = tuple[str | None, str, int]


class Revision(NamedTuple):
    """A segment before and after its review."""

    source: str
    draft: str  # empty if it had none
    reviewed: str
    confidence: int | None  # in percent
    match: int | None


@dataclass
class Revisions:
    """The segments that two files have in common."""

    segments: list[Revision] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)  # of the draft's segments, by reason
    unconfirmed: int = 0  # of the `segments`: drafts that are neither changed nor approved


class Effort(NamedTuple):
    """The work that a group of segments took."""

    segments: int
    words: int  # of their sources
    unchanged_words: int  # of the sources of those whose draft was kept as it is
    edits: int  # as TER counts them
    reviewed_words: int  # likewise

    @property
    def unchanged_share(self) -> float:
        """From 0 to 1."""
        return self.unchanged_words / max(self.words, 1)

    @property
    def edit_rate(self) -> float:
        """Edits for each word of the reviewed text."""
        return self.edits / max(self.reviewed_words, 1)


class Savings(NamedTuple):
    """The effort for all segments, and for those of each band that has any."""

    total: Effort
    by_match: dict[str, Effort]
    by_confidence: dict[str, Effort]


def revisions(drafts: Iterable[DraftedEntry], reviewed: Iterable[DraftedEntry], approved_only: bool) -> Revisions:
    """Segments are paired by their source and context, since tools may number or order them anew."""
    final = {key: drafted.entry for key, drafted in _with_keys(reviewed)}
    result = Revisions()
    for key, drafted in _with_keys(drafts):
        source = plain(drafted.entry.source)
        draft = plain(drafted.entry.target)
        entry = final.get(key)
        if not drafted.is_draft and draft and draft != source:
            result.left_out["translated before the draft"] += 1
        elif not entry:
            result.left_out["not in the reviewed file"] += 1
        elif not plain(entry.target) or entry.omission == "rejected":
            result.left_out["empty or rejected"] += 1
        elif not drafted.is_draft and plain(entry.target) == draft:
            result.left_out["copy of the source"] += 1
        elif entry.omission and not entry.is_correction and approved_only:
            result.left_out["not approved"] += 1
        else:
            is_kept = plain(entry.target) == draft
            result.unconfirmed += is_kept and bool(entry.omission) and not entry.is_correction
            draft = draft if drafted.is_draft else ""
            result.segments.append(Revision(source, draft, plain(entry.target), drafted.confidence, drafted.match))
    return result


def savings(segments: Sequence[Revision]) -> Savings:
    """Of at least one segment."""
    efforts = _efforts(segments)
    by_match: dict[str, list[Effort]] = {band: [] for band in (*_MATCH_BANDS.values(), _NO_DRAFT)}
    by_confidence: dict[str, list[Effort]] = {band: [] for band in (*_CONFIDENCE_BANDS.values(), _UNKNOWN, _NO_DRAFT)}
    for segment, effort in zip(segments, efforts, strict=True):
        by_match[_band(segment, segment.match or 0, _MATCH_BANDS)].append(effort)
        by_confidence[_band(segment, segment.confidence, _CONFIDENCE_BANDS)].append(effort)
    return Savings(_sum(efforts), _sums(by_match), _sums(by_confidence))


def _with_keys(entries: Iterable[DraftedEntry]) -> Iterator[tuple[_Key, DraftedEntry]]:
    seen = Counter[tuple[str | None, str]]()
    for drafted in entries:
        text = drafted.entry.context, plain(drafted.entry.source)
        yield (*text, seen[text]), drafted
        seen[text] += 1


def _efforts(segments: Sequence[Revision]) -> list[Effort]:
    reviewed = [segment.reviewed for segment in segments]
    # A file need not name its language, so the script decides what a word is.
    scoring = Scoring.of("", False, reviewed)
    rows = scoring.statistics([segment.draft for segment in segments], [reviewed], Workers(1), ["ter"])["ter"]
    efforts = []
    for segment, (edits, length) in zip(segments, rows, strict=True):
        words = len(_WORD.findall(segment.source))
        efforts.append(Effort(1, words, words if segment.draft == segment.reviewed else 0, int(edits), int(length)))
    return efforts


def _band(segment: Revision, percentage: int | None, bands: Mapping[int, str]) -> str:
    if not segment.draft:
        return _NO_DRAFT
    return _UNKNOWN if percentage is None else next(name for least, name in bands.items() if percentage >= least)


def _sums(bands: Mapping[str, Sequence[Effort]]) -> dict[str, Effort]:
    return {band: _sum(efforts) for band, efforts in bands.items() if efforts}


def _sum(efforts: Sequence[Effort]) -> Effort:
    return Effort(*map(sum, zip(*efforts, strict=True)))
