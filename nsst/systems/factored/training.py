"""From aligned pairs to a factored model."""

from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged
from nsst.base.settings.schema import Settings
from nsst.models.alignment.lexicon import Lexicon
from nsst.models.lm.clustering import cluster_words
from nsst.models.lm.kneser_ney import estimate
from nsst.models.lm.table import NgramTable
from nsst.models.network.settings import RescorerSettings
from nsst.search.advice.examples.examples import AlignedText, examples_of
from nsst.search.advice.forms.further import FurtherForms
from nsst.search.meanings import Meanings
from nsst.systems.factored.gaps import owners_of, text_in_halves
from nsst.systems.factored.meaning_counts import learn_meanings
from nsst.systems.factored.model import FactoredModel, word_pairs_of
from nsst.systems.factored.network import StepNetwork
from nsst.systems.factored.placement import MOVES
from nsst.systems.factored.rescorer import Rescorer
from nsst.systems.factored.rules import Observed, count_rules
from nsst.systems.factored.runs import Runs, find_runs, moves_of
from nsst.systems.factored.settings import FactoredSettings
from nsst.systems.system import Figures, TrainingData
from nsst.text.corpora.encoded import Text, encode
from nsst.text.corpora.fidelity import marks_of
from nsst.text.corpora.pairs import Pairs

_CLUSTERS = 150


def train_factored(data: TrainingData, settings: Settings) -> tuple[FactoredModel, Figures]:
    """The model, and figures about it for the report."""
    assert data.tagger
    factored = settings.of(FactoredSettings)
    observed, examples, meanings = observe(data, factored)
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
    del observed  # the sequence models need its memory
    clusters, cluster_lm = _cluster_model(target, data.monolingual, factored.cluster_order)
    further_forms = None
    if factored.further_forms:
        further_forms = FurtherForms.learn(word_pairs_of(rules, source.words, target.words), factored.further_forms)
    model = FactoredModel(
        registers=factored.registers,
        states=states,
        source_words=source.words,
        target_words=target.words,
        rules=rules,
        steps=_sequence_model(steps, MOVES + 1 + len(rules.counts), factored.step_order),
        state_steps=_sequence_model(state_steps, states * MOVES, factored.state_order),
        cluster_lm=cluster_lm,
        clusters=clusters,
        network=network,
        rescorer=rescorer,
        examples=examples,
        further_forms=further_forms,
        meanings=meanings,
        built_from={"hmm": data.tagger.fingerprint},
    )
    return model, figures


def observe(data: TrainingData, settings: FactoredSettings) -> tuple[Observed, AlignedText | None, Meanings]:
    """The runs of the training pairs, those pairs that are kept as examples, and what their words account for.

    Any pairs after the training pairs are dev, and serve only to weigh the corpora.
    """
    assert data.tagger
    size = sum(data.corpora.sizes)
    whole_words = data.pairs.between(0, size)
    lexicon = Lexicon.learn(data.pairs, data.links)
    owners = owners_of(data.pairs, data.links, lexicon, settings.gaps)
    examples = examples_of(whole_words, owners.between(0, size), settings.examples) if settings.examples else None
    meanings = learn_meanings(whole_words, owners.between(0, size))
    if size < data.pairs.size:
        lexicon = Lexicon.learn(whole_words, data.links.between(0, size))
    halves = text_in_halves(data.pairs.source, owners)
    with_dev = Pairs(halves.text, data.pairs.target)
    pairs = with_dev.between(0, size)
    runs = find_runs(halves.text.sentences.offsets, halves.owners, settings.registers)
    counted = count_rules(with_dev, runs, lexicon, marks_of(pairs), data.corpora, settings.outputs)
    words = len(counted.rule_of_word)
    runs = Runs._make([*(part[:words] for part in runs[:3]), runs.registers_needed[:size]])
    states = data.tagger.states_of_text(whole_words.source, data.workers).values[halves.original[:words]]
    observed = Observed(pairs, data.corpora.sizes[0], runs, counted, states, data.tagger.hmm.states)
    return observed, examples, meanings


def step_texts(observed: Observed) -> tuple[Ragged, Ragged]:
    """What the step model and the state model learn from."""
    offsets = observed.pairs.source.sentences.offsets
    moves, is_monotone = moves_of(offsets, observed.runs.placement)
    moved = np.flatnonzero(~is_monotone)
    steps = np.insert(MOVES + 1 + observed.counted.rule_of_word, moved, moves[moved])
    return Ragged(steps, offsets + np.searchsorted(moved, offsets)), Ragged(observed.states * MOVES + moves, offsets)


def _cluster_model(target: Text, monolingual: Iterable[Sequence[str]], order: int) -> tuple[Array, NgramTable]:
    """The cluster of each target word and then of unseen words, and the model over clusters."""
    if not order:
        return np.zeros(len(target.words) + 1, np.int32), NgramTable.switched_off(1)
    # As a first sentence, the vocabulary keeps its numbers.
    further = encode(chain([target.words], monolingual))
    text = Ragged.join([target.sentences, further.sentences.between(1, further.sentences.rows)])
    every = cluster_words(text, len(further.words), _CLUSTERS)
    clusters = np.append(every[: len(target.words)], every[-1])
    # The search never meets a cluster that has only words of the monolingual text.
    every = np.where(np.isin(every, clusters), every, every[-1])
    return clusters, _sequence_model(text.mapped(every), int(clusters.max()) + 1, order)


def _sequence_model(text: Ragged, words: int, order: int) -> NgramTable:
    return NgramTable.build(estimate(text, words, order).levels) if order else NgramTable.switched_off(words)
