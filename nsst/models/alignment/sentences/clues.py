"""Clues that two sentences translate each other: something on one side that goes with something on the other.

A clue is an anchor (a number, a mark, or the first letters of a word, the same on both sides), an entry
of the user's dictionary, or a word pair learned from an earlier alignment.
"""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import regex
from scipy import sparse

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged, offsets_of
from nsst.text.corpora.encoded import Text, encode, index_of
from nsst.text.scripts import SPACED, UNSPACED

MOST_CLUES = 62  # for one sentence, so that each has a bit in an int64

# Without spaces, a Chinese character counts as a word, and so do two neighbouring syllables of other scripts.
_TOKEN = regex.compile(
    rf"\p{{N}}+|\p{{Han}}|(?=({UNSPACED}\p{{M}}*(?:[{UNSPACED}--\p{{Han}}]\p{{M}}*)?))\X|{SPACED}+|[?!:;(%]", regex.V1
)
_MARKS = str.maketrans("？！：；（％؟؛", "?!:;(%?;")
_ANCHOR_LETTERS = 4
_STEM_LETTERS = 5
_LEAST_DICE = 0.25
_MOST_GROUPS = 30_000


class Clues(NamedTuple):
    """The clues in the sentences of one side."""

    of_sentences: Ragged  # the rarest first
    reliability: Array  # by clue: how often the other side has it because it is a translation
    rate: Array  # by clue: how often the other side has it, for each of its characters


def words_of(sentences: Iterable[str]) -> Text:
    """The stems of the sentences' words, their numbers, and the marks that translations tend to keep."""
    return encode(map(_tokens, sentences)).conflated(_stem)


def _tokens(sentence: str) -> list[str]:
    return [match[1] or match[0] for match in _TOKEN.finditer(sentence.translate(_MARKS))]


def _stem(word: str) -> str:
    plain = (
        "".join(letter for letter in unicodedata.normalize("NFD", word.casefold()) if not unicodedata.combining(letter))
        or word
    )
    return plain if plain[0].isdigit() else plain[:_STEM_LETTERS]


def _incidence(rows: Ragged, columns: int) -> Any:
    """A sparse (rows, columns) matrix with 1 where the row holds the column's number."""
    matrix = sparse.csr_matrix(
        (np.ones(len(rows.values), np.float32), rows.values.copy(), rows.offsets), (rows.rows, columns)
    )
    matrix.sum_duplicates()
    return matrix.sign()


class ClueFinder:
    """Finds the clues of all sentences. `sides` and `lengths` are those of the source, then of the target."""

    def __init__(self, sides: Sequence[Text], lengths: Sequence[Array], dictionary: Sequence[tuple[str, str]]) -> None:
        self._characters = [max(float(side.sum()), 1) for side in lengths]
        self._words = [_incidence(side.sentences, len(side.words)) for side in sides]
        anchors = [side.conflated(lambda stem: stem if stem[0].isdigit() else stem[:_ANCHOR_LETTERS]) for side in sides]
        known = [_shared(anchors, [(word, word) for word in anchors[0].words])]
        terms = (words_of(entry[side] for entry in dictionary) for side in (0, 1))
        known.append(_shared(sides, zip(*map(_longest_words, terms), strict=True)))
        self._known = [sparse.hstack([part[side] for part in known], "csr") for side in (0, 1)]

    def clues(self, groups: Sequence[Ragged] | None) -> list[Clues]:
        """The clues of the source and of the target.

        `groups` has, for each side, the sentences of each group that an earlier pass found. Word pairs are learned
        from them. Without groups, there are only the anchors and the dictionary.
        """
        if groups is None or not groups[0].rows:
            present = self._known
            seen = [np.asarray(side.sum(0)).ravel() for side in present]
            reliabilities = [0.5 * np.minimum(*seen) / own for own in seen]
        else:
            present, reliabilities = self._with_learned_pairs(groups)
        counts = [np.asarray(side.sum(0), float).ravel() for side in present]
        return [
            Clues(
                _rarest(present[side], counts[other]),
                reliabilities[side].astype(float),
                counts[other] / self._characters[other],
            )
            for side, other in ((0, 1), (1, 0))
        ]

    def _with_learned_pairs(self, groups: Sequence[Ragged]) -> tuple[list[Any], list[Array]]:
        """For each side, the (sentences, clues) matrix with the learned clues last, and the clues' reliabilities."""
        sample = np.arange(0, groups[0].rows, groups[0].rows // _MOST_GROUPS + 1)
        sides = (0, 1)
        members = [_incidence(groups[side].take(sample), self._words[side].shape[0]) for side in sides]
        learned = _best_partners(*((members[side] @ self._words[side]).sign() for side in sides))
        present = [sparse.hstack([self._known[side], self._words[side][:, learned[side]]], "csr") for side in sides]
        in_groups = [(members[side] @ present[side]).sign() for side in sides]
        return present, _reliabilities(in_groups, len(learned[0]))


def _longest_words(terms: Text) -> list[str]:
    return [max(terms.sentence(term), key=len, default="") for term in range(terms.sentences.rows)]


def _shared(sides: Sequence[Text], pairs: Iterable[tuple[str, str]]) -> list[Any]:
    """For each side, a (sentences, word pairs) matrix of where its word occurs. Pairs that a side lacks are dropped."""
    source_ids, target_ids = (index_of(side.words) for side in sides)
    id_pairs = {
        (source_ids[source], target_ids[target])
        for source, target in pairs
        if source in source_ids and target in target_ids
    }
    found = np.array(sorted(id_pairs), np.int64).reshape(-1, 2)
    return [
        _incidence(side.sentences, len(side.words))[:, columns] for side, columns in zip(sides, found.T, strict=True)
    ]


def _best_partners(source: Any, target: Any) -> tuple[Array, Array]:
    """Word pairs that are each other's best by Dice's score, and that met more often than chance explains."""
    together = (source.T @ target).tocoo()
    is_repeated = together.data >= 2
    rows = together.row[is_repeated]
    columns = together.col[is_repeated]
    both = together.data[is_repeated]
    source_counts = np.asarray(source.sum(0)).ravel()[rows]
    target_counts = np.asarray(target.sum(0)).ravel()[columns]
    dice = (2 * both - 1) / (source_counts + target_counts)
    good = np.flatnonzero((dice >= _LEAST_DICE) & (both * source.shape[0] > 1.5 * source_counts * target_counts))
    good = good[np.lexsort((columns[good], rows[good], -dice[good]))]
    firsts = np.intersect1d(np.unique(rows[good], return_index=True)[1], np.unique(columns[good], return_index=True)[1])
    return rows[good[firsts]], columns[good[firsts]]


def _reliabilities(in_groups: list[Any], learned: int) -> list[Array]:
    """For each side and clue, how often the other side of a group has it too, beyond chance."""
    both = np.asarray(in_groups[0].multiply(in_groups[1]).sum(0)).ravel()
    seen = [np.asarray(side.sum(0)).ravel() for side in in_groups]
    # A learned pair was chosen for having met, so one meeting says nothing.
    both[len(both) - learned :] -= 1
    chance = seen[0] * seen[1] / in_groups[0].shape[0]
    return [np.clip((both - chance + 0.5) / (own - chance + 1.5), 0.01, 0.9) for own in seen]


def _rarest(present: Any, counts: Array) -> Ragged:
    """Each sentence's MOST_CLUES rarest clues, the rarest first."""
    entries = present.tocoo()
    order = np.lexsort((entries.col, counts[entries.col], entries.row))
    rows = entries.row[order]
    columns = entries.col[order]
    kept = np.arange(len(rows)) - np.searchsorted(rows, rows) < MOST_CLUES
    return Ragged(columns[kept].astype(np.int32), offsets_of(np.bincount(rows[kept], minlength=present.shape[0])))
