"""What guides a translation, and, apart from that, how widely it is searched for."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple

from nsst.search.hints import HintSource
from nsst.search.request import Fixed
from nsst.search.reranker import Reranker
from nsst.text.guard.overrides import Overrides
from nsst.translation.memory import ExactMatches, Recalled
from nsst.translation.terms.fixed import TermFinder, has_term


class Guidance(NamedTuple):
    """Everything besides the trained model that has a say in a translation."""

    glossary: TermFinder | None = None
    markup: str | None = None  # the mode of --xml-input, in which a line fixes translations itself
    memories: Sequence[ExactMatches] = ()  # the first that has a text answers
    sources: Sequence[HintSource] = ()
    rerankers: Sequence[Reranker] = ()  # after the model's own
    context: str | None = None  # of the text in its file, such as gettext's msgctxt
    overrides: Overrides = Overrides()  # of the guard

    def recall(self, text: str, shown: Sequence[str] = (), terms: Sequence[Fixed] = ()) -> Recalled | None:
        """The approved translation of exactly this text, unless it lacks one of the user's fixed `terms`.

        `shown` is what the stand-ins in `text` stand for.
        """
        is_followed_in = self.glossary.is_followed_in if self.glossary else has_term
        for memory in self.memories:
            recalled = memory.find(text, shown, self.context)
            if recalled and all(is_followed_in(recalled.text, term) for term in terms):
                return recalled
        return None


class SearchOptions(NamedTuple):
    """How much is searched, and what is kept of the search. The beam is a setting of the decoder."""

    n_best: int = 1
    distinct: bool = False
    wants_run: bool = False
    wants_graph: bool = False
    wants_links: bool = False
    wants_evidence: bool = False  # about each word, for its confidence
    is_prepared: bool = False  # the line is one sentence of units already
    keeps_markup: bool = False  # as words of the sentence, for lists and graphs
    list_size: int = 0  # up to so many are welcome, of those that the search for `n_best` has ranked anyway
    turn: Callable[[], AbstractContextManager[Any]] = nullcontext  # held during each search; see `Workers.turn`

    @property
    def size(self) -> int:
        """The most hypotheses that a line may get."""
        return max(self.n_best, self.list_size)

    @property
    def takes_turns(self) -> bool:
        """Whether searches share the cores with other callers', as in a server."""
        return self.turn is not nullcontext
