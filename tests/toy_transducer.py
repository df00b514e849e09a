"""A factored model of a tiny made-up language."""

import numpy as np
from support import pairs_of, settings

from nsst.base.compute.workers import Workers
from nsst.hmm.model import random_hmm
from nsst.hmm.tagger import Tagger
from nsst.models.alignment.links import Links
from nsst.models.lm.kneser_ney import estimate
from nsst.models.lm.model import LanguageModel
from nsst.models.lm.table import NgramTable
from nsst.search.passes import Passes
from nsst.search.weights import SEARCH, named
from nsst.systems.corpus_weights import Corpora
from nsst.systems.factored import training
from nsst.systems.factored.decoder import FactoredDecoder
from nsst.systems.factored.rerankers import rerankers_of
from nsst.systems.factored.system import Factored
from nsst.systems.system import TrainingData
from nsst.text.corpora.tokenizer import Tokenizer

SMALL = {"network__hidden": 8, "network__embedding": 4, "network__min_updates": 0, "factored__outputs": 2}
SMALL |= {"rescorer__members": 0, "factored__state_order": 3}


def training_data():
    random, lines, links = np.random.default_rng(1), [], []
    for _ in range(150):
        source = random.choice(list("abcd"), random.integers(2, 6)).tolist()
        owners = [i for i in random.permutation(len(source)).tolist() for _ in range(random.integers(3))] or [0]
        lines.append(" ".join([*source, "|||", *(source[i].upper() * random.integers(1, 3) for i in owners)]))
        links.append([(i, j) for j, i in enumerate(owners)])
    pairs, tagger = pairs_of(*lines), Tagger(Tokenizer("abcd"), random_hmm(3, 5, 1), "")
    return TrainingData(pairs, Links.from_lists(links), Corpora([150], "counts"), Workers(2), tagger)


def passes_of(order=3, beam=3000, data=None, **changes):
    """The decoder with random weights and all its rerankers, and its language model."""
    data = data or training_data()
    model, _ = training.train_factored(data, settings(**SMALL | changes))
    target = data.pairs.target
    lm = LanguageModel(target.words, NgramTable.build(estimate(target.sentences, len(target.words), order).levels))
    decoder = FactoredDecoder(model, data.tagger, lm, beam, rerankers_of(model, settings(**SMALL | changes)))
    weights = named(Factored.features, np.random.default_rng(2).normal(0.3, 0.3, len(Factored.features)))
    return Passes(decoder, Factored.features, decoder.rerankers, {SEARCH: weights}), lm


def weights_of(passes):
    return np.array(list(passes.final_weights().values()))
