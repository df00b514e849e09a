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

MOST_CLUES = 62

# Without spaces, a Chinese character stands in for a word, and so do two neighbouring syllables of other scripts.
_TOKEN = regex.compile(
    rf"\p{{N}}+|\p{{Han}}|(?=({UNSPACED}\p{{M}}*(?:[{UNSPACED}--\p{{Han}}]\p{{M}}*)?))\X|{SPACED}+|[?!:;(%]", regex.V1
)
_MARKS = str.maketrans("？！：；（％؟؛", "?!:;(%?;")
_ANCHOR_LETTERS = 4
_STEM_LETTERS = 5
_LEAST_DICE = 0.25
_MOST_GROUPS = 30_000


class Clues(NamedTuple):
    """One side's view."""

    of_sentences: Ragged  # the rarest first
    reliability: Array  # by clue: how often the other side has it because it is a translation
    rate: Array  # by clue: how often the other side has it, for each of its characters


def words_of(sentences: Iterable[str]) -> Text:
    return encode([m[1] or m[0] for m in _TOKEN.finditer(s.translate(_MARKS))] for s in sentences).conflated(_stem)


def _stem(word: str) -> str:
    plain = "".join(c for c in unicodedata.normalize("NFD", word.casefold()) if not unicodedata.combining(c)) or word
    return plain if plain[0].isdigit() else plain[:_STEM_LETTERS]


def _incidence(rows: Ragged, columns: int) -> Any:
    matrix = sparse.csr_matrix(
        (np.ones(len(rows.values), np.float32), rows.values.copy(), rows.offsets), (rows.rows, columns)
    )
    matrix.sum_duplicates()
    return matrix.sign()


class ClueFinder:
    def __init__(self, sides: Sequence[Text], lengths: Sequence[Array], dictionary: Sequence[tuple[str, str]]) -> None:
        self._characters = [max(float(side.sum()), 1) for side in lengths]
        self._words = [_incidence(side.sentences, len(side.words)) for side in sides]
        anchors = [side.conflated(lambda stem: stem if stem[0].isdigit() else stem[:_ANCHOR_LETTERS]) for side in sides]
        known = [_shared(anchors, [(word, word) for word in anchors[0].words])]
        terms = (words_of(entry[side] for entry in dictionary) for side in (0, 1))
        known.append(_shared(sides, zip(*map(_longest_words, terms), strict=True)))
        self._known = [sparse.hstack([part[side] for part in known], "csr") for side in (0, 1)]

    def clues(self, groups: Sequence[Ragged] | None) -> list[Clues]:
        """`groups` are the sentences of each side that an earlier pass has put together, if there was one."""
        present = self._known
        if groups is None or not groups[0].rows:
            seen = [np.asarray(side.sum(0)).ravel() for side in present]
            reliabilities = [0.5 * np.minimum(*seen) / own for own in seen]
        else:
            sample = np.arange(0, groups[0].rows, groups[0].rows // _MOST_GROUPS + 1)
            members = [
                _incidence(side.take(sample), words.shape[0]) for side, words in zip(groups, self._words, strict=True)
            ]
            learned = _best_partners(*((m @ words).sign() for m, words in zip(members, self._words, strict=True)))
            present = [
                sparse.hstack([known, words[:, columns]], "csr")
                for known, words, columns in zip(present, self._words, learned, strict=True)
            ]
            reliabilities = _reliabilities(
                [(m @ side).sign() for m, side in zip(members, present, strict=True)], len(learned[0])
            )
        counts = [np.asarray(side.sum(0), float).ravel() for side in present]
        return [
            Clues(
                _rarest(present[side], counts[1 - side]),
                reliabilities[side].astype(float),
                counts[1 - side] / self._characters[1 - side],
            )
            for side in (0, 1)
        ]


def _longest_words(terms: Text) -> list[str]:
    return [max(terms.sentence(term), key=len, default="") for term in range(terms.sentences.rows)]


def _shared(sides: Sequence[Text], pairs: Iterable[tuple[str, str]]) -> list[Any]:
    """For each side, (sentences, pairs): who has its word of each pair that occurs on both sides."""
    ours, theirs = (index_of(side.words) for side in sides)
    found = np.array(sorted({(ours[a], theirs[b]) for a, b in pairs if a in ours and b in theirs}), np.int64).reshape(
        -1, 2
    )
    return [
        _incidence(side.sentences, len(side.words))[:, columns] for side, columns in zip(sides, found.T, strict=True)
    ]


def _best_partners(source: Any, target: Any) -> tuple[Array, Array]:
    """Word pairs that are each other's best by Dice's score, and that met more often than chance explains."""
    together = (source.T @ target).tocoo()
    is_repeated = together.data >= 2
    rows, columns, both = together.row[is_repeated], together.col[is_repeated], together.data[is_repeated]
    ours, theirs = np.asarray(source.sum(0)).ravel()[rows], np.asarray(target.sum(0)).ravel()[columns]
    dice = (2 * both - 1) / (ours + theirs)
    good = np.flatnonzero((dice >= _LEAST_DICE) & (both * source.shape[0] > 1.5 * ours * theirs))
    good = good[np.lexsort((columns[good], rows[good], -dice[good]))]
    firsts = np.intersect1d(np.unique(rows[good], return_index=True)[1], np.unique(columns[good], return_index=True)[1])
    return rows[good[firsts]], columns[good[firsts]]


def _reliabilities(in_groups: list[Any], learned: int) -> list[Array]:
    both = np.asarray(in_groups[0].multiply(in_groups[1]).sum(0)).ravel()
    seen = [np.asarray(side.sum(0)).ravel() for side in in_groups]
    # A learned pair was chosen for having met, so one meeting says nothing.
    both[len(both) - learned :] -= 1
    chance = seen[0] * seen[1] / in_groups[0].shape[0]
    return [np.clip((both - chance + 0.5) / (own - chance + 1.5), 0.01, 0.9) for own in seen]


def _rarest(present: Any, counts: Array) -> Ragged:
    entries = present.tocoo()
    order = np.lexsort((entries.col, counts[entries.col], entries.row))
    rows, columns = entries.row[order], entries.col[order]
    kept = np.arange(len(rows)) - np.searchsorted(rows, rows) < MOST_CLUES
    return Ragged(columns[kept].astype(np.int32), offsets_of(np.bincount(rows[kept], minlength=present.shape[0])))
