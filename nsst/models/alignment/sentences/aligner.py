"""Aligning the sentences of two documents.

The first pass goes by sentence lengths (Gale and Church 1993) and by what both sides share, such as numbers and
names. Later passes add word pairs that are learned from the pass before (as in Moore 2002).

An alignment is a *path* through the grid of source and target sentences. Its corners are (source, target) offsets,
and the sentences between two corners are a *group*. Only a band around the last path is searched.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged, offsets_of, spans
from nsst.base.compute.workers import Workers
from nsst.models.alignment.sentences.clues import ClueFinder, Clues, words_of
from nsst.models.alignment.sentences.lattice import SHAPE_SHARES, SHAPES, SentenceClues, best_groups

Group = tuple[range, range]

_PASSES = 3
_FIRST_WIDTH = 20
_LATER_WIDTH = 8
_WIDEST = 1000
_MARGIN = 2
_PRIOR_STRENGTH = 50
_RAREST_SHARE = 0.01


def align_sentences(
    documents: Sequence[tuple[Sequence[str], Sequence[str]]], dictionary: Sequence[tuple[str, str]], workers: Workers
) -> list[list[Group]]:
    """For each pair of documents, its groups in order: ranges of source and of target sentences.

    Every sentence is in exactly one group, whose other side may be empty. All documents share one lexicon.
    """
    sentences = [list(chain.from_iterable(document[side] for document in documents)) for side in (0, 1)]
    lengths = [np.array([len("".join(text.split())) + 1 for text in side], np.int64) for side in sentences]
    bounds = np.column_stack([offsets_of([len(document[side]) for document in documents]) for side in (0, 1)])
    finder = ClueFinder([words_of(side) for side in sentences], lengths, dictionary)
    clues = finder.clues(None)
    shares = SHAPE_SHARES
    ratio = lengths[1].mean() / lengths[0].mean() if all(sentences) else 1.0
    paths = [_guide(clues, start, end) for start, end in pairwise(bounds)]
    for number in range(_PASSES):
        source = _side(clues[0], lengths[0], ratio**0.5)
        target = _side(clues[1], lengths[1], ratio**-0.5)
        width = _LATER_WIDTH if number else _FIRST_WIDTH
        paths = list(workers.map(_align_near, (source, target, np.log(shares), width), paths))
        if number + 1 < _PASSES and paths:
            shares, groups = _learn_from(paths)
            clues = finder.clues(groups)
            ratio = (lengths[1][groups[1].values].sum() + 1) / (lengths[0][groups[0].values].sum() + 1)
    return [_groups_along(path - start) for path, start in zip(paths, bounds, strict=False)]


def _learn_from(paths: list[Array]) -> tuple[Array, list[Ragged]]:
    """The share of each of the SHAPES and, for each side, the sentences of the groups that have both sides."""
    starts = np.vstack([path[:-1] for path in paths])
    sizes = np.vstack([np.diff(path, axis=0) for path in paths])
    counts = (sizes[:, None] == SHAPES).all(2).sum(0) + _PRIOR_STRENGTH * SHAPE_SHARES
    is_matched = sizes.all(1)
    starts = starts[is_matched]
    sizes = sizes[is_matched]
    groups = [Ragged.from_lengths(spans(starts[:, side], sizes[:, side]), sizes[:, side]) for side in (0, 1)]
    return counts / counts.sum(), groups


def _groups_along(path: Array) -> list[Group]:
    return [(range(start[0], end[0]), range(start[1], end[1])) for start, end in pairwise(path.tolist())]


def _side(clues: Clues, lengths: Array, scale: float) -> SentenceClues:
    """One side's clues, with a gamma distribution fitted to its scaled sentence lengths."""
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
    """The indices of a longest strictly increasing subsequence, by patience sorting."""
    tails: list[int] = []
    ends: list[int] = []
    before = []
    for index, value in enumerate(values):
        length = bisect_left(tails, value)
        before.append(ends[length - 1] if length else -1)
        tails[length : length + 1] = [value]
        ends[length : length + 1] = [index]
    found = ends[-1:]
    while found and before[found[-1]] >= 0:
        found.append(before[found[-1]])
    return found[::-1]


def _align_near(task: tuple[SentenceClues, SentenceClues, Array, int], path: Array) -> Array:
    """The best path near `path`. Stretches that come close to the band's edge are searched again in a wider one."""
    source, target, priors, width = task
    path, at_edge = _search_band(source, target, priors, width, path)
    while len(at_edge) and (width := 2 * width) <= _WIDEST:
        is_redone = maximum_filter1d(np.bincount(at_edge, minlength=len(path)) > 0, 8 * width)
        bounds = np.flatnonzero(np.diff(is_redone)) + 1
        pieces = []
        still_at_edge = []
        size = 0
        for piece, is_searched_again in zip(np.split(path, bounds), is_redone[np.append(0, bounds)], strict=True):
            if is_searched_again:
                piece, at_edge = _search_band(source, target, priors, width, piece)
                still_at_edge.append(at_edge + size)
            pieces.append(piece)
            size += len(piece)
        path = np.vstack(pieces)
        at_edge = np.concatenate(still_at_edge)
    return path


def _search_band(
    source: SentenceClues, target: SentenceClues, priors: Array, width: int, path: Array
) -> tuple[Array, Array]:
    """The best path within `width` of `path`, across or down, and which of its corners are at the band's edge."""
    first, top = path[0]
    last, bottom = path[-1]
    rows = np.arange(first, last + 1)
    reach = width // 2
    before, after = (np.interp(rows + sign * (reach + 1), path[:, 0], path[:, 1], top, bottom) for sign in (-1, 1))
    lows = np.maximum(before - reach, top).astype(np.int64)
    highs = np.minimum(after + reach, bottom).astype(np.int64)
    path = best_groups(source, target, priors, int(first), lows, highs)
    low = lows[path[:, 0] - first]
    high = highs[path[:, 0] - first]
    j = path[:, 1]
    is_at_low_edge = (j - low < _MARGIN) & (low > top)
    is_at_high_edge = (high - j < _MARGIN) & (high < bottom)
    return path, np.flatnonzero(is_at_low_edge | is_at_high_edge)
