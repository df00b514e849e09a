"""An n-gram model for queries: an automaton whose states are contexts, in one flat hash table.

An n-gram takes 16 bytes and a context 8 more. A query follows back-off arcs until the word is found,
and returns the longest context that can still matter, so that equal futures have equal states.

A packed table, as in an exported model, takes 8 bytes for each n-gram and nothing more. From the lowest bits up they
hold the levels of its score and of its back-off weight, a link, and a hash of its context and word. If its back-off
level is 0, the link is the state after it. Otherwise that state is its slot + 1, and the link is the shorter one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, leaf, wide
from nsst.base.compute.ragged import Ragged, mix
from nsst.base.files.archive import Archive, require, within
from nsst.models.lm.kneser_ney import BEGIN, END, FIRST_WORD, Level

NO_CONTEXT = 0
MAX_ORDER = 6

CONTEXT, WORD, SCORE, NEXT = range(4)
SHORTER, BACKOFF = range(2)
FREE = -1
LEVELS = 256
_LOAD = 0.65
_LOG_10 = float(np.log(10))


class NgramTable(NamedTuple):
    """Scores are natural logarithms. Each pair of arrays is two views of the same memory."""

    arcs: Array  # (vocabulary + slots, 4) int32: the unigrams by word, then the hashed n-grams; 2 columns if packed
    arc_scores: Array
    states: Array  # (contexts, 2) int32; if packed, the score and the back-off weight of each level
    state_scores: Array
    vocabulary: int
    order: int  # 0 for a model that is switched off and scores everything 0
    link_bits: int  # 0 unless it is packed

    @classmethod
    def of(cls, arcs: Array, states: Array, vocabulary: int, order: int) -> "NgramTable":
        link_bits = len(arcs).bit_length() if arcs.shape[1] == 2 else 0
        return cls(arcs, arcs.view(np.float32), states, states.view(np.float32), vocabulary, order, link_bits)

    @classmethod
    def switched_off(cls, words: int) -> "NgramTable":
        return cls.empty(words + FIRST_WORD, 0, 1, 0)

    @classmethod
    def empty(cls, vocabulary: int, hashed: int, states: int, order: int) -> "NgramTable":
        arcs = np.zeros((vocabulary + int(hashed / _LOAD) + 1, 4), np.int32)
        arcs[vocabulary:, CONTEXT] = FREE
        return cls.of(arcs, np.zeros((states, 2), np.int32), vocabulary, order)

    @classmethod
    def build(cls, levels: Sequence[Level]) -> "NgramTable":
        is_state = [level.backoff != 0 for level in levels[:-1]] + [np.zeros(len(levels[-1].word), bool)]
        for flags, above in zip(is_state, levels[1:], strict=False):
            flags[above.prefix] = True
        vocabulary, hashed = len(levels[0].word), sum(len(level.word) for level in levels[1:])
        table = cls.empty(vocabulary, hashed, 1 + sum(map(np.count_nonzero, is_state)), len(levels))
        below, numbered = np.zeros(1, np.int32), 0
        for level, flags in zip(levels, is_state, strict=True):
            own = np.where(flags, numbered + np.cumsum(flags, dtype=np.int32), -1).astype(np.int32)
            _insert(table, level, below, own)
            below, numbered = own, numbered + int(np.count_nonzero(flags))
        return table

    @classmethod
    def read(cls, archive: Archive, name: str, words: int) -> "NgramTable":
        vocabulary, order = archive.array(f"{name}_shape", np.int64, 2).tolist()
        arcs = archive.array(f"{name}_arcs", np.int32, None, None)
        states = archive.array(f"{name}_states", np.int32, None, 2)
        table = cls.of(arcs, states, vocabulary, order)
        require(vocabulary == words + FIRST_WORD < len(arcs) and 0 <= order <= MAX_ORDER, f"{name} has the wrong size")
        if table.link_bits:
            is_sound = len(states) == LEVELS and within(table.state_scores, -1e3, 1e3) and _is_soundly_packed(table)
        else:
            is_sound = arcs.shape[1] == 4 and within(table.state_scores[:, BACKOFF], -1e3, 1e3) and _is_sound(table)
        require(is_sound, f"{name} is inconsistent")
        return table

    def arrays(self, name: str) -> dict[str, Array]:
        shape = np.array([self.vocabulary, self.order])
        return {f"{name}_arcs": self.arcs, f"{name}_states": self.states, f"{name}_shape": shape}


@inner
def _entry(table: NgramTable, slot: int) -> int:
    return wide(table.arcs[slot, 1]) << 32 | wide(table.arcs[slot, 0]) & 0xFFFFFFFF


@inner
def _link(table: NgramTable, entry: int) -> int:
    return (entry >> 16) & ((1 << table.link_bits) - 1)


@inner
def packed_key(table: NgramTable, state: int, word: int) -> int:
    """Never 0, which marks a free slot. A query takes another n-gram for its own about once in a million times."""
    return max(mix(state << 32, word) & ((1 << (47 - table.link_bits)) - 1), 1)


@inner
def slot_of(table: NgramTable, state: int, word: int) -> tuple[bool, int]:
    """Whether the n-gram is there; and where, or the free slot where it would be."""
    slots = len(table.arcs) - table.vocabulary
    slot = table.vocabulary + ((mix(state << 32, word) >> 32) * slots >> 31)
    if table.link_bits:
        wanted, shift = packed_key(table, state, word), 16 + table.link_bits
        while _entry(table, slot) and _entry(table, slot) >> shift != wanted:
            slot = slot + 1 if slot + 1 < len(table.arcs) else table.vocabulary
        return _entry(table, slot) != 0, slot
    while table.arcs[slot, CONTEXT] != FREE:
        if table.arcs[slot, CONTEXT] == state and table.arcs[slot, WORD] == word:
            return True, slot
        slot = slot + 1 if slot + 1 < len(table.arcs) else table.vocabulary
    return False, slot


@inner
def _arc(table: NgramTable, slot: int) -> tuple[float, int]:
    if not table.link_bits:
        return table.arc_scores[slot, SCORE], wide(table.arcs[slot, NEXT])
    entry = _entry(table, slot)
    return table.state_scores[entry & 0xFF, 0], slot + 1 if entry & 0xFF00 else _link(table, entry)


@inner
def _backed_off(table: NgramTable, state: int, word: int) -> tuple[float, int]:
    """The back-off weights on the way to the longest n-gram that ends in the word, and its slot."""
    score = 0.0
    for _ in range(MAX_ORDER):
        if state == NO_CONTEXT:
            break
        is_there, slot = slot_of(table, state, word)
        if is_there:
            return score, slot
        if table.link_bits:
            entry = _entry(table, state - 1)
            score, state = score + table.state_scores[entry >> 8 & 0xFF, BACKOFF], _link(table, entry)
        else:
            score, state = score + table.state_scores[state, BACKOFF], wide(table.states[state, SHORTER])
    return score, word


@inner
def score_word(table: NgramTable, state: int, word: int) -> tuple[float, int]:
    """The word's score after `state`, and the state after it."""
    backoff, slot = _backed_off(table, state, word)
    score, after = _arc(table, slot)
    return backoff + score, after


@inner
def needs_no_context(table: NgramTable, state: int, word: int) -> tuple[bool, float]:
    """Whether the word's score after `state` is its score without context plus a back-off weight, and that weight."""
    backoff, slot = _backed_off(table, state, word)
    return slot < table.vocabulary, backoff


@inner
def score_words(table: NgramTable, state: int, words: Array, first: int, last: int) -> tuple[float, int]:
    total = 0.0
    for position in range(first, last):
        score, state = score_word(table, state, wide(words[position]))
        total += score
    return total, state


@inner
def start_state(table: NgramTable) -> int:
    return _arc(table, wide(BEGIN))[1]


@inner
def score_end(table: NgramTable, state: int) -> float:
    return score_word(table, state, wide(END))[0]


@kernel
def score_text(table: NgramTable, sentences: Ragged) -> Array:
    """The score of each word, in the model's numbering, and after each sentence that of its end."""
    scores = np.empty(len(sentences.values) + len(sentences.offsets) - 1)
    for sentence in range(len(sentences.offsets) - 1):
        state = start_state(table)
        for position in range(sentences.offsets[sentence], sentences.offsets[sentence + 1]):
            scores[position + sentence], state = score_word(table, state, wide(sentences.values[position]))
        scores[sentences.offsets[sentence + 1] + sentence] = score_end(table, state)
    return scores


@kernel
def unigram_scores(table: NgramTable, words: Array) -> Array:
    """The score of each word without context."""
    scores = np.empty(len(words))
    for position in range(len(words)):
        scores[position] = _arc(table, wide(words[position]))[0]
    return scores


@leaf
def _insert(table: NgramTable, level: Level, state_below: Array, own_state: Array) -> None:
    for gram in range(len(level.word)):
        context, word = wide(state_below[level.prefix[gram]]), wide(level.word[gram])
        slot, shorter = word, NO_CONTEXT
        if context != NO_CONTEXT:
            shorter = score_word(table, wide(table.states[context, SHORTER]), word)[1]
            slot = slot_of(table, context, word)[1]
        table.arcs[slot, CONTEXT], table.arcs[slot, WORD] = context, word
        table.arc_scores[slot, SCORE] = level.probability[gram] * _LOG_10
        table.arcs[slot, NEXT] = shorter if own_state[gram] < 0 else own_state[gram]
        if own_state[gram] >= 0:
            table.states[own_state[gram], SHORTER] = shorter
            table.state_scores[own_state[gram], BACKOFF] = level.backoff[gram] * _LOG_10


@leaf
def _is_sound(table: NgramTable) -> bool:
    """Whether every query ends, inside the arrays, with a finite score."""
    sound, has_free_slot = True, False
    for slot in range(len(table.arcs)):
        sound &= (table.arcs[slot, NEXT] >= 0) & (table.arcs[slot, NEXT] < len(table.states))
        sound &= abs(table.arc_scores[slot, SCORE]) < 1e3
        has_free_slot |= (slot >= table.vocabulary) & (table.arcs[slot, CONTEXT] == FREE)
    for state in range(1, len(table.states)):
        sound &= (table.states[state, SHORTER] >= 0) & (table.states[state, SHORTER] < state)
    return sound and has_free_slot


@leaf
def _is_soundly_packed(table: NgramTable) -> bool:
    sound, has_free_slot = True, False
    for slot in range(len(table.arcs)):
        sound &= _link(table, _entry(table, slot)) <= len(table.arcs)
        has_free_slot |= (slot >= table.vocabulary) & (_entry(table, slot) == 0)
    return sound and has_free_slot
