"""Putting a translator together from its files."""

from pathlib import Path

from nsst.search.advice.guesses.advice import GuessAdvisor
from nsst.search.decoder import Capability, Decoder
from nsst.search.passes import Passes
from nsst.search.weights import HINTS, SEARCH, fitted, read_weights
from nsst.systems.system import System
from nsst.text.corpora.compounds import CompoundSplitter
from nsst.text.corpora.relatives import Relatives
from nsst.text.loading import AnyPreparation, load_preparation
from nsst.text.version1.preparation import Version1
from nsst.translation.choice import Choice
from nsst.translation.sentences import SentenceReader
from nsst.translation.translator import Translator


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
    passes = Passes(decoder, system.features, decoder.rerankers, {})
    if "weights" in files:
        passes = _tuned_passes(system, decoder, files["weights"])
    # Tuning weighs guesses only where dev has enough unknown words, and may drop them as the last of the sources.
    wants_guesses = "weights" not in files or GuessAdvisor.features.keys() <= passes.weights.get(HINTS, {}).keys()
    guesses = [GuessAdvisor(decoder)] if wants_guesses and Capability.HINTS in system.offers else []
    return Translator(system, reader, passes, [*decoder.hint_sources, *guesses])


def _tuned_passes(system: System, decoder: Decoder, path: Path) -> Passes:
    """A reranker that has features of its own takes part only if the file has weights for it."""
    weights = dict(read_weights(path))
    weights[SEARCH] = fitted(path, weights[SEARCH], system.features)
    rerankers = [reranker for reranker in decoder.rerankers if reranker.name in weights or not reranker.features]
    names = list(system.features)
    for reranker in rerankers:
        names = reranker.feature_names(names, ())
        if reranker.features:
            weights[reranker.name] = fitted(path, weights[reranker.name], names)
    return Passes(decoder, system.features, rerankers, weights)
