"""Tuning what hints weigh: first those of the model's own sources, then those of lessons."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from nsst.guessing.advice import GuessAdvisor
from nsst.lessons.simulation import Simulation
from nsst.search.hints import HintSource
from nsst.search.reranker import WordingReranker
from nsst.search.weights import HINTS
from nsst.stages.dev_set import DevSet
from nsst.stages.tune_passes import up_to
from nsst.translation.drafting import Drafting
from nsst.translation.guidance import Guidance
from nsst.translation.parallel import Batch
from nsst.translation.results import Translation
from nsst.translation.translator import Translator
from nsst.tuning.added_features import at_promised_length, optimised, pool_of, score_with

log = logging.getLogger("nsst.stages.tune")

_LIST_SIZE = 25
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


def tune_hints(translator: Translator, dev: DevSet, simulation: Simulation | None) -> Translator:
    """Dev is translated once with the model's own sources, and once as a reviewer would, who teaches each line."""
    options = dev.list_options(_LIST_SIZE)
    if translator.sources:
        linear = _while_linear(translator)
        lists = Batch(linear, options=options).translations(dev.sources, dev.workers)
        translator = _with_tuned(translator, "the model's hints", lists, translator.sources, dev, can_probe=True)
    if not simulation:
        return translator
    lists = simulation.map(Drafting.line, Batch(_while_linear(translator), options=options), dev.workers)
    return _with_tuned(
        translator, "lessons", lists, translator.hint_sources(simulation.learned.added_to(Guidance())), dev
    )


def _while_linear(translator: Translator) -> Translator:
    """With the passes up to the one that scores wordings. A later one may drop the hints' features."""
    is_last = [isinstance(reranker, WordingReranker) for reranker in translator.passes.rerankers]
    return replace(up_to(translator, [*is_last, True].index(True) + 1), sources=translator.sources)


def _with_tuned(
    translator: Translator,
    label: str,
    lists: Iterable[Translation],
    sources: Sequence[HintSource],
    dev: DevSet,
    can_probe: bool = False,
) -> Translator:
    """With weights for those features of the `sources` that have none yet, from the lists of dev.

    With `can_probe`, the translator has these sources itself, and some lines are searched again to check the length.
    """
    passes = _while_linear(translator).passes
    tuned: Mapping[str, float] = passes.weights.get(HINTS, {})
    weights = passes.final_weights(sources)
    start = {name: weight for name, weight in passes.hint_weights(sources).items() if name not in tuned}
    pool = pool_of(dev.decoded(lists, len(dev.sources)), dev.counted_references, dev.measure, weights, list(start))
    best = optimised(pool, start)
    scores = (score_with(pool, [0] * len(start)), score_with(pool, best.values()))
    log.info("%s: dev %s %.2f in the lists without them, %.2f with them", label, dev.measure.name, *scores)

    def weighing(added: Mapping[str, float]) -> Translator:
        return replace(translator, passes=translator.passes.with_weights(HINTS, {**tuned, **added}))

    if can_probe:
        lines = dev.sample(_PROBED_LINES)
        best = at_promised_length(pool, best, lines, lambda added: dev.drafts(_while_linear(weighing(added)), lines))
    return weighing(best)
