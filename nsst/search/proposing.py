"""The proposing pass: other models add their translations to the transducer's list, and all are scored alike.

A proposal has no rules to score it by. The transducer speaks through its list instead: by how likely the list makes
each n-gram. A proposal that is chosen becomes a run by its alignment, as a training pair does.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.models.lm.posteriors import ORDER, grams_of
from nsst.search.assignment import Transition, assignments_of
from nsst.search.features import TRAILING, Features
from nsst.search.hints import HintSource
from nsst.search.hypothesis import Hypothesis, SearchSpace
from nsst.search.proposer import PiecesOf, Proposer, Shortlist
from nsst.search.request import Fixed, Request
from nsst.search.reranker import Reranker, WordingReranker
from nsst.search.weights import JUDGING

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
# A word renders each source word that got this share of what its most heeded one got.
_HEEDED_SHARE = 0.4


def proposing_passes(proposers: Sequence[Proposer]) -> list[Reranker]:
    """The passes that these proposers need. The first keeps no earlier feature, so the wordings are scored again.

    A proposer that reads the evidence has weighed them already.
    """
    if not proposers:
        return []
    judging = ProposingPass(proposers)
    return [judging] if judging.reads_evidence else [judging, WordingReranker("wordings of proposals")]


class ProposingPass(Reranker):
    """Ranks the transducer's best translations together with the faithful proposals of any number of proposers."""

    name = JUDGING
    keeps_features = False

    def __init__(self, proposers: Sequence[Proposer]) -> None:
        self._proposers = proposers
        self._shortlist_size = max(proposer.shortlist_size for proposer in proposers)
        self._pieces_of = next((proposer.pieces_of for proposer in proposers if proposer.pieces_of), None)
        self._most_judged = min(proposer.most_judged or self._shortlist_size for proposer in proposers)
        self.list_size = self._most_judged + sum(proposer.most_proposals for proposer in proposers)
        self.reads_evidence = any(proposer.reads_evidence for proposer in proposers)
        own_features = {name: weight for proposer in proposers for name, weight in proposer.features.items()}
        self.features = own_features | _SHARED_FEATURES
        if len(self.features) < len(_SHARED_FEATURES) + sum(len(proposer.features) for proposer in proposers):
            raise ValueError("each feature of a proposer needs a name of its own")
        self.features |= {name: weight for proposer in proposers for name, weight in proposer.start_weights.items()}

    def feature_names(self, earlier: Sequence[str], sources: Sequence[HintSource]) -> list[str]:
        return list(self.features)

    def list_request(self, request: Request) -> Request:
        if self._most_judged < self._shortlist_size:
            # Rivals that trail far would be neither judged nor heeded, and so need not be searched for.
            return (
                super()
                .list_request(request._replace(list_size=self._shortlist_size))
                ._replace(wants_far_rivals=request.wants_far_rivals)
            )
        listed = request.n_best if request.n_best > self.list_size else self._shortlist_size
        wants_run = request.wants_run or self.reads_evidence
        return request._replace(n_best=listed, list_size=0, distinct=True, wants_run=wants_run)

    def rerank(self, request: Request, hypotheses: Sequence[Hypothesis], weights: Array) -> list[Hypothesis]:
        best = hypotheses[0]
        assert best.derivation, "only a transducer can have proposers"
        space = best.derivation.sentence
        shortlist = Shortlist(request, hypotheses)
        answers = [proposer.propose(shortlist) for proposer in self._proposers]

        listed = {tuple(hypothesis.words): place for place, hypothesis in enumerate(hypotheses)}
        faithful = [
            tuple(words)
            for proposer, answer in zip(self._proposers, answers, strict=True)
            for words in answer.translations
            if proposer.is_faithful(words, shortlist)
        ]
        judged = islice(listed, max(self._most_judged, request.n_best))
        candidates = [list(words) for words in dict.fromkeys([*judged, *faithful])]
        places = [listed.get(tuple(words)) for words in candidates]

        judgements = [answer.judge(candidates) for answer in answers]
        own_features = [judgement.features for judgement in judgements]
        features = np.hstack([*own_features, self._shared_features(shortlist, candidates, places)])
        scores = features @ weights

        def hypothesis_at(index: int) -> Hypothesis:
            hypothesis = Hypothesis(candidates[index], features[index], float(scores[index]))
            for judgement in judgements if request.wants_evidence else ():
                if judgement.evidence:
                    hypothesis = hypothesis._replace(evidence={**hypothesis.evidence, **judgement.evidence(index)})
            if (place := places[index]) is not None:
                return hypothesis._replace(derivation=hypotheses[place].derivation)
            attentions = [partial(judgement.attention, index) for judgement in judgements if judgement.attention]
            return hypothesis._replace(derivation=_AlignedProposal(space, candidates[index], attentions, request.fixed))

        return [hypothesis_at(index) for index in np.argsort(-scores, kind="stable")[: request.size].tolist()]

    def _shared_features(
        self, shortlist: Shortlist, candidates: Sequence[Sequence[str]], places: Sequence[int | None]
    ) -> Array:
        """(candidates, features). `places` are theirs in the shortlist."""
        pieces_of = self._pieces_of or _word_numbering()
        posteriors = shortlist.posteriors(pieces_of)
        features = np.zeros((len(candidates), len(_SHARED_FEATURES)))
        for row, words, place in zip(features, candidates, places, strict=True):
            row[_TRAILING] = shortlist.trailing[-1] - _UNLISTED_GAP if place is None else shortlist.trailing[place]
            row[_PROPOSED] = place is None
            row[_LENGTH] = len(words)
            for gram in set(grams_of(pieces_of(words))):
                row[_SUPPORT[len(gram) - 1]] += posteriors.get(gram, 0)
        return features


class _AlignedProposal(NamedTuple):
    """The derivation of a translation that a proposer wrote."""

    sentence: SearchSpace
    words: Sequence[str]
    attentions: Sequence[Callable[[], Array]]  # of the proposers that have any: (words, source words)
    fixed: Sequence[Fixed] = ()

    def run(self) -> list[Transition]:
        """The run in which each word is written at its writer."""
        assignments = assignments_of(len(self.sentence.words), self.words, self.writers())
        states = self.sentence.states.tolist()
        return list(map(Transition, [-1, *states], self.sentence.words, assignments, states))

    def certainty(self) -> dict[str, Array]:
        """The search has not been this way."""
        return {}

    def rendered(self) -> set[int]:
        """A compound has one writer, but the proposers have looked at all of its parts."""
        looks = [attention() for attention in self.attentions]
        heeded = (np.flatnonzero((own >= _HEEDED_SHARE * own.max(1, keepdims=True)).any(0)) for own in looks)
        return {*self.writers(), *(position for positions in heeded for position in positions.tolist())}

    def writers(self) -> list[int]:
        """Each word is written by the source word that the proposers looked at, preferring one with a rule for it."""
        writable = self.sentence.writable_words()
        given = self.sentence.given_words
        has_rule = np.array([[word in at_position for at_position in writable] for word in self.words])
        odds = np.array([[_GIVEN_ODDS if word in given else _RULE_ODDS] for word in self.words])
        if self.attentions:
            attention = np.sum([attention() for attention in self.attentions], axis=0)
        else:
            attention = _along_the_diagonal(*has_rule.shape)
        likelihood = np.where(has_rule, odds, 1) * (attention + 1e-6)
        # A word that is fixed writes what it was given, and nothing of its neighbours'.
        is_free = np.ones(len(writable))
        is_free[[position for span in self.fixed if not span.forms for position in span.closed_positions]] = 1e-9
        writers = (likelihood * is_free).argmax(1)
        for span, places in self._places_of_fixed(attention):
            writers[places] = span.start + likelihood[places, span.start : span.end].argmax(1)
        return list(writers)

    def _places_of_fixed(self, attention: Array) -> Iterator[tuple[Fixed, slice]]:
        """Where each fixed span's words stand. Of like ones, such as stand-ins, each has a place of its own."""
        found = []
        for number, span in enumerate(self.fixed):
            for form in filter(None, span.forms or [span.words]):
                for start in range(len(self.words)):
                    end = start + len(form)
                    if tuple(self.words[start:end]) == form:
                        found.append((-attention[start:end, span.start : span.end].mean(), number, start, end))
        placed = set()
        is_taken = np.zeros(len(self.words), bool)
        for _, number, start, end in sorted(found):
            if number not in placed and not is_taken[start:end].any():
                placed.add(number)
                is_taken[start:end] = True
                yield self.fixed[number], slice(start, end)


def _along_the_diagonal(target_length: int, source_length: int) -> Array:
    """Attention for want of any: a word looks at the source words that stand about where it does."""
    target_places = (np.arange(target_length) + 0.5) / target_length
    source_places = (np.arange(source_length) + 0.5) / source_length
    return np.exp(-np.abs(target_places[:, None] - source_places))


def _word_numbering() -> PiecesOf:
    """Takes each word for one piece. Sets of numbers have a fixed order, so sums over them can be repeated."""
    numbers: dict[str, int] = {}
    return lambda words: [numbers.setdefault(word, len(numbers) + 1) for word in words]
