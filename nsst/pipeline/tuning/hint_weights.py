"""Tuning what hints weigh: first those of the model's own sources, then those of lessons."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

from nsst.pipeline.tuning.added_features import at_promised_length, optimised, score_with, singled_out
from nsst.pipeline.tuning.dev_set import DevSet
from nsst.pipeline.tuning.pool import Pool
from nsst.review.lessons.simulation import Simulation
from nsst.search.advice.guesses.advice import GuessAdvisor
from nsst.search.hints import HintSource
from nsst.search.reranker import WordingReranker
from nsst.search.weights import HINTS
from nsst.translation.guidance import Guidance
from nsst.translation.translator import Translator

log = logging.getLogger(__name__)

_PROBED_LINES = 100
# With fewer of dev's units unknown, or a smaller share of them, guesses can neither be weighed nor gain much.
_LEAST_UNKNOWN = 30
_LEAST_UNKNOWN_SHARE = 0.015


def with_useful_sources(translator: Translator, dev: DevSet, is_tuned: bool) -> Translator:
    """Without the guesses for unknown words, unless dev can show what they are worth."""
    advisor = translator.sources[-1] if translator.sources else None
    if not isinstance(advisor, GuessAdvisor):
        return translator
    units = [
        unit
        for words in dev.source_words(translator)
        for unit in translator.reader.units(words, is_prepared=dev.is_prepared)[0]
    ]
    if is_tuned and sum(map(advisor.is_for, units)) >= max(_LEAST_UNKNOWN, _LEAST_UNKNOWN_SHARE * len(units)):
        return translator
    return replace(translator, sources=translator.sources[:-1])


def while_linear(translator: Translator) -> Translator:
    """With the passes up to the one that scores wordings. A later one may drop the hints' features."""
    rerankers = translator.passes.rerankers
    is_last = [isinstance(reranker, WordingReranker) for reranker in rerankers]
    passes = replace(translator.passes, rerankers=rerankers[: [*is_last, True].index(True) + 1])
    return replace(translator, passes=passes)


def tune_own_hints(translator: Translator, lists: Pool, dev: DevSet) -> Translator:
    """From the `lists` of its linear passes."""
    return _with_tuned(translator, "the model's hints", lists, translator.sources, dev, can_probe=True)


def tune_lessons(translator: Translator, lists: Pool, simulation: Simulation, dev: DevSet) -> Translator:
    """From the `lists` of its linear passes in the simulation."""
    sources = translator.hint_sources(simulation.learned.added_to(Guidance()))
    return _with_tuned(translator, "lessons", lists, sources, dev)


def _with_tuned(
    translator: Translator,
    label: str,
    lists: Pool,
    sources: Sequence[HintSource],
    dev: DevSet,
    can_probe: bool = False,
) -> Translator:
    """With weights for those features of the `sources` that have none yet, from the lists of dev.

    With `can_probe`, the translator has these sources itself, and some lines are searched again to check the length.
    """
    passes = while_linear(translator).passes
    tuned: Mapping[str, float] = passes.weights.get(HINTS, {})
    weights = passes.final_weights(sources)
    start = {name: weight for name, weight in passes.hint_weights(sources).items() if name not in tuned}
    pool = singled_out(lists, weights, list(start))
    best = optimised(pool, start)
    scores = (score_with(pool, [0] * len(start)), score_with(pool, best.values()))
    log.info("%s: dev %s %.2f in the lists without them, %.2f with them", label, dev.measure.name, *scores)

    def weighing(added: Mapping[str, float]) -> Translator:
        return replace(translator, passes=translator.passes.with_weights(HINTS, {**tuned, **added}))

    lines = dev.sample(_PROBED_LINES)

    def search(added: Mapping[str, float]) -> list[list[str]]:
        return dev.best_tokens(while_linear(weighing(added)), lines)

    return weighing(at_promised_length(pool, best, lines, search) if can_probe else best)
