"""BLEU and chrF by sacrebleu, TER as sacrebleu counts it, and METEOR, each as statistics that add up over sentences."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np
import regex
from numpy.typing import NDArray
from sacrebleu.metrics import BLEU, CHRF, TER

from nsst.base.compute.workers import Workers
from nsst.base.files.text import base_language
from nsst.evaluation.meteor import Meteor
from nsst.evaluation.ter import count_edits
from nsst.text.scripts import UNSPACED_RUN

METRICS = ("bleu", "chrf", "ter", "meteor")
# sacrebleu's choice for Japanese needs MeCab, and it has none for the others but 13a, which finds no words in them.
_TOKENISERS = {"zh": "zh", "yue": "zh"} | dict.fromkeys(["ja", "th", "km", "lo", "my"], "char")
_LINES_PER_SHARD = 50
# Longer lines are scored in pieces, since TER takes memory in the product of the lengths.
_LONGEST_TER = 2000

Statistics = dict[str, NDArray[np.float64]]
_Name = TypeVar("_Name")


class Scoring(NamedTuple):
    language: str
    tokeniser: str  # sacrebleu's: 13a, zh, char, or none for text that is tokens already
    references: int = 1  # for each sentence

    @classmethod
    def of(cls, language: str, is_tokens: bool, reference: Sequence[str], references: int = 1) -> "Scoring":
        """Where the language's code does not tell the tokeniser, the reference's script does."""
        text, tokeniser = "".join(reference[:1000]), _TOKENISERS.get(base_language(language))
        unspaced = "".join(UNSPACED_RUN.findall(text))
        if not tokeniser and 2 * len(unspaced) > sum(map(str.isalpha, text)):
            tokeniser = "zh" if len(regex.findall(r"\p{Han}", unspaced)) > 0.95 * len(unspaced) else "char"
        return cls(language, "none" if is_tokens else tokeniser or "13a", references)

    def tokens(self, text: str) -> list[str]:
        """What BLEU counts."""
        return _metric(self, "bleu").tokenizer(text).split()

    def bleu(self, hypotheses: Sequence[str], reference: Sequence[str]) -> float:
        return self.score("bleu", self.statistics(hypotheses, [reference], Workers(1), ["bleu"])["bleu"].sum(0))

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

    def statistics_of_each(
        self,
        texts: Mapping[_Name, Sequence[str]],
        references: Sequence[Sequence[str]],
        workers: Workers,
        metrics: Sequence[str] = METRICS,
    ) -> dict[_Name, Statistics]:
        """For several translations of one text. They often agree on a sentence, which is then scored once."""
        rows: dict[tuple[str, ...], int] = {}
        rows_by_name = {
            name: [rows.setdefault(sentence, len(rows)) for sentence in zip(lines, *references, strict=True)]
            for name, lines in texts.items()
        }
        hypotheses, *their_references = zip(*rows, strict=True)
        pooled = self.statistics(hypotheses, their_references, workers, metrics)
        return {name: {metric: pooled[metric][own] for metric in pooled} for name, own in rows_by_name.items()}

    def score(self, metric: str, totals: NDArray[np.float64]) -> float:
        if metric == "meteor":
            return Meteor.score(totals.tolist())
        return float(_metric(self, metric)._compute_score_from_stats(totals.tolist()).score)

    def signature(self, metric: str) -> str:
        if metric == "meteor":
            return _metric(self, metric).signature
        _metric(self, metric).corpus_score(["a"], [["a"]] * self.references)  # sacrebleu signs only after it has scored
        is_cut = metric == "ter" and self.tokeniser in _TOKENISERS.values()
        return str(_metric(self, metric).get_signature()) + (f"|words:{self.tokeniser}" if is_cut else "")


@cache
def _metric(scoring: Scoring, name: str) -> Any:
    if name == "meteor":
        return Meteor(scoring.language, scoring.tokeniser)
    if name == "bleu":
        return BLEU(tokenize=scoring.tokeniser, force=True)
    return CHRF() if name == "chrf" else TER()


def _shard_statistics(task: tuple[Scoring, Sequence[str]], pairs: list[tuple[str, ...]]) -> dict[str, list[Any]]:
    return {name: [_sentence_statistics(task[0], name, *pair) for pair in pairs] for name in task[1]}


def _sentence_statistics(scoring: Scoring, name: str, hypothesis: str, *references: str) -> Any:
    metric = _metric(scoring, name)
    if isinstance(metric, Meteor):
        return max((metric.statistics(hypothesis, reference) for reference in references), key=Meteor.score)
    if isinstance(metric, TER):
        words = scoring.tokens if scoring.tokeniser in _TOKENISERS.values() else str.split
        rows = [_ter_statistics(words(hypothesis.lower()), words(reference.lower())) for reference in references]
        return [min(edits for edits, _ in rows), sum(length for _, length in rows) / len(rows)]
    return metric._extract_corpus_statistics([hypothesis], [[reference] for reference in references])[0]


def _ter_statistics(hypothesis: list[str], reference: list[str]) -> list[int]:
    pieces = -(-max(len(hypothesis), len(reference)) // _LONGEST_TER)
    sides = (
        [w[k * len(w) // pieces : (k + 1) * len(w) // pieces] for k in range(pieces)] for w in (hypothesis, reference)
    )
    return [sum(map(count_edits, *sides)), len(reference)]
