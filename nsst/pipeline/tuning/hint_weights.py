"""Tuning what hints weigh: first those of the model's own sources, then those of lessons."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

from nsst.pipeline.tuning.added_features import at_promised_length, optimised, score_with, singled_out
from nsst.pipeline.tuning.dev_set import DevSet
from nsst.pipeline.tuning.pool import Pool
from nsst.review.lessons.simulation import Simulation
from nsst.search.hints import HintSource
from nsst.search.weights import HINTS
from nsst.translation.guidance import Guidance
from nsst.translation.translator import Translator

log = logging.getLogger(__name__)

_PROBED_LINES = 100


def with_useful_sources(translator: Translator, dev: DevSet, is_tuned: bool) -> Translator:
    """Without the sources of hints that need tuning, unless dev can show what they are worth."""
    if not any(source.needs_tuning for source in translator.sources):
        return translator
    units = [
        unit
        for words in dev.source_words(translator)
        for unit in translator.reader.units(words, is_prepared=dev.is_prepared)[0]
    ]

    def is_useful(source: HintSource) -> bool:
        return not source.needs_tuning or (is_tuned and source.can_be_weighed_on(units))

    return replace(translator, sources=list(filter(is_useful, translator.sources)))


def tune_own_hints(translator: Translator, lists: Pool, dev: DevSet) -> Translator:
    """From the `lists` of its additive passes."""
    return _with_tuned(translator, "the model's hints", lists, translator.sources, dev, can_probe=True)


def tune_lessons(translator: Translator, lists: Pool, simulation: Simulation, dev: DevSet) -> Translator:
    """From the `lists` of its additive passes in the simulation."""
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
    passes = translator.passes.additive()
    tuned: Mapping[str, float] = passes.weights.get(HINTS, {})
    weights = passes.final_weights(sources)
    start = {name: weight for name, weight in passes.hint_weights(sources).items() if name not in tuned}
    pool = singled_out(lists, weights, list(start))
    best = optimised(pool, start)
    scores = (score_with(pool, [0] * len(start)), score_with(pool, best.values()))
    log.info("%s: dev %s %.2f in the lists without them, %.2f with them", label, dev.measure.name, *scores)

    def weighing(added: Mapping[str, float]) -> Translator:
        return translator.with_passes(translator.passes.with_weights(HINTS, {**tuned, **added}))

    lines = dev.sample(_PROBED_LINES)

    def search(added: Mapping[str, float]) -> list[list[str]]:
        return dev.best_tokens(translator.with_passes(weighing(added).passes.additive()), lines)

    return weighing(at_promised_length(pool, best, lines, search) if can_probe else best)
