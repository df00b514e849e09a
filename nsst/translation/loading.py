"""Putting a translator together from its files."""

import logging
from dataclasses import replace
from pathlib import Path

from nsst.search.advice.guesses.advice import GuessAdvisor
from nsst.search.decoder import Capability
from nsst.search.passes import Passes
from nsst.search.proposing import proposing_passes
from nsst.search.weights import HINTS, JUDGING, PULL, SEARCH, fitted, read_weights
from nsst.text.corpora.compounds import CompoundSplitter
from nsst.text.corpora.relatives import Relatives
from nsst.text.loading import AnyPreparation, load_preparation
from nsst.text.version1.preparation import Version1
from nsst.translation.choice import Choice
from nsst.translation.sentences import SentenceReader
from nsst.translation.translator import Translator

log = logging.getLogger(__name__)


def load_translator(choice: Choice) -> Translator:
    """Without the role `weights` the passes have their start weights; without `preparation`, text is tokens."""
    system, configuration, files, settings = choice
    preparation: AnyPreparation = Version1(settings.source, settings.target, "none")
    if "preparation" in files:
        preparation = load_preparation(files["preparation"])
    decoder = system.load(files, settings, configuration)
    reader = SentenceReader(preparation)
    if not decoder.has_given_rules:
        compounds = CompoundSplitter.load(files["compounds"]) if "compounds" in files else None
        relatives = Relatives(decoder.word_counts(), preparation.endings) if system.is_total else None
        reader = SentenceReader(preparation, compounds, relatives)
    passes = Passes(decoder, system.features, [*decoder.rerankers, *proposing_passes(decoder.proposers)], {})
    guesses = [GuessAdvisor(decoder)] if Capability.HINTS in system.offers else []
    sources = [*decoder.hint_sources, *guesses]
    if "weights" in files:
        # The last pass's tuned weights are those of all parts together.
        tuned_passes = passes.additive() if configuration.alone else passes
        passes = replace(passes, weights=_with_stored_weights(tuned_passes, files["weights"]).weights)
        tuned = passes.weights.get(HINTS, {})
        sources = [source for source in sources if not source.needs_tuning or source.features.keys() <= tuned.keys()]
    if configuration.alone == "network":
        passes = _with_proposer_alone(passes)
    return Translator(system, reader, passes, sources)


def _with_proposer_alone(passes: Passes) -> Passes:
    """Whatever tuning has found, only what the user fixes or teaches then draws the proposer."""
    (proposer,) = passes.decoder.proposers
    judging = dict.fromkeys(passes.final_weights(), 0.0) | dict(proposer.weights_alone)
    return passes.with_weights(JUDGING, judging).with_weights(PULL, {})


def _with_stored_weights(passes: Passes, path: Path) -> Passes:
    """A reranker for which the file has no weights gets its start weights."""
    stored = read_weights(path)
    passes = replace(passes, weights=stored).with_weights(SEARCH, fitted(path, stored[SEARCH], passes.features))
    for reranker in passes.rerankers:
        if not reranker.features:
            continue
        weights = passes.start_weights(reranker)
        if reranker.name in stored:
            weights = fitted(path, stored[reranker.name], weights)
        else:
            log.warning("%s has no weights for the pass %r, which runs untuned; rerun tune", path, reranker.name)
        passes = passes.with_weights(reranker.name, weights)
    return passes
