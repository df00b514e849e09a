"""The features of a step, and what the search is given to score them with."""

from typing import NamedTuple

from nsst.compute.kernel import Array, inner, wide
from nsst.compute.ragged import Ragged
from nsst.lm.kneser_ney import FIRST_WORD
from nsst.lm.table import NgramTable, score_end, score_word, start_state
from nsst.transducer.factored.edges import join_edges
from nsst.transducer.factored.machine import (
    CLUSTER_LM,
    LM_STATE,
    OWED,
    REGISTERS,
    STATE_STATE,
    STEP_STATE,
    WORD_LM,
    WRITTEN_LAST,
    start_memory,
    step_memory,
)
from nsst.transducer.factored.network import Candidates
from nsst.transducer.factored.placement import MOVES, NO_OUTPUT, gap_and_touch, is_monotone, move_of, registers_after

# The features that depend on the run so far; the rules' own follow them.
STEP_FEATURES = (
    "LM",
    "ClusterLM",
    "Steps",
    "NetworkOutput",
    "States",
    "NetworkPlacement",
    "Opened",
    "OpenGaps",
    "Reordered",
    "Jump",
)
LM, CLUSTERS, STEPS, NETWORK_OUTPUT, STATES, NETWORK_PLACEMENT, OPENED, OPEN_GAPS, REORDERED, JUMP = range(
    len(STEP_FEATURES)
)
STEP_FEATURE_COUNT = len(STEP_FEATURES)


class Scorer(NamedTuple):
    lm: NgramTable
    cluster_lm: NgramTable
    steps: NgramTable
    state_steps: NgramTable
    vectors: Array
    bases: Array  # (heads, context slots)
    member_share: float
    placements: Ragged  # the legal ones, by situation
    placement_candidates: Candidates
    weights: Array  # of STEP_FEATURES


class Sentence(NamedTuple):
    """A position's options are consecutive, an empty output first."""

    states: Array  # by position
    classes: Array  # by position
    windows: Array  # (positions, hidden): projected by the network
    offsets: Array  # of each position's options
    # By option:
    output_offsets: Array
    lm_words: Array
    cluster_words: Array
    output_classes: Array
    step_words: Array  # in the step model's numbering
    candidates: Candidates
    owes: Array  # how many following words the option also translates; −1 if it is such a word's
    scores: Array  # its own features, weighted


@inner
def begin(scorer: Scorer, memory: Array) -> None:
    start_memory(memory)
    memory[0, STEP_STATE], memory[0, STATE_STATE] = start_state(scorer.steps), start_state(scorer.state_steps)
    memory[1, WORD_LM + LM_STATE] = start_state(scorer.lm)
    memory[1, CLUSTER_LM + LM_STATE] = start_state(scorer.cluster_lm)


@inner
def score_placement(
    steps: NgramTable, state_steps: NgramTable, memory: Array, state: int, placement: int, features: Array
) -> tuple[int, int]:
    """Fill the features that need no output, but for the network's; returns the two sequence models' states."""
    registers, written_last = wide(memory[0, REGISTERS]), wide(memory[0, WRITTEN_LAST])
    move, after = move_of(registers, written_last, placement), registers_after(registers, placement)
    features[STATES], state_state = score_word(
        state_steps, wide(memory[0, STATE_STATE]), FIRST_WORD + state * MOVES + move
    )
    features[OPENED], features[OPEN_GAPS] = after > registers, after - 1
    features[LM] = features[CLUSTERS] = features[STEPS] = features[NETWORK_OUTPUT] = 0
    features[REORDERED] = features[JUMP] = 0
    step_state = wide(memory[0, STEP_STATE])
    if not is_monotone(registers, written_last, placement):
        features[STEPS], step_state = score_word(steps, step_state, FIRST_WORD + move)
        features[REORDERED], features[JUMP] = 1, abs(gap_and_touch(registers, placement)[0] - written_last)
    return step_state, state_state


@inner
def score_output(
    scorer: Scorer, sentence: Sentence, position: int, option: int, move: Array, old: Array, new: Array, features: Array
) -> None:
    """Take the step into `new` and add its features. `move` is the placement and what `score_placement` returned."""
    placement = wide(move[0])
    first, last = sentence.output_offsets[option], sentence.output_offsets[option + 1]
    step_memory(old, new, placement, sentence.output_classes[first:last], wide(sentence.classes[position]))
    score, new[0, STEP_STATE] = score_word(scorer.steps, wide(move[1]), wide(sentence.step_words[option]))
    features[STEPS] += score
    new[0, STATE_STATE] = move[2]
    new[0, OWED] = old[0, OWED] - 1 if old[0, OWED] else sentence.owes[option]
    if placement != NO_OUTPUT:
        features[LM] = join_edges(scorer.lm, wide(WORD_LM), old, new, placement, sentence.lm_words[first:last])
        clusters = sentence.cluster_words[first:last]
        features[CLUSTERS] = join_edges(scorer.cluster_lm, wide(CLUSTER_LM), old, new, placement, clusters)


@inner
def score_finish(scorer: Scorer, memory: Array, features: Array) -> None:
    for feature in range(STEP_FEATURE_COUNT):
        features[feature] = 0
    features[LM] = score_end(scorer.lm, wide(memory[1, WORD_LM + LM_STATE]))
    features[CLUSTERS] = score_end(scorer.cluster_lm, wide(memory[1, CLUSTER_LM + LM_STATE]))
    features[STEPS] = score_end(scorer.steps, wide(memory[0, STEP_STATE]))
    features[STATES] = score_end(scorer.state_steps, wide(memory[0, STATE_STATE]))


@inner
def weighted(weights: Array, features: Array) -> float:
    total = 0.0
    for feature in range(STEP_FEATURE_COUNT):
        total += weights[feature] * features[feature]
    return total
