"""A network at work on one sentence: scoring given translations, and searching for its own."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.lockstep import together
from nsst.models.pretrained.pull import Pull
from nsst.models.pretrained.storage import Network
from nsst.models.pretrained.transformer import Growth
from nsst.models.pretrained.vocabulary import MOST_PIECES

# A beginning that trails the best by more hardly ever wins.
_MARGIN = 4.0
# For each piece, so that a translation gains nothing by breaking off.
LENGTH_REWARD = 0.3
_MOST_TRIED = 200


class Step(NamedTuple):
    """One piece of a translation."""

    piece: int
    own: float  # its log-probability by the network alone
    pulled: float  # and after the pull
    attention: Array  # by source piece


class Path(NamedTuple):
    """A translation or its beginning."""

    steps: tuple[Step, ...]
    pieces: tuple[int, ...]
    score: float


class Choices(NamedTuple):
    """What may follow a beginning."""

    own: Array  # log-probabilities, by piece
    pulled: Array
    attention: Array

    def taken(self, path: Path, piece: int) -> Path:
        """The beginning, one piece longer."""
        step = Step(piece, float(self.own[piece]), float(self.pulled[piece]), self.attention)
        return Path((*path.steps, step), (*path.pieces, piece), path.score + step.pulled + LENGTH_REWARD)


class Reading:
    """The source must be one that the vocabulary `can_read`."""

    def __init__(self, network: Network, source: Sequence[int], pull: Pull | None = None) -> None:
        self._transformer, self._vocabulary, _ = network
        before, opening, self._end = self._vocabulary.frame
        self._tree = self._transformer.read([*before, *source, self._end])
        self._source_places = slice(len(before), -1)
        self._longest = min(3 * len(source) + 10, 2 * MOST_PIECES)
        self._pull = pull
        self._opening = tuple(opening)
        # A beginning that the decoder has read, its opening included, and its node.
        self._nodes: dict[tuple[int, ...], int] = {(): -1}

    def choices_along(self, translations: Sequence[Sequence[int]]) -> dict[tuple[int, ...], Choices]:
        """After each beginning of the translations, the whole ones too. What they share is read once."""
        beginnings = {tuple(pieces[:end]): None for pieces in translations for end in range(len(pieces) + 1)}
        return dict(zip(beginnings, self._choices_after(list(beginnings), is_alone=True), strict=True))

    def scored(self, translations: Sequence[Sequence[int]]) -> list[Path]:
        """The given translations, each with its end."""
        choices = self.choices_along(translations) if translations else {}
        return [_along([*pieces, self._end], choices) for pieces in translations]

    def search(self, beam: int, prefix: Sequence[int] = (), fragment: str = "") -> list[Path]:
        """At most `beam` translations, the best first. They begin with the prefix, and then spell the fragment.

        One that the network does not end in time is left out, and never cut off.
        """
        first = self.choices_along([prefix])
        paths = [_along(prefix, first)]
        choices = [first[tuple(prefix)]]
        finished: list[Path] = []
        while paths and len(paths[0].pieces) < self._longest:
            following = []
            for path in self._best_next(paths, choices, len(prefix), fragment):
                (finished if path.pieces[-1] == self._end else following).append(path)
                if len(following) == beam:
                    break
            finished = sorted(finished, key=lambda path: -path.score)[:beam]
            least = max((path.score for path in (*following[:1], *finished[:1])), default=0) - _MARGIN
            least = max(least, finished[-1].score) if len(finished) == beam else least
            paths = [path for path in following if path.score > least]
            choices = self._choices_after([path.pieces for path in paths]) if paths else []
        return finished

    def _best_next(self, paths: Sequence[Path], choices: Sequence[Choices], given: int, fragment: str) -> Iterator[Path]:
        """The ways to go on that are near the best one, in order."""
        ways = []
        for number, (path, options) in enumerate(zip(paths, choices, strict=True)):
            missing = fragment[len(self._vocabulary.spelling_of(path.pieces[given:])) :] if fragment else ""
            pieces = self._spelling(missing, options.pulled) if missing else self._writable(options.pulled, path)
            ways += [(-path.score - float(options.pulled[piece]), number, piece) for piece in pieces]
        ways.sort()
        near = (way for way in ways if way[0] < ways[0][0] + _MARGIN)
        return (choices[number].taken(paths[number], piece) for _, number, piece in near)

    def _writable(self, scores: Array, path: Path) -> list[int]:
        """The likely pieces, without the special ones. If there is none, the network wants what it cannot spell."""
        pieces = np.flatnonzero(scores > scores.max() - _MARGIN)
        pieces = pieces[np.argsort(-scores[pieces], kind="stable")[:_MOST_TRIED]].tolist()
        return [piece for piece in pieces if self._vocabulary.spelling(piece) or (piece == self._end and path.pieces)]

    def _spelling(self, missing: str, scores: Array) -> list[int]:
        """The likeliest pieces that spell some of the missing text, or all of it and more."""
        pieces = self._vocabulary.pieces_spelling(missing)
        return sorted(pieces, key=lambda piece: -scores[piece])[:_MOST_TRIED]

    def _choices_after(self, beginnings: Sequence[tuple[int, ...]], is_alone: bool = False) -> list[Choices]:
        """Each beginning must be empty, or one piece longer than one that comes before it or has been read."""
        openings = [self._opening[:end] for end in range(1, len(self._opening))] if () in beginnings else []
        read = [*openings, *(self._opening + pieces for pieces in beginnings)]
        parents = []
        for node, pieces in enumerate(read, len(self._tree.nodes.parents)):
            parents.append(self._nodes[pieces[:-1]])
            self._nodes[pieces] = node
        growth = Growth(self._tree, self._tree.grow(parents), [pieces[-1] for pieces in read])
        # Many nodes of one sentence keep the processor busy, and those of many sentences would fill the memory.
        prediction = self._transformer.predict([growth])[0] if is_alone else together(self._transformer.predict, growth)
        choices = []
        for row, pieces in enumerate(beginnings, len(openings)):
            own = _log_softmax(prediction.logits[row])
            pulled = self._pull.applied(pieces, own) if self._pull else own
            choices.append(Choices(own, pulled, prediction.attention[row, self._source_places]))
        return choices


def _along(pieces: Sequence[int], choices: dict[tuple[int, ...], Choices]) -> Path:
    path = Path((), (), 0.0)
    for piece in pieces:
        path = choices[path.pieces].taken(path, piece)
    return path


def _log_softmax(logits: Array) -> Array:
    shifted = logits - logits.max()
    shifted -= np.log(np.exp(shifted).sum())
    return shifted
