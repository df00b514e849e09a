"""A network's own translations, by a beam search that is drawn to the n-grams of other translations."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from nsst.models.lm.posteriors import ORDER, Gram
from nsst.models.seq2seq.pieces import END, UNKNOWN
from nsst.models.seq2seq.reading import Reading


def propose(
    reading: Reading, posteriors: Mapping[Gram, float], pull: float, beam: int, longest: int
) -> list[list[int]]:
    """At most `beam` translations, from the left. A piece earns `pull` times the posteriors of the n-grams it ends."""
    following = defaultdict[Gram, list[tuple[int, float]]](list)
    everywhere = np.zeros(len(reading.weights.bias), np.float32)
    for gram, posterior in posteriors.items():
        *before, piece = gram[::-1] if reading.backwards else gram
        if before:
            following[tuple(before)].append((piece, pull * posterior))
        else:
            everywhere[piece] = pull * posterior
    everywhere[UNKNOWN] = -np.inf
    written: list[Gram] = [(END,)]
    ended: list[Gram] = []
    totals = np.zeros(1, np.float32)
    states = reading.start
    parents = np.zeros(1, np.int64)
    while written and len(written[0]) <= longest:
        last = np.array([pieces[-1] for pieces in written])
        places = reading.after(last, parents - states.shape[2], np.array([0, len(last)]), states)
        scores = reading.log_probabilities(places.summaries) + everywhere + totals[:, None]
        for own, pieces in zip(scores, written, strict=True):
            for n in range(1, min(ORDER, len(pieces) + 1)):
                for piece, gain in following.get(pieces[-n:], ()):
                    own[piece] += gain
        room = min(beam - len(ended), scores.shape[1] - 1)
        best = np.argpartition(scores.ravel(), -room)[-room:]
        parents, chosen = np.divmod(best, scores.shape[1])
        ended += [written[parent][1:] for parent in parents[chosen == END]]
        totals, parents, chosen = (own[chosen != END] for own in (scores.ravel()[best], parents, chosen))
        written = [(*written[parent], piece) for parent, piece in zip(parents.tolist(), chosen.tolist(), strict=True)]
        states = places.states
    return [list(pieces[::-1] if reading.backwards else pieces) for pieces in ended]
