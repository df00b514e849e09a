"""Searching a sentence with other words in the place of its terms, and putting the terms back."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nsst.search.assignment import Transition, replay
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Fixed, Request


class Substitute(NamedTuple):
    """One source word that is searched in the place of a span."""

    span: Fixed  # with what that word must write
    word: str
    spellings: Mapping[str, str] = {}  # for words that it writes, those that the translation gets


def searched_with(
    substitutes: Sequence[Substitute], request: Request, decode: Callable[[Request], list[Hypothesis]]
) -> list[Hypothesis]:
    """Each hypothesis is a run over the request's own words. The request must want runs."""
    by_start = {substitute.span.start: substitute for substitute in substitutes}
    inside = {position for span, *_ in substitutes for position in range(span.start + 1, span.end)}
    kept = [position for position in range(len(request.words)) if position not in inside]
    moved = {position: index for index, position in enumerate(kept)}
    words = [by_start[position].word if position in by_start else request.words[position] for position in kept]
    fixed = [span.shifted(moved[span.start] - span.start) for span in request.fixed]
    fixed += [span._replace(start=moved[span.start], end=moved[span.start] + 1) for span, *_ in substitutes]

    def steps(run: Sequence[Transition]) -> Iterator[Transition]:
        """A span's later words write nothing."""
        step = run[0]
        for position, word in enumerate(request.words):
            if position in moved:
                step = run[moved[position]]
                yield _respelt(step, word, by_start[position].spellings if position in by_start else {})
            else:
                unchanged = tuple((register + 1,) for register in range(len(step.assignment)))
                yield Transition(step.after, word, unchanged, step.after)

    def restored(hypothesis: Hypothesis) -> Hypothesis:
        run = list(steps(hypothesis.run))
        by_word = hypothesis.word_features
        if by_word is not None:
            by_word = np.zeros((len(request.words) + 1, by_word.shape[1]))
            by_word[[*kept, len(request.words)]] = hypothesis.word_features
        words = replay(step.assignment for step in run)
        lost = [kept[position] for position in hypothesis.lost]
        return hypothesis._replace(words=words, run=run, word_features=by_word, lost=lost)

    as_given = request.whole_words or request.words
    whole_words = [by_start[position].word if position in by_start else as_given[position] for position in kept]
    return list(map(restored, decode(request._replace(words=words, fixed=sorted(fixed), whole_words=whole_words))))


def _respelt(step: Transition, word: str, spellings: Mapping[str, str]) -> Transition:
    assignment = tuple(
        tuple(spellings.get(part, part) if isinstance(part, str) else part for part in register)
        for register in step.assignment
    )
    return step._replace(word=word, assignment=assignment)
