"""Beam search, one source word a step, with a beam for each number of registers.

Opening a gap pays off only later, so hypotheses compete only with those that hold as many registers.
Each step is cube pruning: a *row* is a hypothesis with a placement, its columns are the word's outputs,
and cells are scored in full in the order of an estimate until the beam's quota is used up or the rest
trail too far.
"""

from typing import NamedTuple

import numpy as np

from nsst.compute.heap import Heap, pop, push
from nsst.compute.kernel import Array, inner, leaf, wide
from nsst.compute.ragged import mix, table_size
from nsst.lm.table import NO_CONTEXT, score_word, score_words
from nsst.transducer.factored.machine import (
    OWED,
    REGISTERS,
    WIDTH,
    output_context,
    placement_context,
    situation_of,
)
from nsst.transducer.factored.placement import NO_OUTPUT, PLACEMENTS, registers_after
from nsst.transducer.factored.prediction import OUTPUT_HEAD, PLACEMENT_HEAD, Predictions, predict
from nsst.transducer.factored.scoring import (
    CLUSTERS,
    LM,
    NETWORK_OUTPUT,
    NETWORK_PLACEMENT,
    STEP_FEATURE_COUNT,
    STEPS,
    Scorer,
    Sentence,
    begin,
    score_finish,
    score_output,
    score_placement,
    weighted,
)

_CELLS_PER_HYPOTHESIS = 3
# The beam for 1, 2, 3, … registers as shares of the widest; few sentences need many.
_BEAM_SHARES = (0.6, 1.0, 0.4, 0.1, 0.05, 0.05, 0.05, 0.05)
# Cells are dropped that trail the best by more than this, times √beam, times the probabilities' weights.
_THRESHOLD = 0.28
# Context makes words cheaper than they look alone, so estimates count only these shares of their scores.
_LM_SHARE, _STEP_SHARE = 0.7, 0.5
_UNSEEN = -1


class Arcs(NamedTuple):
    source: Array
    target: Array
    score: Array
    option: Array  # −1 on the arcs into the goal
    placement: Array
    features: Array  # (arcs, STEP_FEATURES)


class _Hypotheses(NamedTuple):
    memory: Array
    score: Array
    node: Array  # in the graph; −1 once pruned
    key: Array


class _Rows(NamedTuple):
    hypothesis: Array
    move: Array  # (rows, 3): the placement and the two sequence models' states after it
    features: Array
    score: Array  # of the hypothesis with the placement
    column: Array  # the option to try next, or _UNSEEN
    network: Array  # (rows, options): the network's score of each output; +∞ once tried


class _Room(NamedTuple):
    beams: Array  # by number of registers
    quotas: Array  # of cells, by number of registers
    threshold: float
    left: Array  # by number of registers: what remains of a quota
    rows: _Rows
    heap: Heap
    slots: Array  # for recombination
    estimates: Array  # by option
    predictions: Predictions


def search(scorer: Scorer, sentence: Sentence, registers: int, beam: int, keep_trailing: bool) -> Arcs:
    beams = np.array([0, *(max(round(beam * share), 1) for share in _BEAM_SHARES[:registers])])
    cells = _CELLS_PER_HYPOTHESIS * int(beams.sum())
    rows = int(beams @ (4 * np.arange(registers + 1)))
    widest = int(np.diff(sentence.offsets).max())
    room = _Room(
        beams,
        _CELLS_PER_HYPOTHESIS * beams,
        np.inf
        if keep_trailing
        else _THRESHOLD * beam**0.5 * float(np.abs(scorer.weights[: NETWORK_PLACEMENT + 1]).sum()),
        np.empty_like(beams),
        _Rows(
            _ints(rows),
            _ints(rows, 3),
            _floats(rows, STEP_FEATURE_COUNT),
            np.empty(rows),
            _ints(rows),
            _floats(rows, widest),
        ),
        Heap.of_capacity(max(rows, cells)),
        _ints(table_size(cells)),
        np.empty(len(sentence.scores)),
        Predictions.empty(scorer.vectors.shape[1], max(widest, PLACEMENTS)),
    )
    old, new = (
        _Hypotheses(_ints(cells, registers + 1, WIDTH), np.empty(cells), _ints(cells), np.empty(cells, np.int64))
        for _ in range(2)
    )
    most = cells * (len(sentence.states) + 1)
    arcs = Arcs(_ints(most), _ints(most), np.empty(most), _ints(most), _ints(most), _floats(most, STEP_FEATURE_COUNT))
    size = _search(scorer, sentence, room, old, new, arcs)
    return Arcs(*(column[:size] for column in arcs))


def _ints(*shape: int) -> Array:
    return np.empty(shape, np.int32)


def _floats(*shape: int) -> Array:
    return np.empty(shape, np.float32)


@leaf
def _search(scorer: Scorer, sentence: Sentence, room: _Room, old: _Hypotheses, new: _Hypotheses, arcs: Arcs) -> int:
    _estimate_options(scorer, sentence, room.estimates)
    begin(scorer, old.memory[0])
    old.score[0], old.node[0] = 0, 0
    held, nodes, size = wide(1), wide(1), wide(0)
    for position in range(len(sentence.states)):
        _propose_rows(scorer, sentence, position, old, held, room)
        held, end = _try_cells(scorer, sentence, position, room, old, new, arcs, size)
        nodes = _prune(new, held, room, nodes)
        size = _keep_arcs(arcs, size, end, new.node)
        old, new = new, old
    for hypothesis in range(held):
        if old.node[hypothesis] >= 0:
            score_finish(scorer, old.memory[hypothesis], arcs.features[size])
            arcs.source[size], arcs.target[size] = old.node[hypothesis], nodes
            arcs.option[size], arcs.placement[size] = -1, NO_OUTPUT
            arcs.score[size] = weighted(scorer.weights, arcs.features[size])
            size += 1
    return size


@inner
def _estimate_options(scorer: Scorer, sentence: Sentence, estimates: Array) -> None:
    """What each option scores out of context, the network aside."""
    for option in range(len(estimates)):
        first, last = sentence.output_offsets[option], sentence.output_offsets[option + 1]
        lm = score_words(scorer.lm, wide(NO_CONTEXT), sentence.lm_words, first, last)[0]
        step = score_word(scorer.steps, wide(NO_CONTEXT), wide(sentence.step_words[option]))[0]
        clusters = score_words(scorer.cluster_lm, wide(NO_CONTEXT), sentence.cluster_words, first, last)[0]
        fluency = scorer.weights[LM] * lm + scorer.weights[CLUSTERS] * clusters
        estimates[option] = sentence.scores[option] + _LM_SHARE * fluency + _STEP_SHARE * scorer.weights[STEPS] * step


@inner
def _first_output(sentence: Sentence, position: int) -> int:
    """The position's first option that writes something."""
    option = sentence.offsets[position]
    while (
        option < sentence.offsets[position + 1]
        and sentence.output_offsets[option] == sentence.output_offsets[option + 1]
    ):
        option += 1
    return option


@inner
def _empty_option(sentence: Sentence, position: int, is_owed: bool) -> int:
    """The empty output open to a hypothesis, or −1. The one that pays off a fixed translation owes −1."""
    for option in range(sentence.offsets[position], _first_output(sentence, position)):
        if (sentence.owes[option] < 0) == is_owed:
            return option
    return -1


@inner
def _propose_rows(scorer: Scorer, sentence: Sentence, position: int, old: _Hypotheses, held: int, room: _Room) -> None:
    rows, row, words_left = room.rows, 0, len(sentence.states) - position - 1
    best_output = -np.inf
    for option in range(_first_output(sentence, position), sentence.offsets[position + 1]):
        best_output = max(best_output, room.estimates[option])
    room.heap.size[0] = 0
    for hypothesis in range(held):
        if old.node[hypothesis] < 0:
            continue
        memory = old.memory[hypothesis]
        is_owed, situation = memory[0, OWED] > 0, situation_of(memory)
        empty = _empty_option(sentence, position, is_owed)
        first, last = scorer.placements.offsets[situation], scorer.placements.offsets[situation + 1]
        placement_context(memory, room.predictions.context)
        entry = predict(scorer, sentence, position, wide(PLACEMENT_HEAD), first, last, room.predictions)
        scores = room.predictions.scores[entry][: last - first]
        for k in range(len(scores)):
            placement = wide(scorer.placements.values[first + k])
            if placement == NO_OUTPUT:
                estimate = room.estimates[empty] if empty >= 0 else -np.inf
            else:
                estimate = -np.inf if is_owed else best_output
            # A step closes at most one gap, and all must be closed at the end.
            registers = registers_after(wide(memory[0, REGISTERS]), placement)
            if estimate == -np.inf or registers - 1 > words_left:
                continue
            hope = old.score[hypothesis] + scorer.weights[NETWORK_PLACEMENT] * scores[k] + estimate
            if registers > 1 and room.heap.size[0] and hope < room.heap.priorities[0] - room.threshold:
                continue
            features = rows.features[row]
            states = score_placement(
                scorer.steps, scorer.state_steps, memory, wide(sentence.states[position]), placement, features
            )
            features[NETWORK_PLACEMENT] = scores[k]
            rows.move[row, 0], rows.move[row, 1], rows.move[row, 2] = placement, states[0], states[1]
            rows.hypothesis[row], rows.column[row] = hypothesis, empty if placement == NO_OUTPUT else _UNSEEN
            rows.score[row] = old.score[hypothesis] + weighted(scorer.weights, features)
            push(room.heap, rows.score[row] + estimate, row)
            row += 1


@inner
def _try_cells(
    scorer: Scorer,
    sentence: Sentence,
    position: int,
    room: _Room,
    old: _Hypotheses,
    new: _Hypotheses,
    arcs: Arcs,
    arc: int,
) -> tuple[int, int]:
    """Fill `new`, and `arcs` from `arc` with targets that index `new`. Returns where both end."""
    rows, held = room.rows, wide(0)
    first, last = _first_output(sentence, position), sentence.offsets[position + 1]
    for slot in range(len(room.slots)):
        room.slots[slot] = -1
    for registers in range(len(room.beams)):
        room.left[registers] = room.quotas[registers]
    floor = -np.inf
    # One register always has a way to the end, so that beam is never left empty.
    while room.heap.size[0] and (room.heap.priorities[0] >= floor or room.left[1] == room.quotas[1]):
        estimate, row = room.heap.priorities[0], pop(room.heap)
        memory, placement, option = old.memory[rows.hypothesis[row]], wide(rows.move[row, 0]), wide(rows.column[row])
        registers = registers_after(wide(memory[0, REGISTERS]), placement)
        if not room.left[registers]:
            continue
        network = rows.network[row][: last - first]
        if option == _UNSEEN:
            output_context(memory, placement, room.predictions.context)
            entry = predict(scorer, sentence, position, wide(OUTPUT_HEAD), first, last, room.predictions)
            for k in range(len(network)):
                network[k] = room.predictions.scores[entry, k]
        else:
            room.left[registers] -= 1
            floor = max(floor, estimate - room.threshold)
            features = arcs.features[arc]
            for feature in range(STEP_FEATURE_COUNT):
                features[feature] = rows.features[row, feature]
            if placement != NO_OUTPUT:
                features[NETWORK_OUTPUT], network[option - first] = network[option - first], np.inf
            score_output(scorer, sentence, position, option, rows.move[row], memory, new.memory[held], features)
            arcs.source[arc] = old.node[rows.hypothesis[row]]
            arcs.option[arc] = option
            arcs.placement[arc] = placement
            arcs.score[arc] = weighted(scorer.weights, features) + sentence.scores[option]
            target = _recombine(new, held, old.score[rows.hypothesis[row]] + arcs.score[arc], room.slots)
            arcs.target[arc], arc, held = target, arc + 1, max(held, target + 1)
        if placement != NO_OUTPUT:
            _queue_best_column(room, row, network, first, scorer.weights[NETWORK_OUTPUT])
    return held, arc


@inner
def _queue_best_column(room: _Room, row: int, network: Array, first: int, weight: float) -> None:
    best = -np.inf
    for k in range(len(network)):
        if network[k] < np.inf and room.estimates[first + k] + weight * network[k] > best:
            best, room.rows.column[row] = room.estimates[first + k] + weight * network[k], first + k
    if best > -np.inf:
        push(room.heap, room.rows.score[row] + best, row)


@inner
def _recombine(new: _Hypotheses, candidate: int, score: float, slots: Array) -> int:
    """The hypothesis with the candidate's memory: an earlier one, or else the candidate itself."""
    memory, key = new.memory[candidate], 0
    for row in range(memory[0, REGISTERS] + 1):
        digest = 0
        for column in range(WIDTH):
            digest = digest * 0x2545F4914F6CDD1D + memory[row, column]
        key = mix(key, digest)
    slot = key & (len(slots) - 1)
    while slots[slot] >= 0 and new.key[slots[slot]] != key:
        slot = (slot + 1) & (len(slots) - 1)
    if slots[slot] < 0:
        slots[slot], new.key[candidate], new.score[candidate] = candidate, key, score
    new.score[slots[slot]] = max(new.score[slots[slot]], score)
    return wide(slots[slot])


@inner
def _prune(new: _Hypotheses, held: int, room: _Room, nodes: int) -> int:
    """Give the best of each beam a node, from `nodes` on; returns the next free one."""
    for registers in range(len(room.beams)):
        room.left[registers] = room.beams[registers]
    room.heap.size[0] = 0
    for hypothesis in range(held):
        new.node[hypothesis] = -1
        push(room.heap, new.score[hypothesis], hypothesis)
    while room.heap.size[0]:
        hypothesis = pop(room.heap)
        registers = new.memory[hypothesis, 0, REGISTERS]
        if room.left[registers]:
            room.left[registers] -= 1
            new.node[hypothesis], nodes = nodes, nodes + 1
    return nodes


@inner
def _keep_arcs(arcs: Arcs, size: int, end: int, node: Array) -> int:
    """Move up those arcs between `size` and `end` whose target survived; returns the new size."""
    for arc in range(size, end):
        if node[arcs.target[arc]] >= 0:
            arcs.source[size] = arcs.source[arc]
            arcs.target[size] = node[arcs.target[arc]]
            arcs.score[size] = arcs.score[arc]
            arcs.option[size], arcs.placement[size] = arcs.option[arc], arcs.placement[arc]
            for feature in range(STEP_FEATURE_COUNT):
                arcs.features[size, feature] = arcs.features[arc, feature]
            size += 1
    return size
