"""A smaller n-gram table: those n-grams go whose loss costs text of the model's own making least (Stolcke 1998)."""

import numpy as np

from nsst.base.compute.kernel import Array, leaf, wide
from nsst.models.lm.kneser_ney import END
from nsst.models.lm.packing import Grams
from nsst.models.lm.table import (
    BACKOFF,
    CONTEXT,
    NEXT,
    NO_CONTEXT,
    SCORE,
    SHORTER,
    WORD,
    NgramTable,
    score_word,
    slot_of,
    start_state,
)

# Of the walk that finds how often each context is met; it soon forgets where it began.
_STEPS = 8


def pruned(table: NgramTable, size: int) -> NgramTable:
    """With `size` n-grams besides the unigrams."""
    grams = Grams.of(table)
    if len(grams.word) - table.vocabulary <= size:
        return table
    worth = _worth(table, grams)
    worth[: table.vocabulary] = np.inf
    # An n-gram is reached through its context, so the n-gram that is that context is worth no less.
    _pass_on(worth, grams.context, grams.makers(len(table.states)))
    kept = np.sort(np.argsort(-worth, kind="stable")[: size + table.vocabulary])
    return _rebuilt(table, Grams(*(column[kept] for column in grams)))


def _worth(table: NgramTable, grams: Grams) -> Array:
    lower, shorter = np.empty(len(grams.score), np.float32), table.states[:, SHORTER]
    _score_shorter(table, grams, lower)
    backoffs = np.minimum(np.exp(table.state_scores[:, BACKOFF]), 1)
    probability, backed_off = np.exp(grams.score), backoffs[grams.context] * np.exp(lower) * (grams.context > 0)
    own, after = np.maximum(probability - backed_off, 0), np.where(grams.word == END, _start(table), grams.after)
    visits = np.bincount([NO_CONTEXT], minlength=len(shorter)).astype(float)
    for _ in range(_STEPS):
        visits = np.bincount(after, visits[grams.context] * own, len(shorter))
        _back_off(visits, shorter, backoffs)
    return visits[grams.context] * (
        probability * np.log(probability / (backed_off + 1e-30) + 1e-30) - probability + backed_off
    )


def _rebuilt(table: NgramTable, grams: Grams) -> NgramTable:
    is_kept = np.bincount(grams.context, minlength=len(table.states)) > 0
    numbers, shorter = np.cumsum(is_kept, dtype=np.int32) - 1, table.states[:, SHORTER]
    for _ in range(table.order):
        numbers = np.where(is_kept, numbers, numbers[shorter])
    result = NgramTable.empty(table.vocabulary, len(grams.word) - table.vocabulary, int(is_kept.sum()), table.order)
    result.states[:, SHORTER] = numbers[shorter[is_kept]]
    _fill(result, grams._replace(context=numbers[grams.context], after=numbers[grams.after]))
    return result


@leaf
def _start(table: NgramTable) -> int:
    return start_state(table)


@leaf
def _score_shorter(table: NgramTable, grams: Grams, scores: Array) -> None:
    for k in range(len(scores)):
        scores[k] = score_word(table, wide(table.states[grams.context[k], SHORTER]), wide(grams.word[k]))[0]


@leaf
def _back_off(visits: Array, shorter: Array, backoffs: Array) -> None:
    for state in range(len(visits) - 1, NO_CONTEXT, -1):
        visits[shorter[state]] += visits[state] * backoffs[state]


@leaf
def _pass_on(worth: Array, contexts: Array, makers: Array) -> None:
    for k in range(len(worth) - 1, -1, -1):
        if contexts[k] != NO_CONTEXT:
            worth[makers[contexts[k]]] = max(worth[makers[contexts[k]]], worth[k])


@leaf
def _fill(table: NgramTable, grams: Grams) -> None:
    """Each context backs off with the probability that its n-grams leave."""
    left = left_below = 1.0
    for k in range(len(grams.word)):
        context, word = wide(grams.context[k]), wide(grams.word[k])
        slot = k if context == NO_CONTEXT else slot_of(table, context, word)[1]
        table.arcs[slot, CONTEXT], table.arcs[slot, WORD], table.arcs[slot, NEXT] = context, word, grams.after[k]
        table.arc_scores[slot, SCORE] = grams.score[k]
        if context != NO_CONTEXT:
            if context != grams.context[k - 1]:
                left = left_below = 1.0
            left -= np.exp(grams.score[k])
            left_below -= np.exp(score_word(table, wide(table.states[context, SHORTER]), word)[0])
            table.state_scores[context, BACKOFF] = np.log(max(left, 1e-6) / max(left_below, 1e-6))
