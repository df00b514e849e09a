"""What a decoder answers: translations with their features and scores."""

from collections.abc import Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

if TYPE_CHECKING:
    from nsst.base.compute.kernel import Array
    from nsst.search.graph import WordGraph


class SearchSpace(Protocol):
    """What a transducer could choose from for one sentence."""

    @property
    def words(self) -> Sequence[str]:
        """The source words."""

    @property
    def states(self) -> "Array":
        """The state after each source word."""

    @property
    def given_words(self) -> Set[str]:
        """The target words that are copies, or belong to the user's terms."""

    def writable_words(self) -> Sequence[Set[str]]:
        """For each source word, the target words that it has a rule or a hint for."""


class Derivation(Protocol):
    """How a transducer came to a hypothesis. Spelling that out is slow, so it waits until the ranking is done."""

    @property
    def sentence(self) -> SearchSpace:
        """All hypotheses of a list share it."""

    def run(self) -> Sequence[Any]:
        """The transitions, one for each source word."""

    def writers(self) -> Sequence[int]:
        """For each word of the translation, the position of the source word that wrote it."""

    def rendered(self) -> Set[int]:
        """The positions of the source words that have had a part in any word of the translation."""

    def certainty(self) -> "Mapping[str, Array]":
        """By name, a number for each source word that tells how sure the search was of its step."""


class Hypothesis(NamedTuple):
    """One translation of a sentence, in the model's units."""

    words: list[str]
    features: "Sequence[float] | Array"
    score: float
    run: Sequence[Any] = ()  # a transducer's transitions, if they were asked for
    graph: "WordGraph | None" = None  # of the whole search, with the best hypothesis, if it was asked for
    gap: float | None = None  # exact search: at most so much better is the optimum; 0 certifies it
    origins: Sequence[tuple[int, int]] = ()  # without a run: for each word, the span of the source that wrote it
    word_features: "Array | None" = None  # a row for each source word, then one for the rest; they sum to `features`
    derivation: Derivation | None = None  # only between the decoder and its rerankers
    evidence: "Mapping[str, Array]" = {}  # if it was asked for: by name, a number for each of `words`
    lost: Sequence[int] = ()  # with the evidence: the positions of the source's content words that it does not render
