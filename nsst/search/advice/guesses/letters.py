"""Rewriting a word letter by letter, as the words that look like their translations do."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from heapq import nlargest
from typing import NamedTuple

# How many letters before and after a letter are looked at, from general to particular.
_WINDOWS = [(0, 1), (1, 1), (1, 2), (2, 2), (2, 3), (3, 4)]
_MARGIN = " " * 4
_BEAM = 6
_LEAST_PROBABILITY = 0.02


class Rewriting(NamedTuple):
    """A word in the other language's letters."""

    log_probability: float
    pieces: tuple[str, ...]  # what each letter became


class LetterModel:
    """What a letter becomes, given its neighbours and what the letter before it became. Witten-Bell smoothed."""

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        counts = defaultdict[tuple[str, ...], Counter[str]](Counter)
        for word, translation in pairs:
            pieces = _pieces(word, translation)
            for position, piece in enumerate(pieces):
                for context in _contexts(word, pieces[:position]):
                    counts[context][piece] += 1
        self._counts = dict(counts)

    def rewritings(self, word: str) -> list[Rewriting]:
        """The likeliest few, best first."""
        beam = [Rewriting(0.0, ())]
        for _ in word:
            longer = (
                Rewriting(score + math.log(probability), (*pieces, piece))
                for score, pieces in beam
                for piece, probability in self._next_pieces(word, pieces).items()
                if probability >= _LEAST_PROBABILITY
            )
            beam = nlargest(_BEAM, longer)
        return beam

    def _next_pieces(self, word: str, pieces: tuple[str, ...]) -> dict[str, float]:
        """A letter that was never seen stays as it is."""
        probabilities = {word[len(pieces)]: 1.0}
        for context in _contexts(word, pieces):
            if seen := self._counts.get(context):
                total = seen.total() + len(seen)
                probabilities = {
                    piece: (seen[piece] + len(seen) * probabilities.get(piece, 0)) / total
                    for piece in (*probabilities, *seen)
                }
        return probabilities


def _contexts(word: str, pieces: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """Those of the letter that follows the `pieces`."""
    text = _MARGIN + word + _MARGIN
    place = len(_MARGIN) + len(pieces)
    yield (text[place],)
    for before, after in _WINDOWS:
        yield text[place - before : place + after + 1], *pieces[len(pieces) - min(before, 1) :]


def _pieces(word: str, translation: str) -> tuple[str, ...]:
    """What each letter became. One that was put in belongs to the letter before it."""
    from rapidfuzz.distance import Levenshtein

    pieces = [""] * len(word)
    for block in Levenshtein.opcodes(word, translation):
        for offset, letter in enumerate(translation[block.dest_start : block.dest_end]):
            pieces[max(min(block.src_start + offset, block.src_end - 1), 0)] += letter
    return tuple(pieces)
