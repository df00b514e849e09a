"""Which imported pairs are kept."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple


class Candidate(NamedTuple):
    source: str
    target: str
    sentences: int = 2  # on both sides together


def usable_pairs(candidates: Iterable[Candidate], max_group: int, dropped: Counter[str]) -> Iterator[tuple[str, str]]:
    """Counts the others in `dropped`, by reason."""
    seen: set[tuple[str, str]] = set()
    for source, target, sentences in candidates:
        if not source or not target:
            dropped["empty"] += 1
        elif source.casefold() == target.casefold():
            dropped["untranslated"] += 1
        elif sentences > max_group:
            dropped["merged"] += 1
        elif (source, target) in seen:
            dropped["duplicate"] += 1
        else:
            seen.add((source, target))
            yield source, target
