"""The features of a step, and what the search is given to score them with."""

from typing import NamedTuple

from nsst.base.compute.kernel import Array, inner, wide
from nsst.base.compute.ragged import Ragged
from nsst.models.lm.kneser_ney import FIRST_WORD
from nsst.models.lm.table import NgramTable, score_end, score_word, start_state
from nsst.systems.factored import features as slots
from nsst.systems.factored import signature as columns
from nsst.systems.factored.edges import join_edges
from nsst.systems.factored.network import Predictor
from nsst.systems.factored.placement import MOVES, NO_OUTPUT, gap_and_touch, is_monotone, move_of, registers_after
from nsst.systems.factored.signature import start_signature, step_signature


class Scorer(NamedTuple):
    """The models that score a step, and their weights."""

    lm: NgramTable
    cluster_lm: NgramTable
    wordings: NgramTable  # its scores are weighted already
    steps: NgramTable
    state_steps: NgramTable
    placements: Ragged  # the legal ones, by situation
    weights: Array  # of STEP_FEATURES


class Accounts(NamedTuple):
    """Which words of a sentence must be accounted for, and by which options they are; see `search/meanings.py`."""

    # By position:
    content: Array
    last_chance: Array  # the last position with an option that accounts for the word, if that is a later one
    # By option:
    ahead: Array  # bit k says that it accounts for the word k positions later
    behind: Array  # likewise, k positions earlier
    invents: Array  # how surely it brings along the meaning of a word that the sentence lacks


class SearchInput(NamedTuple):
    """A sentence and its `Options`, as arrays for the search."""

    states: Array  # by position
    classes: Array  # by position
    network: Predictor
    accounts: Accounts
    offsets: Array  # of each position's options
    # By option:
    output_offsets: Array
    lm_words: Array
    cluster_words: Array
    wording_words: Array  # empty if there are no wordings
    output_classes: Array
    step_words: Array  # in the step model's numbering
    covers_ahead: Array  # how many following words the option also translates; −1 if it is such a word's
    scores: Array  # its own features, weighted


@inner
def begin(scorer: Scorer, signature: Array) -> None:
    """Fill in the signature that every search starts from."""
    start_signature(signature)
    signature[0, columns.STEP_HISTORY] = start_state(scorer.steps)
    signature[0, columns.STATE_HISTORY] = start_state(scorer.state_steps)
    signature[1, columns.WORD_LM + columns.LM_STATE] = start_state(scorer.lm)
    signature[1, columns.CLUSTER_LM + columns.LM_STATE] = start_state(scorer.cluster_lm)
    signature[1, columns.WORDINGS + columns.LM_STATE] = start_state(scorer.wordings)


@inner
def score_placement(
    steps: NgramTable, state_steps: NgramTable, signature: Array, state: int, placement: int, features: Array
) -> tuple[int, int]:
    """Fill the features that need no output, but for the network's; returns the two sequence models' histories."""
    registers = wide(signature[0, columns.REGISTERS])
    written_last = wide(signature[0, columns.WRITTEN_LAST])
    move = move_of(registers, written_last, placement)
    after = registers_after(registers, placement)
    for feature in range(slots.STEP_FEATURE_COUNT):
        features[feature] = 0
    features[slots.STATES], state_history = score_word(
        state_steps, wide(signature[0, columns.STATE_HISTORY]), FIRST_WORD + state * MOVES + move
    )
    features[slots.OPENED] = after > registers
    features[slots.OPEN_GAPS] = after - 1
    step_history = wide(signature[0, columns.STEP_HISTORY])
    if not is_monotone(registers, written_last, placement):
        features[slots.STEPS], step_history = score_word(steps, step_history, FIRST_WORD + move)
        features[slots.REORDERED] = 1
        features[slots.JUMP] = abs(gap_and_touch(registers, placement)[0] - written_last)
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
) -> float:
    """Take the step into `new`, add its features, and return its reward for wordings.

    `move` is the placement and what `score_placement` returned.
    """
    placement = wide(move[0])
    first = sentence.output_offsets[option]
    last = sentence.output_offsets[option + 1]
    step_signature(old, new, placement, sentence.output_classes[first:last], wide(sentence.classes[position]))
    score, new[0, columns.STEP_HISTORY] = score_word(scorer.steps, wide(move[1]), wide(sentence.step_words[option]))
    features[slots.STEPS] += score
    new[0, columns.STATE_HISTORY] = move[2]
    covered = old[0, columns.COVERED_AHEAD]
    new[0, columns.COVERED_AHEAD] = covered - 1 if covered else sentence.covers_ahead[option]
    features[slots.LOST] += _settle_accounts(sentence.accounts, position, option, placement == NO_OUTPUT, new[0])
    if placement == NO_OUTPUT:
        return 0.0
    features[slots.LM] = join_edges(
        scorer.lm, wide(columns.WORD_LM), old, new, placement, sentence.lm_words[first:last]
    )
    if scorer.cluster_lm.order:
        clusters = sentence.cluster_words[first:last]
        features[slots.CLUSTERS] = join_edges(
            scorer.cluster_lm, wide(columns.CLUSTER_LM), old, new, placement, clusters
        )
    if not scorer.wordings.order:
        return 0.0
    return join_edges(scorer.wordings, wide(columns.WORDINGS), old, new, placement, sentence.wording_words[first:last])


@inner
def loss_by_silence(accounts: Accounts, position: int, signature: Array) -> float:
    """The content that is lost for certain if this word writes nothing."""
    may_be_accounted_for = signature[0, columns.ACCOUNTED] & 1 or accounts.last_chance[position] > position
    return 0.0 if may_be_accounted_for else accounts.content[position]


@inner
def _settle_accounts(accounts: Accounts, position: int, option: int, is_silent: bool, run: Array) -> float:
    """Update the sets in a signature's first row. Returns the content of the owed words whose last chance this was."""
    owed = wide(run[columns.OWED]) & ~accounts.behind[option]
    lost = 0.0
    back = 1
    while owed >> back:
        if owed >> back & 1 and accounts.last_chance[position - back] == position:
            lost += accounts.content[position - back]
            owed ^= 1 << back
        back += 1
    if is_silent and not run[columns.ACCOUNTED] & 1 and accounts.last_chance[position] > position:
        owed |= 1
    run[columns.OWED] = owed << 1
    run[columns.ACCOUNTED] = (run[columns.ACCOUNTED] | accounts.ahead[option]) >> 1
    return lost


@inner
def score_finish(scorer: Scorer, signature: Array, features: Array) -> float:
    """Fill the features of ending the sentence here, and return its reward for wordings."""
    for feature in range(slots.STEP_FEATURE_COUNT):
        features[feature] = 0
    features[slots.LM] = score_end(scorer.lm, wide(signature[1, columns.WORD_LM + columns.LM_STATE]))
    features[slots.CLUSTERS] = score_end(scorer.cluster_lm, wide(signature[1, columns.CLUSTER_LM + columns.LM_STATE]))
    features[slots.STEPS] = score_end(scorer.steps, wide(signature[0, columns.STEP_HISTORY]))
    features[slots.STATES] = score_end(scorer.state_steps, wide(signature[0, columns.STATE_HISTORY]))
    return score_end(scorer.wordings, wide(signature[1, columns.WORDINGS + columns.LM_STATE]))


@inner
def weighted(weights: Array, features: Array) -> float:
    """The score of a step's features."""
    total = 0.0
    for feature in range(slots.STEP_FEATURE_COUNT):
        total += weights[feature] * features[feature]
    return total
