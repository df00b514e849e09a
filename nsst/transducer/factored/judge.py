"""The last pass: sequence-to-sequence networks add translations of their own to the list, and all are scored alike.

A proposal has no rules to score it by. The transducer speaks through its list instead: by how likely the list makes
each n-gram. A proposal that is chosen becomes a run by its alignment, as a training pair does.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nsst.compute.kernel import Array
from nsst.compute.ragged import Ragged
from nsst.corpus.fidelity import invariant
from nsst.search.hypothesis import Hypothesis, Request
from nsst.seq2seq.examples import source_rows
from nsst.seq2seq.model import Networks, reads_backwards
from nsst.seq2seq.proposing import grams_of, posteriors_of, propose
from nsst.seq2seq.reading import Reading
from nsst.transducer.assignment import Transition, assignments_of
from nsst.transducer.factored import features as slots

_PULL = 0.25
# A proposal counts as trailing the list's last by so much.
_UNLISTED_GAP = 0.5
# In aligning a proposal, a source word that has a rule for a word counts so much more; one that was given it, always.
_RULE_ODDS, _GIVEN_ODDS = 30.0, 1e12


class Lexis(NamedTuple):
    """What the transducer knows of a sentence's words."""

    states: Sequence[int]
    writable: Sequence[set[str]]  # by position
    given: set[str]  # copied, or fixed by the user


@dataclass(frozen=True)
class Judge:
    networks: Networks
    n_best: int
    beam: int

    @property
    def size(self) -> int:
        """The most translations that it ranks."""
        return self.n_best + self.beam * len(self.networks.members)

    def ranked(self, request: Request, listed: Sequence[Hypothesis], lexis: Lexis, weights: Array) -> list[Hypothesis]:
        pieces, rows = self.networks.pieces, source_rows(self.networks.views, request.words)
        readings = [Reading(own, rows, reads_backwards(k)) for k, own in enumerate(self.networks.members)]
        trailing = np.array([hypothesis.score - listed[0].score for hypothesis in listed])
        cut = [pieces.of_sentence(hypothesis.words) for hypothesis in listed]
        posteriors = posteriors_of(cut, np.exp(trailing) / np.exp(trailing).sum())
        texts = dict.fromkeys(tuple(hypothesis.words) for hypothesis in listed)
        for reading in readings if self.beam else ():
            proposed = propose(reading, posteriors, _PULL, self.beam, 3 * len(cut[0]) // 2 + 5)
            spelt = (tuple(word for word, _ in pieces.words(own)) for own in proposed)
            texts |= dict.fromkeys(
                words for words in spelt if is_faithful(words, listed[0].words, request, lexis.given)
            )
        candidates = list(map(list, texts))
        cut = [pieces.of_sentence(words) for words in candidates]
        scores, attention = zip(*(reading.score(Ragged.from_rows(cut)) for reading in readings), strict=True)

        features = np.zeros((len(candidates), len(slots.JUDGING_FEATURES)))
        for reading, own in zip(readings, scores, strict=True):
            features[:, slots.BACKWARD if reading.backwards else slots.FORWARD] += own
        for row, words, own in zip(features, candidates, cut, strict=True):
            row[slots.LENGTH] = len(words)
            for gram in set(grams_of(own)):
                row[slots.SUPPORT[len(gram) - 1]] += posteriors.get(gram, 0)
        features[: len(listed), slots.TRAILING] = trailing
        features[len(listed) :, [slots.TRAILING, slots.PROPOSED]] = trailing[-1] - _UNLISTED_GAP, 1
        totals = features @ weights

        def run_of(k: int) -> Sequence[Transition]:
            if k < len(listed) or not request.wants_run:
                return listed[k].run if k < len(listed) else ()
            starts = pieces.of_words(candidates[k]).offsets[:-1]
            looked_at = np.add.reduceat(sum(own[k] for own in attention), starts)[:, :-1]
            return list(_run(request.words, candidates[k], looked_at, lexis))

        ranking = np.argsort(-totals, kind="stable")[: request.n_best].tolist()
        return [Hypothesis(candidates[k], features[k], float(totals[k]), run_of(k)) for k in ranking]


def is_faithful(words: Sequence[str], best: Sequence[str], request: Request, given: set[str]) -> bool:
    """Whether it has the numbers, tags, copies and terms of the transducer's `best`, each as often, and no others."""

    def kept(own: Sequence[str]) -> Counter[str]:
        return Counter(word for word in own if word in given or invariant(word))

    terms = (span.words for span in request.fixed)
    has_terms = all(_occurrences(term, words) >= _occurrences(term, best) for term in terms)
    return bool(words) and kept(words) == kept(best) and has_terms


def _occurrences(part: tuple[str, ...], words: Sequence[str]) -> int:
    return sum(tuple(words[start : start + len(part)]) == part for start in range(len(words)))


def _run(source: Sequence[str], words: Sequence[str], attention: Array, lexis: Lexis) -> Iterator[Transition]:
    has_rule = np.array([[word in own for own in lexis.writable] for word in words])
    odds = np.array([[_GIVEN_ODDS if word in lexis.given else _RULE_ODDS] for word in words])
    owners = np.where(has_rule, odds, 1) * (attention + 1e-6)
    assignments = assignments_of(len(source), words, owners.argmax(1).tolist())
    return map(Transition, [-1, *lexis.states], source, assignments, lexis.states)
