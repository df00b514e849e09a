"""The search among the rules of backoff, with a language model that scores words wherever they come to touch.

The model needs to know only a register's *rim*: its first words, whose context is still open, and the model's state
after its last. Hypotheses with equal rims are merged. A hypothesis also guesses whether x1 is *anchored*, that is,
begins the sentence. Then its first words are settled at once, and nothing may be put before them.

Without a language model all rims are alike, nothing is pruned, and the search is exact.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, leaf, wide
from nsst.base.compute.ragged import Ragged, hash_span, mix
from nsst.models.lm.model import LanguageModel
from nsst.models.lm.table import NO_CONTEXT, NgramTable, score_end, score_word, score_words, start_state
from nsst.search.graph import Graph
from nsst.systems.basic.assignments import END
from nsst.systems.basic.backoff import MOST_REGISTERS, Choices, ranks_within

# A stack holds the hypotheses that have equally many registers and are anchored or not. It keeps so many of them.
_BEAM = 20
# A hypothesis is extended by a choice if their ranks from 1 multiply to at most this. The best tries every choice.
_MOST_RANK_PRODUCT = 100
# Apart from the best of its stack, a hypothesis may trail the best of all by so many times the model's weight.
_MARGIN = 12.0

# The columns of a rim. The open words follow them.
_STATE = 0
_OPEN = 1
_FIRST_WORD = 2
_FIRST_REGISTER = END - 1


class SearchGraph(NamedTuple):
    """The graph of a search. Its paths are runs."""

    graph: Graph
    choice: Array  # by arc: an index into the choices of all words in a row; one past them for an arc into the goal
    lm_score: Array  # by arc


class _Layer(NamedTuple):
    """The hypotheses after some words."""

    score: Array
    held: Array
    is_anchored: Array
    rims: Array  # (hypotheses, MOST_REGISTERS, columns)

    @property
    def stack(self) -> Array:
        return 2 * self.held + self.is_anchored


class _Extensions(NamedTuple):
    hypothesis: Array
    choice: Array
    anchors: Array  # whether this step anchors x1


def search(sentence: Sequence[Choices], weights: Array, lm: LanguageModel, lm_weight: float) -> SearchGraph:
    """The runs over these choices that end with one register. `weights` are those of the choices' features."""
    rims = np.zeros((1, MOST_REGISTERS, _FIRST_WORD + max(lm.table.order - 1, 0)), np.int32)
    layer = _Layer(np.zeros(1), np.zeros(1, np.int64), np.zeros(1, bool), rims)
    columns = []
    first_node = 0
    first_choice = 0
    for choices in sentence:
        symbols = renumbered(choices.assignments.symbols, lm.ids(choices.assignments.words))
        own_scores = choices.features @ weights
        steps = _extensions(layer, choices, own_scores + lm_weight * _scores_alone(lm.table, symbols))
        rims, lm_scores, keys = _apply(lm.table, layer.rims, symbols, steps)
        step_scores = own_scores[steps.choice] + lm_weight * lm_scores
        is_anchored = layer.is_anchored[steps.hypothesis] | steps.anchors
        reached = _Layer(layer.score[steps.hypothesis] + step_scores, choices.writes[steps.choice], is_anchored, rims)
        survivors, merged_into = _merged_and_pruned(reached, keys, _MARGIN * abs(lm_weight))

        next_node = first_node + len(layer.score)
        arcs = (first_node + steps.hypothesis, next_node + merged_into, step_scores, first_choice + steps.choice)
        columns.append([column[merged_into >= 0] for column in (*arcs, lm_scores)])
        layer = _Layer(*(field[survivors] for field in reached))
        first_node = next_node
        first_choice += len(choices.listed)

    finished = np.flatnonzero((layer.held == 1) & layer.is_anchored)
    lm_scores = _end_scores(lm.table, layer.rims[finished, 0, _STATE])
    goal = np.full(len(finished), first_node + len(layer.score))
    columns.append([first_node + finished, goal, lm_weight * lm_scores, np.full(len(goal), first_choice), lm_scores])
    source, target, score, choice, lm_score = map(np.concatenate, zip(*columns, strict=True))
    return SearchGraph(Graph(source.astype(np.int32), target.astype(np.int32), score), choice, lm_score)


def renumbered(symbols: Ragged, numbers: Array) -> Ragged:
    """The assignments with word k replaced by `numbers[k]`."""
    values = symbols.values.copy()
    values[values > END] = numbers[values[values > END]]
    return Ragged(values, symbols.offsets)


def _extensions(layer: _Layer, choices: Choices, estimates: Array) -> _Extensions:
    """The pairs of a hypothesis and a choice that are worth scoring."""
    hypothesis, choice = np.nonzero(layer.held[:, None] == choices.reads)
    hypothesis_ranks = 1 + ranks_within(layer.stack, layer.score)
    choice_ranks = 1 + ranks_within(choices.reads, estimates)
    is_promising = hypothesis_ranks[hypothesis] * choice_ranks[choice] <= _MOST_RANK_PRODUCT
    symbols = choices.assignments.symbols
    first_symbols = np.append(symbols.values, END)[symbols.offsets[:-1]]
    keeps_start = ((choices.writes > 0) & (first_symbols == _FIRST_REGISTER))[choice]
    is_anchored = layer.is_anchored[hypothesis]
    as_before = np.flatnonzero(is_promising & (keeps_start | ~is_anchored))
    anchoring = np.flatnonzero(is_promising & ~keeps_start & ~is_anchored & (choices.writes[choice] > 0))
    both = np.concatenate([as_before, anchoring])
    return _Extensions(hypothesis[both], choice[both], np.arange(len(both)) >= len(as_before))


def _merged_and_pruned(reached: _Layer, keys: Array, margin: float) -> tuple[Array, Array]:
    """The hypotheses that go on, and for each of `reached` the one that stands for it, or −1."""
    order = np.argsort(-reached.score, kind="stable")
    _, firsts, kind = np.unique((keys ^ reached.stack)[order], return_index=True, return_inverse=True)
    best = order[firsts]
    scores = reached.score[best]
    ranks = ranks_within(reached.stack[best], scores)
    survives = (ranks == 0) | ((ranks < _BEAM) & (scores > scores.max() - margin))
    merged_into = np.empty(len(order), np.int64)
    merged_into[order] = np.where(survives, np.cumsum(survives) - 1, -1)[kind]
    return best[survives], merged_into


@kernel
def _apply(lm: NgramTable, old_rims: Array, symbols: Ragged, steps: _Extensions) -> tuple[Array, Array, Array]:
    """For each extension: the new rims, the change in the language model's score, and a hash of the rims."""
    rims = np.zeros((len(steps.choice), old_rims.shape[1], old_rims.shape[2]), np.int32)
    scores = np.zeros(len(rims))
    keys = np.zeros(len(rims), np.int64)
    _fill_rims(lm, old_rims, symbols, steps, rims, scores, keys)
    return rims, scores, keys


@leaf
def _fill_rims(
    lm: NgramTable, old_rims: Array, symbols: Ragged, steps: _Extensions, rims: Array, scores: Array, keys: Array
) -> None:
    for step, choice in enumerate(steps.choice):
        register = 0
        is_empty = not steps.anchors[step]
        if steps.anchors[step]:
            rims[step, 0, _STATE] = start_state(lm)
            rims[step, 0, _OPEN] = rims.shape[2] - _FIRST_WORD
        for symbol in symbols.values[symbols.offsets[choice] : symbols.offsets[choice + 1]]:
            rim = rims[step, register]
            if symbol == END:
                keys[step] = mix(keys[step], hash_span(rim, 0, len(rim)))
                register += 1
            elif symbol > END:
                scores[step] += _append_word(lm, rim, wide(symbol))
            elif is_empty:
                for column, value in enumerate(old_rims[steps.hypothesis[step], _FIRST_REGISTER - symbol]):
                    rim[column] = value
            else:
                scores[step] += _append_register(lm, rim, old_rims[steps.hypothesis[step], _FIRST_REGISTER - symbol])
            is_empty = symbol == END


@inner
def _append_word(lm: NgramTable, rim: Array, word: int) -> float:
    score, state = score_word(lm, wide(rim[_STATE]), word)
    rim[_STATE] = state
    if _FIRST_WORD + rim[_OPEN] < len(rim):
        rim[_FIRST_WORD + rim[_OPEN]] = word
        rim[_OPEN] += 1
    return score


@inner
def _append_register(lm: NgramTable, rim: Array, other: Array) -> float:
    """The other register's open words are scored again, now that they have more context."""
    last = _FIRST_WORD + wide(other[_OPEN])
    change = -score_words(lm, wide(NO_CONTEXT), other, wide(_FIRST_WORD), last)[0]
    for column in range(_FIRST_WORD, last):
        change += _append_word(lm, rim, wide(other[column]))
    if last == len(other):
        rim[_STATE] = other[_STATE]
    return change


@kernel
def _scores_alone(lm: NgramTable, symbols: Ragged) -> Array:
    """For each assignment, the score of its words without the registers around them."""
    scores = np.zeros(len(symbols.offsets) - 1)
    for choice in range(len(scores)):
        state = wide(NO_CONTEXT)
        for symbol in symbols.values[symbols.offsets[choice] : symbols.offsets[choice + 1]]:
            if symbol > END:
                score, state = score_word(lm, state, wide(symbol))
                scores[choice] += score
            else:
                state = wide(NO_CONTEXT)
    return scores


@kernel
def _end_scores(lm: NgramTable, states: Array) -> Array:
    scores = np.empty(len(states))
    for k, state in enumerate(states):
        scores[k] = score_end(lm, wide(state))
    return scores
