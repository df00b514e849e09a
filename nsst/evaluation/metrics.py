"""BLEU and chrF by sacrebleu, TER as sacrebleu counts it, and METEOR, each as statistics that add up over sentences."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sacrebleu.metrics import BLEU, CHRF, TER

from nsst.compute.workers import Workers
from nsst.evaluation.meteor import Meteor
from nsst.evaluation.ter import count_edits

METRICS = ("bleu", "chrf", "ter", "meteor")
_LINES_PER_SHARD = 50
# Longer lines are scored in pieces, since TER takes memory in the product of the lengths.
_LONGEST_TER = 2000

Statistics = dict[str, NDArray[np.float64]]


class Scoring(NamedTuple):
    language: str
    tokenise: bool  # false for text that is tokens already
    references: int = 1  # for each sentence

    def statistics(
        self,
        hypotheses: Sequence[str],
        references: Sequence[Sequence[str]],
        workers: Workers,
        metrics: Sequence[str] = METRICS,
    ) -> Statistics:
        """By metric, a row for each sentence. `references` has one or more whole texts."""
        pairs = list(zip(hypotheses, *references, strict=True))
        shards = (pairs[first : first + _LINES_PER_SHARD] for first in range(0, len(pairs), _LINES_PER_SHARD))
        parts = list(workers.map(_shard_statistics, (self, metrics), shards))
        return {metric: np.array([row for part in parts for row in part[metric]], float) for metric in metrics}

    def score(self, metric: str, totals: NDArray[np.float64]) -> float:
        if metric == "meteor":
            return Meteor.score(totals.tolist())
        return float(_metric(self, metric)._compute_score_from_stats(totals.tolist()).score)

    def signature(self, metric: str) -> str:
        if metric == "meteor":
            return _metric(self, metric).signature
        _metric(self, metric).corpus_score(["a"], [["a"]] * self.references)  # sacrebleu signs only after it has scored
        return str(_metric(self, metric).get_signature())


@cache
def _metric(scoring: Scoring, name: str) -> Any:
    if name == "meteor":
        return Meteor(scoring.language, scoring.tokenise)
    if name == "bleu":
        return BLEU(tokenize="13a" if scoring.tokenise else "none", force=True)
    return CHRF() if name == "chrf" else TER()


def _shard_statistics(task: tuple[Scoring, Sequence[str]], pairs: list[tuple[str, ...]]) -> dict[str, list[Any]]:
    return {name: [_sentence_statistics(_metric(task[0], name), *pair) for pair in pairs] for name in task[1]}


def _sentence_statistics(metric: Any, hypothesis: str, *references: str) -> Any:
    if isinstance(metric, Meteor):
        return max((metric.statistics(hypothesis, reference) for reference in references), key=Meteor.score)
    if isinstance(metric, TER):
        rows = [_ter_statistics(hypothesis.lower().split(), reference.lower().split()) for reference in references]
        return [min(edits for edits, _ in rows), sum(length for _, length in rows) / len(rows)]
    return metric._extract_corpus_statistics([hypothesis], [[reference] for reference in references])[0]


def _ter_statistics(hypothesis: list[str], reference: list[str]) -> list[int]:
    pieces = -(-max(len(hypothesis), len(reference)) // _LONGEST_TER)
    sides = (
        [w[k * len(w) // pieces : (k + 1) * len(w) // pieces] for k in range(pieces)] for w in (hypothesis, reference)
    )
    return [sum(map(count_edits, *sides)), len(reference)]
