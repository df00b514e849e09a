"""The network's predictions during search. Most hypotheses share their context with another, so they are cached."""

from typing import NamedTuple

from nsst.base.compute.kernel import Array, inner, wide
from nsst.base.compute.ragged import hash_span, mix
from nsst.models.network.layers import activate, dot, log_normalise

CACHE_ENTRIES = 1024


class Predictor(NamedTuple):
    """The window network's projections of one sentence, with room for its predictions and their cache."""

    vectors: Array
    bases: Array  # (heads, context slots)
    member_share: float
    windows: Array  # (positions, hidden)
    candidates: Array  # (candidates, hidden): each one's two vectors, summed
    log_counts: Array
    first_candidates: Array  # by head
    context: Array  # (context slots,): the caller fills it before each prediction
    hidden: Array
    keys: Array  # of the cache
    scores: Array  # (cache entries, most candidates)


@inner
def predict(network: Predictor, position: int, head: int, first: int, answer: Array) -> None:
    """Fill `answer` with the log-probabilities of the head's `len(answer)` candidates from `first` on.

    They are predicted at the source `position`, given `network.context`.
    """
    key = mix(hash_span(network.context, wide(0), len(network.context)), position * len(network.bases) + head)
    entry = key & (CACHE_ENTRIES - 1)
    scores = network.scores[entry][: len(answer)]
    if network.keys[entry] != key:
        network.keys[entry] = key
        start = network.first_candidates[head] + first
        activate(network.vectors, network.windows[position], network.context, network.bases[head], network.hidden)
        for k in range(len(scores)):
            product = dot(network.hidden, network.candidates[start + k])
            scores[k] = network.log_counts[start + k] + network.member_share * product
        log_normalise(scores)
    for k in range(len(answer)):
        answer[k] = scores[k]
