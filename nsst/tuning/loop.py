"""Tuning: decode dev, pool the n-best lists, optimise, and again."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nsst.compute.kernel import Array
from nsst.compute.workers import Workers
from nsst.search.hypothesis import Hypothesis
from nsst.settings.schema import TuneSettings
from nsst.tuning import expected_bleu, mert
from nsst.tuning.bleu import ORDER, bleu
from nsst.tuning.pool import PoolBuilder

# How far the starting weights of later runs are moved, relative to their size.
_RUN_SPREAD = 0.3

# From weights and the length of the lists, the n-best list of each dev sentence.
DecodeDev = Callable[[Array, int], Iterable[Sequence[Hypothesis]]]


class Round(NamedTuple):
    weights: Array
    bleu: float  # of dev as decoded with these weights
    length_ratio: float


def tuning_rounds(
    decode: DecodeDev,
    references: Sequence[Sequence[str]],
    start: Array,
    settings: TuneSettings,
    seed: int,
    run: int,
    workers: Workers,
) -> Iterator[Round]:
    """Every set of weights that is decoded. Each optimisation starts from the best so far."""
    random = np.random.default_rng([seed, run])
    weights = start * (1 + random.normal(0, _RUN_SPREAD, len(start))) if run else start
    builder, best = PoolBuilder(references), Round(weights, -1.0, 0.0)
    for remaining in range(settings.rounds, -1, -1):
        lists = decode(weights, settings.n_best if remaining else 1)
        totals = np.sum([builder.add(sentence, hypotheses) for sentence, hypotheses in enumerate(lists)], 0)
        current = Round(weights, float(bleu(totals)), float(totals[ORDER] / max(totals[-1], 1)))
        yield current
        best = max(best, current, key=lambda candidate: candidate.bleu)
        if not remaining:
            return
        if settings.method == "mert":
            weights = mert.optimise(builder.pool(), best.weights, settings.restarts, random, workers)
        else:
            weights = expected_bleu.optimise(builder.pool(), best.weights)
        # Scale changes no ranking, but the optimisers' step sizes assume that of the start.
        weights = weights * np.abs(start).sum() / np.abs(weights).sum()
