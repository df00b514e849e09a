"""What every decoder takes and gives."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

if TYPE_CHECKING:
    from nsst.compute.kernel import Array
    from nsst.search.graph import WordGraph


class Fixed(NamedTuple):
    """A translation that the user gives for the source words from `start` up to `end`."""

    start: int
    end: int
    words: tuple[str, ...]
    mode: str  # exclusive, inclusive or constraint

    def shifted(self, by: int) -> "Fixed":
        return self._replace(start=self.start + by, end=self.end + by)


class Request(NamedTuple):
    words: Sequence[str]
    fixed: Sequence[Fixed] = ()
    n_best: int = 1
    distinct: bool = False
    wants_run: bool = False
    wants_graph: bool = False


class Hypothesis(NamedTuple):
    words: list[str]
    features: "Sequence[float] | Array"
    score: float
    run: Sequence[Any] = ()  # a transducer's steps, if they were asked for
    graph: "WordGraph | None" = None  # of the whole search, with the best hypothesis, if it was asked for
    gap: float | None = None  # exact search: at most so much better is the optimum; 0 certifies it
    origins: Sequence[tuple[int, int]] = ()  # without a run: for each word, the span of the source that wrote it


class Decoder(Protocol):
    def decode(self, request: Request) -> list[Hypothesis]:
        """The best hypotheses, best first; none if there is no run."""


class TunableDecoder(Decoder, Protocol):
    """A log-linear decoder, which translates every sentence."""

    weights: "Array"

    def word_counts(self) -> dict[str, int]:
        """The source words that have rules, and how often they were seen."""


class MultiPassDecoder(TunableDecoder, Protocol):
    """One that ranks its search's best translations anew, with other features and weights."""

    list_sizes: dict[str, int]  # for each later pass that this model has, in order: how many it ranks
    later_weights: "dict[str, Array]"  # of those that are in use


def contains(words: Sequence[str], part: Sequence[str]) -> bool:
    return any(tuple(words[start : start + len(part)]) == tuple(part) for start in range(len(words) + 1))


def words_of(known: Sequence[str], new: Sequence[str], ids: Sequence[int]) -> list[str]:
    """A sentence's own words, copied or fixed, are numbered after those that the model knows."""
    return [known[k] if k < len(known) else new[k - len(known)] for k in ids]
