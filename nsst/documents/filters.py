"""Which imported pairs are kept for training."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple


class Candidate(NamedTuple):
    """A text and what may be its translation."""

    source: str
    target: str
    sentences: int = 2  # on both sides together
    context: str | None = None


class Contexts:
    """The contexts in which pairs were seen."""

    def __init__(self) -> None:
        self._counts: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)

    def noting(self, candidates: Iterable[Candidate]) -> Iterator[Candidate]:
        """Passes the candidates on."""
        for candidate in candidates:
            if candidate.context:
                self._counts[candidate.source, candidate.target][candidate.context] += 1
            yield candidate

    def by_line(self, pairs: Counter[tuple[str, str]]) -> dict[int, Counter[str]]:
        """How often each pair stood in each context, or in none, where its source has other translations too."""
        translations = Counter(source for source, _ in pairs)
        return {
            line: self._counts[pair] + Counter({"": times - self._counts[pair].total()})
            for line, (pair, times) in enumerate(pairs.items(), 1)
            if pair in self._counts and translations[pair[0]] > 1
        }


def usable_pairs(
    candidates: Iterable[Candidate], max_group: int, dropped: list[tuple[str, str, str]]
) -> Counter[tuple[str, str]]:
    """The pairs to keep, each with how often it was seen. The others are added to `dropped`, each after its reason."""
    seen: Counter[tuple[str, str]] = Counter()
    for source, target, sentences, *_ in candidates:
        if not source or not target:
            dropped.append(("empty", source, target))
        elif source.casefold() == target.casefold():
            dropped.append(("untranslated", source, target))
        elif sentences > max_group:
            dropped.append(("merged", source, target))
        else:
            if (source, target) in seen:
                dropped.append(("duplicate", source, target))
            seen[source, target] += 1
    return seen
