"""What the network learns from: for each source word, the choices that it had and the one that its run took."""

from typing import NamedTuple

import numpy as np

from nsst.compute.kernel import Array
from nsst.compute.ragged import offsets_of
from nsst.corpus.pairs import Pairs
from nsst.transducer.factored.classes import SourceViews, WordClasses, ends_clause
from nsst.transducer.factored.model import context_bases, placements_by_situation
from nsst.transducer.factored.network import Candidates
from nsst.transducer.factored.network_training import Examples, Head
from nsst.transducer.factored.placement import PLACEMENTS
from nsst.transducer.factored.rules import Counted
from nsst.transducer.factored.runs import Histories

_MIN_OUTPUT_COUNT = 3
_MOST_OUTPUT_VECTORS = 200_000
_PLACEMENT_SMOOTHING = 0.5


class Vocabularies(NamedTuple):
    source_classes: WordClasses
    target_classes: WordClasses
    views: SourceViews

    @classmethod
    def learn(cls, pairs: Pairs) -> "Vocabularies":
        return cls(WordClasses.learn(pairs.source), WordClasses.learn(pairs.target), SourceViews.learn(pairs.source))


class Observed(NamedTuple):
    """The training pairs' runs, by running source word."""

    states: Array
    placements: Array
    histories: Histories
    counted: Counted


def examples_of(
    pairs: Pairs, observed: Observed, vocabularies: Vocabularies, registers: int, state_count: int, in_domain: int
) -> Examples:
    source, (source_classes, target_classes, views) = pairs.source.sentences, vocabularies
    bases, first_row = context_bases(target_classes, source_classes)
    placement_head, first_row = _placement_head(observed, registers, bases[0], first_row)
    output_rows = _output_rows(observed.counted, target_classes.of(pairs.target.words), target_classes.size) + first_row
    return Examples(
        source,
        views.of(pairs.source.words),
        ends_clause(pairs.source.words),
        observed.states + views.size,
        (placement_head, _output_head(observed.counted, source.values, observed.histories, bases[1], output_rows)),
        views.size + state_count,
        int(output_rows.max(initial=first_row)) + 1,
        in_domain,
    )


def _placement_head(observed: Observed, limit: int, bases: Array, first_row: int) -> tuple[Head, int]:
    """The head, and the first vector row after those that it takes."""
    legal = placements_by_situation(limit)
    every = np.arange(len(legal.values), dtype=np.int32)
    index = np.zeros((legal.rows, PLACEMENTS), np.int32)
    index[legal.row_of_each_value(), legal.values] = every
    situations = observed.histories.placement_context[:, 0].astype(np.int32)
    gold = index[situations, observed.placements]
    log_count = np.log(np.bincount(gold, minlength=len(every)) + _PLACEMENT_SMOOTHING).astype(np.float32)
    candidates = Candidates(np.column_stack([legal.values, PLACEMENTS + every]) + first_row, log_count)
    head = Head(observed.histories.placement_context, bases, situations, gold, legal.offsets, candidates)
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
