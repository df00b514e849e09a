"""Target sentences whose n-grams a translation is rewarded for, as a small n-gram table made for one search."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel, wide
from nsst.base.compute.ragged import Ragged
from nsst.models.lm.kneser_ney import BEGIN, END, FIRST_WORD, UNKNOWN
from nsst.models.lm.table import CONTEXT, NEXT, NO_CONTEXT, SCORE, SHORTER, WORD, NgramTable, slot_of

ORDER = 4
# A wording has these at its ends where it is a whole sentence. No word can be mistaken for them.
SENTENCE_START = "\n("
SENTENCE_END = "\n)"
# For each kind of relevance: the translation's length, then its n-grams of each order.
_FEATURES_PER_KIND = 1 + ORDER
# The search cannot see that an n-gram has been rewarded already. With full rewards, its list would repeat them.
SEARCH_SHARE = 0.7


class Wordings(NamedTuple):
    """Sentences in the target's units, and how much each of their n-grams counts, in one or more kinds of measure."""

    sentences: Sequence[Sequence[str]]
    relevance: Array  # (words of all sentences, kinds, ORDER): of the n-gram that ends in the word


def wording_features(kind: str, start_weights: Sequence[float]) -> Mapping[str, float]:
    """The features of one kind of relevance: the length, which offsets the rewards, then one for each order."""
    names = [f"{kind}Length", *(f"{kind}{order}Grams" for order in range(1, ORDER + 1))]
    return dict(zip(names, start_weights, strict=True))


class WordingTable:
    """The wordings of all sources. An n-gram that stands in several has the highest relevance that any gives it."""

    def __init__(self, parts: Sequence[Wordings], weights: Array) -> None:
        sentences = [sentence for part in parts for sentence in part.sentences]
        words = dict.fromkeys(chain.from_iterable(sentences))
        self._ids = dict(zip(words, range(FIRST_WORD, FIRST_WORD + len(words)), strict=True))
        self._ids |= {SENTENCE_START: BEGIN, SENTENCE_END: END}
        text = Ragged.from_lengths(self.ids(chain.from_iterable(sentences)), [len(row) for row in sentences])
        relevance = _side_by_side([part.relevance for part in parts])
        self.ngrams = _empty_table(FIRST_WORD + len(words), (ORDER - 1) * len(text.values))
        self._relevance = np.zeros((len(self.ngrams.arcs), relevance.shape[1]), np.float32)
        self._highest = relevance.max((0, 2), initial=0)
        by_kind = SEARCH_SHARE * weights.reshape(-1, _FEATURES_PER_KIND)
        _fill(self.ngrams, self._relevance, text, relevance, by_kind, float(by_kind[:, 0] @ self._highest))

    def ids(self, words: Iterable[str]) -> Array:
        """The words in the numbering of `ngrams`."""
        return np.fromiter(map(self._ids.get, words, repeat(UNKNOWN)), np.int32)

    def ids_of_all(self, vocabulary: Mapping[str, int]) -> Array:
        """The same for a large vocabulary, as a table by its own numbers."""
        ids = np.full(len(vocabulary), UNKNOWN, np.int32)
        shared = [word for word in self._ids if word in vocabulary]
        ids[[vocabulary[word] for word in shared]] = self.ids(shared)
        return ids

    def features(self, translations: Sequence[Sequence[str]]) -> Array:
        """(translations, features). Unlike the search's estimate, this counts a repeated n-gram once."""
        text = self._marked(translations)
        features = np.zeros((len(translations), len(self._highest), _FEATURES_PER_KIND))
        features[:, :, 0] = np.outer(text.lengths - 2, self._highest)
        _add_ngrams(_slots_from(self.ngrams, text), text.offsets, self._relevance, features)
        return features.reshape(len(translations), -1)

    def support(self, words: Sequence[str]) -> Array:
        """(words, features): of each kind and order, the highest relevance of an n-gram that the word is in."""
        slots = _slots_from(self.ngrams, self._marked([words]))
        by_start = np.where(slots[:, None, :] >= 0, self._relevance[slots].transpose(0, 2, 1), 0)
        support = np.zeros((len(slots), len(self._highest), _FEATURES_PER_KIND))
        support[:, :, 0] = self._highest
        for shift in range(min(ORDER, len(slots))):
            covered = support[shift:, :, 1 + shift :]
            np.maximum(covered, by_start[: len(slots) - shift, :, shift:], out=covered)
        return support[1:-1].reshape(len(words), support[0].size)

    def _marked(self, translations: Sequence[Sequence[str]]) -> Ragged:
        ids = self.ids(chain.from_iterable((SENTENCE_START, *words, SENTENCE_END) for words in translations))
        return Ragged.from_lengths(ids, [len(words) + 2 for words in translations])


def _side_by_side(parts: Sequence[Array]) -> Array:
    """The rows of all parts, each part with its kinds in columns of its own."""
    whole = np.zeros((sum(map(len, parts)), sum(part.shape[1] for part in parts), ORDER), np.float32)
    row = 0
    kind = 0
    for part in parts:
        whole[row : row + len(part), kind : kind + part.shape[1]] = part
        row += len(part)
        kind += part.shape[1]
    return whole


def _empty_table(vocabulary: int, hashed: int) -> NgramTable:
    """A table in which the n-gram of each slot is a state too, whose number is the slot + 1."""
    arcs = NgramTable.empty(vocabulary, hashed, 1, ORDER).arcs
    return NgramTable.of(arcs, np.zeros((len(arcs) + 1, 2), np.int32), vocabulary, ORDER)


@kernel
def _fill(table: NgramTable, pooled: Array, text: Ragged, relevance: Array, weights: Array, per_word: float) -> None:
    """Enter the n-grams of `text`. A word then scores the rewards of all n-grams that end in it."""
    slots = np.full((len(text.values), ORDER), -1, np.int64)
    for sentence in range(len(text.offsets) - 1):
        start = text.offsets[sentence]
        for position in range(start, text.offsets[sentence + 1]):
            word = wide(text.values[position])
            for order in range(min(ORDER, position - start + 1)):
                slot = _entered(table, slots[position - 1, order - 1] + 1, word) if order else word
                slots[position, order] = slot
                for kind in range(len(weights)):
                    pooled[slot, kind] = max(pooled[slot, kind], relevance[position, kind, order])
    for word in range(table.vocabulary):
        table.arc_scores[word, SCORE] = per_word
    for position in range(len(slots)):
        score = per_word
        shorter = NO_CONTEXT
        for order in range(ORDER):
            slot = slots[position, order]
            if slot < 0:
                break
            for kind in range(len(weights)):
                score += weights[kind, 1 + order] * pooled[slot, kind]
            table.arc_scores[slot, SCORE] = score
            table.arcs[slot, NEXT] = slot + 1 if order < ORDER - 1 else shorter
            table.states[slot + 1, SHORTER] = shorter
            shorter = slot + 1


@inner
def _entered(table: NgramTable, state: int, word: int) -> int:
    """The slot of the n-gram, which is taken for it if it is new."""
    slot = slot_of(table, state, word)[1]
    table.arcs[slot, CONTEXT] = state
    table.arcs[slot, WORD] = word
    return slot


@kernel
def _slots_from(table: NgramTable, text: Ragged) -> Array:
    """(running words, ORDER): the slot of each n-gram that starts at the word, or −1 if the table lacks it."""
    slots = np.full((len(text.values), ORDER), -1, np.int64)
    for sentence in range(len(text.offsets) - 1):
        end = text.offsets[sentence + 1]
        for start in range(text.offsets[sentence], end):
            slots[start, 0] = text.values[start]
            for order in range(1, min(ORDER, end - start)):
                is_there, slot = slot_of(table, slots[start, order - 1] + 1, wide(text.values[start + order]))
                if not is_there:
                    break
                slots[start, order] = slot
    return slots


@kernel
def _add_ngrams(slots: Array, offsets: Array, pooled: Array, features: Array) -> None:
    """Add the relevance of each sentence's distinct n-grams to its (kinds, 1 + ORDER) features."""
    counted_in = np.full(len(pooled), -1, np.int64)
    for sentence in range(len(offsets) - 1):
        for start in range(offsets[sentence], offsets[sentence + 1]):
            for order in range(ORDER):
                slot = slots[start, order]
                if slot >= 0 and counted_in[slot] != sentence:
                    counted_in[slot] = sentence
                    for kind in range(pooled.shape[1]):
                        features[sentence, kind, 1 + order] += pooled[slot, kind]
