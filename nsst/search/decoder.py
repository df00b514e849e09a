"""The contract between a system's decoder and the code that translates with it."""

from collections.abc import Iterable, Mapping, Sequence
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple, Protocol

from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Request

if TYPE_CHECKING:
    from nsst.base.compute.kernel import Array
    from nsst.search.hints import HintSource
    from nsst.search.meanings import Meanings
    from nsst.search.proposer import Proposer
    from nsst.search.reranker import Reranker


class Capability(Enum):
    """What a decoder can do besides translating. A system's record declares these, so flags are checked unloaded."""

    RUNS = auto()  # its hypotheses are runs of a transducer
    RULES = auto()  # it has `rule_lines`
    DIAGNOSIS = auto()  # it has `diagnose`
    FIXED = auto()  # it obeys `Request.fixed`
    HINTS = auto()  # it weighs `Request.hints` and `Request.wordings`, and has `word_pairs` and `outputs`
    FORMS = auto()  # it obeys `Fixed.forms` and `Request.banned`, and has `word_pairs` and `roles`
    GRAPH = auto()  # it gives the graph of its search
    EXACT = auto()  # it can search exactly
    BEAM = auto()  # the width of its search is a setting
    MATCHING = auto()  # it comes with and without matching registers


class WordPairs(NamedTuple):
    """How often each source word wrote each target word in training. A pair may be listed more than once.

    A source word that ends in `AFTER_GAP` stands for the pieces that the word wrote after a gap.
    """

    source_words: Sequence[str]
    target_words: Sequence[str]
    occurrences: "Array"  # by source word
    source: "Array"  # by pair: an index into `source_words`
    target: "Array"
    counts: "Array"


class Decoder(Protocol):
    """Searches for a sentence's translations. It never changes, so threads may share it.

    A decoder derives from this class, and overrides `decode` and whatever its capabilities promise.
    """

    # The later passes that this model has, in order.
    rerankers: Sequence["Reranker"] = ()
    # The models that add translations of their own, in one pass after the rerankers.
    proposers: Sequence["Proposer"] = ()
    # The sources of hints that are part of this model.
    hint_sources: Sequence["HintSource"] = ()
    # Its own features for hinted outputs, with start weights. They follow the system's if a request has hints.
    hint_features: Mapping[str, float] = {}
    # Rules from elsewhere were learned on whole words, and get them as they are.
    has_given_rules: bool = False

    @property
    def meanings(self) -> "Meanings | None":
        """Which target words account for which source words, if the model can tell."""
        return None

    def decode(self, request: Request, weights: "Array") -> list[Hypothesis]:
        """At most `request.size` hypotheses, best first; none if there is no run."""

    def word_counts(self) -> dict[str, int]:
        """The source words that have rules, and how often each was seen."""
        return {}

    def outputs(self, word: str) -> list[tuple[tuple[str, ...], int]]:
        """What a source word wrote in training, and how often."""
        return []

    def training_sources(self) -> Iterable[Sequence[str]]:
        """The units of the source sentences that it keeps from its training text, case-folded."""
        return ()

    def fluency(self, words: Sequence[str]) -> "Mapping[str, Array]":
        """By name, a number for each word of a translation that tells how usual it is there."""
        return {}

    def word_pairs(self) -> WordPairs | None:
        """What the model knows of word translations, for aligning further pairs."""
        return None

    def roles(self, words: Sequence[str]) -> "Array | None":
        """For each source word, the share of each state that a run may reach by it. These tell its part of speech."""
        return None

    def rule_lines(self, word: str, most: int) -> Iterable[str]:
        """The word's commonest rules, as `nsst inspect --word` prints them."""
        return []

    def diagnose(self, words: Sequence[str]) -> list[str]:
        """Why the sentence has no run, as `nsst inspect --why` prints it."""
        return []

    def unpruned(self) -> "Decoder | None":
        """If its search may lose every run of a sentence: the same model with a search that loses none."""
        return None
