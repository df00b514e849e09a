"""Which imported pairs are kept for training."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from nsst.documents.entries import Entry


class Candidate(NamedTuple):
    """A text and what may be its translation."""

    source: str
    target: str
    sentences: int = 2  # on both sides together
    entry: Entry | None = None  # the same with its key or its markup, where those are known


def usable_pairs(candidates: Iterable[Candidate], max_group: int, dropped: Counter[str]) -> Counter[tuple[str, str]]:
    """The pairs to keep, each with how often it was seen. The others are counted in `dropped`, by reason."""
    seen: Counter[tuple[str, str]] = Counter()
    for source, target, sentences, _ in candidates:
        if not source or not target:
            dropped["empty"] += 1
        elif source.casefold() == target.casefold():
            dropped["untranslated"] += 1
        elif sentences > max_group:
            dropped["merged"] += 1
        else:
            dropped["duplicate"] += (source, target) in seen
            seen[source, target] += 1
    return seen
