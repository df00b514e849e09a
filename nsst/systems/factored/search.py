"""Beam search, one source word a step, with a beam for each number of registers.

Opening a gap pays off only later, so hypotheses compete only with those that hold as many registers.
Each step is cube pruning: a *row* is a hypothesis with a placement, its columns are the word's outputs,
and cells are scored in full in the order of an estimate until the beam's quota is used up or the rest
trail too far.
"""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.heap import Heap, pop, push
from nsst.base.compute.kernel import Array, inner, leaf, wide
from nsst.base.compute.ragged import mix, table_size
from nsst.models.lm.table import NO_CONTEXT, score_word, score_words
from nsst.systems.factored import features as slots
from nsst.systems.factored.network import predict_outputs, predict_placements
from nsst.systems.factored.placement import NO_OUTPUT, PLACEMENTS, registers_after
from nsst.systems.factored.scoring import (
    Scorer,
    SearchInput,
    begin,
    loss_by_silence,
    score_finish,
    score_output,
    score_placement,
    weighted,
)
from nsst.systems.factored.signature import COVERED_AHEAD, REGISTERS, WIDTH, situation_of

_CELLS_PER_HYPOTHESIS = 2
# The beam for 1, 2, 3, … registers as shares of the widest; few sentences need many.
_BEAM_SHARES = (0.6, 1.0, 0.4, 0.1, 0.05, 0.05, 0.05, 0.05)
# Cells are dropped that trail the best by more than this, times √beam, times the probabilities' weights.
_THRESHOLD = 0.25
# Context makes words cheaper than they look alone, so estimates count only these shares of their scores.
_LM_SHARE = 0.7
_STEP_SHARE = 0.5
_UNSEEN = -1
# A row of a signature is hashed as a sum of products, which need not wait for each other.
_FACTORS = np.random.default_rng(0).integers(1 << 62, size=WIDTH) * 2 + 1


class Arcs(NamedTuple):
    """The graph of a search. Each arc reads one source word; the last ones lead into the goal."""

    source: Array
    target: Array
    score: Array
    option: Array  # −1 on the arcs into the goal
    placement: Array
    features: Array  # (arcs, STEP_FEATURES)


class _Hypotheses(NamedTuple):
    signature: Array
    score: Array
    node: Array  # in the graph; −1 once pruned
    key: Array


class _Rows(NamedTuple):
    hypothesis: Array
    move: Array  # (rows, 3): the placement and the two sequence models' histories after it
    features: Array
    score: Array  # of the hypothesis with the placement
    column: Array  # the option to try next, or _UNSEEN
    network: Array  # (rows, options): the network's score of each output; +∞ once tried


class _Workspace(NamedTuple):
    beams: Array  # by number of registers
    quotas: Array  # of cells, by number of registers
    threshold: float
    remaining: Array  # by number of registers: what remains of a quota
    rows: _Rows
    heap: Heap
    table: Array  # for recombination
    estimates: Array  # by option
    placement_scores: Array


def search(scorer: Scorer, sentence: SearchInput, registers: int, beam: int, keep_trailing: bool) -> Arcs:
    """Search one sentence. With `keep_trailing`, only the beams prune, which leaves more rivals in the graph."""
    beams = np.array([0, *(max(round(beam * share), 1) for share in _BEAM_SHARES[:registers])])
    cells = _CELLS_PER_HYPOTHESIS * int(beams.sum())
    rows = int(beams @ (4 * np.arange(registers + 1)))
    widest = int(np.diff(sentence.offsets).max())
    threshold = _THRESHOLD * beam**0.5 * float(np.abs(scorer.weights[slots.LOG_PROBABILITIES]).sum())
    features = _floats(rows, slots.STEP_FEATURE_COUNT)
    network = _floats(rows, widest)
    work = _Workspace(
        beams=beams,
        quotas=_CELLS_PER_HYPOTHESIS * beams,
        threshold=np.inf if keep_trailing else threshold,
        remaining=np.empty_like(beams),
        rows=_Rows(_ints(rows), _ints(rows, 3), features, np.empty(rows), _ints(rows), network),
        heap=Heap.of_capacity(max(rows, cells)),
        table=_ints(table_size(cells)),
        estimates=np.empty(len(sentence.scores)),
        placement_scores=_floats(PLACEMENTS),
    )
    old, new = (
        _Hypotheses(_ints(cells, registers + 1, WIDTH), np.empty(cells), _ints(cells), np.empty(cells, np.int64))
        for _ in range(2)
    )
    most = cells * (len(sentence.states) + 1)
    arcs = Arcs(
        _ints(most), _ints(most), np.empty(most), _ints(most), _ints(most), _floats(most, slots.STEP_FEATURE_COUNT)
    )
    size = _search(scorer, sentence, work, old, new, arcs)
    return Arcs(*(column[:size] for column in arcs))


def _ints(*shape: int) -> Array:
    return np.empty(shape, np.int32)


def _floats(*shape: int) -> Array:
    return np.empty(shape, np.float32)


@leaf
def _search(
    scorer: Scorer, sentence: SearchInput, work: _Workspace, old: _Hypotheses, new: _Hypotheses, arcs: Arcs
) -> int:
    _estimate_options(scorer, sentence, work.estimates)
    begin(scorer, old.signature[0])
    old.score[0] = 0
    old.node[0] = 0
    held = wide(1)
    nodes = wide(1)
    size = wide(0)
    for position in range(len(sentence.states)):
        _propose_rows(scorer, sentence, position, old, held, work)
        held, end = _try_cells(scorer, sentence, position, work, old, new, arcs, size)
        nodes = _prune(new, held, work, nodes)
        size = _keep_arcs(arcs, size, end, new.node)
        old, new = new, old
    for hypothesis in range(held):
        if old.node[hypothesis] >= 0:
            reward = score_finish(scorer, old.signature[hypothesis], arcs.features[size])
            arcs.source[size] = old.node[hypothesis]
            arcs.target[size] = nodes
            arcs.option[size] = -1
            arcs.placement[size] = NO_OUTPUT
            arcs.score[size] = weighted(scorer.weights, arcs.features[size]) + reward
            size += 1
    return size


@inner
def _estimate_options(scorer: Scorer, sentence: SearchInput, estimates: Array) -> None:
    """What each option scores out of context, the network aside."""
    for option in range(len(estimates)):
        first = sentence.output_offsets[option]
        last = sentence.output_offsets[option + 1]
        lm = score_words(scorer.lm, wide(NO_CONTEXT), sentence.lm_words, first, last)[0]
        step = score_word(scorer.steps, wide(NO_CONTEXT), wide(sentence.step_words[option]))[0]
        clusters = score_words(scorer.cluster_lm, wide(NO_CONTEXT), sentence.cluster_words, first, last)[0]
        fluency = scorer.weights[slots.LM] * lm + scorer.weights[slots.CLUSTERS] * clusters
        estimates[option] = (
            sentence.scores[option] + _LM_SHARE * fluency + _STEP_SHARE * scorer.weights[slots.STEPS] * step
        )
        if scorer.wordings.order:
            estimates[option] += score_words(scorer.wordings, wide(NO_CONTEXT), sentence.wording_words, first, last)[0]


@inner
def _first_output(sentence: SearchInput, position: int) -> int:
    """The position's first option that writes something."""
    option = sentence.offsets[position]
    while (
        option < sentence.offsets[position + 1]
        and sentence.output_offsets[option] == sentence.output_offsets[option + 1]
    ):
        option += 1
    return option


@inner
def _empty_option(sentence: SearchInput, position: int, is_covered: bool) -> int:
    """The empty output open to a hypothesis, or −1. A word that a fixed translation covers has one of its own."""
    for option in range(sentence.offsets[position], _first_output(sentence, position)):
        if (sentence.covers_ahead[option] < 0) == is_covered:
            return option
    return -1


@inner
def _propose_rows(
    scorer: Scorer, sentence: SearchInput, position: int, old: _Hypotheses, held: int, work: _Workspace
) -> None:
    rows = work.rows
    row = 0
    words_left = len(sentence.states) - position - 1
    best_output = -np.inf
    for option in range(_first_output(sentence, position), sentence.offsets[position + 1]):
        best_output = max(best_output, work.estimates[option])
    work.heap.size[0] = 0
    for hypothesis in range(held):
        if old.node[hypothesis] < 0:
            continue
        signature = old.signature[hypothesis]
        is_covered = signature[0, COVERED_AHEAD] > 0
        situation = situation_of(signature)
        empty = _empty_option(sentence, position, is_covered)
        first = scorer.placements.offsets[situation]
        last = scorer.placements.offsets[situation + 1]
        scores = work.placement_scores[: last - first]
        predict_placements(sentence.network, signature, position, first, scores)
        for k in range(len(scores)):
            placement = wide(scorer.placements.values[first + k])
            if placement == NO_OUTPUT:
                estimate = work.estimates[empty] if empty >= 0 else -np.inf
            else:
                estimate = -np.inf if is_covered else best_output
            # A step closes at most one gap, and all must be closed at the end.
            registers = registers_after(wide(signature[0, REGISTERS]), placement)
            if estimate == -np.inf or registers - 1 > words_left:
                continue
            optimistic_score = old.score[hypothesis] + scorer.weights[slots.NETWORK_PLACEMENT] * scores[k] + estimate
            if registers > 1 and work.heap.size[0] and optimistic_score < work.heap.priorities[0] - work.threshold:
                continue
            features = rows.features[row]
            histories = score_placement(
                scorer.steps, scorer.state_steps, signature, wide(sentence.states[position]), placement, features
            )
            features[slots.NETWORK_PLACEMENT] = scores[k]
            if placement == NO_OUTPUT:
                features[slots.LOST] = loss_by_silence(sentence.accounts, position, signature)
            rows.move[row, 0] = placement
            rows.move[row, 1] = histories[0]
            rows.move[row, 2] = histories[1]
            rows.hypothesis[row] = hypothesis
            rows.column[row] = empty if placement == NO_OUTPUT else _UNSEEN
            rows.score[row] = old.score[hypothesis] + weighted(scorer.weights, features)
            push(work.heap, rows.score[row] + estimate, row)
            row += 1


@inner
def _try_cells(
    scorer: Scorer,
    sentence: SearchInput,
    position: int,
    work: _Workspace,
    old: _Hypotheses,
    new: _Hypotheses,
    arcs: Arcs,
    arc: int,
) -> tuple[int, int]:
    """Fill `new`, and `arcs` from `arc` with targets that index `new`. Returns where both end."""
    rows = work.rows
    held = wide(0)
    first = _first_output(sentence, position)
    last = sentence.offsets[position + 1]
    for slot in range(len(work.table)):
        work.table[slot] = -1
    for registers in range(len(work.beams)):
        work.remaining[registers] = work.quotas[registers]
    floor = -np.inf
    # One register always has a way to the end, so that beam is never left empty.
    while work.heap.size[0] and (work.heap.priorities[0] >= floor or work.remaining[1] == work.quotas[1]):
        estimate = work.heap.priorities[0]
        row = pop(work.heap)
        signature = old.signature[rows.hypothesis[row]]
        placement = wide(rows.move[row, 0])
        option = wide(rows.column[row])
        registers = registers_after(wide(signature[0, REGISTERS]), placement)
        if not work.remaining[registers]:
            continue
        network = rows.network[row][: last - first]
        if option == _UNSEEN:
            predict_outputs(sentence.network, signature, position, placement, first, network)
        else:
            work.remaining[registers] -= 1
            floor = max(floor, estimate - work.threshold)
            features = arcs.features[arc]
            for feature in range(slots.STEP_FEATURE_COUNT):
                features[feature] = rows.features[row, feature]
            if placement != NO_OUTPUT:
                features[slots.NETWORK_OUTPUT] = network[option - first]
                network[option - first] = np.inf
            reward = score_output(
                scorer, sentence, position, option, rows.move[row], signature, new.signature[held], features
            )
            arcs.source[arc] = old.node[rows.hypothesis[row]]
            arcs.option[arc] = option
            arcs.placement[arc] = placement
            arcs.score[arc] = weighted(scorer.weights, features) + sentence.scores[option] + reward
            target = _recombine(new, held, old.score[rows.hypothesis[row]] + arcs.score[arc], work.table)
            arcs.target[arc] = target
            arc = arc + 1
            held = max(held, target + 1)
        if placement != NO_OUTPUT:
            _queue_best_column(work, row, network, first, scorer.weights[slots.NETWORK_OUTPUT])
    return held, arc


@inner
def _queue_best_column(work: _Workspace, row: int, network: Array, first: int, weight: float) -> None:
    best = -np.inf
    for k in range(len(network)):
        if network[k] < np.inf and work.estimates[first + k] + weight * network[k] > best:
            best = work.estimates[first + k] + weight * network[k]
            work.rows.column[row] = first + k
    if best > -np.inf:
        push(work.heap, work.rows.score[row] + best, row)


@inner
def _recombine(new: _Hypotheses, candidate: int, score: float, table: Array) -> int:
    """The hypothesis with the candidate's signature: an earlier one, or else the candidate itself."""
    signature = new.signature[candidate]
    key = 0
    for row in range(signature[0, REGISTERS] + 1):
        digest = 0
        for column in range(WIDTH):
            digest += _FACTORS[column] * signature[row, column]
        key = mix(key, digest)
    slot = key & (len(table) - 1)
    while table[slot] >= 0 and new.key[table[slot]] != key:
        slot = (slot + 1) & (len(table) - 1)
    if table[slot] < 0:
        table[slot] = candidate
        new.key[candidate] = key
        new.score[candidate] = score
    new.score[table[slot]] = max(new.score[table[slot]], score)
    return wide(table[slot])


@inner
def _prune(new: _Hypotheses, held: int, work: _Workspace, nodes: int) -> int:
    """Give the best of each beam a node, from `nodes` on; returns the next free one."""
    for registers in range(len(work.beams)):
        work.remaining[registers] = work.beams[registers]
    work.heap.size[0] = 0
    for hypothesis in range(held):
        new.node[hypothesis] = -1
        push(work.heap, new.score[hypothesis], hypothesis)
    while work.heap.size[0]:
        hypothesis = pop(work.heap)
        registers = new.signature[hypothesis, 0, REGISTERS]
        if work.remaining[registers]:
            work.remaining[registers] -= 1
            new.node[hypothesis] = nodes
            nodes = nodes + 1
    return nodes


@inner
def _keep_arcs(arcs: Arcs, size: int, end: int, node: Array) -> int:
    """Move up those arcs between `size` and `end` whose target survived; returns the new size."""
    for arc in range(size, end):
        if node[arcs.target[arc]] >= 0:
            arcs.source[size] = arcs.source[arc]
            arcs.target[size] = node[arcs.target[arc]]
            arcs.score[size] = arcs.score[arc]
            arcs.option[size] = arcs.option[arc]
            arcs.placement[size] = arcs.placement[arc]
            for feature in range(slots.STEP_FEATURE_COUNT):
                arcs.features[size, feature] = arcs.features[arc, feature]
            size += 1
    return size
