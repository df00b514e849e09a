"""Naming the texts of a file that stay untranslated."""

import logging
import textwrap
from collections import Counter
from collections.abc import Iterable

from nsst.documents.document import KEPT_BY_COMMENT, MARKED_AS_KEPT, SegmentOutcome, plain
from nsst.text.syntaxes.guard import KEPT_BY_USER

log = logging.getLogger(__name__)

MOST_NAMED = 20  # for each file and reason

_EXCERPT_CHARACTERS = 60
# These entries are no news: the first are translated, and the summary counts the others on their own.
_UNNAMED = ("it has a translation already", "its confidence is below", "another part of its entry")
_WANTED = (KEPT_BY_USER, KEPT_BY_COMMENT, MARKED_AS_KEPT, "it is locked")


def name_untranslated(file_name: str, outcomes: Iterable[SegmentOutcome]) -> None:
    """Log each different text with its place and its reason. What the user wanted kept is no warning."""
    counts = Counter[str]()
    left = (outcome for outcome in outcomes if outcome.reason and not outcome.reason.startswith(_UNNAMED))
    for where, reason, text in dict.fromkeys((entry.where, entry.reason, plain(entry.content)) for entry in left):
        counts[reason] += 1
        if counts[reason] <= MOST_NAMED:
            log.log(_level(reason), "%s: left untranslated, since %s: %s", where or file_name, reason, excerpt(text))
    for reason, count in counts.items():
        if count > MOST_NAMED:
            more = f"{count - MOST_NAMED:,} more"
            log.log(_level(reason), "%s: %s left untranslated, since %s; --review lists all", file_name, more, reason)


def excerpt(text: str) -> str:
    """The start of a text, for a message about it."""
    start = textwrap.shorten(text[:200], _EXCERPT_CHARACTERS)
    return text[:_EXCERPT_CHARACTERS] + " [...]" if start == "[...]" else start


def _level(reason: str) -> int:
    return logging.INFO if reason in _WANTED else logging.WARNING
