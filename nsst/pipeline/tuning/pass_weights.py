"""Tuning the search and then each reranker, with the weights of the passes before it fixed.

The linear rerankers and the model's own hints are weighed on the same lists, so dev is translated once for them all.
"""

import logging
import statistics
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.pipeline.context import Context
from nsst.pipeline.tuning.added_features import singled_out
from nsst.pipeline.tuning.dev_set import DevSet, DevTranslation
from nsst.pipeline.tuning.hint_weights import tune_own_hints, while_linear
from nsst.pipeline.tuning.loop import Round, kept, reranking_rounds, tuning_rounds
from nsst.pipeline.tuning.measures import Measure
from nsst.pipeline.tuning.pool import Pool
from nsst.search.features import TRAILING
from nsst.search.weights import SEARCH, named, vector_of
from nsst.translation.translator import Translator

log = logging.getLogger(__name__)


class Tuned(NamedTuple):
    """What tuning the passes gives."""

    translator: Translator
    scores: dict[str, Any]  # on dev
    drafts: list[DevTranslation]  # of dev, with evidence: by the linear passes, before their weights were refined


def tune_passes(translator: Translator, dev: DevSet, context: Context) -> Tuned:
    """All weights but those of lessons."""
    runs = _search_runs(translator, dev, context)
    best = max(map(kept, runs), key=lambda result: result.score)
    translator = _weighing(translator, SEARCH, translator.passes.features)(best.weights)
    linear = while_linear(translator)
    for index, reranker in enumerate(linear.passes.rerankers):
        linear = replace(linear, passes=linear.passes.with_weights(reranker.name, _start_weights(linear, index)))
    drafts = dev.drafts(linear, wants_evidence=True)
    lists = dev.pool(drafts)
    for index, reranker in enumerate(translator.passes.rerankers):
        if reranker.features and index < len(linear.passes.rerankers):
            translator, best = _tune_reranker(translator, index, lists, linear, context)
        elif reranker.features:
            listing = up_to(translator, index + 1)
            translator, best = _tune_reranker(translator, index, dev.pool(dev.drafts(listing)), listing, context)
    if translator.sources and context.settings.tune.rounds:
        translator = tune_own_hints(translator, lists, dev)
    by_round = [[result.score for result in rounds] for rounds in runs]
    return Tuned(translator, {"measure": dev.measure.name, "runs": by_round, "dev_score": best.score}, drafts)


def _search_runs(translator: Translator, dev: DevSet, context: Context) -> list[list[Round]]:
    settings = context.settings
    start = translator.passes.features
    search = dev.translated_by(_weighing(up_to(translator, 0), SEARCH, start))
    runs = []
    for run in range(settings.tune.runs):
        rounds = tuning_rounds(search, vector_of(start), settings.tune, [settings.seed, run], context.workers)
        runs.append(_logged("round", dev.measure, rounds))
    if len(scores := [kept(rounds).score for rounds in runs]) > 1:
        figures = statistics.mean(scores), statistics.stdev(scores), min(scores), max(scores)
        log.info("%d runs: dev %s %.2f ± %.2f, from %.2f to %.2f", len(runs), dev.measure.name, *figures)
    return runs


def _tune_reranker(
    translator: Translator, index: int, lists: Pool, listing: Translator, context: Context
) -> tuple[Translator, Round]:
    """It starts both from its declared weights and from those that leave the list's order as it is.

    The `lists` are those of `listing`. Their further features, which are the hints', count as one.
    """
    reranker = translator.passes.rerankers[index]
    earlier = up_to(translator, index).passes.final_weights()
    start = _start_weights(translator, index)
    passive = [earlier.get(name, float(name == TRAILING)) for name in start]
    pool = singled_out(lists, listing.passes.final_weights(listing.sources), list(start))
    settings = context.settings
    starts = np.array([1, *passive]), np.array([1, *start.values()])
    rounds = reranking_rounds(pool, *starts, settings.tune, settings.seed, context.workers, reranker.firmness)
    best = kept(_logged(f"{reranker.name}, round", pool.measure, rounds))
    return _weighing(translator, reranker.name, start)(best.weights[1:]), best


def _start_weights(translator: Translator, index: int) -> dict[str, float]:
    shares = translator.passes.rerankers[index].start_shares
    declared = up_to(translator, index + 1).passes.final_weights()
    return {name: weight * shares.get(name, 1) for name, weight in declared.items()}


def up_to(translator: Translator, rerankers: int) -> Translator:
    """With only the first so many rerankers, and without its own sources of hints."""
    passes = replace(translator.passes, rerankers=translator.passes.rerankers[:rerankers])
    return replace(translator, passes=passes, sources=())


def _weighing(translator: Translator, key: str, features: Iterable[str]) -> Callable[[Array], Translator]:
    """From a vector of weights for one pass's features to the translator that has them."""
    return lambda weights: replace(translator, passes=translator.passes.with_weights(key, named(features, weights)))


def _logged(label: str, measure: Measure, rounds: Iterator[Round]) -> list[Round]:
    results = []
    for number, result in enumerate(rounds):
        log.info(
            "%s %d: dev %s %.2f at length ratio %.3f",
            label,
            number,
            measure.name,
            result.score,
            result.length_ratio,
        )
        results.append(result)
    return results
