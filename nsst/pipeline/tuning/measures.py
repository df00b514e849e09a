"""What tuning maximises: BLEU, or chrF at the references' length. Both come from counts that add up over lines."""

from collections.abc import Callable, Sequence
from itertools import chain, filterfalse
from typing import Protocol

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.pipeline.tuning.matches import character_ngrams, word_ngrams
from nsst.text.units import with_parts_joined

_TINY = 1e-3
# The corner of a length penalty is rounded over about this much of the length ratio.
_CORNER = 0.003


class Measure(Protocol):
    """A score of translations against their references."""

    name: str

    def statistics(self, hypotheses: Sequence[Sequence[str]], reference: Sequence[str]) -> Array:
        """(hypotheses, columns), from their tokens."""

    def score(self, totals: Array) -> Array:
        """From 0 to 100, of summed statistics in the last axis."""

    def objective(self, totals: Array) -> tuple[float, Array]:
        """A smooth logarithm of the score, and its slope in each column that depends on the translation."""

    def lengths(self, totals: Array) -> tuple[float, float]:
        """Of the translations and of the references."""


class Bleu(Measure):
    """The columns are the matches of each order, the n-grams of each order, and the reference's length."""

    name = "BLEU"
    ORDER = 4

    def statistics(self, hypotheses: Sequence[Sequence[str]], reference: Sequence[str]) -> Array:
        return word_ngrams(hypotheses, reference, self.ORDER).reshape(len(hypotheses), -1)[:, : 2 * self.ORDER + 1]

    def score(self, totals: Array) -> Array:
        # The slight smoothing keeps tiny dev sets from scoring 0 throughout.
        totals = totals + _TINY
        precision = np.log(totals[..., : self.ORDER] / totals[..., self.ORDER : -1]).mean(-1)
        return 100 * np.exp(precision + np.minimum(1 - totals[..., -1] / totals[..., self.ORDER], 0))

    def objective(self, totals: Array) -> tuple[float, Array]:
        totals = totals + _TINY
        matches, ngrams = totals[:-1].reshape(2, -1)
        written, expected = self.lengths(totals)
        penalty, steepness = _rounded_excess(expected / written - 1)
        slope = np.concatenate([1 / matches, -1 / ngrams, [0]]) / self.ORDER
        slope[self.ORDER] += steepness * expected / written**2
        return float(np.log(matches / ngrams).mean() - penalty), slope

    def lengths(self, totals: Array) -> tuple[float, float]:
        return float(totals[self.ORDER]), float(totals[-1])


class HeldChrf(Measure):
    """chrF++ (Popović 2017), which rewards mere length, times the ratio of the shorter length to the longer.

    The columns are the matches, the translation's n-grams and the reference's; of characters first, then of words.
    """

    name = "chrF++"
    _CHARACTER_ORDER = 6
    _WORD_ORDER = 2
    _RECALL_WEIGHT = 4
    # Its logarithm moves about half as much as BLEU's, for which the optimiser's pull is set.
    _SCALE = 2.0

    def statistics(self, hypotheses: Sequence[Sequence[str]], reference: Sequence[str]) -> Array:
        characters = character_ngrams(hypotheses, reference, self._CHARACTER_ORDER)
        words = word_ngrams(hypotheses, reference, self._WORD_ORDER)
        return np.concatenate([characters, words], axis=2).reshape(len(hypotheses), -1)

    def score(self, totals: Array) -> Array:
        matches, ngrams, wanted = np.split(totals + _TINY, 3, axis=-1)
        ratio = ngrams[..., 0] / wanted[..., 0]
        f_score = self._f_score((matches / ngrams).mean(-1), (matches / wanted).mean(-1))
        return 100 * f_score * np.minimum(ratio, 1 / ratio)

    def objective(self, totals: Array) -> tuple[float, Array]:
        matches, ngrams, wanted = np.split(totals + _TINY, 3)
        precision = (matches / ngrams).mean()
        recall = (matches / wanted).mean()
        f_score = self._f_score(precision, recall)
        by_precision = f_score / (1 + self._RECALL_WEIGHT) / precision**2 / len(matches)
        by_recall = f_score * self._RECALL_WEIGHT / (1 + self._RECALL_WEIGHT) / recall**2 / len(matches)
        by_ngrams = -by_precision * matches / ngrams**2
        log_ratio = np.log(ngrams[0] / wanted[0])
        excess, steepness = _rounded_excess(log_ratio)
        by_ngrams[0] -= (2 * steepness - 1) / ngrams[0]
        slope = np.concatenate([by_precision / ngrams + by_recall / wanted, by_ngrams, np.zeros(len(wanted))])
        return float(self._SCALE * (np.log(f_score) - 2 * excess + log_ratio)), self._SCALE * slope

    def lengths(self, totals: Array) -> tuple[float, float]:
        _, ngrams, wanted = np.split(totals, 3)
        return float(ngrams[0]), float(wanted[0])

    def _f_score(self, precision: Array, recall: Array) -> Array:
        return (1 + self._RECALL_WEIGHT) * precision * recall / (self._RECALL_WEIGHT * precision + recall)


BLEU = Bleu()
CHRF = HeldChrf()
MEASURES: dict[str, Measure] = {"bleu": BLEU, "chrf": CHRF}
# BLEU hangs on its matching 4-grams. With fewer on dev, it follows a handful of lucky lines.
_LEAST_LONG_MATCHES = 150
# On fewer lines, it is steady only for a good model, which has this share of its 4-grams right.
_FEW_LINES = 500
_GOOD_PRECISION = 0.3


def suitable_measure(hypotheses: Sequence[Sequence[str]], references: Sequence[Sequence[str]], lines: int) -> Measure:
    """For a dev set of so many `lines`, from first translations of some of them."""
    counts = [BLEU.statistics([words], reference)[0] for words, reference in zip(hypotheses, references, strict=True)]
    matches, ngrams = np.sum(counts, 0)[[BLEU.ORDER - 1, 2 * BLEU.ORDER - 1]] * lines / len(references)
    is_steady = matches >= _LEAST_LONG_MATCHES and (lines >= _FEW_LINES or matches >= _GOOD_PRECISION * ngrams)
    return BLEU if is_steady else CHRF


class CountedTokens:
    """From a model's units to what the measure counts. Word by word is far quicker than by way of finished text."""

    def __init__(self, tokenise: Callable[[str], list[str]]) -> None:
        self._tokenise = tokenise
        self._of_word: dict[str, list[str]] = {}

    def __call__(self, units: Sequence[str]) -> list[str]:
        words = with_parts_joined(units).split()
        for word in filterfalse(self._of_word.__contains__, words):
            self._of_word[word] = self._tokenise(word)
        return list(chain.from_iterable(map(self._of_word.__getitem__, words)))


def _rounded_excess(value: float) -> tuple[float, float]:
    """max(value, 0) with a rounded corner, and its slope."""
    return _CORNER * np.logaddexp(0, value / _CORNER), (1 + np.tanh(value / _CORNER / 2)) / 2
