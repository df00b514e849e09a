"""Putting a translator together from its files."""

from collections.abc import Mapping
from typing import cast

import numpy as np

from nsst.compute.kernel import Array
from nsst.corpus.compounds import CompoundSplitter
from nsst.corpus.relatives import Relatives
from nsst.search.hypothesis import MultiPassDecoder, TunableDecoder
from nsst.search.weights import read_weights
from nsst.text.loading import AnyPreparation, load_preparation
from nsst.text.version1.preparation import Version1
from nsst.translation.choice import Choice
from nsst.translation.translator import Translator


def load_translator(choice: Choice) -> Translator:
    """Without the role `weights` the decoder has its start weights; without `preparation`, text is tokens."""
    system, configuration, files, settings = choice
    preparation: AnyPreparation = Version1(settings.source, settings.target, "none")
    if "preparation" in files:
        preparation = load_preparation(files["preparation"])
    decoder, compounds, relatives = system.load(files, settings, configuration), None, None
    if "weights" in system.needs:
        cast(TunableDecoder, decoder).weights = _weights(choice, system.features, "weights")
    if system.later_passes:
        own = cast(MultiPassDecoder, decoder)
        stored = {key: _weights(choice, system.later_passes[key], key) for key in own.list_sizes}
        own.later_weights = {key: weights for key, weights in stored.items() if len(weights)}
    # Rules from elsewhere were learned on whole words, and get them as they are.
    if not getattr(decoder, "has_given_rules", False):
        compounds = CompoundSplitter.load(files["compounds"]) if "compounds" in files else None
        if system.is_total and hasattr(decoder, "word_counts"):
            relatives = Relatives(decoder.word_counts(), preparation.endings)
    return Translator(system, decoder, preparation, compounds, relatives)


def _weights(choice: Choice, features: Mapping[str, float], key: str) -> Array:
    path = choice.files.get("weights")
    return np.array(read_weights(path, features, key) if path else list(features.values()))
