"""From aligned pairs to a factored model."""

from typing import Any, NamedTuple

import numpy as np

from nsst.alignment.lexicon import Lexicon
from nsst.alignment.links import Links
from nsst.alignment.total import make_total
from nsst.compute.kernel import Array
from nsst.compute.ragged import Ragged
from nsst.compute.workers import Workers, single_threaded_blas
from nsst.corpus.fidelity import marks_of
from nsst.corpus.pairs import Pairs
from nsst.lm.clustering import cluster_words
from nsst.lm.kneser_ney import estimate
from nsst.lm.table import NgramTable
from nsst.settings.schema import Settings
from nsst.transducer.factored.examples import Observed, Vocabularies, examples_of
from nsst.transducer.factored.model import FactoredModel
from nsst.transducer.factored.network import EXTRA_SLOTS, ensemble
from nsst.transducer.factored.network_training import train_member
from nsst.transducer.factored.placement import MOVES
from nsst.transducer.factored.rules import Counted, count_rules
from nsst.transducer.factored.runs import Runs, find_runs, histories_of
from nsst.tuning.corpus_weights import Corpora

_CLUSTERS = 150


class Material(NamedTuple):
    pairs: Pairs
    links: Links
    corpora: Corpora
    states: Array  # the HMM state of each running source word
    state_count: int
    built_from: dict[str, str]


def train_factored(material: Material, settings: Settings, workers: Workers) -> tuple[FactoredModel, dict[str, Any]]:
    """The model, and figures about it."""
    pairs, own = material.pairs.between(0, sum(material.corpora.sizes)), settings.factored
    vocabularies = Vocabularies.learn(pairs)
    observed, figures = _observe(material, pairs, vocabularies, settings)
    examples = examples_of(
        pairs, observed, vocabularies, own.registers, material.state_count, material.corpora.sizes[0]
    )
    with single_threaded_blas():
        seeds = [[settings.seed, member] for member in range(settings.network.members)]
        members = list(workers.map(train_member, (examples, settings.network), seeds))
    network = ensemble(members, 2 * settings.network.window + 1 + EXTRA_SLOTS)
    rules, (placement_candidates, rule_candidates) = observed.counted.rules, (h.candidates for h in examples.heads)
    steps, state_steps = _step_texts(pairs.source.sentences.offsets, observed)
    # The sequence models need this memory.
    del observed, examples, members
    clusters = cluster_words(pairs.target.sentences, len(pairs.target.words), _CLUSTERS)
    model = FactoredModel(
        own.registers,
        material.state_count,
        settings.network.window,
        pairs.source.words,
        pairs.target.words,
        rules,
        _sequence_model(steps, MOVES + 1 + len(rules.counts), own.step_order),
        _sequence_model(state_steps, material.state_count * MOVES, own.state_order),
        _sequence_model(pairs.target.sentences.mapped(clusters), int(clusters.max()) + 1, own.cluster_order),
        clusters,
        *vocabularies,
        *network,
        placement_candidates,
        rule_candidates,
        material.built_from,
    )
    return model, figures


def _observe(
    material: Material, training: Pairs, vocabularies: Vocabularies, settings: Settings
) -> tuple[Observed, dict[str, Any]]:
    runs, counted = _runs_and_rules(material, settings)
    words = len(counted.rule_of_word)
    runs = Runs._make([*(part[:words] for part in runs[:3]), runs.registers_needed[: training.size]])
    source, target = (
        text.sentences.mapped(classes.of(text.words)) for text, classes in zip(training, vocabularies[:2], strict=True)
    )
    observed = Observed(material.states[:words], runs.placement, histories_of(runs, source, target.values), counted)
    registers = np.bincount(runs.registers_needed)[1:].tolist()
    return observed, {
        "rules": len(counted.output_ids),
        "registers": registers,
        "corpus_weights": counted.corpus_weights,
    }


def _runs_and_rules(material: Material, settings: Settings) -> tuple[Runs, Counted]:
    pairs, training = material.pairs, sum(material.corpora.sizes)
    lexicon = Lexicon.learn(pairs, material.links)
    owners = make_total(pairs, material.links, lexicon, one_piece=True)
    runs = find_runs(pairs.source.sentences.offsets, owners, settings.factored.registers)
    if training < pairs.size:
        lexicon = Lexicon.learn(pairs.between(0, training), material.links.between(0, training))
    marks = marks_of(pairs.between(0, training))
    return runs, count_rules(pairs, runs, lexicon, marks, material.corpora, settings.factored.outputs)


def _step_texts(offsets: Array, observed: Observed) -> tuple[Ragged, Ragged]:
    """What the step model and the state model learn from."""
    moves, moved = observed.histories.move, np.flatnonzero(~observed.histories.is_monotone)
    steps = np.insert(MOVES + 1 + observed.counted.rule_of_word, moved, moves[moved])
    return Ragged(steps, offsets + np.searchsorted(moved, offsets)), Ragged(observed.states * MOVES + moves, offsets)


def _sequence_model(text: Ragged, words: int, order: int) -> NgramTable:
    return NgramTable.build(estimate(text, words, order).levels) if order else NgramTable.switched_off(words)
