"""What `Model.analyse` and `Model.review` return. These types are public."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Alternative(NamedTuple):
    text: str
    score: float


class Link(NamedTuple):
    """`line[slice(*source)]` became `text[slice(*target)]`."""

    source: tuple[int, int]
    target: tuple[int, int]


class Step(NamedTuple):
    """One step of the transducer, in its own units: compounds are split, and nothing is recased or respaced."""

    state: int | str  # a name only where a rule file or a file of states gives one
    word: str
    assignment: str  # as in a rule file: (x1 "read" x2)
    next_state: int | str
    registers: list[list[str]]  # the words in each, after the step


class Analysis(NamedTuple):
    text: str
    score: float | None  # comparable among one line's translations; None if the basic system finds no run
    alternatives: list[Alternative]  # best first, and all different
    alignment: list[Link]  # in the order of `text`
    run: list[Step]  # empty for the phrase system


class Match(NamedTuple):
    """An approved translation whose source is like a line."""

    source: str
    target: str
    similarity: float  # from 0 to 1: one less the edit distance in words, over the greater length
    origin: str  # "lesson" or "memory"


class WordConfidence(NamedTuple):
    """`text[start:end]` is a word, and `confidence` the probability that a reviewer keeps it."""

    start: int
    end: int
    confidence: float


class Finding(NamedTuple):
    """What a check has found in a translation."""

    severity: str  # "error" if a program or a file cannot use the translation, else "warning"
    kind: str  # such as "placeholder", "number" or "term"
    reason: str  # a clause about the translation, such as "it lacks %d"


class FileFinding(NamedTuple):
    """What a check has found in one of a file's translations."""

    file: str  # the one that has the translation
    line: int  # from 1; also 1 in a file without lines
    severity: str
    kind: str
    reason: str
    source: str
    translation: str
    context: str | None  # such as the message's key


class UpdateSummary(NamedTuple):
    """One language of a project after an update; after a dry run, as it would be."""

    approved: int  # entries that a person has written, changed or approved
    drafted: int
    stale: int  # to be reviewed, since their source has changed after a person translated them
    skipped: int
    new_drafts: int  # made by this update
    removed: int
    learned: int
    changed: list[str]  # the translated files that have changed, or whose records in the lock have


class _ReviewFields(NamedTuple):
    """Programs unpack a review into these, so their number stays."""

    text: str
    confidence: float  # the share of it that she can be expected to keep
    words: list[WordConfidence]
    matches: list[Match]  # the best first
    origin: str  # "model", "lesson", "memory", or "skipped" if there is no translation
    copied: list[tuple[int, int]]  # (start, end) of the words that the model does not know, and has only copied


class Review(_ReviewFields):
    """A translation, and what its reviewer should know about it. What follows `copied` is reached by name only."""

    lost: Sequence[tuple[int, int]] = ()  # (start, end) in the source of the content words that `text` does not render
    findings: Sequence[Finding] = ()  # of the checks, the errors first
    lessons: Sequence[str] = ()  # the ids of those that gave or shaped the text

    def __new__(
        cls,
        text: str,
        confidence: float,
        words: list[WordConfidence],
        matches: list[Match],
        origin: str,
        copied: list[tuple[int, int]],
        lost: Sequence[tuple[int, int]] = (),
        findings: Sequence[Finding] = (),
        lessons: Sequence[str] = (),
    ) -> "Review":
        review = super().__new__(cls, text, confidence, words, matches, origin, copied)
        review.lost = lost
        review.findings = findings
        review.lessons = lessons
        return review

    def _asdict(self) -> dict[str, Any]:
        return super()._asdict() | vars(self)

    def _replace(self, **changes: Any) -> "Review":
        return Review(**self._asdict() | changes)

    def __repr__(self) -> str:
        return f"Review({', '.join(f'{name}={value!r}' for name, value in self._asdict().items())})"
