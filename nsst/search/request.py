"""What a decoder is asked: a sentence in the model's units, and everything that guides its translation."""

from collections.abc import Mapping, Sequence, Set
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from nsst.search.hints import Hints
    from nsst.search.wordings import WordingTable


class Fixed(NamedTuple):
    """A translation that the user gives for the source words from `start` up to `end`."""

    start: int
    end: int
    words: tuple[str, ...]
    mode: str  # exclusive, inclusive or constraint
    # A constraint on one word may have these in place of `words`. The model chooses among them.
    forms: tuple[tuple[str, ...], ...] = ()
    companions: Set[str] | None = None  # if given, the only other words that a rule may write with such a form
    reads_as: str = ""  # for one word that is copied: a word that the models know, and see in its place on both sides

    @property
    def closed_positions(self) -> range:
        """Those at which the model's own outputs may not compete freely."""
        return range(self.start, self.start if self.mode == "inclusive" else self.end)

    def shifted(self, by: int) -> "Fixed":
        """The same span, so many words later."""
        return self._replace(start=self.start + by, end=self.end + by)


class Prefix(NamedTuple):
    """What a reviewer has typed of a sentence's translation."""

    units: Sequence[str]  # of the finished words
    fragment: str = ""  # a word that is not finished


class Request(NamedTuple):
    """One sentence to translate."""

    words: Sequence[str]
    fixed: Sequence[Fixed] = ()
    n_best: int = 1  # translations that are wanted, even if that takes a wider search
    distinct: bool = False
    wants_run: bool = False  # and the features word by word
    wants_graph: bool = False
    wants_evidence: bool = False
    list_size: int = 0  # up to so many translations are welcome, if the search has them anyway
    wants_far_rivals: bool = False  # even those that trail the best by much
    hints: "Hints | None" = None
    wordings: "WordingTable | None" = None
    banned: Set[str] = frozenset()  # target words that no rule or hint may write
    text: str = ""  # the sentence as the user wrote it, without markup; empty for a piece of an overlong one
    # If given: at the first unit of each word, that word as it was before it was cut or respelt; "" at the others.
    whole_words: Sequence[str] = ()
    prefix: Prefix | None = None  # a proposer that writes from left to right may begin with it
    pull: Mapping[str, float] = {}  # the tuned weights by which the transducer's list draws a proposer's search

    @property
    def words_as_read(self) -> Sequence[str]:
        """The words as the models see them."""
        readings = {span.start: span.reads_as for span in self.fixed if span.reads_as}
        return [readings.get(place, word) for place, word in enumerate(self.words)] if readings else self.words

    @property
    def size(self) -> int:
        """The most hypotheses that the answer may have."""
        return max(self.n_best, self.list_size)


def occurrences(part: Sequence[str], words: Sequence[str]) -> int:
    """How often `part` stands in `words` as a row."""
    wanted = tuple(part)
    return sum(tuple(words[start : start + len(part)]) == wanted for start in range(len(words) + 1))
