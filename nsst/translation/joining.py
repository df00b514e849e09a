"""Searching a line in parts, and putting the parts' hypotheses together."""

import heapq
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from nsst.search.hypothesis import Hypothesis
from nsst.search.request import Request

# Longer sentences are translated in pieces, which bounds the memory of a search.
_LONGEST_PIECE = 200


def in_pieces(request: Request) -> Iterator[Request]:
    """Cut after the last sentence end within reach, else the last comma, and never inside a fixed span."""
    words = request.words
    inside = {position for span in request.fixed for position in range(span.start + 1, span.end)}
    spans = {span.start: span for span in request.fixed}
    start = 0
    while start < len(words):
        end = min(start + _LONGEST_PIECE, len(words))
        if end < len(words):
            cuts = range(start + _LONGEST_PIECE // 4, end + 1)
            end = max(cuts, key=lambda cut: (words[cut - 1] in ".!?", words[cut - 1] in ",;:", cut))
        while end in inside:
            end += 1
        fixed = [spans[position].shifted(-start) for position in range(start, end) if position in spans]
        whole_words = request.whole_words[start:end]
        yield request._replace(words=words[start:end], fixed=fixed, n_best=1, text="", whole_words=whole_words)
        start = end


def joined(parts: Sequence[Hypothesis], appends: bool = True) -> Hypothesis:
    """The parts' words in a row, with the sum of their features. Where each run `appends` to x1, the runs are one."""
    run: list[Any] = []
    for first, *others in (part.run for part in parts if part.run):
        run += [first._replace(before=run[-1].after) if appends and run else first, *others]
    words = [word for part in parts for word in part.words]
    features = np.array([part.features for part in parts]).sum(0)
    gap = None if parts[0].gap is None else sum(part.gap or 0 for part in parts)
    whole = Hypothesis(words, features, sum(part.score for part in parts), run, gap=gap)
    tables = [part.word_features for part in parts if part.word_features is not None]
    if len(tables) < len(parts):
        return whole
    of_no_word = sum(table[-1] for table in tables)
    return whole._replace(word_features=np.vstack([*(table[:-1] for table in tables), of_no_word]))


def line_hypotheses(lists: Sequence[list[Hypothesis]], count: int, appends: bool) -> list[Hypothesis]:
    """The best of each sentence's list; then the best ways to differ from that in one sentence."""
    if len(lists) == 1:
        return lists[0]
    best = [hypotheses[0] for hypotheses in lists]
    losses = (
        (hypotheses[0].score - other.score, sentence, rank)
        for sentence, hypotheses in enumerate(lists)
        for rank, other in enumerate(hypotheses[1:], 1)
    )
    others = (
        [*best[:sentence], lists[sentence][rank], *best[sentence + 1 :]]
        for _, sentence, rank in heapq.nsmallest(count - 1, losses)
    )
    return [joined(parts, appends) for parts in (best, *others)]
