"""The window network's layers.

A window of source words is projected once for each position, before the search. A prediction adds one vector for
each *context slot*, a fact about the run so far, and applies ReLU:

    hidden = max(0, window + Σ context vectors)
    score  = log count + hidden · (the candidate's first vector + its second vector)

A softmax over the competing candidates follows. So a prediction costs a few additions and dot products, and can be
made for every hypothesis.
"""

from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array, inner, kernel

# Besides its neighbours, a position sees the first and the last word of its clause.
EXTRA_SLOTS = 2
_NEGLIGIBLE = float(np.log(2e-3))


class WindowNetwork(NamedTuple):
    """The weights of one network."""

    embeddings: Array  # (views of source words, then HMM states; embedding)
    projection: Array  # (window slots × embedding, hidden)
    vectors: Array  # (context values, then candidates; hidden)


class Candidates(NamedTuple):
    """The outcomes among which a head chooses."""

    vectors: Array  # (candidates, 2): rows of `WindowNetwork.vectors`
    log_count: Array  # float32

    def arrays(self, name: str) -> dict[str, Array]:
        """The arrays to store, with keys that begin with `name`."""
        return {f"{name}_vectors": self.vectors, f"{name}_log_count": self.log_count}


def first_rows(slot_sizes: Array) -> Array:
    """(heads, slots): where the vectors of each context slot start."""
    return np.cumsum(slot_sizes).reshape(slot_sizes.shape) - slot_sizes


@kernel
def windows(offsets: Array, ends_clause: Array, reach: int) -> Array:
    """(words, slots): the position that each slot sees, or the number of words if it sees nothing."""
    nothing = len(ends_clause)
    slots = np.full((nothing, 2 * reach + 1 + EXTRA_SLOTS), nothing, np.int32)
    for sentence in range(len(offsets) - 1):
        first = offsets[sentence]
        last = offsets[sentence + 1]
        opening = closing = first
        for word in range(first, last):
            for seen in range(max(word - reach, first), min(word + reach + 1, last)):
                slots[word, seen - word + reach] = seen
            closing = max(closing, word)
            while closing + 1 < last and not ends_clause[closing + 1]:
                closing += 1
            slots[word, -2] = opening if opening < word else nothing
            slots[word, -1] = closing if closing > word else nothing
            if ends_clause[word]:
                opening = word + 1
    return slots


@kernel
def embed(embeddings: Array, rows: Array) -> Array:
    """(words + 1, embedding): the sum of each word's `rows`, then zeros for a slot that sees nothing."""
    summed = np.zeros((len(rows) + 1, embeddings.shape[1]), np.float32)
    for word in range(len(rows)):
        for row in rows[word]:
            add_scaled(summed[word], embeddings[row], np.float32(1))
    return summed


@inner
def add_scaled(total: Array, addend: Array, factor: np.float32) -> None:
    """`total += factor * addend` for two vectors, without a temporary array."""
    for unit in range(len(total)):
        total[unit] += factor * addend[unit]


@inner
def dot(one: Array, other: Array) -> np.float32:
    """The dot product over the length of `one`; `other` may be longer."""
    total = np.float32(0)
    for unit in range(len(one)):
        total += one[unit] * other[unit]
    return total


@inner
def activate(vectors: Array, window: Array, context: Array, bases: Array, hidden: Array) -> None:
    """Fill `hidden` with the ReLU of the projected `window` plus one vector for each context slot.

    `context` (slots,) has each slot's value, and `bases` (slots,) the row of `vectors` for its value 0.
    """
    if not len(hidden):
        return
    for unit in range(len(hidden)):
        hidden[unit] = window[unit]
    for slot in range(len(context)):
        add_scaled(hidden, vectors[bases[slot] + context[slot]], np.float32(1))
    for unit in range(len(hidden)):
        hidden[unit] = hidden[unit] if hidden[unit] > 0 else 0


@inner
def score_candidates(vectors: Array, hidden: Array, candidates: Candidates, first: int, scores: Array) -> None:
    """Fill `scores` with the unnormalised scores of the `len(scores)` candidates from `first` on."""
    for k in range(len(scores)):
        one = vectors[candidates.vectors[first + k, 0]]
        other = vectors[candidates.vectors[first + k, 1]]
        product = np.float32(0)
        for unit in range(len(hidden)):
            product += hidden[unit] * (one[unit] + other[unit])
        scores[k] = candidates.log_count[first + k] + product


@inner
def log_normalise(scores: Array) -> None:
    """Log-softmax, in place."""
    highest = np.float32(-np.inf)
    total = np.float32(0)
    for score in scores:
        highest = max(highest, score)
    for score in scores:
        total += np.exp(score - highest)
    shift = highest + np.log(total)
    for k in range(len(scores)):
        scores[k] -= shift


@inner
def to_errors(scores: Array, right: int) -> None:
    """Turn log-probabilities into the gradient of the cross-entropy loss, in place. `right` is the true class.

    Tiny entries become 0, which saves most of the later work. The gradient still sums to 0; otherwise it would push all
    scores up together until training diverges.
    """
    total = np.float32(0)
    for k in range(len(scores)):
        scores[k] = np.exp(scores[k]) if scores[k] > _NEGLIGIBLE and k != right else 0
        total += scores[k]
    scores[right] = -total
