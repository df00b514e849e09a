"""The last pass: sequence-to-sequence networks add translations of their own to the list, and all are scored alike.

A proposal has no rules to score it by. The transducer speaks through its list instead: by how likely the list makes
each n-gram. A proposal that is chosen becomes a run by its alignment, as a training pair does.
"""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.models.seq2seq.examples import source_rows
from nsst.models.seq2seq.model import Networks, reads_backwards
from nsst.models.seq2seq.proposing import grams_of, posteriors_of, propose
from nsst.models.seq2seq.reading import Reading
from nsst.search.assignment import Transition, assignments_of
from nsst.search.hints import HintSource
from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Fixed, Request, occurrences
from nsst.search.reranker import Reranker
from nsst.systems.factored import features as slots
from nsst.systems.factored.paths import SearchedSentence, path_of
from nsst.text.corpora.fidelity import invariant

_PULL = 0.25
# A proposal counts as trailing the list's last by so much.
_UNLISTED_GAP = 0.5
# In aligning a proposal, a source word that has a rule for a word counts so much more; one that was given it, always.
_RULE_ODDS = 30.0
_GIVEN_ODDS = 1e12

_Posteriors = Mapping[tuple[int, ...], float]


class _Proposal(NamedTuple):
    """The derivation of a translation that a network wrote."""

    sentence: SearchedSentence
    words: Sequence[str]
    attention: Array  # (words, source words)

    def run(self) -> list[Transition]:
        """The run in which each word is written at its writer."""
        assignments = assignments_of(len(self.sentence.words), self.words, self.writers())
        states = self.sentence.states.tolist()
        return list(map(Transition, [-1, *states], self.sentence.words, assignments, states))

    def certainty(self) -> dict[str, Array]:
        """The search has not been this way."""
        return {}

    def writers(self) -> list[int]:
        """Each word is written by the source word that the networks looked at, preferring one with a rule for it."""
        sentence = self.sentence
        options = sentence.options
        option_words = sentence.spelt(options.outputs.values)
        bounds = options.outputs.offsets[options.offsets[sentence.starts]].tolist()
        writable = [set(option_words[first:last]) for first, last in pairwise(bounds)]
        has_rule = np.array([[word in at_position for at_position in writable] for word in self.words])
        odds = np.array([[_GIVEN_ODDS if word in options.given_words else _RULE_ODDS] for word in self.words])
        return list((np.where(has_rule, odds, 1) * (self.attention + 1e-6)).argmax(1))


class Seq2SeqReranker(Reranker):
    """Ranks `n_best` translations of the transducer together with `beam` proposals of each network."""

    name = slots.SEQ2SEQ_PASS
    features = slots.SEQ2SEQ_FEATURES

    def __init__(self, networks: Networks, n_best: int, beam: int) -> None:
        self._networks = networks
        self._n_best = n_best
        self._beam = beam
        self.list_size = n_best + beam * len(networks.members)

    def feature_names(self, earlier: Sequence[str], sources: Sequence[HintSource]) -> list[str]:
        return list(self.features)

    def list_request(self, request: Request) -> Request:
        listed = request.n_best if request.n_best > self.list_size else self._n_best
        return request._replace(n_best=listed, list_size=0, distinct=True)

    def rerank(self, request: Request, hypotheses: Sequence[Hypothesis], weights: Array) -> list[Hypothesis]:
        pieces = self._networks.pieces
        sentence = path_of(hypotheses[0]).sentence
        rows = source_rows(self._networks.views, request.words)
        readings = [Reading(member, rows, reads_backwards(k)) for k, member in enumerate(self._networks.members)]
        trailing = np.array([hypothesis.score - hypotheses[0].score for hypothesis in hypotheses])
        listed = [pieces.of_sentence(hypothesis.words) for hypothesis in hypotheses]
        posteriors = posteriors_of(listed, np.exp(trailing) / np.exp(trailing).sum())
        texts = dict.fromkeys(tuple(hypothesis.words) for hypothesis in hypotheses)
        for reading in readings if self._beam else ():
            for proposed in propose(reading, posteriors, _PULL, self._beam, 3 * len(listed[0]) // 2 + 5):
                words = tuple(word for word, _ in pieces.words(proposed))
                if is_faithful(words, hypotheses[0].words, request, sentence.options.given_words):
                    texts[words] = None
        candidates = list(map(list, texts))
        features, attention = self._scored(candidates, readings, posteriors)
        features[: len(listed), slots.TRAILING] = trailing
        features[len(listed) :, slots.TRAILING] = trailing[-1] - _UNLISTED_GAP
        features[len(listed) :, slots.PROPOSED] = 1
        scores = features @ weights

        def hypothesis_at(index: int) -> Hypothesis:
            words = candidates[index]
            hypothesis = Hypothesis(words, features[index], float(scores[index]))
            if index < len(listed):
                return hypothesis._replace(derivation=hypotheses[index].derivation)
            by_piece = sum(of_network[index] for of_network in attention)
            by_word = np.add.reduceat(by_piece, pieces.of_words(words).offsets[:-1])[:, :-1]
            return hypothesis._replace(derivation=_Proposal(sentence, words, by_word))

        return [hypothesis_at(index) for index in np.argsort(-scores, kind="stable")[: request.size].tolist()]

    def _scored(
        self, candidates: Sequence[Sequence[str]], readings: Sequence[Reading], posteriors: _Posteriors
    ) -> tuple[Array, list[Sequence[Array]]]:
        """The features that every candidate has, listed or proposed, and each network's attention for each."""
        in_pieces = [self._networks.pieces.of_sentence(words) for words in candidates]
        features = np.zeros((len(candidates), len(self.features)))
        attention: list[Sequence[Array]] = []
        for reading in readings:
            scores, of_network = reading.score(Ragged.from_rows(in_pieces))
            features[:, slots.BACKWARD if reading.backwards else slots.FORWARD] += scores
            attention.append(of_network)
        for row, words, pieces in zip(features, candidates, in_pieces, strict=True):
            row[slots.LENGTH] = len(words)
            for gram in set(grams_of(pieces)):
                row[slots.SUPPORT[len(gram) - 1]] += posteriors.get(gram, 0)
        return features, attention


def is_faithful(words: Sequence[str], best: Sequence[str], request: Request, given: Set[str]) -> bool:
    """Whether it has the numbers, tags, copies and terms of the transducer's `best`, each as often, and no others."""

    def carried_over(translation: Sequence[str]) -> Counter[str]:
        return Counter(word for word in translation if word in given or invariant(word))

    def uses(span: Fixed, translation: Sequence[str]) -> int:
        return sum(occurrences(form, translation) for form in span.forms or [span.words] if form)

    has_terms = all(uses(span, words) >= uses(span, best) for span in request.fixed)
    is_allowed = bool(words) and request.banned.isdisjoint(words)
    return is_allowed and carried_over(words) == carried_over(best) and has_terms
