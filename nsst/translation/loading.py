"""Putting a translator together from its files."""

from typing import cast

import numpy as np

from nsst.corpus.compounds import CompoundSplitter
from nsst.corpus.relatives import Relatives
from nsst.search.hypothesis import TunableDecoder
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
        weights = read_weights(files["weights"], system.features) if "weights" in files else system.features.values()
        cast(TunableDecoder, decoder).weights = np.array(list(weights))
    # Rules from elsewhere were learned on whole words, and get them as they are.
    if not getattr(decoder, "has_given_rules", False):
        compounds = CompoundSplitter.load(files["compounds"]) if "compounds" in files else None
        relatives = Relatives(decoder.word_counts(), preparation.endings) if hasattr(decoder, "word_counts") else None
    return Translator(system, decoder, preparation, compounds, relatives)
