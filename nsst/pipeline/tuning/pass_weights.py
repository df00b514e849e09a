"""Tuning the search and then each reranker, with the weights of the passes before it fixed.

The additive passes, which keep all earlier features, and the model's own hints are weighed on the same lists, so dev is
translated once for them all.
"""

import logging
import statistics
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.pipeline.context import Context
from nsst.pipeline.tuning.added_features import singled_out
from nsst.pipeline.tuning.dev_set import DevSet, DevTranslation
from nsst.pipeline.tuning.hint_weights import tune_own_hints
from nsst.pipeline.tuning.loop import Round, kept, reranking_rounds, tuning_rounds
from nsst.pipeline.tuning.measures import Measure
from nsst.pipeline.tuning.pool import Pool
from nsst.search.features import TRAILING
from nsst.search.passes import Passes
from nsst.search.reranker import Reranker
from nsst.search.weights import SEARCH, named, vector_of
from nsst.translation.translator import Translator

log = logging.getLogger(__name__)


class Tuned(NamedTuple):
    """What tuning the passes gives."""

    translator: Translator
    scores: dict[str, Any]  # on dev
    drafts: list[DevTranslation]  # of dev, with evidence: by the additive passes, before their weights were refined


class _Lists(NamedTuple):
    """Dev's lists, and the features that their entries have, with the weights that ranked them."""

    pool: Pool
    weights: dict[str, float]


def tune_passes(translator: Translator, dev: DevSet, context: Context) -> Tuned:
    """All weights but those of lessons."""
    runs = _search_runs(translator, dev, context)
    best = max(map(kept, runs), key=lambda result: result.score)
    translator = _weighing(translator, SEARCH, translator.passes.features)(best.weights)
    additive = translator.with_passes(_at_start_weights(translator.passes.additive()))
    drafts = dev.drafts(additive, wants_evidence=True)
    lists = dev.pool(drafts)
    for reranker in translator.passes.rerankers:
        if not reranker.features:
            continue
        if reranker.name in additive.passes.names:
            own_lists = _Lists(lists, additive.passes.final_weights(additive.sources))
        else:
            own_lists = _lists_of(_without_hints(translator, translator.passes.through(reranker)), dev)
        translator, best = _tune_reranker(translator, reranker, own_lists, context)
    if translator.sources and context.settings.tune.rounds:
        translator = tune_own_hints(translator, lists, dev)
    by_round = [[result.score for result in rounds] for rounds in runs]
    return Tuned(translator, {"measure": dev.measure.name, "runs": by_round, "dev_score": best.score}, drafts)


def tune_last_pass(
    translator: Translator, drafts: Sequence[DevTranslation], dev: DevSet, context: Context
) -> Translator:
    """From the translator's own `drafts` of dev."""
    passes = translator.passes
    lists = _Lists(dev.pool(drafts), passes.final_weights(translator.sources))
    return _tune_reranker(translator, passes.rerankers[-1], lists, context)[0]


def _search_runs(translator: Translator, dev: DevSet, context: Context) -> list[list[Round]]:
    settings = context.settings
    start = translator.passes.features
    search = dev.translated_by(_weighing(search_alone(translator), SEARCH, start))
    runs = []
    for run in range(settings.tune.runs):
        rounds = tuning_rounds(search, vector_of(start), settings.tune, [settings.seed, run], context.workers)
        runs.append(_logged("round", dev.measure, rounds))
    if len(scores := [kept(rounds).score for rounds in runs]) > 1:
        figures = statistics.mean(scores), statistics.stdev(scores), min(scores), max(scores)
        log.info("%d runs: dev %s %.2f ± %.2f, from %.2f to %.2f", len(runs), dev.measure.name, *figures)
    return runs


def _at_start_weights(passes: Passes) -> Passes:
    for reranker in passes.rerankers:
        passes = passes.with_weights(reranker.name, passes.start_weights(reranker))
    return passes


def _lists_of(translator: Translator, dev: DevSet) -> _Lists:
    return _Lists(dev.pool(dev.drafts(translator)), translator.passes.final_weights(translator.sources))


def _tune_reranker(
    translator: Translator, reranker: Reranker, lists: _Lists, context: Context
) -> tuple[Translator, Round]:
    """Tuning starts both from its declared weights, and from those that leave the order of the pass before."""
    declared = translator.passes.start_weights(reranker)
    # A pass that drops the earlier features has the earlier score as the feature TRAILING.
    earlier = {TRAILING: 1.0, **translator.passes.before(reranker).final_weights()}
    order_keeping = [earlier.get(name, 0.0) for name in declared]
    # The lists' other features, such as the hints', count as one. It comes first in the pool, and starts at 1.
    pool = singled_out(lists.pool, lists.weights, list(declared))
    starts = np.array([1, *order_keeping]), np.array([1, *declared.values()])
    settings = context.settings
    rounds = reranking_rounds(pool, *starts, settings.tune, settings.seed, context.workers, reranker.firmness)
    best = kept(_logged(f"{reranker.name}, round", pool.measure, rounds))
    own_weights = best.weights[1:]
    return _weighing(translator, reranker.name, declared)(own_weights), best


def search_alone(translator: Translator) -> Translator:
    """Without rerankers, and without its own sources of hints."""
    return _without_hints(translator, translator.passes.only([]))


def _without_hints(translator: Translator, passes: Passes) -> Translator:
    return replace(translator, passes=passes, sources=())


def _weighing(translator: Translator, key: str, features: Iterable[str]) -> Callable[[Array], Translator]:
    """From a vector of weights for one pass's features to the translator that has them."""
    return lambda weights: translator.with_passes(translator.passes.with_weights(key, named(features, weights)))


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
