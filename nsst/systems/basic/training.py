"""The basic system's rules from the pipeline's pairs, links and states."""

import logging
from dataclasses import replace

import numpy as np

from nsst.systems.basic import em
from nsst.systems.basic.extraction import AlignedCorpus, Extraction, extract_rules
from nsst.systems.basic.rules import Rules
from nsst.systems.basic.settings import BasicSettings
from nsst.systems.basic.sources import with_total_links
from nsst.systems.basic.statistics import extraction_figures
from nsst.systems.basic.transducer import Transducer
from nsst.systems.system import Figures, TrainingData
from nsst.text.corpora.pairs import Pairs

log = logging.getLogger(__name__)

# The runs of a pair grow quickly with its length, so longer sentences keep the one run that their links give.
_LONGEST_FOR_EM = 20
# EM leaves a rule at least this count. Without it, a word could lose the only rule that fits a new sentence.
_LEAST_COUNT = 1e-3


def training_corpus(data: TrainingData, settings: BasicSettings) -> AlignedCorpus:
    """The training pairs with their tokens, states and total links."""
    assert data.tagger
    size = sum(data.corpora.sizes)
    pairs = data.pairs.between(0, size)
    states = data.tagger.states_of_text(pairs.source, data.workers).values if data.states is None else data.states
    # Backoff makes use of a word that was seen once, so only the HMM folds rare words then.
    tokenizer = None if settings.backs_off else data.tagger.tokenizer
    return with_total_links(pairs, data.links.between(0, size), states, data.tagger.state_names, tokenizer)


def learn_transducer(data: TrainingData, settings: BasicSettings) -> tuple[Transducer, Figures]:
    """The transducer, and the statistics of its extraction."""
    extraction = extract_rules(training_corpus(data, settings))
    iterations = settings.em_iterations
    rules = _reestimated(extraction, data.pairs, iterations) if iterations else extraction.rules
    return Transducer(rules), extraction_figures(extraction)


def _reestimated(extraction: Extraction, pairs: Pairs, iterations: int) -> Rules:
    """The same rules, with the counts that EM expects from all runs of each short pair."""
    rules, runs = extraction
    is_long = runs.lengths > _LONGEST_FOR_EM
    of_long_pairs = np.bincount(runs.take(np.flatnonzero(is_long)).values, minlength=len(rules))
    short = np.flatnonzero(~is_long & (runs.lengths > 0)).tolist()
    word_pairs = [(pairs.source.sentence(pair), pairs.target.sentence(pair)) for pair in short]
    for iteration in range(1, iterations + 1):
        counts, log_likelihood, _ = em.expect(rules, word_pairs)
        log.info("log-likelihood %.0f of %s pairs before round %d of EM", log_likelihood, f"{len(short):,}", iteration)
        rules = replace(rules, amounts=np.maximum(of_long_pairs + counts, _LEAST_COUNT).round(4))
    return rules
