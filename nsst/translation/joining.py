"""Searching a line in parts, and putting the parts' hypotheses together."""

import heapq
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from nsst.search.hypothesis import Hypothesis, Request

# Longer sentences are translated in pieces, which bounds the memory of a search.
_LONGEST_PIECE = 200


def in_pieces(request: Request) -> Iterator[Request]:
    """Cut after the last sentence end within reach, else the last comma, and never inside a fixed span."""
    words, start = request.words, 0
    inside = {position for span in request.fixed for position in range(span.start + 1, span.end)}
    spans = {span.start: span for span in request.fixed}
    while start < len(words):
        end = min(start + _LONGEST_PIECE, len(words))
        if end < len(words):
            cuts = range(start + _LONGEST_PIECE // 4, end + 1)
            end = max(cuts, key=lambda cut: (words[cut - 1] in ".!?", words[cut - 1] in ",;:", cut))
        while end in inside:
            end += 1
        own = (spans[position] for position in range(start, end) if position in spans)
        fixed = [span.shifted(-start) for span in own]
        yield request._replace(words=words[start:end], fixed=fixed, n_best=1)
        start = end


def joined(parts: Sequence[Hypothesis], appends: bool = True) -> Hypothesis:
    """Where each run `appends` to x1, the runs in a row are one run."""
    run: list[Any] = []
    for first, *others in (part.run for part in parts if part.run):
        run += [first._replace(before=run[-1].after) if appends and run else first, *others]
    gap = None if parts[0].gap is None else sum(part.gap or 0 for part in parts)
    words, features = (
        [word for part in parts for word in part.words],
        np.array([part.features for part in parts]).sum(0),
    )
    return Hypothesis(words, features, sum(part.score for part in parts), run, None, gap)


def line_hypotheses(lists: Sequence[list[Hypothesis]], count: int, appends: bool) -> list[Hypothesis]:
    """The best of each sentence's list; then the best ways to differ from that in one sentence."""
    if len(lists) == 1:
        return lists[0]
    best = [own[0] for own in lists]
    losses = (
        (own[0].score - other.score, k, rank) for k, own in enumerate(lists) for rank, other in enumerate(own) if rank
    )
    others = ([*best[:k], lists[k][rank], *best[k + 1 :]] for _, k, rank in heapq.nsmallest(count - 1, losses))
    return [joined(parts, appends) for parts in (best, *others)]
