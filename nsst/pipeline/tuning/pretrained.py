"""Tuning a pretrained network's part in a model whose transducer has been tuned."""

from nsst.pipeline.context import Context
from nsst.pipeline.tuning.dev_set import DevDrafts, DevSet
from nsst.pipeline.tuning.pass_weights import tune_last_pass
from nsst.pipeline.tuning.pull import tuned_pull
from nsst.review.lessons.simulation import Simulation
from nsst.search.weights import JUDGING, PULL
from nsst.translation.translator import Translator


def at_start_weights(translator: Translator) -> Translator:
    """With the last pass's weights spelt out, as the file of weights has them."""
    return translator.with_passes(translator.passes.with_weights(JUDGING, translator.passes.final_weights()))


def tune_with_network(
    translator: Translator, dev: DevSet, simulation: Simulation | None, context: Context
) -> tuple[Translator, DevDrafts]:
    """First the pull, and then the last pass. The drafts are from before that pass's weights were refined."""
    passes = at_start_weights(translator).passes
    if context.settings.tune.rounds and not dev.is_prepared:
        passes = passes.with_weights(PULL, tuned_pull(translator.with_passes(passes.additive()), dev, simulation))
    translator = translator.with_passes(passes)
    dev.choose_measure(translator)
    plain = dev.drafts(translator, wants_evidence=True)
    taught = dev.drafts(translator, simulation, wants_evidence=True) if simulation else []
    return tune_last_pass(translator, [*plain, *taught], dev, context), DevDrafts(plain, taught)
