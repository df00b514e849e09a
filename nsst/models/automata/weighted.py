"""The HMM as a weighted automaton."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.hmm.model import Hmm

START = -1


@dataclass(frozen=True)
class HmmAutomaton:
    """The HMM's states, all final, and the initial state −1. Its states² × tokens arcs are never stored."""

    hmm: Hmm

    def arc_weights(self, source: int, tokens: int | slice = slice(None)) -> Array:
        """Weights of the arcs that leave `source`: (tokens, targets), or (targets,) for one token."""
        entering = self.hmm.start if source == START else self.hmm.transition[source]
        return entering.astype(np.float64) * self.hmm.emission[tokens]

    def count_arcs(self, threshold: float) -> int:
        return sum(int((self.arc_weights(source) >= threshold).sum()) for source in range(START, self.hmm.states))

    def arcs(self, threshold: float) -> Iterator[tuple[int, int, int, float]]:
        """Source, token, target and weight of the arcs that weigh at least `threshold`."""
        for source in range(START, self.hmm.states):
            weights = self.arc_weights(source)
            for token in np.flatnonzero(weights.max(1) >= threshold).tolist():
                row = enumerate(weights[token].tolist())
                yield from ((source, token, target, weight) for target, weight in row if weight >= threshold)

    def log_weight(self, tokens: Sequence[int]) -> float:
        """The logarithm of the summed weight of all accepting paths."""
        if not tokens:
            return -np.inf
        weights, total = {START: 1.0}, 0.0
        for token in tokens:
            reached = np.sum([weight * self.arc_weights(state, token) for state, weight in weights.items()], 0)
            total += np.log(reached.sum())
            weights = dict(enumerate(reached / reached.sum()))
        return float(total)
