"""The network's predictions during search. Most hypotheses share their context with another, so they are cached."""

from typing import NamedTuple

import numpy as np

from nsst.compute.kernel import Array, inner, wide
from nsst.compute.ragged import hash_span, mix
from nsst.transducer.factored.machine import CONTEXT_SLOTS
from nsst.transducer.factored.network import activate, log_normalise, score_candidates
from nsst.transducer.factored.scoring import Scorer, Sentence

PLACEMENT_HEAD, OUTPUT_HEAD = range(2)
_ENTRIES = 1024


class Predictions(NamedTuple):
    context: Array  # the question, which the caller fills
    hidden: Array
    keys: Array
    scores: Array  # (entries, most candidates)

    @classmethod
    def empty(cls, hidden: int, candidates: int) -> "Predictions":
        return cls(
            np.empty(CONTEXT_SLOTS, np.int16),
            np.empty(hidden, np.float32),
            np.full(_ENTRIES, -1, np.int64),
            np.empty((_ENTRIES, candidates), np.float32),
        )


@inner
def predict(
    scorer: Scorer, sentence: Sentence, position: int, head: int, first: int, last: int, cache: Predictions
) -> int:
    """The row of `cache.scores` with the log-probabilities of the head's candidates from `first` to `last`."""
    key = mix(hash_span(cache.context, wide(0), wide(CONTEXT_SLOTS)), 2 * position + head)
    entry = key & (_ENTRIES - 1)
    if cache.keys[entry] != key:
        cache.keys[entry], scores = key, cache.scores[entry][: last - first]
        candidates = scorer.placement_candidates if head == PLACEMENT_HEAD else sentence.candidates
        activate(scorer.vectors, sentence.windows[position], cache.context, scorer.bases[head], cache.hidden)
        score_candidates(scorer.vectors, cache.hidden, candidates, first, scorer.member_share, scores)
        log_normalise(scores)
    return entry
