"""What the network learns from: for each source word, the choices that it had and the one that its run took."""

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged, offsets_of
from nsst.models.network.layers import Candidates
from nsst.models.network.training import Head
from nsst.models.network.words import WordClasses
from nsst.systems.factored.context import OUTPUT_HEAD, PLACEMENT_HEAD, fill_contexts, slot_sizes
from nsst.systems.factored.placement import PLACEMENTS, placements_by_situation
from nsst.systems.factored.rules import CountedRules
from nsst.systems.factored.runs import Runs
from nsst.text.corpora.pairs import Pairs

_MIN_OUTPUT_COUNT = 3
_MOST_OUTPUT_VECTORS = 200_000
_PLACEMENT_SMOOTHING = 0.5


def heads_of(
    pairs: Pairs, runs: Runs, counted: CountedRules, registers: int, source: WordClasses, target: WordClasses
) -> tuple[Head, Head]:
    """The training examples of the head for placements, and of the head for outputs."""
    sizes = slot_sizes(source, target)
    class_of_target = target.of(pairs.target.words)
    contexts = np.zeros((len(sizes), len(runs.placement), sizes.shape[1]), np.int16)
    classes = pairs.source.sentences.mapped(source.of(pairs.source.words))
    fill_contexts(runs, classes, class_of_target[pairs.target.sentences.values], contexts)
    placements = _placement_head(contexts[PLACEMENT_HEAD], runs.placement, registers, int(sizes.sum()))
    first_row = first_output_row(source, target, len(placements.candidates.log_count))
    output_rows = _output_rows(counted, class_of_target, target.size) + first_row
    return placements, _output_head(contexts[OUTPUT_HEAD], counted, pairs.source.sentences.values, output_rows)


def first_output_row(source: WordClasses, target: WordClasses, placements: int) -> int:
    """Among the network's vectors, those of the context slots and of the legal placements come before the outputs'."""
    return int(slot_sizes(source, target).sum()) + PLACEMENTS + placements


def rare_output_rows(outputs: Ragged, classes: int) -> Array:
    """For outputs given as word classes: a vector for the first word, and one for the last."""
    written = np.append(outputs.values, 0)
    return np.column_stack([written[outputs.offsets[:-1]], classes + written[outputs.offsets[1:] - 1]]).astype(np.int32)


def _placement_head(context: Array, placements: Array, limit: int, first_row: int) -> Head:
    legal = placements_by_situation(limit)
    every = np.arange(len(legal.values), dtype=np.int32)
    index = np.zeros((legal.rows, PLACEMENTS), np.int32)
    index[legal.row_of_each_value(), legal.values] = every
    situations = context[:, 0].astype(np.int32)
    gold = index[situations, placements]
    log_count = np.log(np.bincount(gold, minlength=len(every)) + _PLACEMENT_SMOOTHING).astype(np.float32)
    candidates = Candidates(np.column_stack([legal.values, PLACEMENTS + every]) + first_row, log_count)
    return Head(context, situations, gold, legal.offsets, candidates)


def _output_rows(counted: CountedRules, class_of_target: Array, classes: int) -> Array:
    """For each rule: a vector for its output's first word, and one for the output, or its last word if it is rare."""
    rows = rare_output_rows(counted.rules.outputs.mapped(class_of_target), classes)
    totals = np.bincount(counted.output_ids, counted.rules.counts)
    commonest = np.argsort(-totals, kind="stable")[:_MOST_OUTPUT_VECTORS]
    commonest = commonest[totals[commonest] >= _MIN_OUTPUT_COUNT]
    row_of_output = np.full(len(totals), -1, np.int32)
    row_of_output[commonest] = 2 * classes + np.arange(len(commonest))
    whole = row_of_output[counted.output_ids]
    rows[whole >= 0, 1] = whole[whole >= 0]
    return rows


def _output_head(context: Array, counted: CountedRules, words: Array, rows: Array) -> Head:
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
    return Head(context, 2 * words + 1, np.where(is_useful, gold, -1), groups, candidates)
