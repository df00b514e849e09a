"""A network's beam search, and its scores for given translations, both with or without a pull."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.models.pretrained.pull import Pull
from nsst.models.pretrained.reading import Beginning, NetworkReading, NextPieces
from nsst.models.pretrained.vocabulary import MOST_PIECES

# For each piece, so that a translation gains nothing by breaking off.
LENGTH_REWARD = 0.5
# A beginning that trails the best by more hardly ever wins.
MARGIN = 1.5


class PieceStep(NamedTuple):
    """One piece of a translation."""

    own: float  # its log-probability by the network alone
    pulled: float  # and after the pull
    rivals: Array  # the log-probabilities of all likely pieces, after the pull
    attention: Array  # by source piece


class BeamPath(NamedTuple):
    """A translation with its end, or a beginning."""

    pieces: Beginning = ()
    steps: tuple[PieceStep, ...] = ()
    score: float = 0.0


class BeamSearch:
    """The reading must want the pieces of the pull, of given translations, of a prefix and for a fragment."""

    def __init__(self, reading: NetworkReading, pull: Pull | None = None) -> None:
        self._reading = reading
        self._vocabulary = reading.vocabulary
        self._end = reading.vocabulary.frame.end
        self._pull = pull
        self._pulled: dict[Beginning, Array] = {}

    def scored(self, translations: Sequence[Sequence[int]]) -> list[BeamPath]:
        """The given translations."""
        rows = zip(translations, self._reading.along(translations), strict=True)
        return [self._along([*pieces, self._end], choices) for pieces, choices in rows]

    def best(self, beam: int, prefix: Sequence[int] = (), fragment: str = "") -> list[BeamPath]:
        """At most `beam` translations, the best first. They begin with the prefix, and then spell the fragment.

        One that the network does not end in time is left out, and never cut off.
        """
        paths = [self._along(prefix, self._reading.along([prefix])[0])]
        longest = min(len(prefix) + 3 * len(self._reading.source) + 10, 2 * MOST_PIECES)
        finished: list[BeamPath] = []
        while paths and len(paths[0].pieces) < longest:
            following: list[BeamPath] = []
            for path in self._ways_on(paths, len(prefix), fragment):
                (finished if path.pieces[-1] == self._end else following).append(path)
                if len(following) == beam:
                    break
            finished = sorted(finished, key=lambda path: -path.score)[:beam]
            least = max((path.score for path in (*following[:1], *finished[:1])), default=0) - MARGIN
            least = max(least, finished[-1].score) if len(finished) == beam else least
            paths = [path for path in following if path.score > least]
        return finished

    def _ways_on(self, paths: Sequence[BeamPath], given: int, fragment: str) -> Iterator[BeamPath]:
        """The paths with one more piece, in order, as long as they are near the best."""
        all_choices = self._reading.after([path.pieces for path in paths])
        ways: list[tuple[float, int, int]] = []  # the cost, the path's number, and the piece
        for number, (path, choices) in enumerate(zip(paths, all_choices, strict=True)):
            scores = self._pulled_after(path.pieces, choices)
            missing = fragment[len(self._vocabulary.spelling_of(path.pieces[given:])) :] if fragment else ""
            if missing:
                places = np.flatnonzero(np.isin(choices.pieces, self._vocabulary.pieces_spelling(missing)))
            else:
                places = np.flatnonzero(scores > scores.max() - MARGIN)
            costs = (-path.score - scores[places]).tolist()
            ways += zip(costs, [number] * len(costs), choices.pieces[places].tolist(), strict=True)
        writable = [way for way in sorted(ways) if self._may_follow(paths[way[1]], way[2])]
        near = (way for way in writable if way[0] < writable[0][0] + MARGIN)
        return (self._with_piece(paths[number], piece, all_choices[number]) for _, number, piece in near)

    def _may_follow(self, path: BeamPath, piece: int) -> bool:
        return bool(path.pieces if piece == self._end else self._vocabulary.spelling(piece))

    def _along(self, pieces: Sequence[int], all_choices: Sequence[NextPieces]) -> BeamPath:
        path = BeamPath()
        for piece, choices in zip(pieces, all_choices, strict=False):
            path = self._with_piece(path, piece, choices)
        return path

    def _with_piece(self, path: BeamPath, piece: int, choices: NextPieces) -> BeamPath:
        place = choices.pieces.searchsorted(piece)
        rivals = self._pulled_after(path.pieces, choices)
        pulled = float(rivals[place])
        step = PieceStep(float(choices.log_probabilities[place]), pulled, rivals, choices.attention)
        return BeamPath((*path.pieces, piece), (*path.steps, step), path.score + pulled + LENGTH_REWARD)

    def _pulled_after(self, pieces: Beginning, choices: NextPieces) -> Array:
        if pieces not in self._pulled:
            self._pulled[pieces] = self._pull.applied(pieces, choices) if self._pull else choices.log_probabilities
        return self._pulled[pieces]
