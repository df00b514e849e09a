"""Tuning the search and then each reranker, with the weights of the passes before it fixed."""

import logging
import statistics
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from nsst.compute.kernel import Array
from nsst.search.features import TRAILING
from nsst.search.weights import SEARCH, named, vector_of
from nsst.stages.context import Context
from nsst.stages.dev_set import DevSet
from nsst.translation.translator import Translator
from nsst.tuning.loop import Round, kept, reranking_rounds, tuning_rounds

log = logging.getLogger("nsst.stages.tune")


def tune_passes(translator: Translator, dev: DevSet, context: Context) -> tuple[Translator, dict[str, Any]]:
    """The translator with tuned weights, and the scores that it reached on dev."""
    settings = context.settings
    start = translator.passes.features
    search = dev.translated_by(_weighing(up_to(translator, 0), SEARCH, start))
    runs = [
        _logged(
            "round",
            dev,
            tuning_rounds(search, vector_of(start), settings.tune, [settings.seed, run], context.workers),
        )
        for run in range(settings.tune.runs)
    ]
    if len(scores := [kept(rounds).score for rounds in runs]) > 1:
        figures = statistics.mean(scores), statistics.stdev(scores), min(scores), max(scores)
        log.info("%d runs: dev %s %.2f ± %.2f, from %.2f to %.2f", len(runs), dev.measure.name, *figures)
    best = max(map(kept, runs), key=lambda result: result.score)
    translator = _weighing(translator, SEARCH, start)(best.weights)
    for index, reranker in enumerate(translator.passes.rerankers):
        if reranker.features:
            translator, best = _tune_reranker(translator, index, dev, context)
    return translator, {
        "measure": dev.measure.name,
        "runs": [[result.score for result in rounds] for rounds in runs],
        "dev_score": best.score,
    }


def _tune_reranker(translator: Translator, index: int, dev: DevSet, context: Context) -> tuple[Translator, Round]:
    """It starts both from its declared weights and from those that leave the list's order as it is."""
    reranker = translator.passes.rerankers[index]
    earlier = up_to(translator, index).passes.final_weights()
    declared = up_to(translator, index + 1).passes.final_weights()
    start = {name: weight * reranker.start_shares.get(name, 1) for name, weight in declared.items()}
    passive = vector_of({name: earlier.get(name, float(name == TRAILING)) for name in start})
    lists = dev.translated_by(_weighing(up_to(translator, index + 1), reranker.name, start))
    settings = replace(context.settings.tune, n_best=reranker.list_size)
    seed = context.settings.seed
    rounds = reranking_rounds(lists, passive, vector_of(start), settings, seed, context.workers, reranker.firmness)
    best = kept(_logged(f"{reranker.name}, round", dev, rounds))
    return _weighing(translator, reranker.name, start)(best.weights), best


def up_to(translator: Translator, rerankers: int) -> Translator:
    """With only the first so many rerankers, and without its own sources of hints."""
    passes = replace(translator.passes, rerankers=translator.passes.rerankers[:rerankers])
    return replace(translator, passes=passes, sources=())


def _weighing(translator: Translator, key: str, features: Iterable[str]) -> Callable[[Array], Translator]:
    """From a vector of weights for one pass's features to the translator that has them."""
    return lambda weights: replace(translator, passes=translator.passes.with_weights(key, named(features, weights)))


def _logged(label: str, dev: DevSet, rounds: Iterator[Round]) -> list[Round]:
    results = []
    for number, result in enumerate(rounds):
        log.info(
            "%s %d: dev %s %.2f at length ratio %.3f",
            label,
            number,
            dev.measure.name,
            result.score,
            result.length_ratio,
        )
        results.append(result)
    return results
