"""The proposing pass: other models add their translations to the transducer's list, and all are scored alike.

A proposal has no rules to score it by. The transducer speaks through its list instead: by how likely the list makes
each n-gram. A proposal that is chosen becomes a run by its alignment, as a training pair does.
"""

from collections import Counter
from collections.abc import Callable, Sequence, Set
from functools import partial
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.models.lm.posteriors import ORDER, grams_of
from nsst.search.assignment import Transition, assignments_of
from nsst.search.features import TRAILING, Features
from nsst.search.hints import HintSource
from nsst.search.hypothesis import Hypothesis, SearchSpace
from nsst.search.proposer import PiecesOf, Proposer, Shortlist
from nsst.search.request import Fixed, Request, occurrences
from nsst.search.reranker import Reranker, WordingReranker
from nsst.text.corpora.fidelity import invariant

# These follow the proposers' own. They vary much, so larger start weights would hold tuning too near.
_SHARED_FEATURES = Features()
_LENGTH = _SHARED_FEATURES.add("Length", 0.4)
_SUPPORT = [_SHARED_FEATURES.add(f"Support{order}", 0.16) for order in range(1, ORDER + 1)]
_TRAILING = _SHARED_FEATURES.add(TRAILING, 0.25)
_PROPOSED = _SHARED_FEATURES.add("Proposed", -0.5)

# A proposal counts as trailing the list's last by so much.
_UNLISTED_GAP = 0.5
# In aligning a proposal, a source word that has a rule for a word counts so much more; one that was given it, always.
_RULE_ODDS = 30.0
_GIVEN_ODDS = 1e12


def proposing_passes(proposers: Sequence[Proposer]) -> list[Reranker]:
    """The passes that these proposers need. The first keeps no earlier feature, so the wordings are scored again."""
    return [ProposingPass(proposers), WordingReranker("wordings of proposals")] if proposers else []


class ProposingPass(Reranker):
    """Ranks the transducer's best translations together with the faithful proposals of any number of proposers."""

    name = "judging"
    keeps_features = False

    def __init__(self, proposers: Sequence[Proposer]) -> None:
        self._proposers = proposers
        self._shortlist_size = max(proposer.shortlist_size for proposer in proposers)
        self._pieces_of = next((proposer.pieces_of for proposer in proposers if proposer.pieces_of), None)
        self.list_size = self._shortlist_size + sum(proposer.most_proposals for proposer in proposers)
        own_features = {name: weight for proposer in proposers for name, weight in proposer.features.items()}
        self.features = own_features | _SHARED_FEATURES
        if len(self.features) < len(_SHARED_FEATURES) + sum(len(proposer.features) for proposer in proposers):
            raise ValueError("each feature of a proposer needs a name of its own")

    def feature_names(self, earlier: Sequence[str], sources: Sequence[HintSource]) -> list[str]:
        return list(self.features)

    def list_request(self, request: Request) -> Request:
        listed = request.n_best if request.n_best > self.list_size else self._shortlist_size
        return request._replace(n_best=listed, list_size=0, distinct=True)

    def rerank(self, request: Request, hypotheses: Sequence[Hypothesis], weights: Array) -> list[Hypothesis]:
        best = hypotheses[0]
        assert best.derivation, "only a transducer can have proposers"
        space = best.derivation.sentence
        shortlist = Shortlist(request, hypotheses)
        answers = [proposer.propose(shortlist) for proposer in self._proposers]

        listed = [tuple(hypothesis.words) for hypothesis in hypotheses]
        proposed = (tuple(words) for answer in answers for words in answer.translations)
        faithful = (words for words in proposed if is_faithful(words, best.words, request, space.given_words))
        candidates = [list(words) for words in dict.fromkeys([*listed, *faithful])]

        judgements = [answer.judge(candidates) for answer in answers]
        own_features = [judgement.features for judgement in judgements]
        features = np.hstack([*own_features, self._shared_features(shortlist, candidates)])
        scores = features @ weights

        def hypothesis_at(index: int) -> Hypothesis:
            hypothesis = Hypothesis(candidates[index], features[index], float(scores[index]))
            if index < len(listed):
                return hypothesis._replace(derivation=hypotheses[index].derivation)
            attentions = [partial(judgement.attention, index) for judgement in judgements if judgement.attention]
            return hypothesis._replace(derivation=_AlignedProposal(space, candidates[index], attentions))

        return [hypothesis_at(index) for index in np.argsort(-scores, kind="stable")[: request.size].tolist()]

    def _shared_features(self, shortlist: Shortlist, candidates: Sequence[Sequence[str]]) -> Array:
        """(candidates, features). The shortlist's translations are the first candidates."""
        pieces_of = self._pieces_of or _word_numbering()
        posteriors = shortlist.posteriors(pieces_of)
        features = np.zeros((len(candidates), len(_SHARED_FEATURES)))
        for row, words in zip(features, candidates, strict=True):
            row[_LENGTH] = len(words)
            for gram in set(grams_of(pieces_of(words))):
                row[_SUPPORT[len(gram) - 1]] += posteriors.get(gram, 0)
        listed = len(shortlist.hypotheses)
        features[:listed, _TRAILING] = shortlist.trailing
        features[listed:, _TRAILING] = shortlist.trailing[-1] - _UNLISTED_GAP
        features[listed:, _PROPOSED] = 1
        return features


def is_faithful(words: Sequence[str], best: Sequence[str], request: Request, given: Set[str]) -> bool:
    """Whether it has the numbers, tags, copies and terms of the transducer's `best`, each as often, and no others."""

    def carried_over(translation: Sequence[str]) -> Counter[str]:
        return Counter(word for word in translation if word in given or invariant(word))

    def uses(span: Fixed, translation: Sequence[str]) -> int:
        return sum(occurrences(form, translation) for form in span.forms or [span.words] if form)

    has_terms = all(uses(span, words) >= uses(span, best) for span in request.fixed)
    is_allowed = bool(words) and request.banned.isdisjoint(words)
    return is_allowed and carried_over(words) == carried_over(best) and has_terms


class _AlignedProposal(NamedTuple):
    """The derivation of a translation that a proposer wrote."""

    sentence: SearchSpace
    words: Sequence[str]
    attentions: Sequence[Callable[[], Array]]  # of the proposers that have any: (words, source words)

    def run(self) -> list[Transition]:
        """The run in which each word is written at its writer."""
        assignments = assignments_of(len(self.sentence.words), self.words, self.writers())
        states = self.sentence.states.tolist()
        return list(map(Transition, [-1, *states], self.sentence.words, assignments, states))

    def certainty(self) -> dict[str, Array]:
        """The search has not been this way."""
        return {}

    def writers(self) -> list[int]:
        """Each word is written by the source word that the proposers looked at, preferring one with a rule for it."""
        writable = self.sentence.writable_words()
        given = self.sentence.given_words
        has_rule = np.array([[word in at_position for at_position in writable] for word in self.words])
        odds = np.array([[_GIVEN_ODDS if word in given else _RULE_ODDS] for word in self.words])
        if self.attentions:
            attention = sum(attention() for attention in self.attentions)
        else:
            attention = _along_the_diagonal(*has_rule.shape)
        return list((np.where(has_rule, odds, 1) * (attention + 1e-6)).argmax(1))


def _along_the_diagonal(target_length: int, source_length: int) -> Array:
    """Attention for want of any: a word looks at the source words that stand about where it does."""
    target_places = (np.arange(target_length) + 0.5) / target_length
    source_places = (np.arange(source_length) + 0.5) / source_length
    return np.exp(-np.abs(target_places[:, None] - source_places))


def _word_numbering() -> PiecesOf:
    """Takes each word for one piece. Sets of numbers have a fixed order, so sums over them can be repeated."""
    numbers: dict[str, int] = {}
    return lambda words: [numbers.setdefault(word, len(numbers) + 1) for word in words]
