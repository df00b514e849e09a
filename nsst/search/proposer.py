"""The contract with a model that translates on its own, and adds its translations to the transducer's list."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence, Set
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.models.lm.posteriors import Gram, posteriors_of
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Fixed, Request, occurrences
from nsst.text.corpora.fidelity import invariant

# Cuts a translation into numbered pieces, none of which is 0.
PiecesOf = Callable[[Sequence[str]], Sequence[int]]


class Shortlist:
    """A sentence, and the transducer's best translations of it, best first."""

    def __init__(self, request: Request, hypotheses: Sequence[Hypothesis]) -> None:
        self.request = request
        self.hypotheses = hypotheses
        # Each one's score, less the best one's.
        self.trailing = np.array([hypothesis.score - hypotheses[0].score for hypothesis in hypotheses])
        self._posteriors: dict[PiecesOf, Mapping[Gram, float]] = {}

    def posteriors(self, pieces_of: PiecesOf) -> Mapping[Gram, float]:
        """How likely the list makes each n-gram of these pieces."""
        if pieces_of not in self._posteriors:
            translations = [pieces_of(hypothesis.words) for hypothesis in self.hypotheses]
            odds = np.exp(self.trailing)
            self._posteriors[pieces_of] = posteriors_of(translations, odds / odds.sum())
        return self._posteriors[pieces_of]


class Judgement(NamedTuple):
    """What a proposer thinks of all candidates, whoever wrote them."""

    features: Array  # (candidates, its features)
    # From a candidate's number to (its words, source words): how much the proposer looked at each source word.
    attention: Callable[[int], Array] | None = None
    # From a candidate's number to what the proposer knows of its words, as `Hypothesis.evidence` has it.
    evidence: Callable[[int], Mapping[str, Array]] | None = None


class Proposals(NamedTuple):
    """A proposer's answer for one sentence."""

    translations: Sequence[Sequence[str]]  # in the model's units
    judge: Callable[[Sequence[Sequence[str]]], Judgement]  # it is called once, with all candidates


class Proposer:
    """A subclass declares its `features`, and overrides `propose`. A decoder lists it among its `proposers`.

    To work on many sentences at once, it hands each to `nsst.base.compute.lockstep.together`.
    """

    features: Mapping[str, float] = {}  # with their start weights; their names must be new
    most_proposals: int = 1  # for one sentence
    shortlist_size: int = 20  # how many of the transducer's translations it wants to see
    most_judged: int | None = None  # how many of those it is asked to judge, if not all
    reads_evidence: bool = False  # whether it wants that of the best of them
    # If it can translate alone: the weights of the proposing pass with which it does so.
    weights_alone: Mapping[str, float] = {}
    start_weights: Mapping[str, float] = {}  # for the features that all proposers share, where it needs others
    # If it has pieces of words, the list's support for a candidate is counted in these, and not in words.
    pieces_of: PiecesOf | None = None

    def propose(self, shortlist: Shortlist) -> Proposals:
        """Its own translations of the sentence, and its way of scoring any translation."""
        raise NotImplementedError

    def is_faithful(self, words: Sequence[str], shortlist: Shortlist) -> bool:
        """Whether its translation has the numbers, tags, copies and terms of the transducer's best, and no others."""
        best = shortlist.hypotheses[0]
        given = best.derivation.sentence.given_words if best.derivation else frozenset[str]()
        return is_faithful(words, best.words, shortlist.request, given)


def is_faithful(words: Sequence[str], best: Sequence[str], request: Request, given: Set[str]) -> bool:
    """Whether it has the terms of `best`, and its numbers, tags and `given` words each as often, and no others."""

    def carried_over(translation: Sequence[str]) -> Counter[str]:
        return Counter(word for word in translation if word in given or invariant(word))

    return follows(request, words, best) and carried_over(words) == carried_over(best)


def follows(request: Request, words: Sequence[str], best: Sequence[str]) -> bool:
    """Whether it has words, none that is banned, and each fixed span as often as `best` has it."""

    def uses(span: Fixed, translation: Sequence[str]) -> int:
        return sum(occurrences(form, translation) for form in span.forms or [span.words] if form)

    has_terms = all(uses(span, words) >= uses(span, best) for span in request.fixed)
    return bool(words) and request.banned.isdisjoint(words) and has_terms
