"""Copies of the server's process that search for it, since its threads would take turns at the interpreter."""

from collections.abc import Sequence

from nsst.base.compute.forks import Copy
from nsst.search.hints import GivenAdvice
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Request
from nsst.translation.guidance import Guidance
from nsst.translation.translator import Translator

# By one copy. More would be faster together, but each would wait longer for the others.
SEARCHES_AT_ONCE = 8


class SearchingCopy:
    """It has the translators as they were loaded. Lessons come and go, so what they advise is sent with a request."""

    def __init__(self, translators: Sequence[Translator]) -> None:
        self._translators = translators
        self._numbers = {id(translator): number for number, translator in enumerate(translators)}
        self._copy = Copy(self._best_in_copy, SEARCHES_AT_ONCE)

    def best(self, translator: Translator, request: Request, guidance: Guidance) -> list[Hypothesis]:
        """As `Translator.best`. The guidance's rerankers are sent along, so they must be fit to pickle."""
        if id(translator) not in self._numbers:
            return translator.best(request, guidance)
        advice = [GivenAdvice(source, request.words) for source in guidance.sources]
        sent = Guidance(sources=advice, rerankers=guidance.rerankers)
        return self._copy.call(self._numbers[id(translator)], request, sent)

    def _best_in_copy(self, translator: int, request: Request, guidance: Guidance) -> list[Hypothesis]:
        return self._translators[translator].best(request, guidance)
