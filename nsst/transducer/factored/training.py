"""From aligned pairs to a factored model."""

from typing import Any, NamedTuple

import numpy as np

from nsst.alignment.lexicon import Lexicon
from nsst.alignment.links import Links
from nsst.alignment.total import make_total
from nsst.compute.kernel import Array
from nsst.compute.ragged import Ragged, offsets_of
from nsst.compute.workers import Workers, single_threaded_blas
from nsst.corpus.fidelity import marks_of
from nsst.corpus.pairs import Pairs
from nsst.lm.clustering import cluster_words
from nsst.lm.kneser_ney import estimate
from nsst.lm.table import NgramTable
from nsst.settings.schema import Settings
from nsst.transducer.factored.classes import SourceViews, WordClasses, ends_clause
from nsst.transducer.factored.model import FactoredModel, context_bases, placements_by_situation
from nsst.transducer.factored.network import EXTRA_SLOTS, Candidates, ensemble
from nsst.transducer.factored.network_training import Examples, Head, train_member
from nsst.transducer.factored.placement import MOVES, PLACEMENTS
from nsst.transducer.factored.rules import Counted, count_rules
from nsst.transducer.factored.runs import Histories, Runs, find_runs, histories_of
from nsst.tuning.corpus_weights import Corpora

_CLUSTERS = 150
_MIN_OUTPUT_COUNT = 3
_MOST_OUTPUT_VECTORS = 200_000
_PLACEMENT_SMOOTHING = 0.5


class Material(NamedTuple):
    pairs: Pairs
    links: Links
    corpora: Corpora
    states: Array  # the HMM state of each running source word
    state_count: int
    built_from: dict[str, str]


def train_factored(material: Material, settings: Settings, workers: Workers) -> tuple[FactoredModel, dict[str, Any]]:
    """The model, and figures about it."""
    runs, counted = _runs_and_rules(material, settings)
    pairs = material.pairs.between(0, sum(material.corpora.sizes))
    source, words = pairs.source.sentences, len(counted.rule_of_word)
    runs = Runs._make([*(part[:words] for part in runs[:3]), runs.registers_needed[: pairs.size]])
    states = material.states[:words]
    source_classes, target_classes = WordClasses.learn(pairs.source), WordClasses.learn(pairs.target)
    class_of_target = target_classes.of(pairs.target.words)
    histories = histories_of(
        runs, source.mapped(source_classes.of(pairs.source.words)), class_of_target[pairs.target.sentences.values]
    )
    bases, first_row = context_bases(target_classes, source_classes)
    placement_head, first_row = _placement_head(runs, histories, settings.factored.registers, bases[0], first_row)
    output_rows = _output_rows(counted, class_of_target, target_classes.size) + first_row
    views = SourceViews.learn(pairs.source)
    examples = Examples(
        source,
        views.of(pairs.source.words),
        ends_clause(pairs.source.words),
        states + views.size,
        (placement_head, _output_head(counted, source.values, histories, bases[1], output_rows)),
        views.size + material.state_count,
        int(output_rows.max(initial=first_row)) + 1,
        material.corpora.sizes[0],
    )
    with single_threaded_blas():
        seeds = [[settings.seed, member] for member in range(settings.network.members)]
        members = list(workers.map(train_member, (examples, settings.network), seeds))
    sequences = [
        (
            _step_text(source.offsets, histories, counted),
            MOVES + 1 + len(counted.output_ids),
            settings.factored.step_order,
        ),
        (
            Ragged(states * MOVES + histories.move, source.offsets),
            material.state_count * MOVES,
            settings.factored.state_order,
        ),
    ]
    clusters = cluster_words(pairs.target.sentences, len(pairs.target.words), _CLUSTERS)
    sequences.append(
        (pairs.target.sentences.mapped(clusters), int(clusters.max()) + 1, settings.factored.cluster_order)
    )
    steps, state_steps, cluster_lm = (_sequence_model(*sequence) for sequence in sequences)
    model = FactoredModel(
        settings.factored.registers,
        material.state_count,
        settings.network.window,
        pairs.source.words,
        pairs.target.words,
        counted.rules,
        steps,
        state_steps,
        cluster_lm,
        clusters,
        source_classes,
        target_classes,
        views,
        *ensemble(members, 2 * settings.network.window + 1 + EXTRA_SLOTS),
        placement_head.candidates,
        examples.heads[1].candidates,
        material.built_from,
    )
    registers = np.bincount(runs.registers_needed)[1:].tolist()
    return model, {"rules": len(counted.output_ids), "registers": registers, "corpus_weights": counted.corpus_weights}


def _runs_and_rules(material: Material, settings: Settings) -> tuple[Runs, Counted]:
    pairs, training = material.pairs, sum(material.corpora.sizes)
    lexicon = Lexicon.learn(pairs, material.links)
    owners = make_total(pairs, material.links, lexicon, one_piece=True)
    runs = find_runs(pairs.source.sentences.offsets, owners, settings.factored.registers)
    if training < pairs.size:
        lexicon = Lexicon.learn(pairs.between(0, training), material.links.between(0, training))
    marks = marks_of(pairs.between(0, training))
    return runs, count_rules(pairs, runs, lexicon, marks, material.corpora, settings.factored.outputs)


def _placement_head(runs: Runs, histories: Histories, limit: int, bases: Array, first_row: int) -> tuple[Head, int]:
    """The head, and the first vector row after those that it takes."""
    legal = placements_by_situation(limit)
    every = np.arange(len(legal.values), dtype=np.int32)
    index = np.zeros((legal.rows, PLACEMENTS), np.int32)
    index[legal.row_of_each_value(), legal.values] = every
    situations = histories.placement_context[:, 0].astype(np.int32)
    gold = index[situations, runs.placement]
    log_count = np.log(np.bincount(gold, minlength=len(every)) + _PLACEMENT_SMOOTHING).astype(np.float32)
    candidates = Candidates(np.column_stack([legal.values, PLACEMENTS + every]) + first_row, log_count)
    head = Head(histories.placement_context, bases, situations, gold, legal.offsets, candidates)
    return head, first_row + PLACEMENTS + len(every)


def _output_rows(counted: Counted, class_of_target: Array, classes: int) -> Array:
    """For each rule: a vector for its output's first word, and one for the output, or its last word if it is rare."""
    outputs = counted.rules.outputs
    written = np.append(class_of_target[outputs.values], 0)
    totals = np.bincount(counted.output_ids, counted.rules.counts)
    commonest = np.argsort(-totals, kind="stable")[:_MOST_OUTPUT_VECTORS]
    commonest = commonest[totals[commonest] >= _MIN_OUTPUT_COUNT]
    own = np.full(len(totals), -1, np.int32)
    own[commonest] = 2 * classes + np.arange(len(commonest))
    whole = np.where(own[counted.output_ids] >= 0, own[counted.output_ids], classes + written[outputs.offsets[1:] - 1])
    return np.column_stack([written[outputs.offsets[:-1]], whole]).astype(np.int32)


def _output_head(counted: Counted, words: Array, histories: Histories, bases: Array, rows: Array) -> Head:
    """Group 2w is word w's empty output, which is the placement's business; group 2w + 1 is its others."""
    rules = counted.rules
    is_empty = np.append(rules.outputs.lengths == 0, False)
    empties = is_empty[rules.offsets[:-1]] & (np.diff(rules.offsets) > 0)
    sizes = np.column_stack([empties, np.diff(rules.offsets) - empties])
    gold = counted.rule_of_word
    # A rule seen once has no count left when its own example is taken out.
    is_useful = ~is_empty[gold] & (np.append(rules.counts, 0)[gold] > 1) & (sizes[words, 1] > 1)
    candidates = Candidates(rows, np.log(rules.counts).astype(np.float32))
    groups = offsets_of(sizes.ravel())
    return Head(histories.output_context, bases, 2 * words + 1, np.where(is_useful, gold, -1), groups, candidates)


def _step_text(offsets: Array, histories: Histories, counted: Counted) -> Ragged:
    moved = np.flatnonzero(~histories.is_monotone)
    steps = np.insert(MOVES + 1 + counted.rule_of_word, moved, histories.move[moved])
    return Ragged(steps, offsets + np.searchsorted(moved, offsets))


def _sequence_model(text: Ragged, words: int, order: int) -> NgramTable:
    return NgramTable.build(estimate(text, words, order).levels) if order else NgramTable.switched_off(words)
