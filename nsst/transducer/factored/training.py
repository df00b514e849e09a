"""From aligned pairs to a factored model."""

import numpy as np

from nsst.alignment.lexicon import Lexicon
from nsst.alignment.total import make_total
from nsst.compute.ragged import Ragged
from nsst.corpus.fidelity import marks_of
from nsst.examples.examples import examples_of
from nsst.lm.clustering import cluster_words
from nsst.lm.kneser_ney import estimate
from nsst.lm.table import NgramTable
from nsst.network.settings import RescorerSettings
from nsst.settings.schema import Settings
from nsst.system import Figures, TrainingData
from nsst.transducer.factored.model import FactoredModel
from nsst.transducer.factored.network import StepNetwork
from nsst.transducer.factored.placement import MOVES
from nsst.transducer.factored.rescorer import Rescorer
from nsst.transducer.factored.rules import Observed, count_rules
from nsst.transducer.factored.runs import Runs, find_runs, moves_of
from nsst.transducer.factored.settings import FactoredSettings

_CLUSTERS = 150


def train_factored(data: TrainingData, settings: Settings) -> tuple[FactoredModel, Figures]:
    """The model, and figures about it for the report."""
    assert data.tagger
    factored = settings.of(FactoredSettings)
    observed = observe(data, factored)
    network = StepNetwork.train(observed, settings, data.workers)
    sizes = settings.of(RescorerSettings)
    rescorer = Rescorer.train(observed, sizes, settings.seed, data.workers) if sizes.members else None
    (source, target) = observed.pairs
    rules = observed.counted.rules
    states = observed.state_count
    figures: Figures = {
        "rules": len(rules.counts),
        "registers": np.bincount(observed.runs.registers_needed)[1:].tolist(),
    }
    figures["corpus_weights"] = observed.counted.corpus_weights
    steps, state_steps = step_texts(observed)
    examples = examples_of(observed.pairs, observed.owners, factored.examples) if factored.examples else None
    del observed  # the sequence models need its memory
    clusters = np.zeros(len(target.words) + 1, np.int32)
    if factored.cluster_order:
        clusters = cluster_words(target.sentences, len(target.words), _CLUSTERS)
    model = FactoredModel(
        registers=factored.registers,
        states=states,
        source_words=source.words,
        target_words=target.words,
        rules=rules,
        steps=_sequence_model(steps, MOVES + 1 + len(rules.counts), factored.step_order),
        state_steps=_sequence_model(state_steps, states * MOVES, factored.state_order),
        cluster_lm=_sequence_model(target.sentences.mapped(clusters), int(clusters.max()) + 1, factored.cluster_order),
        clusters=clusters,
        network=network,
        rescorer=rescorer,
        examples=examples,
        built_from={"hmm": data.tagger.fingerprint},
    )
    return model, figures


def observe(data: TrainingData, settings: FactoredSettings) -> Observed:
    """Any pairs after the training pairs are dev, and serve only to weigh the corpora."""
    assert data.tagger
    pairs = data.pairs.between(0, sum(data.corpora.sizes))
    lexicon = Lexicon.learn(data.pairs, data.links)
    owners = make_total(data.pairs, data.links, lexicon, one_piece=True)
    runs = find_runs(data.pairs.source.sentences.offsets, owners, settings.registers)
    if pairs.size < data.pairs.size:
        lexicon = Lexicon.learn(pairs, data.links.between(0, pairs.size))
    counted = count_rules(data.pairs, runs, lexicon, marks_of(pairs), data.corpora, settings.outputs)
    runs = Runs._make([*(part[: len(counted.rule_of_word)] for part in runs[:3]), runs.registers_needed[: pairs.size]])
    states = data.tagger.states_of_text(pairs.source, data.workers).values
    return Observed(
        pairs, data.corpora.sizes[0], owners.between(0, pairs.size), runs, counted, states, data.tagger.hmm.states
    )


def step_texts(observed: Observed) -> tuple[Ragged, Ragged]:
    """What the step model and the state model learn from."""
    offsets = observed.pairs.source.sentences.offsets
    moves, is_monotone = moves_of(offsets, observed.runs.placement)
    moved = np.flatnonzero(~is_monotone)
    steps = np.insert(MOVES + 1 + observed.counted.rule_of_word, moved, moves[moved])
    return Ragged(steps, offsets + np.searchsorted(moved, offsets)), Ragged(observed.states * MOVES + moves, offsets)


def _sequence_model(text: Ragged, words: int, order: int) -> NgramTable:
    return NgramTable.build(estimate(text, words, order).levels) if order else NgramTable.switched_off(words)
