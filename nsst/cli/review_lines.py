"""The JSON Lines that `nsst translate --review` writes. docs/reference/formats.md describes them."""

import json
import re
from typing import Any

from nsst.documents.document import SegmentOutcome
from nsst.results import Match, Review
from nsst.review.confidence.review import SKIPPED
from nsst.text.markup import bare
from nsst.text.protected import with_visible_stand_ins
from nsst.text.syntaxes.translating import NO_TRANSLATION
from nsst.translation.results import Translation

_VERSION = 1
_DIGITS = 4
_NO_REVIEW = Review("", 0.0, [], [], SKIPPED, [])
# JSON allows these in a string, but some readers end a line there, and a file's name may hold what UTF-8 cannot.
_TO_ESCAPE = re.compile("[\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def line_record(file: str, number: int, line: str, translation: Translation, review: Review) -> str:
    """For a line of a text file."""
    reason = (translation.failure or NO_TRANSLATION) if review.origin == SKIPPED else ""
    return _encoded({"file": file, "number": number, "source": line}, review, reason)


def segment_record(file: str, number: int, outcome: SegmentOutcome) -> str:
    """For a segment of a document. A draft that was made but not used keeps its text and its confidence."""
    source = outcome.content if isinstance(outcome.content, str) else bare(outcome.content)
    segment = {"file": file, "number": number, "source": source}
    segment |= {key: value for key, value in (("context", outcome.context), ("place", outcome.where)) if value}
    return _encoded(segment, (outcome.edit and outcome.edit.review) or _NO_REVIEW, outcome.reason)


def _encoded(segment: dict[str, Any], review: Review, reason: str) -> str:
    record = {
        "version": _VERSION,
        **segment,
        "text": review.text,
        "confidence": round(review.confidence, _DIGITS),
        "origin": SKIPPED if reason else review.origin,
        "words": [[start, end, round(confidence, _DIGITS)] for start, end, confidence in review.words],
        "copied": review.copied,
        "lost": review.lost,
        "matches": list(map(_match_record, review.matches)),
        "findings": [finding._asdict() for finding in review.findings],
        "lessons": review.lessons,
    }
    if reason:
        record["reason"] = reason
    text = with_visible_stand_ins(json.dumps(record, ensure_ascii=False))
    return _TO_ESCAPE.sub(lambda match: f"\\u{ord(match[0]):04x}", text)


def _match_record(match: Match) -> dict[str, Any]:
    figures = {"similarity": round(match.similarity, _DIGITS), "percent": round(100 * match.similarity)}
    return match._asdict() | figures
