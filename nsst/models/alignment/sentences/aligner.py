"""Aligning the sentences of documents: lengths and anchors first, then again with a lexicon learned from that."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import chain

import numpy as np
from scipy.ndimage import maximum_filter1d

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged, offsets_of, spans
from nsst.base.compute.workers import Workers
from nsst.models.alignment.sentences.clues import ClueFinder, Clues, words_of
from nsst.models.alignment.sentences.lattice import SHAPE_SHARES, SHAPES, SentenceClues, best_groups

Group = tuple[range, range]

_PASSES = 3
_FIRST_WIDTH, _LATER_WIDTH, _WIDEST = 20, 8, 1000
_MARGIN = 2
_PRIOR_STRENGTH = 50
_RAREST_SHARE = 0.01


def align_sentences(
    documents: Sequence[tuple[Sequence[str], Sequence[str]]], dictionary: Sequence[tuple[str, str]], workers: Workers
) -> list[list[Group]]:
    """For each document pair, its groups in order. Every sentence is in one; all documents share one lexicon."""
    sentences = [list(chain.from_iterable(document[side] for document in documents)) for side in (0, 1)]
    lengths = [np.array([len("".join(text.split())) + 1 for text in side], np.int64) for side in sentences]
    bounds = np.column_stack([offsets_of([len(document[side]) for document in documents]) for side in (0, 1)])
    finder = ClueFinder([words_of(side) for side in sentences], lengths, dictionary)
    clues, shares = finder.clues(None), SHAPE_SHARES
    ratio = lengths[1].mean() / lengths[0].mean() if all(sentences) else 1.0
    paths = [_guide(clues, start, end) for start, end in zip(bounds, bounds[1:], strict=False)]
    for number in range(_PASSES):
        sides = _side(clues[0], lengths[0], ratio**0.5), _side(clues[1], lengths[1], ratio**-0.5)
        paths = list(
            workers.map(_align_near, (*sides, np.log(shares), _LATER_WIDTH if number else _FIRST_WIDTH), paths)
        )
        if number + 1 < _PASSES and paths:
            starts = np.vstack([path[:-1] for path in paths])
            sizes = np.vstack([np.diff(path, axis=0) for path in paths])
            shares = (sizes[:, None] == SHAPES).all(2).sum(0) + _PRIOR_STRENGTH * SHAPE_SHARES
            shares, matched = shares / shares.sum(), sizes.all(1)
            groups = [
                Ragged.from_lengths(spans(starts[matched, k], sizes[matched, k]), sizes[matched, k]) for k in (0, 1)
            ]
            clues = finder.clues(groups)
            ratio = (lengths[1][groups[1].values].sum() + 1) / (lengths[0][groups[0].values].sum() + 1)
    corners = ((path - start).tolist() for path, start in zip(paths, bounds, strict=False))
    return [[(range(a[0], b[0]), range(a[1], b[1])) for a, b in zip(path, path[1:], strict=False)] for path in corners]


def _side(clues: Clues, lengths: Array, scale: float) -> SentenceClues:
    # Two made-up sentences keep the moments sane for a document of one line.
    scaled = np.append(lengths * scale, [30, 170])
    spread = max(scaled.var() / scaled.mean(), scaled.mean() / 10)
    return SentenceClues(clues, offsets_of(lengths).astype(float), scale, scaled.mean() / spread, spread)


def _guide(clues: list[Clues], start: Array, end: Array) -> Array:
    """A rough path through the longest chain of rare anchors that both sides have equally often."""
    sides = [side.of_sentences.between(start[k], end[k]) for k, side in enumerate(clues)]
    counts = [np.bincount(side.values, minlength=len(clues[0].rate)) for side in sides]
    is_anchor = (counts[0] == counts[1]) & (counts[0] <= max(_RAREST_SHARE * sides[0].rows, 1))
    places = []
    for side in sides:
        chosen = np.flatnonzero(is_anchor[side.values])
        places.append(side.row_of_each_value()[chosen[np.argsort(side.values[chosen], kind="stable")]])
    points = np.column_stack(places)[np.lexsort((-places[1], places[0]))]
    return np.vstack([start, points[_longest_increasing(points[:, 1].tolist())] + start, end])


def _longest_increasing(values: list[int]) -> list[int]:
    tails: list[int] = []
    ends: list[int] = []
    before = []
    for index, value in enumerate(values):
        length = bisect_left(tails, value)
        before.append(ends[length - 1] if length else -1)
        tails[length : length + 1], ends[length : length + 1] = [value], [index]
    found = ends[-1:]
    while found and before[found[-1]] >= 0:
        found.append(before[found[-1]])
    return found[::-1]


def _align_near(task: tuple[SentenceClues, SentenceClues, Array, int], path: Array) -> Array:
    """The best path near `path`. Stretches that come close to the band's edge are searched again in a wider one."""
    source, target, priors, width = task
    path, tight = _search_band(source, target, priors, width, path)
    while len(tight) and (width := 2 * width) <= _WIDEST:
        is_redone = maximum_filter1d(np.bincount(tight, minlength=len(path)) > 0, 8 * width)
        bounds = np.flatnonzero(np.diff(is_redone)) + 1
        pieces, flags, size = [], [], 0
        for piece, again in zip(np.split(path, bounds), is_redone[np.append(0, bounds)], strict=True):
            if again:
                piece, tight = _search_band(source, target, priors, width, piece)
                flags.append(tight + size)
            pieces.append(piece)
            size += len(piece)
        path, tight = np.vstack(pieces), np.concatenate(flags)
    return path


def _search_band(
    source: SentenceClues, target: SentenceClues, priors: Array, width: int, path: Array
) -> tuple[Array, Array]:
    """The best path within `width` of `path`, across or down, and which of its corners are at the band's edge."""
    (first, top), (last, bottom) = path[0], path[-1]
    rows, reach = np.arange(first, last + 1), width // 2
    before, after = (np.interp(rows + sign * (reach + 1), path[:, 0], path[:, 1], top, bottom) for sign in (-1, 1))
    lows, highs = np.maximum(before - reach, top).astype(np.int64), np.minimum(after + reach, bottom).astype(np.int64)
    path = best_groups(source, target, priors, int(first), lows, highs)
    low, high, j = lows[path[:, 0] - first], highs[path[:, 0] - first], path[:, 1]
    return path, np.flatnonzero(((j - low < _MARGIN) & (low > top)) | ((high - j < _MARGIN) & (high < bottom)))
