"""Tuning: decode dev, pool the n-best lists, optimise, and again."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nsst.compute.kernel import Array
from nsst.compute.workers import Workers
from nsst.search.hypothesis import Hypothesis
from nsst.settings.schema import TuneSettings
from nsst.tuning import expected_bleu, mert
from nsst.tuning.bleu import COLUMNS, ORDER, bleu
from nsst.tuning.pool import PoolBuilder

# How far the starting weights of later runs are moved, relative to their size.
_RUN_SPREAD = 0.3
# A step is tried on every fifth line first, and halved while it loses more BLEU there than chance explains.
_PROBE_STEP, _LEAST_PROBE, _TOLERATED_LOSS = 5, 20, 0.5
_SHARES = (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 0)
# Later steps are shortened, which averages the optimiser's answers.
_FULL_STEPS = 2


class Decoded(NamedTuple):
    text: str
    hypotheses: Sequence[Hypothesis]  # in the tokens that BLEU counts


class Dev(NamedTuple):
    decode: Callable[[Array, int, Sequence[int]], Iterable[Decoded]]  # by weights, length of the lists, and lines
    references: Sequence[Sequence[str]]  # in the same tokens
    bleu: Callable[[Sequence[str]], float]  # of finished text


class Round(NamedTuple):
    weights: Array
    bleu: float  # of dev as decoded with these weights
    length_ratio: float


def tuning_rounds(
    dev: Dev, start: Array, settings: TuneSettings, seeds: list[int], workers: Workers
) -> Iterator[Round]:
    """The start, and each set of weights that follows it."""
    random = np.random.default_rng(seeds)
    weights = start * (1 + random.normal(0, _RUN_SPREAD, len(start))) if seeds[-1] else start
    builder, size = PoolBuilder(dev.references), len(dev.references)
    probe = range(0, size, _PROBE_STEP) if size >= _PROBE_STEP * _LEAST_PROBE else range(0)
    texts, counts = [""] * size, np.zeros((size, COLUMNS))

    def decode(weights: Array, lines: Sequence[int], is_last: bool) -> float:
        for line, decoded in zip(lines, dev.decode(weights, 1 if is_last else settings.n_best, lines), strict=True):
            texts[line], counts[line] = decoded.text, builder.add(line, decoded.hypotheses)
        return float(bleu(counts[lines].sum(0)))

    step, floor = np.zeros_like(weights), 0.0
    for number in range(settings.rounds + 1):
        is_last = number == settings.rounds
        for share in _SHARES:
            score = decode(weights + share * step, probe, is_last)
            if score >= floor:
                break
        weights, floor = weights + share * step, score - _TOLERATED_LOSS
        decode(weights, [line for line in range(size) if line not in probe], is_last)
        totals = counts.sum(0)
        # A tiny dev set may have no 4-gram in common with any translation; the smoothed score still ranks them.
        yield Round(weights, dev.bleu(texts) or float(bleu(totals)), float(totals[ORDER] / max(totals[-1], 1)))
        if is_last:
            return
        if settings.method == "mert":
            goal = mert.optimise(builder.pool(), weights, settings.restarts, random, workers)
        else:
            goal = expected_bleu.optimise(builder.pool(), weights, start)
        # Scale changes no ranking, but the optimisers' step sizes assume that of the start.
        step = (goal * np.abs(start).sum() / np.abs(goal).sum() - weights) / (1 if number < _FULL_STEPS else 2)


def kept(rounds: Sequence[Round]) -> Round:
    """The last that is not clearly worse than the best. To prefer the best by a hair would be to choose by chance."""
    highest = max(result.bleu for result in rounds)
    return [result for result in rounds if result.bleu >= highest - _TOLERATED_LOSS / 2][-1]
