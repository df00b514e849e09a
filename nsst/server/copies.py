"""Copies of the server's process that search for it, since its threads would take turns at the interpreter."""

from collections.abc import Sequence

from nsst.base.compute.forks import Copy
from nsst.search.hints import GivenAdvice, HintSource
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
        self._copy = Copy(self._best, SEARCHES_AT_ONCE)

    def __call__(self, translator: Translator, request: Request, guidance: Guidance) -> list[Hypothesis]:
        """As `Translator.best`."""
        if guidance.rerankers or id(translator) not in self._numbers:
            return translator.best(request, guidance)
        advice = [GivenAdvice(source, request.words) for source in guidance.sources]
        return self._copy.call(self._numbers[id(translator)], request, advice)

    def _best(self, translator: int, request: Request, sources: Sequence[HintSource]) -> list[Hypothesis]:
        return self._translators[translator].best(request, Guidance(sources=sources))
