"""The features of a step, and what the search is given to score them with."""

from typing import NamedTuple

from nsst.compute.kernel import Array, inner, wide
from nsst.compute.ragged import Ragged
from nsst.lm.kneser_ney import FIRST_WORD
from nsst.lm.table import NgramTable, score_end, score_word, start_state
from nsst.transducer.factored import features as slots
from nsst.transducer.factored import signature as columns
from nsst.transducer.factored.edges import join_edges
from nsst.transducer.factored.network import Predictor
from nsst.transducer.factored.placement import MOVES, NO_OUTPUT, gap_and_touch, is_monotone, move_of, registers_after
from nsst.transducer.factored.signature import start_signature, step_signature


class Scorer(NamedTuple):
    lm: NgramTable
    cluster_lm: NgramTable
    steps: NgramTable
    state_steps: NgramTable
    placements: Ragged  # the legal ones, by situation
    weights: Array  # of STEP_FEATURES


class SearchInput(NamedTuple):
    """A position's options are consecutive, an empty output first."""

    states: Array  # by position
    classes: Array  # by position
    network: Predictor
    offsets: Array  # of each position's options
    # By option:
    output_offsets: Array
    lm_words: Array
    cluster_words: Array
    output_classes: Array
    step_words: Array  # in the step model's numbering
    owes: Array  # how many following words the option also translates; −1 if it is such a word's
    scores: Array  # its own features, weighted


@inner
def begin(scorer: Scorer, signature: Array) -> None:
    start_signature(signature)
    signature[0, columns.STEP_HISTORY], signature[0, columns.STATE_HISTORY] = (
        start_state(scorer.steps),
        start_state(scorer.state_steps),
    )
    signature[1, columns.WORD_LM + columns.LM_STATE] = start_state(scorer.lm)
    signature[1, columns.CLUSTER_LM + columns.LM_STATE] = start_state(scorer.cluster_lm)


@inner
def score_placement(
    steps: NgramTable, state_steps: NgramTable, signature: Array, state: int, placement: int, features: Array
) -> tuple[int, int]:
    """Fill the features that need no output, but for the network's; returns the two sequence models' histories."""
    registers, written_last = wide(signature[0, columns.REGISTERS]), wide(signature[0, columns.WRITTEN_LAST])
    move, after = move_of(registers, written_last, placement), registers_after(registers, placement)
    for feature in range(slots.STEP_FEATURE_COUNT):
        features[feature] = 0
    features[slots.STATES], state_history = score_word(
        state_steps, wide(signature[0, columns.STATE_HISTORY]), FIRST_WORD + state * MOVES + move
    )
    features[slots.OPENED], features[slots.OPEN_GAPS] = after > registers, after - 1
    step_history = wide(signature[0, columns.STEP_HISTORY])
    if not is_monotone(registers, written_last, placement):
        features[slots.STEPS], step_history = score_word(steps, step_history, FIRST_WORD + move)
        features[slots.REORDERED], features[slots.JUMP] = 1, abs(gap_and_touch(registers, placement)[0] - written_last)
    return step_history, state_history


@inner
def score_output(
    scorer: Scorer,
    sentence: SearchInput,
    position: int,
    option: int,
    move: Array,
    old: Array,
    new: Array,
    features: Array,
) -> None:
    """Take the step into `new` and add its features. `move` is the placement and what `score_placement` returned."""
    placement = wide(move[0])
    first, last = sentence.output_offsets[option], sentence.output_offsets[option + 1]
    step_signature(old, new, placement, sentence.output_classes[first:last], wide(sentence.classes[position]))
    score, new[0, columns.STEP_HISTORY] = score_word(scorer.steps, wide(move[1]), wide(sentence.step_words[option]))
    features[slots.STEPS] += score
    new[0, columns.STATE_HISTORY] = move[2]
    new[0, columns.OWED] = old[0, columns.OWED] - 1 if old[0, columns.OWED] else sentence.owes[option]
    if placement != NO_OUTPUT:
        features[slots.LM] = join_edges(
            scorer.lm, wide(columns.WORD_LM), old, new, placement, sentence.lm_words[first:last]
        )
    if placement != NO_OUTPUT and scorer.cluster_lm.order:
        clusters = sentence.cluster_words[first:last]
        features[slots.CLUSTERS] = join_edges(
            scorer.cluster_lm, wide(columns.CLUSTER_LM), old, new, placement, clusters
        )


@inner
def score_finish(scorer: Scorer, signature: Array, features: Array) -> None:
    for feature in range(slots.STEP_FEATURE_COUNT):
        features[feature] = 0
    features[slots.LM] = score_end(scorer.lm, wide(signature[1, columns.WORD_LM + columns.LM_STATE]))
    features[slots.CLUSTERS] = score_end(scorer.cluster_lm, wide(signature[1, columns.CLUSTER_LM + columns.LM_STATE]))
    features[slots.STEPS] = score_end(scorer.steps, wide(signature[0, columns.STEP_HISTORY]))
    features[slots.STATES] = score_end(scorer.state_steps, wide(signature[0, columns.STATE_HISTORY]))


@inner
def weighted(weights: Array, features: Array) -> float:
    total = 0.0
    for feature in range(slots.STEP_FEATURE_COUNT):
        total += weights[feature] * features[feature]
    return total
