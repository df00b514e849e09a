"""What every decoder takes and gives."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from nsst.compute.kernel import Array


class Fixed(NamedTuple):
    """A translation that the user gives for the source words from `start` up to `end`."""

    start: int
    end: int
    words: tuple[str, ...]
    mode: str  # exclusive, inclusive or constraint


class Request(NamedTuple):
    words: Sequence[str]
    fixed: Sequence[Fixed] = ()
    n_best: int = 1
    distinct: bool = False
    wants_run: bool = False


class Hypothesis(NamedTuple):
    words: list[str]
    features: Sequence[float] | Array
    score: float
    run: Sequence[Any] = ()  # a transducer's steps, if they were asked for


class Decoder(Protocol):
    @property
    def feature_names(self) -> Sequence[str]: ...

    def decode(self, request: Request) -> list[Hypothesis]:
        """The best hypotheses, best first; none if there is no run."""


class TunableDecoder(Decoder, Protocol):
    """A log-linear decoder, which translates every sentence."""

    weights: Array

    def word_counts(self) -> dict[str, int]:
        """The source words that have rules, and how often they were seen."""


def contains(words: Sequence[str], part: Sequence[str]) -> bool:
    return any(tuple(words[start : start + len(part)]) == tuple(part) for start in range(len(words) + 1))
